"""`kentledge design`."""

import argparse
import json
from pathlib import Path

from kentledge.flows.cli.options import add_units


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="a design file (TOML)")
    parser.add_argument("--json", action="store_true", help="print JSON, in SI")
    parser.add_argument(
        "--calibration",
        type=Path,
        metavar="PATH",
        help="use fitted coefficients: a coefficient file, or the folder of a site or calibration",
    )
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw the result (png, svg, pdf)")
    add_units(parser)


def main(arguments: argparse.Namespace) -> int:
    from kentledge.flows.design.files import design_from_file
    from kentledge.flows.progress.console import show, tell
    from kentledge.schemas.findings.finding import gravest_first
    from kentledge.schemas.units import UnitSystem

    answer = design_from_file(
        arguments.file, arguments.calibration, arguments.units or "si", arguments.plot
    )
    for finding in gravest_first(answer.findings):
        tell(f"{finding.severity}: {finding.with_subject(UnitSystem(arguments.units or 'si'))}")
    if arguments.json:
        print(json.dumps(answer.as_json(), indent=2, ensure_ascii=False, allow_nan=False))
    else:
        show(*answer.lines)
    return 0 if answer.is_complete else 1
