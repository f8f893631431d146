"""`kentledge demo`."""

import argparse
from pathlib import Path

from kentledge.flows.cli import run


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "site",
        metavar="DIR",
        nargs="?",
        type=Path,
        default=Path("demo-site"),
        help="where to put it",
    )
    run.add_run_options(parser)
    parser.set_defaults(brief=True)


def main(arguments: argparse.Namespace) -> int:
    from kentledge.flows.demo.site import write_demo

    write_demo(arguments.site)
    return run.run_sites([arguments.site], arguments)
