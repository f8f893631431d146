"""Invented catalogues of square piles, in a run. The peer is the same pile in `[[pile]]`."""

import pytest
from sites import only_analyses

from kentledge.flows import api

SITE = """\
name = "Squares"
[[pile]]
id = "P"
width = "0.4 m"
[[reported_capacities]]
file = "tests.csv"
"""


def write(folder, catalogue):
    (folder / "site.toml").write_text(SITE)
    (folder / "tests.csv").write_text(catalogue)


@pytest.mark.parametrize(
    ("analysis", "header", "cells"),
    [
        ("soil", "Installation,Soil,su (kPa),qc (MPa)", "driven,clay,80,1.2"),
        ("rock", "Socket length (m),UCS (MPa)", "15,4"),
    ],
)
def test_a_width_predicts_as_the_same_pile_in_the_site_file(
    tmp_path, monkeypatch, analysis, header, cells
):
    only_analyses(monkeypatch.setattr, "soundings", "load_tests", analysis)
    write(
        tmp_path,
        f"Test,Pile,Width (m),Length (m),Criterion,Shaft (kN),Base (kN),{header}\n"
        f"row,Q,0.4,15,10%D,1500,200,{cells}\nsite,P,,15,10%D,1500,200,{cells}\n",
    )
    api.run(tmp_path)
    query = "SELECT predicted_kn FROM method_predictions WHERE case_id = ? ORDER BY ALL"
    row, site = (api.query(tmp_path, query, [test]).to_series() for test in ("row", "site"))
    assert row.count() > 1
    assert row.to_list() == pytest.approx(site.to_list())


def test_a_catalogue_with_every_row_rejected_fails_the_run(tmp_path, monkeypatch, kentledge):
    only_analyses(monkeypatch.setattr, "load_tests")
    write(tmp_path, "Test,Criterion,Size (m),Total (kN)\nA,10%D,0.4,900\nB,10%D,0.4,950\n")
    assert kentledge("run", tmp_path, "--direct").status == 1
    errors = api.query(tmp_path, "SELECT code FROM problems WHERE severity = 'error'")
    assert errors.rows() == [("catalogue_rejected",)]
    assert api.query(tmp_path, "SELECT line FROM rejects ORDER BY 1").rows() == [(2,), (3,)]
