import csv
from importlib.resources import files

from kentledge.schemas.site.rock import OwnMethod
from kentledge.schemas.tables.rock import DesignMethods
from kentledge.transforms.methods import checks
from kentledge.transforms.methods.listing import rock_method_table
from kentledge.transforms.methods.registry import registered_methods


def test_every_published_method_says_how_far_it_was_checked():
    levels = tuple(level for level in checks.MEANINGS if level != checks.NOT_CHECKED)
    assert [m.name for m in registered_methods().values() if not m.checked.startswith(levels)] == []


def test_only_a_method_with_printed_predictions_is_called_recomputed_against_them():
    table = files("kentledge.warehouse") / "published/paik_sagong_2003_predictions.csv"
    printed = {row["method"] for row in csv.DictReader(table.read_text("utf-8").splitlines())}
    claim = f"{checks.RECOMPUTED}: Paik and Sagong"
    claimed = {m.name for m in registered_methods().values() if m.checked.startswith(claim)}
    assert claimed == {name for name in printed if "+" not in name} - {"navfac_1982"}


def test_the_table_warns_of_williams_and_vouches_for_no_users_method():
    own = OwnMethod(name="local", component="base", factor=1, exponent=1)
    table = DesignMethods.checked(rock_method_table(registered_methods([own]).values()))
    checked = dict(table["method", "formula_check"].iter_rows())
    assert "1.8 times williams_1980" in checked["williams"]
    assert checked["local"] == "not checked"
