"""`kentledge calibrate`."""

import argparse
from pathlib import Path

from kentledge.flows.cli.options import add_units

_SETTINGS = (
    "criterion",
    "pool_with",
    "mix_criteria",
    "one_ground",
    "use_extrapolated",
    "reliability_index",
    "load_ratio",
    "seed",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "A setting that is not given here comes from the sites' [calibration] sections."
    add = parser.add_argument
    add("sites", nargs="+", type=Path, metavar="SITE", help="a site that has been run")
    add("--out", type=Path, required=True, metavar="DIR", help="where the calibration goes")
    add("--name", default="pooled", help="the pooled dataset's name (default: pooled)")
    add("--criterion", action="append", help="the failure criterion (default: 10%%D)")
    add("--pool-with", action="append", metavar="DATASET", help="add a published dataset")
    add("--mix-criteria", action="store_true", default=None, help="allow different criteria")
    add("--one-ground", action="store_true", default=None, help="treat the sites as one ground")
    add("--use-extrapolated", action="store_true", default=None, help="count them as measured")
    add("--reliability-index", type=float, metavar="BETA", help="the factors' target (default: 3)")
    add("--load-ratio", type=float, metavar="R", help="dead load over live load (default: 2)")
    add("--seed", type=int, help="of the bootstrap and Monte Carlo draws (default: 0)")
    add_units(parser)


def main(arguments: argparse.Namespace) -> int:
    from kentledge.flows.progress.console import show, tell
    from kentledge.flows.standalone.calibration import calibrate_sites
    from kentledge.schemas.units import UnitSystem
    from kentledge.warehouse.reports.text.summaries import rock, soil

    given = {name: getattr(arguments, name) for name in _SETTINGS}
    settings = {name: value for name, value in given.items() if value is not None}
    pool = calibrate_sites(arguments.sites, arguments.out, name=arguments.name, **settings)
    counts = ", ".join(f"{count} from {site}" for site, count in pool.tests_by_site.items())
    units = UnitSystem(arguments.units or "si")
    for problem in pool.problems:
        tell(f"{problem.severity}: {problem.subject}: {problem.text(units)}")
    in_soil = soil.summarise(pool.results, units)
    show(
        f"Tests in rock: {counts}",
        "",
        *rock.summarise(pool.results, units),
        *(["", *in_soil] if in_soil else []),
        "",
        f"Design with: kentledge design FILE --calibration {arguments.out}",
    )
    return 0
