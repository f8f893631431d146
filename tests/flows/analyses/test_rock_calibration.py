"""From simulated sites, through `run` and `calibrate`, to a design."""

import json
import math
import shutil

import pytest
from rock import export_coefficients

from kentledge.flows import api

pytestmark = pytest.mark.system

GAUGED = """
[[ground]]
id = "G"
water_table = "0 m"
layers = [
  { name = "sand", base = "10 m", unit_weight = "19 kN/m3" },
  { name = "shale", base = "30 m", unit_weight = "22 kN/m3", ucs = "4 MPa" },
]
[[pile]]
id = "P"
diameter = "1 m"
length = "13 m"
ground = "G"
[[load_test]]
id = "T0"
pile = "P"
file = "test.csv"
gauges = [
  { depth = "10 m", columns = ["Rock"], unit = "kN" },
  { depth = "13 m", columns = ["Toe"], unit = "kN" },
]
"""
DESIGN = """kind = "rock_socket"
pile = { diameter = "1 m", length = "13 m" }
[ground]
water_table = "0 m"
layers = [
  { name = "sand", base = "10 m", unit_weight = "19 kN/m3" },
  { name = "shale", base = "30 m", unit_weight = "22 kN/m3", ucs = "9 MPa" },
]
"""


def socket_kn(ucs_mpa):
    """The law behind every test here, for a socket 1 m wide and 3 m long."""
    return 200 * ucs_mpa**0.9 * math.pi * 3


def write_site(folder, strengths_mpa, more=""):
    folder.mkdir()
    rows = [f"T{i + 1},10%D,1,3,{q},{socket_kn(q)}" for i, q in enumerate(strengths_mpa)]
    header = "test,criterion,diameter (m),socket length (m),ucs (MPa),socket capacity (kN)"
    (folder / "reported.csv").write_text("\n".join([header, *rows]) + "\n")
    text = f'name = "{folder.name}"\n[[reported_capacities]]\nfile = "reported.csv"\n{more}'
    (folder / "site.toml").write_text(text)
    return folder


@pytest.fixture(scope="module")
def sites(tmp_path_factory):
    root = tmp_path_factory.mktemp("rock")
    north = write_site(root / "north", [1, 2, 30], GAUGED)
    lines = ["Load (kN),Settlement (mm),Rock,Toe"]
    for settlement in (0, 2, 5, 10, 20, 40, 70, 100, 110):
        share = min(settlement / 10, 1)
        toe, side = 60 * settlement, share * socket_kn(4)
        lines.append(f"{toe + side + 900 * share},{settlement},{toe + side},{toe}")
    (north / "test.csv").write_text("\n".join(lines) + "\n")
    south = write_site(root / "south", [1.5, 6, 12, 20, 40, 50])
    for site in (north, south):
        api.run(site)
        export_coefficients(site)
    return north, south


def law(folder, dataset):
    query = "SELECT value, n FROM coefficient_fits WHERE dataset = ? AND model = 'shaft_power_law'"
    (a, n), (b, _) = api.query(folder, f"{query} ORDER BY parameter", [dataset]).rows()
    return a, b, n


def test_a_sites_tests_form_a_dataset_beside_the_published_ones(sites):
    north, _ = sites
    assert law(north, "north") == pytest.approx((0.2, 0.9, 4), rel=1e-3)
    assert law(north, "paik_sagong_2003") == pytest.approx((0.278, 0.584, 8), abs=0.0005)
    gauged = api.table(north, "calibration_cases").filter(case_id="T0")
    assert dict(gauged["component", "measured_kn"].rows()) == pytest.approx(
        {"shaft": socket_kn(4), "base": 6000, "total": socket_kn(4) + 6000}, rel=1e-3
    )
    totals = api.table(north, "characteristic_resistances").filter(component="total")
    assert totals["characteristic_kn"].item() == pytest.approx((socket_kn(4) + 6900) / 1.4)


def test_a_catalogues_sites_are_kept_apart(tmp_path):
    """19 sockets at 16 sites, all 2.2 times AASHTO's side resistance of (pa qu)^0.5."""
    lines = ["test,site,criterion,diameter (m),socket length (m),ucs (MPa),socket capacity (kN)"]
    for number in range(19):
        ucs_mpa = 2 + number
        load_kn = 2.2 * math.sqrt(101.325 * 1000 * ucs_mpa) * math.pi * 3
        lines.append(f"T{number},S{number % 16},10%D,1,3,{ucs_mpa},{load_kn}")
    (tmp_path / "cases.csv").write_text("\n".join(lines))
    (tmp_path / "site.toml").write_text('name = "S"\n[[reported_capacities]]\nfile = "cases.csv"\n')
    api.run(tmp_path)
    fits = api.table(tmp_path, "method_fits").filter("is_updated", method="aashto_lrfd_side")
    assert fits["n", "n_sites"].row(0) == (19, 16)
    assert 2.2**0.75 < fits["coefficient"].item() < 2.2  # three quarters of the way, in logarithms


def test_sites_are_pooled_once_each_and_designed_from(sites, kentledge, tmp_path):
    north, south = sites
    copy, out = shutil.copytree(south, tmp_path / "copy"), tmp_path / "out"
    done = kentledge("calibrate", north, south, north / ".." / "north", copy, "--out", out)
    assert done.status == 0
    assert "the very same test" in done.err
    assert law(out, "pooled") == pytest.approx((0.2, 0.9, 10), rel=1e-3)

    export_coefficients(out)
    file = tmp_path / "socket.toml"
    file.write_text(DESIGN)
    shaft = json.loads(kentledge("design", file, "--json", "--calibration", out).out)["shaft"]
    assert (shaft["dataset"], shaft["method"]) == ("pooled", "shaft_power_law")
    assert shaft["nominal_kn"] == pytest.approx(socket_kn(9), rel=1e-3)

    kentledge("calibrate", north, south, "--out", out, "--pool-with", "paik_sagong_2003")
    cited = api.table(out, "calibrations").filter(calibration_id=shaft["calibration_id"])
    assert cited["n", "is_current"].row(0) == (10, False)
    assert law(out, "pooled + paik_sagong_2003")[2] == 18


def test_a_design_takes_the_same_factor_as_the_warehouse(sites, kentledge, tmp_path):
    """In rock like the tested base's 4 MPa. Further from it, the tests count for less."""
    (tmp_path / "socket.toml").write_text(DESIGN.replace("9 MPa", "6 MPa"))
    done = kentledge("design", tmp_path / "socket.toml", "--json", "--calibration", sites[0])
    base = json.loads(done.out)["base"]
    advice = api.table(sites[0], "recommendations").filter("is_lead", component="base")
    assert advice["dataset", "method", "is_updated"].row(0) == ("north", base["method"], True)
    assert base["resistance_factor"] == pytest.approx(advice["resistance_factor"].item())


def test_a_simulated_calibration_is_used_only_by_name(sites, kentledge, tmp_path):
    exported = json.loads((sites[1] / "coefficients.json").read_text(encoding="utf-8"))
    for row in exported["coefficients"]:
        row["is_simulated"] = row["dataset"] == "south"
    coefficients, file = tmp_path / "coefficients.json", tmp_path / "socket.toml"
    coefficients.write_text(json.dumps(exported))
    file.write_text(DESIGN)
    done = kentledge("design", file, "--calibration", coefficients)
    assert "south" not in done.out
    assert "south is simulated" in done.err
    file.write_text(f'dataset = "south"\n{DESIGN}')
    assert "south (SIMULATED" in kentledge("design", file, "--calibration", coefficients).out


def test_mistakes_change_nothing(sites, kentledge, tmp_path):
    edited = shutil.copytree(sites[1], tmp_path / "edited")
    with (edited / "site.toml").open("a") as file:
        file.write("[calibration]\nseed = 5\n")
    for words, message in (
        ([edited], "has changed since the last run"),
        ([write_site(tmp_path / "new", [5])], "kentledge run"),
        ([sites[1], "--pool-with", "sagong_paik_2004"], "mix_criteria"),
        ([sites[1], "--name", "paik_sagong_2003"], "is a published dataset"),
    ):
        done = kentledge("calibrate", *words, "--out", tmp_path / "out")
        assert (done.status, message in done.err) == (2, True), done.err
    assert not (tmp_path / "out").exists()
