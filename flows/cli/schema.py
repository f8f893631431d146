"""`kentledge schema`."""

import argparse
from pathlib import Path

from kentledge.schemas.errors import UsageError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", type=Path, metavar="DIR", help="the folder of the site file or design files"
    )


def main(arguments: argparse.Namespace) -> int:
    from kentledge.flows.drafting.editor_schemas import FOLDER, directive, write_schemas
    from kentledge.flows.progress.console import show
    from kentledge.warehouse.layout import site_folder

    if not (folder := site_folder(arguments.folder)).is_dir():
        raise UsageError(f"{folder} is not a folder")
    write_schemas(folder)
    show(
        f"wrote site.json and design.json in {folder / FOLDER}",
        f"the first line of site.toml should be:    {directive('site')}",
        f"the first line of a design file there:    {directive('design')}",
    )
    return 0
