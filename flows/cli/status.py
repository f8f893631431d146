"""`kentledge status`."""

import argparse
from pathlib import Path

from kentledge.flows.cli.options import duration_s


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("site", metavar="SITE", type=Path, help="the site's folder")
    parser.add_argument(
        "--max-age",
        type=duration_s,
        metavar="TIME",
        help="also fail if a source's newest reading is older than this, such as 2h",
    )
    parser.add_argument(
        "--dismiss", action="store_true", help="print the undelivered notices, and give them up"
    )


def main(arguments: argparse.Namespace) -> int:
    from kentledge.flows.notify.notices import dismiss
    from kentledge.flows.progress.console import show
    from kentledge.flows.standalone.status import status_of, verdict
    from kentledge.schemas.errors import KentledgeError
    from kentledge.warehouse.layout import Layout, site_folder

    folder = site_folder(arguments.site)
    try:
        dismissed = dismiss(Layout(folder)) if arguments.dismiss else []
        lines, is_well = status_of(arguments.site, arguments.max_age)
    except (KentledgeError, OSError) as error:
        show(verdict(folder.resolve().name, [str(error)]))  # a check may read only this line
        raise
    show(*lines, *(f"Dismissed: {text}" for text in dismissed))
    return int(not is_well)
