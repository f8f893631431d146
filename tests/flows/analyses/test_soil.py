"""Sites with piles in soil, through the command. The grounds and loads are invented."""

import csv
import math
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from sites import only_analyses
from soil import CLAY_SITE, UNIFIED_KN, method, predicted, soil_model, write_site

from kentledge.flows import api
from kentledge.schemas.findings import calibration as codes
from kentledge.schemas.findings.stored import findings_of, problems_in
from kentledge.transforms.methods.soil.method import Statistics
from kentledge.transforms.simulation.pile import SimulatedPile, simulate_sheet

pytestmark = pytest.mark.system


@pytest.fixture(autouse=True)
def _only_soil(monkeypatch):
    only_analyses(monkeypatch.setattr, "soundings", "load_tests", "soil")


def rows(folder, query):
    return api.query(folder, query).rows()


def test_a_sounding_is_stored_with_its_rejects_and_read_again_when_it_changes(tmp_path, kentledge):
    lines = [f"{n / 10},1.0,40,400" for n in range(1, 101)]
    lines[4] = "0.5,oops,40,400"
    (tmp_path / "cpt.csv").write_text("\n".join(["Depth (m),qc (MPa),fs (kPa),u2 (kPa)", *lines]))
    (tmp_path / "spt.csv").write_text("Depth (m),N\n1,10\n2,12\n3,16\n")
    sounded = 'cpt = "cpt.csv"\nspt = "spt.csv"\nspt_energy_ratio = 75\nwater_table'
    (tmp_path / "site.toml").write_text('name = "S"\n' + CLAY_SITE.replace("water_table", sounded))
    finished = kentledge("run", tmp_path, "--direct")
    assert finished.status == 0
    assert "cpt.csv, line 6: qc_kpa is not a number" in finished.out
    assert "area ratio is taken as 0.8" in finished.out
    assert rows(tmp_path, "SELECT qt_kpa, soil FROM cpt_readings WHERE depth_m = 9") == [
        (1080, "clay")
    ]
    assert rows(tmp_path, "SELECT n60 FROM spt_readings ORDER BY 1") == [(12.5,), (15,), (20,)]
    (tmp_path / "spt.csv").write_text("Depth,N\n1,10\n2,12\n")
    finished = kentledge("run", tmp_path, "--direct")
    assert finished.status == 1
    assert "'Depth' has no unit" in finished.out + finished.err
    assert rows(tmp_path, "SELECT count(*) FROM cpt_readings") == [(99,)]


def test_totals_score_and_update_each_method_that_applies(tmp_path, kentledge):
    write_site(tmp_path, [0.6 * UNIFIED_KN] * 3)
    finished = kentledge("run", tmp_path, "--direct")
    assert finished.status == 0
    assert "left out" not in finished.out
    assert "One more test to failure" in finished.out
    scored = (
        "SELECT n, bias FROM method_scores WHERE component = 'total' AND method = 'unified_cpt'"
    )
    assert rows(tmp_path, scored) == [(3, pytest.approx(0.6, abs=0.001))]
    fitted = dict(rows(tmp_path, "SELECT model, value FROM coefficient_fits"))
    assert 0.6 < fitted["unified_cpt_driven_total"] < 0.7
    advice = "SELECT resistance_factor, next_test_factor, next_test_saves_m FROM soil_calibrations"
    ((factor, after, saved_m),) = rows(tmp_path, f"{advice} WHERE is_recommended")
    assert factor < after <= 0.75
    assert 0 < saved_m < 3


def test_a_method_with_no_statistics_starts_from_the_assumed_prior(tmp_path):
    factors = []
    for loads in ([1500, 1600, ">1400"], [1500, 1600, 1400]):
        api.run(write_site(tmp_path, loads))
        (row,) = api.table(tmp_path, "soil_calibrations").filter(method="lcpc_1982").to_dicts()
        assert codes.PRIOR_ASSUMED.among(findings_of(row))
        assert row["n_prior"] is None
        factors.append(row["resistance_factor"])
    assert 0 < factors[0] < factors[1]  # a failure says more than a lower bound
    assert rows(tmp_path, "SELECT is_current FROM calibrations ORDER BY 1") == [(False,), (True,)]


def test_a_lower_bound_raises_the_estimate_and_is_not_scored(tmp_path):
    api.run(write_site(tmp_path, [f">{1.3 * UNIFIED_KN:.0f}"]))
    assert not rows(tmp_path, "SELECT * FROM method_scores")
    query = (
        "SELECT calibrated_kn / published_kn FROM soil_calibrations WHERE method = 'unified_cpt'"
    )
    assert rows(tmp_path, query)[0][0] > 1.2


def test_a_test_that_nothing_uses_is_named(tmp_path, kentledge):
    write_site(tmp_path, [1500, 1600], installation=None)
    said = kentledge("run", tmp_path, "--direct").out
    (found,) = codes.TESTS_LEFT_OUT.among(problems_in(api.table(tmp_path, "problems")))
    assert (found["tests"], found["reason"].kind) == (("T1", "T2"), codes.NO_INSTALLATION)
    assert found.text() in said
    assert "\n\n\n" not in said


def test_a_catalogue_takes_soil_cases(tmp_path):
    """0.11 Ic qt on the base of a bored pile: 0.11 x 2 x 10 MPa x 0.283 m2."""
    (tmp_path / "cases.csv").write_text(
        "Test,Site,Installation,Diameter (m),Length (m),qt base (MPa),Ic base,Criterion,Base (kN)\n"
        "A,North,bored,0.6,12,10,2.0,10%D,700\nB,South,CFA,0.6,12,10,2.0,10%D,560\n"
        "C,South,CFA,0.6,12,10,9,10%D,560\n"
    )
    (tmp_path / "site.toml").write_text('name = "S"\n[[reported_capacities]]\nfile = "cases.csv"\n')
    assert "multiplier" in "\n".join(api.run(tmp_path).summary)
    query = (
        "SELECT site, base_coarse_kn FROM soil_cases WHERE method = 'doan_lehane_2021' ORDER BY 1"
    )
    assert rows(tmp_path, query) == [
        (site, pytest.approx(622, abs=0.1)) for site in ("North", "South")
    ]
    assert rows(tmp_path, "SELECT line, reason FROM rejects") == [(4, "no soil has its Ic")]


def test_calibrate_keeps_sites_apart(tmp_path, kentledge):
    folders = [
        write_site(tmp_path / name, loads, name=name)
        for name, loads in (("A", [900, 950]), ("B", [1900, 2000]))
    ]
    for folder in folders:
        api.run(folder)
    query = "SELECT high_kn / low_kn, note FROM soil_calibrations WHERE method = 'unified_cpt'"
    finished = kentledge("calibrate", *folders, "--out", tmp_path / "pool")
    assert finished.status == 0
    assert "left out" not in finished.err
    ((spread, note),) = rows(tmp_path / "pool", query)
    assert "for a new site, from 2 tested" in note
    assert spread > rows(folders[0], query)[0][0]


def test_one_site_test_cuts_the_error_on_lehane_s_clay_piles(field_files):
    """Each site's prior is the bias, COV and share between sites of the 25 other sites."""
    with (field_files / "piles" / "lehane_2022_clay.csv").open() as file:
        piles = list(csv.DictReader(file))
    for name, column, most in (("unified_cpt", "Unified", 0.20), ("api_rp2geo", "API11", 0.32)):
        sites = {}
        for pile in piles:
            sites.setdefault(pile["site"], []).append(float(pile[column]))
        found = [
            _judged(name, [r for other, r in sites.items() if other != site], tested, unseen)
            for site, ratios in sites.items()
            for tested, unseen in permutations(ratios, 2)
        ]
        errors, is_covered = np.transpose(found)
        print(f"\n{name}: RMS {math.sqrt(np.mean(errors**2)):.3f}, covers {is_covered.mean():.3f}")
        assert len(found) == 84
        assert math.sqrt(np.mean(errors**2)) <= most
        assert is_covered.mean() >= 0.9


def _judged(name, others, tested, unseen):
    ratios = np.concatenate(others)
    within = sum(len(own) * np.log(own).var() for own in others) / (len(ratios) - len(others))
    share, cov = 1 - within / np.log(ratios).var(ddof=1), ratios.std(ddof=1) / ratios.mean()
    is_fitted = method(name).statistics[1].is_fitted
    known = Statistics(
        "total", "fine", ratios.mean(), cov, len(ratios), "", ("driven",), is_fitted, share
    )
    pile = predicted(shaft_fine=1.0)
    model = soil_model(replace(method(name), statistics=(known,)), pile, [tested])
    forecast = model.forecast(pile.load_kn[0])
    low, high = forecast.interval_kn(0.95)
    return math.log(unseen / forecast.median_kn), low <= unseen <= high


def test_the_22_measured_curves_run_as_a_site(tmp_path, field_files):
    """The figures are those of docs/validation.md, so that page is held to them."""
    (tmp_path / "curves.csv").symlink_to(field_files / "load-curves.csv")
    with (field_files / "load-curves.csv").open() as file:
        piles = {row["test"]: row for row in csv.DictReader(file)}
    with (field_files / "piles" / "load-curves-cpt.csv").open() as file:
        sections = [_measured_pile(row, piles[row["test"]]) for row in csv.DictReader(file)]
    (tmp_path / "site.toml").write_text('name = "Curves"\n' + "".join(sections))
    api.run(tmp_path)
    assert rows(
        tmp_path, "SELECT count(DISTINCT test_id) FROM soil_cases WHERE method IS NOT NULL"
    ) == [(22,)]
    query = "SELECT method, n, round(bias, 2), round(cov, 2) FROM method_scores ORDER BY 1"
    assert rows(tmp_path, query) == [
        ("doan_lehane_2021", 1, 0.73, None),
        ("lcpc_1982", 8, 1.11, 0.33),
        ("unified_cpt", 7, 0.93, 0.37),
    ]


def _measured_pile(cone, pile):
    """The file gives no stresses, and no sleeve friction at the toe."""
    name, length_m = cone["test"], float(cone["embedded_length_m"])
    means = [(length_m * n / 5, cone[f"qc{n}_mpa"], cone[f"fs{n}_kpa"]) for n in range(1, 6)]
    toe_kpa = float(cone["fs5_kpa"]) / float(cone["qc5_mpa"]) * float(cone["qc_toe_mpa"])
    layers = ",".join(
        f'{{name = "{n}", base = "{base} m", unit_weight = "18 kN/m3", '
        f'cone_resistance = "{qc} MPa", sleeve_friction = "{fs} kPa"}}'
        for n, (base, qc, fs) in enumerate([*means, (length_m + 3, cone["qc_toe_mpa"], toe_kpa)])
    )
    material = "steel" if pile["material"] == "steel" else "concrete"
    return f"""
[[ground]]
id = "{name}"
water_table = "2 m"
layers = [{layers}]
[[pile]]
id = "{name}"
ground = "{name}"
installation = "{pile["installation"]}"
material = "{material}"
diameter = "{pile["diameter_m"]} m"
perimeter = "{cone["perimeter_m"]} m"
length = "{length_m} m"
[[load_test]]
id = "{name}"
pile = "{name}"
file = "curves.csv"
"""


def test_gauges_calibrate_fine_and_coarse_soil_apart(tmp_path):
    """The simulated pile has 25 kPa in its top 8 m, and 90 kPa in the 6 m above its socket."""
    depths_m = (0.5, 8.0, 14.0, 17.5)
    simulate_sheet(SimulatedPile(), depths_m).write_csv(tmp_path / "test.csv")
    gauges = [
        f'{{depth = "{z} m", columns = ["SG{n}A", "SG{n}B"]}}' for n, z in enumerate(depths_m)
    ]
    (tmp_path / "site.toml").write_text(f"""name = "S"
ground = [{{id = "G", water_table = "2 m", layers = [
  {{name = "a", base = "8 m", unit_weight = "18 kN/m3", undrained_strength = "50 kPa"}},
  {{name = "b", base = "14 m", unit_weight = "20 kN/m3", soil = "sand", spt_n = 30}},
  {{name = "c", base = "30 m", unit_weight = "22 kN/m3", ucs = "3 MPa"}}]}}]
pile = [{{id = "P", ground = "G", installation = "bored", diameter = "1 m", length = "18 m"}}]
load_test = [{{id = "T", pile = "P", file = "test.csv", gauges = [{",".join(gauges)}]}}]
""")
    api.run(tmp_path)
    shown = dict(rows(tmp_path, "SELECT component, low_kn FROM soil_cases"))
    assert shown["fine_layers"] == pytest.approx(25 * 8 * math.pi, rel=0.15)
    assert shown["coarse_layers"] == pytest.approx(90 * 6 * math.pi, rel=0.15)
    assert "total" not in shown
