"""`kentledge interpret`."""

import argparse
import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kentledge.flows.cli.options import add_units
from kentledge.schemas.errors import UsageError

if TYPE_CHECKING:
    from kentledge.schemas.interpreted import InterpretedFile
    from kentledge.schemas.units import UnitSystem

# Each flag is the key of [[pile]] or [[load_test]] with the same name.
_PILE = {
    "diameter": 'such as "1.2 m"',
    "width": "the side of a square pile; with --area, an H pile's width or a barrette's thickness",
    "area": "the base area of any other section",
    "perimeter": "on which friction acts, where the section does not give it",
    "length": "length below ground level",
    "axial_stiffness": 'modulus times area, such as "33900 MN"',
    "socket_length": "length in rock",
    "sleeved_length": "from the top, over which there is no friction",
}
_QUANTITIES = {
    "ram_area": "where the load is a jack's pressure",
    "fixed_settlement": "for that criterion (default 25 mm)",
    "soft_toe": "the settlement at which the base starts to carry load",
    "cell_depth": "of a bi-directional test (default: at the toe)",
    "buoyant_weight": "of the pile above the cell, or in tension",
    "residual_base_load": "left under the base before the test",
    "working_load": "the load in service, against which the test is checked",
}
_COLUMNS = {
    "load": "the load, several load cells to add, or the jack's pressure",
    "settlement": "the gauges at the head",
    "base_load": "the measured load under the base",
    "elapsed": "the elapsed time",
    "upward": "a bi-directional test's upward movement",
    "downward": "its downward movement",
    "head_movement": "its upward movement at the head",
    "toe_movement": "a telltale at the toe",
}
_READING = {
    "test_name": "one test of several (default: all)",
    "test_column": "the column that names the tests",
    "sheet": "the workbook's sheet",
    "header_line": "the line that holds the columns' names",
    "encoding": "such as cp949",
    "delimiter": "a character, tab or space",
    "decimal": "the decimal mark",
    "time_format": "a strftime pattern",
    "date_order": "dmy, mdy or ymd",
}
_CHOICES = {
    "direction": ("compression", "tension"),
    "zero": ("first_row", "as_written"),
    "strain_to_force": ("head_gauge", "stated", "tangent"),
    "gauge_zero": ("as_written", "start_of_test"),
}
_PLAIN = {
    "friction_centroid": ("SHARE", "of the cell's depth (default: measured, or else midway)"),
    "safety_factor": ("NUMBER", "on the ultimate load, for an allowable load and the verdict"),
    "upward_file": ("FILE", "the top plate's sheet, where FILE holds only the bottom plate's"),
}
_AT_A_DEPTH = {
    "residual_load": "the load at a level of gauges before the test; repeat for each",
    "zero_readings": "what that level's gauges read before the pile was installed",
}


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE --diameter Q [options]"
    parser.add_argument("file", type=Path, metavar="FILE", help="a load test's sheet or workbook")
    parser.add_argument("--json", action="store_true", help="print load_test_capacity rows, in SI")
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="draw the curve and constructions (png, svg, pdf)"
    )
    parser.add_argument(
        "--report", type=Path, metavar="FILE", help="write a page to print and sign (html)"
    )
    parser.add_argument(
        "--table", metavar="NAME", help="print another table as JSON, such as load_test_checks"
    )
    add_units(parser)
    pile = parser.add_argument_group("the pile (Q is a number with its unit)")
    for key, purpose in _PILE.items():
        pile.add_argument(_flag(key), metavar="Q", help=purpose)
    pile.add_argument(
        "--section",
        nargs="+",
        action="append",
        default=[],
        metavar=("BASE DIAMETER", "AXIAL_STIFFNESS"),
        help="a length of another section; repeat for each, from the top down",
    )
    test = parser.add_argument_group("the test")
    for key, purpose in _QUANTITIES.items():
        test.add_argument(_flag(key), metavar="Q", help=purpose)
    for key, (metavar, purpose) in _PLAIN.items():
        test.add_argument(_flag(key), metavar=metavar, help=purpose)
    test.add_argument(
        "--limit",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "Q"),
        help='a limit that the pile must keep, such as working_settlement "10 mm"; repeat for each',
    )
    for key, choices in _CHOICES.items():
        test.add_argument(_flag(key), choices=choices, help="detected by default")
    test.add_argument(
        "--window",
        nargs=3,
        action="append",
        default=[],
        metavar=("CRITERION", "FROM", "TO"),
        help="the loads between which a criterion fits its points",
    )
    sheet = parser.add_argument_group("the sheet, where it leaves something open")
    for key, purpose in _COLUMNS.items():
        sheet.add_argument(_flag(key), nargs="+", action="extend", metavar="COLUMN", help=purpose)
        sheet.add_argument(_flag(f"{key}_unit"), metavar="UNIT")
    sheet.add_argument(
        "--gauges",
        nargs="+",
        action="append",
        default=[],
        metavar=("DEPTH", "COLUMN"),
        help="a level of strain or force gauges; repeat for each",
    )
    sheet.add_argument("--gauges-unit", metavar="UNIT")
    for key, purpose in _AT_A_DEPTH.items():
        sheet.add_argument(
            _flag(key), nargs="+", action="append", default=[], metavar=("DEPTH", "Q"), help=purpose
        )
    for key, purpose in _READING.items():
        sheet.add_argument(_flag(key), metavar="TEXT", help=purpose)


def _given(values: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value not in (None, {}, [])}


def _is_alike(one: str, other: str) -> bool:
    return "".join(one.split()) == "".join(other.split())


def _pile_keys(flags: dict[str, Any]) -> dict[str, Any]:
    names = ("base", "diameter", "axial_stiffness")
    if any(len(section) > len(names) for section in flags["section"]):
        raise UsageError('--section takes BASE DIAMETER [AXIAL_STIFFNESS], such as "8 m" "1.3 m"')
    sections = [dict(zip(names, section, strict=False)) for section in flags["section"]]
    return _given({key: flags[key] for key in _PILE} | {"sections": sections})


def _test_keys(flags: dict[str, Any]) -> dict[str, Any]:
    keys = {key: flags[key] for key in (*_QUANTITIES, *_READING, *_CHOICES, *_PLAIN)}
    for key in _COLUMNS:
        keys[key] = _given({"columns": flags[key], "unit": flags[f"{key}_unit"]})
    keys["gauges"] = [
        _given({"depth": depth, "columns": columns, "unit": flags["gauges_unit"]})
        for depth, *columns in flags["gauges"]
    ]
    for key in _AT_A_DEPTH:
        for depth, *values in flags[key]:
            level = next((g for g in keys["gauges"] if _is_alike(g["depth"], depth)), None)
            if level is None:
                raise UsageError(f"{_flag(key)}: no --gauges are at {depth!r}")
            level[key] = values if key == "zero_readings" else " ".join(values)
    keys["limits"] = {name.replace("-", "_"): value for name, value in flags["limit"]}
    keys["windows"] = {criterion: loads for criterion, *loads in flags["window"]}
    return _given(keys)


def main(arguments: argparse.Namespace) -> int:
    from kentledge.flows.progress.console import show, tell
    from kentledge.flows.standalone.load_test_file import interpret_load_tests
    from kentledge.schemas.units import UnitSystem
    from kentledge.warehouse.reports.text.interpretation import capacity_rows, describe, json_rows

    flags, plot = vars(arguments), arguments.plot
    if plot and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise UsageError(f"{plot}: a plot's name must end in .png, .svg or .pdf")
    if arguments.report and arguments.report.suffix.lower() not in (".html", ".htm"):
        raise UsageError(f"{arguments.report}: a report's name must end in .html")
    pile, test = _pile_keys(flags), _test_keys(flags)
    found = interpret_load_tests(arguments.file, pile, test, speaks_flags=True)
    tables = {table.__table__: frame for table, frame in found.tables.items()}
    if arguments.table and arguments.table not in tables:
        raise UsageError(f"--table: no table {arguments.table!r}; there are {', '.join(tables)}")
    units = UnitSystem(arguments.units or "si")
    for finding in found.findings:
        tell(f"{finding.severity}: {finding.with_subject(units)}")
    if found.test_ids:
        _write_files(arguments, found, units, pile | test)
    if arguments.json or arguments.table:
        rows = json_rows(tables[arguments.table]) if arguments.table else capacity_rows(found)
        print(json.dumps(rows, indent=2, ensure_ascii=False, allow_nan=False))
    elif found.test_ids:
        show(*describe(found, units))
    return 1 if found.errors else 0


def _write_files(
    arguments: argparse.Namespace,
    found: "InterpretedFile",
    units: "UnitSystem",
    keys: dict[str, Any],
) -> None:
    if (arguments.plot or arguments.report) and len(found.test_ids) > 1:
        flag = "--plot draws" if arguments.plot else "--report shows"
        raise UsageError(f"{flag} one test: choose it with --test-name")
    if arguments.plot:
        from kentledge.flows.design.plots import save
        from kentledge.warehouse.reports.charts.load_tests import whole_test

        save(whole_test(found.tables.__getitem__, units), units, arguments.plot)
    if arguments.report:
        from kentledge.warehouse.reports.printed.load_test_page import load_test_page

        given = {"file": arguments.file.name} | keys
        page = load_test_page(found.tables.__getitem__, units, given, found.findings)
        try:
            arguments.report.write_bytes(page)
        except OSError as error:
            raise UsageError(f"{arguments.report}: {error.strerror}") from None
