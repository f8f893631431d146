"""`kentledge repair`."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("site", metavar="SITE", type=Path, help="the site's folder")


def main(arguments: argparse.Namespace) -> int:
    from kentledge.flows.progress.console import show
    from kentledge.flows.run.repair import repair
    from kentledge.flows.run.session import run_session
    from kentledge.flows.site_run import run_steps
    from kentledge.flows.sites.site_file import read_site_file

    site_file = read_site_file(arguments.site)
    lines, is_whole = repair(site_file)
    show(f"Repair of {site_file.site.name}", *(f"  {line}" for line in lines), "")
    report = run_session(arguments.site, run_steps)
    show(*report.summary)
    return int(report.has_errors or not is_whole)
