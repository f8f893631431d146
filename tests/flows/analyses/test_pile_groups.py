"""Efficiencies from a site's tests, and designs from them. Every curve is straight, so each
expected ratio is that of two stiffnesses.
"""

import pytest
from load_test_sheets import csv
from piles import PileSite
from pytest import approx

from kentledge.flows import api
from kentledge.schemas.errors import UsageError

# Shaft and base load at 10 mm, in kN; or the whole load, where there are no gauges.
LOADS = {
    "isolated": (100, 50),
    "c-alone": (200, 40),
    "c-clear": (300, 50),
    "c-touching": (150, 60),
    "e-clear": (170, 45),
    "e-touching": (204, 36),
    "alone": 180,
    "clear": 1170,
    "touching": 210 + 4 * 240 + 440,
    "cap": 440,
    "raft": 400,
}
CENTRE = 'centre = { alone = "c-alone", cap_clear = "c-clear", cap_touching = "c-touching" }'
EDGE = 'edge = { cap_clear = "e-clear", cap_touching = "e-touching" }'
WHOLE = 'whole = { alone = "alone", cap_clear = "clear", cap_touching = "touching" }'
GROUPS = {
    "full": (3, CENTRE, EDGE, 'cap = "cap"'),
    "by-difference": (3, CENTRE, EDGE, WHOLE),
    "whole": (5, WHOLE, 'cap = "cap"'),
    "unshared": (3, WHOLE),
    "assumed": (3, WHOLE, "assumed_eta4 = 1.0"),
    "stopped": (3, CENTRE.replace("c-alone", "short")),
}
SINGLE = {"shaft": "100 kN", "base": "50 kN"}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    site = PileSite(tmp_path_factory.mktemp("groups"))
    steps = [0, 0.3, 0.6, 0.9, 1.2, 1.5]
    for name, load in LOADS.items():
        has_base = isinstance(load, tuple)
        columns = {"Load (kN)": [s * (sum(load) if has_base else load) for s in steps]}
        columns |= {"Settlement (mm)": [10 * s for s in steps]}
        columns |= {"Toe (kN)": [s * load[1] for s in steps]} if has_base else {}
        site.add(name, csv(columns), test='base_load = { column = "Toe (kN)" }' * has_base)
    site.add("short", csv({"Load (kN)": [0, 10, 20, 30], "Settlement (mm)": [0, 1, 2, 3]}))
    for name, (ratio, *keys) in GROUPS.items():
        site.text += f'[[pile_group]]\nid = "{name}"\nspacing_ratio = {ratio}\n'
        site.text += 'settlement = "10 mm"\nisolated = "isolated"\nraft = "raft"\n'
        site.text += "\n".join(["centre_piles = 1", "edge_piles = 4", *keys, ""])
    return site.run()


def found(site, name):
    return {key: row["value"] for key, row in site.fitted(name).items()}


def design(site, efficiencies, **keys):
    usual = {"centre_piles": 1, "edge_piles": 4, "spacing_ratio": 3, "single_pile": SINGLE}
    raft = {} if {"raft_test", "cap"} & keys.keys() else {"raft": "400 kN"}
    return api.pile_group(
        calibration=site.coefficients, efficiencies=efficiencies, **usual | raft | keys
    )


def test_each_efficiency_is_its_ratio(site):
    expected = {
        "eta1:centre": (2.0, 0.8, 240 / 150),
        "eta2:centre": (1.5, 1.25, 350 / 240),
        "eta3:centre": (0.5, 1.2, 210 / 350),
        "eta1_eta2:edge": (1.7, 0.9, 215 / 150),
        "eta3:edge": (1.2, 0.8, 240 / 215),
    }
    ratios = {
        f"{name}:{part}": value
        for name, values in expected.items()
        for part, value in zip(("shaft", "base", "total"), values, strict=True)
    }
    assert found(site, "full") == approx(ratios | {"eta4:cap:total": 1.1, "settlement_mm": 10})
    assert not site.report.has_errors
    assert "Group efficiencies of full (simulated)" in "\n".join(site.report.summary)


@pytest.mark.parametrize("name", ["full", "by-difference", "whole", "assumed"])
def test_a_design_of_the_tested_group_gives_its_measured_load(site, name):
    result = design(site, name, spacing_ratio=GROUPS[name][0])
    assert result["capacity_kn"] == approx(LOADS["touching"])
    assert result["cap_kn"] == approx(400 if name == "assumed" else 440)
    assumed = [f["values"] for f in result["findings"] if f["code"] == "eta4_assumed"]
    assert (assumed == [{"eta4": 1}]) == (name == "assumed")
    assert result["is_simulated"] and not any("small models" in w for w in result["warnings"])


def test_a_test_that_stops_short_leaves_the_product(site):
    ratios = found(site, "stopped")
    assert "eta1:centre:total" not in ratios
    assert ratios["eta1_eta2:centre:total"] == approx(350 / 150)
    assert "short stops short of 10 mm" in site.rows("problems", "subject")["stopped"]["message"]
    with pytest.raises(
        UsageError, match="do not give eta1 x eta2 x eta3 for the shaft load of edge"
    ):
        design(site, "stopped")


def test_the_caps_share_is_not_guessed(site):
    assert found(site, "unshared") == approx(
        {"eta1:all:total": 1.2, "eta2:all:total": 234 / 180, "settlement_mm": 10}
    )
    assert "cap's share of it is unknown" in site.rows("problems", "subject")["unshared"]["message"]
    assert design(site, "unshared", cap="clear")["capacity_kn"] == approx(LOADS["clear"])


def test_a_sites_spacings_bound_its_efficiencies(site):
    with pytest.raises(UsageError, match="measured at 3 diameters"):
        design(site, "full", spacing_ratio=4)
    result = design(site, ["full", "whole"], spacing_ratio=4, edge_piles=8, settlement="25 mm")
    assert result["piles_kn"] == approx((210 + 8 * 240 + 9 * 234) / 2)
    assert result["is_interpolated"]
    assert any("found at 10 mm" in warning for warning in result["warnings"])


def test_loads_come_from_stored_tests(site):
    single, raft = ({"site": str(site.folder), "test": name} for name in ("isolated", "raft"))
    result = design(site, "lee_2000_sand", single_pile=single, raft_test=raft, settlement="5 mm")
    loads = result["single_pile"]["shaft_kn"], result["single_pile"]["base_kn"], result["raft_kn"]
    assert loads == approx((50, 25, 200))
    with pytest.raises(UsageError, match="isolated stops at 15 mm, short of 20"):
        design(site, "lee_2000_sand", single_pile=single, settlement="20 mm")
    with pytest.raises(UsageError, match="settlement: needed"):
        design(site, "lee_2000_sand", single_pile=single)


def test_only_the_isolated_pile_is_fitted(site):
    assert api.table(site.folder, "pile_fits")["test_id"].to_list() == ["isolated"]
