import json
from importlib.resources import files

import polars as pl
import pytest
import xlsxwriter
from load_test_sheets import LOADS, SETTLEMENTS, csv
from pytest import approx

AMALIAHAVEN = files("kentledge.flows.demo") / "amaliahaven_p02.csv"


def reference(finished):
    rows = json.loads(finished.out)
    return {r["test_id"]: r for r in rows if (r["component"], r["criterion"]) == ("total", "10%D")}


def test_amaliahaven(kentledge):
    finished = kentledge("interpret", AMALIAHAVEN, "--diameter", "451 mm", "--json")
    found = reference(finished)["amaliahaven_p02"]
    assert (round(found["capacity_kn"]), found["status"]) == (7317, "measured")
    assert finished.status == 0
    assert "disagree" in finished.err


def test_the_table_and_the_plot(kentledge, tmp_path):
    plot = tmp_path / "curve.svg"
    finished = kentledge("interpret", AMALIAHAVEN, "--width=400mm", "--units=tf", "--plot", plot)
    assert finished.out.splitlines()[2].split()[:3] == ["total", "10%D", "746"]  # 7,317 kN
    assert "needs the pile's length and axial stiffness" in finished.out
    assert "10% of D: 746 tf" in plot.read_text(encoding="utf-8")
    assert "What does Chin–Kondner give?" in plot.read_text(encoding="utf-8")


def test_measured_curves_give_nothing_absurd_in_any_units(kentledge, field_files, tmp_path):
    si = pl.read_csv(field_files / "load-curves.csv")
    si.select(
        "test",
        diameter_in=pl.col("diameter_m") / 0.0254,
        length_ft=pl.col("length_m") / 0.3048,
        axial_stiffness_tf=pl.col("axial_stiffness_mn") / 0.00980665,
        load_kip=pl.col("load_kn") / 4.4482216152605,
        settlement_ft=pl.col("settlement_mm") / 304.8,
    ).rename({"diameter_in": "diameter (in)"}).write_csv(tmp_path / "us.csv", float_precision=8)
    first, second = (
        json.loads(kentledge("interpret", path, "--json").out)
        for path in (field_files / "load-curves.csv", tmp_path / "us.csv")
    )
    greatest = dict(si.group_by("test").agg(pl.col("load_kn").max()).rows())
    assert len(first) == 22 * 15
    for one, other in zip(first, second, strict=True):
        assert one["status"] == other["status"]
        assert (one["capacity_kn"] or 0) == approx(other["capacity_kn"] or 0, rel=1e-4)
        assert one["capacity_kn"] is None or 0.4 < one["capacity_kn"] / greatest[one["test_id"]] < 2
    assert sum(r["status"] == "measured" for r in first if r["criterion"] == "10%D") == 8


def test_a_workbook_of_tests_behind_a_cover_sheet(kentledge, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "tests.xlsx") as book:
        book.add_worksheet("Cover").write_column(0, 0, ["Project", "Harbour"])
        for name, scale in (("A", 1), ("B", 2)):
            sheet = book.add_worksheet(name)
            sheet.write_column(0, 0, ["Load (kN)", *(scale * load for load in LOADS)])
            sheet.write_column(0, 1, ["Settlement (mm)", *SETTLEMENTS])
    command = ("interpret", tmp_path / "tests.xlsx", "--diameter=0.4m", "--json")
    found = reference(kentledge(*command))
    assert {name: r["capacity_kn"] for name, r in found.items()} == approx({"A": 1100, "B": 2200})
    assert list(reference(kentledge(*command, "--test-name=B"))) == ["B"]


def test_one_broken_test_does_not_stop_the_others(kentledge, tmp_path):
    sheet = {"Pile": ["A"] * 7 + ["B"], "Q (kN)": [*LOADS, 0], "s (mm)": [*SETTLEMENTS, 0]}
    (tmp_path / "two.csv").write_text(csv(sheet))
    finished = kentledge("interpret", tmp_path / "two.csv", "--diameter=0.4m", "--json")
    assert (finished.status, list(reference(finished))) == (1, ["A"])
    assert "error: B: " in finished.err


@pytest.mark.parametrize(
    ("flags", "status", "said"),
    [
        ([], 2, "--diameter is needed"),
        (["--diameter=0.4"], 2, "--diameter: needs a number and its unit"),
        (["--diameter=400m"], 2, "--diameter: "),
        (["--diameter=0.4m", "--load-unit=mm"], 2, "--load: unit: 'mm' cannot be converted"),
        (["--diameter=0.4m", "--window", "chinn", "1 kN", "2 kN"], 2, "--window"),
        (["--diameter=0.4m", "--plot=a.doc"], 2, "must end in"),
        (["--diameter=0.4m", "--report=a.pdf"], 2, "must end in .html"),
        (["--diameter=0.4m", "--limit", "creeep", "1 mm"], 2, "--limit"),
        (["--diameter=0.4m", "--residual-load", "3 m", "5 kN"], 2, "no --gauges are at '3 m'"),
        (["--diameter=0.4m", "--gauges", "3 m", "a"], 2, "the pile's length is needed"),
        (["--diameter=0.4m", "--length=9m", "--gauges", "3 m", "a"], 1, "no single column 'a'"),
        (["--diameter=0.4m"], 1, "give --load-unit"),
        (["--diameter=0.4m", "--load-unit=kN", "--settlement-unit=mm"], 0, ""),
    ],
)
def test_mistakes_name_the_flag(kentledge, tmp_path, flags, status, said):
    (tmp_path / "bare.csv").write_text(csv({"Load": LOADS, "Settlement": SETTLEMENTS}))
    finished = kentledge("interpret", tmp_path / "bare.csv", *flags)
    assert finished.status == status
    assert said in finished.err


def test_the_printable_page(kentledge, tmp_path):
    name = "<script>alert(1)</script>"
    sheet = {
        "Pile": [name] * 8,
        "Load (kN)": [*LOADS, 0],
        "Settlement <b> (mm)": [*SETTLEMENTS, 41.25],
    }
    (tmp_path / "proof.csv").write_text(csv(sheet))
    flags = ["--diameter=0.4m", "--working-load=400kN", "--limit", "working-settlement", "2 mm"]
    finished = kentledge(
        "interpret", tmp_path / "proof.csv", *flags, "--report", tmp_path / "a.html"
    )
    assert (finished.status, "Verdict: fail" in finished.out) == (0, True)
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    for shown in ("<b>Fail.</b>", "How the sheet was read", "41.25", "&lt;script&gt;", "size: A4"):
        assert shown in page
    assert page.count("<figure") == 3  # the curve, and the load and the movement in turn
    assert not any(markup in page for markup in ("<script", "Settlement <b>", "http:", "src="))
    checks = json.loads(
        kentledge("interpret", tmp_path / "proof.csv", *flags, "--table=load_test_checks").out
    )
    assert [check["value"] for check in checks if check["verdict"] == "fail"] == [3]
