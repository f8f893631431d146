"""The JSON Schemas must take every file that the product takes, and know every key."""

import json
import re
import tomllib
from pathlib import Path

import pytest
from jsonschema import Draft7Validator
from sites import caisson

from kentledge.flows.design.files import KINDS
from kentledge.flows.drafting.editor_schemas import schemas
from kentledge.schemas.site.site import Site
from kentledge.schemas.toml_files import sections_in

ROOT = Path(__file__).parents[3]
SITE = 'name = "S"\ntimezone = "UTC"\n[[source]]\nid = 1\nfiles = "logs/*"\nmissing = -9999\n'
SENSOR = 'role = "depth", columns = "D", unit = "m", calibration = { factor = 2 }'
PILE = '[[pile]]\nid = "P"\nwidth = "400 mm"\n'
AGS = '[[ground]]\nid = "B"\nwater_table = "0 m"\nags = "a.ags"\nlayers = [{ name = "clay" }]\n'


@pytest.fixture(scope="module")
def written():
    return schemas()


def faults(schema, text):
    """An editor hands over TOML's dates as text."""
    document = json.loads(json.dumps(tomllib.loads(text), default=lambda day: day.isoformat()))
    return [fault.message for fault in Draft7Validator(schema).iter_errors(document)]


def test_good_site_files_pass(written, demo):
    Draft7Validator.check_schema(written["site"])
    manual = (ROOT / "docs" / "getting-started.md").read_text("utf-8")
    for text in (
        (demo / "site.toml").read_text("utf-8"),
        re.search(r"```toml\n(.*?)```", manual, re.DOTALL)[1],
        SITE + caisson(SENSOR) + PILE + AGS + 'cpt = "cpt.gef"\n',
    ):
        assert faults(written["site"], text) == []


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ('diameter = "20 m"', "diameter = 20"),
        ('diameter = "20 m"', 'diameter = "20"'),
        ("edge_area", "edge_aera"),
        ('role = "depth"', 'role = "deep"'),
        ('width = "400 mm"', ""),
        ('ags = "a.ags"', ""),
        ("factor = 2", "facter = 2"),
    ],
)
def test_mistakes_are_marked(written, right, wrong):
    assert faults(written["site"], (SITE + caisson(SENSOR) + PILE + AGS).replace(right, wrong))


def test_every_example_design_passes_as_its_own_kind_only(written):
    Draft7Validator.check_schema(written["design"])
    assert written["design"]["properties"]["kind"]["enum"] == list(KINDS)
    texts = [path.read_text("utf-8") for path in (ROOT / "examples").glob("*.toml")]
    assert {tomllib.loads(text)["kind"] for text in texts} == set(KINDS)
    for text in texts:
        assert faults(written["design"], text) == []
        other = next(kind for kind in KINDS if kind != tomllib.loads(text)["kind"])
        assert faults(written["design"], re.sub(r"(?m)^kind = .*", f'kind = "{other}"', text))


def test_no_key_with_a_unit_is_offered_as_a_bare_number(written):
    for model in walk(Site):
        own = written["site"]["definitions"].get(model.__name__, {}).get("properties", {})
        for name, field in model.model_fields.items():
            if field.alias != name:
                assert own.get(field.alias, {}).get("type") != "number", name


def walk(model):
    for field in model.model_fields.values():
        for inner in sections_in(field.annotation):
            yield from (inner, *walk(inner))


def test_a_key_has_its_meaning_and_a_default_that_can_be_typed(written):
    window = written["site"]["definitions"]["Caisson"]["properties"]["window"]
    assert (window["default"], "balance" in window["description"]) == ("86400 s", True)


def test_the_commands_write_what_the_first_line_names(kentledge, tmp_path, written):
    assert kentledge("init", tmp_path).status == 0
    first = (tmp_path / "site.toml").read_text().splitlines()[0]
    file = tmp_path / first.removeprefix("#:schema ")
    assert json.loads(file.read_text()) == written["site"]
    file.write_text("of an older release")
    assert first in kentledge("schema", tmp_path).out
    assert json.loads(file.read_text()) == written["site"]
    assert kentledge("schema", tmp_path / "nowhere").status == 2
