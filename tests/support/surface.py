"""What a release shows to programs: its names, and the contents of a warehouse.

`tests/released/freeze.py` records these under a release, and the tests find them again today.
"""

import argparse
import contextlib
import hashlib
import importlib
import inspect
import io
import json
import tomllib
from dataclasses import replace
from typing import get_args

import polars as pl
from pydantic import BaseModel

from kentledge.flows import api, cli
from kentledge.schemas.coefficient_file import CoefficientFile
from kentledge.schemas.site.site import Site
from kentledge.warehouse.layout import Layout
from kentledge.warehouse.query import answer

DESIGN_KINDS = ("caisson_sinking", "pile_capacity", "pile_group", "pile_settlement", "rock_socket")
# These views calculate as they are read, and a sum's last digits depend on the order of adding.
_COMPUTING = ("daily_values", "engineering_readings", "hourly_values")
# Renewed whenever a warehouse is moved or migrated.
_HOUSEKEEPING = ("meta",)
_COLUMNS = """SELECT table_name, column_name, data_type FROM duckdb_columns()
    WHERE database_name = 'kentledge' AND schema_name = 'main' ORDER BY table_name, column_index"""


def python_names():
    for name in api.__all__:
        yield f"api.{name}"
        if inspect.isfunction(function := getattr(api, name)):
            for place, parameter in enumerate(inspect.signature(function).parameters.values()):
                is_placed = parameter.kind is parameter.POSITIONAL_OR_KEYWORD
                yield f"api.{name}({parameter.name}{f' at {place}' if is_placed else ''})"
    yield from (f"api.Report.{name}" for name in inspect.signature(api.Report).parameters)


def command_names():
    for command in cli.COMMANDS:
        (commands,) = (
            action
            for action in cli._parser([command])._actions
            if isinstance(action, argparse._SubParsersAction)
        )
        for action in commands.choices[command]._actions:
            for flag in action.option_strings:
                yield f"kentledge {command} {flag}"
                yield from (f"kentledge {command} {flag} {word}" for word in action.choices or ())


def keys_of(annotation, path):
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield f"{path}.{field.alias or name}"
            yield from keys_of(field.annotation, f"{path}.{field.alias or name}")
    elif isinstance(annotation, str):
        yield f"{path} = {annotation}"
    else:
        for argument in get_args(annotation):
            yield from keys_of(argument, path)


def file_keys():
    yield from keys_of(Site, "site")
    yield from keys_of(CoefficientFile, "coefficients")
    for kind in DESIGN_KINDS:
        module = importlib.import_module(f"kentledge.schemas.design.{kind}")
        yield from keys_of(getattr(module, kind.title().replace("_", "") + "Design"), kind)


def json_keys(value, path):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from json_keys(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from json_keys(inner, path)


def printed(*words):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert cli.main([*map(str, words), "--json"]) in (0, 1)  # 1: the pile is too short
    return json.loads(out.getvalue())


def output_keys(site, designs):
    files = [file for file in designs.glob("*.toml") if file.stem in DESIGN_KINDS]
    calibrated = [(file, "--calibration", site) for file in designs.glob("site_*_as_tested.toml")]
    for file, *flags in [*zip(files), *calibrated]:
        kind = tomllib.loads(file.read_text("utf-8"))["kind"]
        yield from json_keys(printed("design", file, *flags), f"design {kind}")
    sheet = site / "tests" / "amaliahaven_p02.csv"
    yield from json_keys(printed("interpret", sheet, "--diameter", "451 mm"), "interpret")
    yield from json_keys(printed("inspect", designs / "log.csv"), "inspect")


def columns(site):
    found = {}
    for table, column, sql_type in api.query(site, _COLUMNS).iter_rows():
        found.setdefault(table, {})[column] = sql_type
    return found


def frames(site, tables):
    """As `api.table` gives them, but opening the warehouse only once."""
    with answer(Layout(site), "SELECT 1") as opened:
        return {table: replace(opened, query=f"FROM {table}").frame() for table in tables}


def contents(site, tables):
    """Each table's count and checksum in the columns given; and, apart, what the views compute."""
    checksums, computed = {}, {}
    for table, rows in frames(site, [t for t in tables if t not in _HOUSEKEEPING]).items():
        types = tables[table]
        inexact = [name for name in types if table in _COMPUTING and types[name] == "DOUBLE"]
        exact = [name for name in types if name not in inexact]
        checksums[table] = _checksum(rows.select(exact).rows())
        for name in inexact:
            computed[f"{table}.{name}"] = [rows.sort(*exact, *inexact)[name].to_list()]
    return checksums, pl.DataFrame(computed)


def _checksum(rows):
    lines = sorted("|".join(map(str, row)) for row in rows)
    return [len(rows), hashlib.sha256("\n".join(lines).encode()).hexdigest()[:16]]


def names(site, designs):
    return sorted({*python_names(), *command_names(), *file_keys(), *output_keys(site, designs)})
