"""Each side carries 1,100 kN at 40 mm, so a rigid and weightless pile carries 2,200 kN."""

import pytest
from load_test_sheets import LOADS, SETTLEMENTS, csv, interpreted, row
from pytest import approx

from kentledge.schemas.errors import InputError

PLATES = {"Upward (mm)": SETTLEMENTS, "Downward (mm)": SETTLEMENTS}
DOUBLE, HALF = [2 * kn for kn in LOADS], [kn / 2 for kn in LOADS]
TOTALS = ["Total test load (kN)", "Equivalent top load (kN)", "등가 하중 (kN)", "总荷载 (kN)"]
TOTALS += ["Up + down load (kN)", "Load 2Q (kN)"]


@pytest.mark.parametrize(
    "loads",
    [
        *({"Cell load (kN)": LOADS, total: DOUBLE} for total in TOTALS),
        {"Total load (kN)": DOUBLE, "O-cell (kN)": LOADS},
        {"Load (kN)": LOADS, "Total (kN)": DOUBLE},
        {"Load cell 1 (kN)": HALF, "Load cell 2 (kN)": HALF, "Total load (kN)": LOADS},
    ],
)
def test_the_cells_own_load_is_used(tmp_path, loads):
    found = interpreted(tmp_path, loads | PLATES, buoyant_weight="0 kN")
    assert row(found)["capacity_kn"] == approx(2200)
    measured = found.capacity.filter(found.capacity["status"].is_in(["measured", "peak"]))
    assert measured["capacity_kn"].max() <= 2400


@pytest.mark.parametrize("total", TOTALS)
def test_a_total_alone_is_refused_until_it_is_named(tmp_path, total):
    with pytest.raises(InputError, match="cell's load in one direction"):
        interpreted(tmp_path, {total: LOADS} | PLATES)
    found = interpreted(tmp_path, {total: LOADS} | PLATES, load={"column": total})
    assert "load_may_be_both_ways" in [finding.code for finding in found.findings]


def test_a_total_in_a_plates_own_file_is_refused(tmp_path):
    (tmp_path / "up.csv").write_text(csv({"Load (kN)": LOADS, "Upward (mm)": SETTLEMENTS}))
    bottom = {"Total load (kN)": DOUBLE, "Downward (mm)": SETTLEMENTS}
    with pytest.raises(InputError, match="cell's load in one direction"):
        interpreted(tmp_path, bottom, upward_file=tmp_path / "up.csv")
