"""A pile gives way between two readings. Expected values are read from the sheets by hand."""

import pytest

from kentledge.flows.standalone.load_test_file import interpret_load_tests
from kentledge.schemas.tables.load_tests import LoadTests

SHEET = "Load (kN),Settlement (mm),Remarks\n0,0,\n500,1.5,\n1000,3.6,\n1500,6.5,\n2000,11.2,"


def proof(folder, text, **limits):
    (folder / "t.csv").write_text(text + "\n")
    test = {"working_load": "1500 kN", "limits": limits}
    found = interpret_load_tests(folder / "t.csv", {"diameter": "600 mm"}, test)
    return found.tables[LoadTests]["verdict"].item(), {one.code for one in found.findings}


def test_the_greatest_settlement_counts_though_it_was_read_after_unloading(tmp_path):
    assert proof(tmp_path, SHEET + "\n0,85,", test_settlement="25 mm")[0] == "fail"


@pytest.mark.parametrize(
    "ending",
    [
        "\n0,85,",
        "\n400,85,",
        "pile plunged; load could not be held",
        "\nPile plunged at 2100 kN - test abandoned",
        "\nUnable to maintain the load",
    ],
)
def test_a_pile_that_gave_way_unread_cannot_pass(tmp_path, ending):
    verdict, codes = proof(tmp_path, SHEET + ending, working_settlement="10 mm")
    assert (verdict, "gave_way_unread" in codes) == ("undecided", True)


@pytest.mark.parametrize(
    "ending",
    [
        "\n0,4.1,",
        "\n1950,11.6,\n0,5,",
        "no sign of plunging",
        "Plunging failure not observed",
        "\nThe pile did not plunge",
    ],
)
def test_an_ordinary_ending_passes(tmp_path, ending):
    assert proof(tmp_path, SHEET + ending, working_settlement="10 mm")[0] == "pass"


@pytest.mark.parametrize(
    ("readings", "is_doubted"), [((1.47, 3.53, 6.37), True), ((147, 353, 637), False)]
)
def test_hundredths_with_decimals_may_be_millimetres(tmp_path, readings, is_doubted):
    rows = "".join(f"\n{500 * n},{reading}" for n, reading in enumerate(readings, 1))
    codes = proof(tmp_path, f"Load (kN),Dial (0.01 mm)\n0,0{rows}")[1]
    assert ("header_multiplies" in codes) == is_doubted
