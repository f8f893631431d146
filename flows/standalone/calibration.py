"""One calibration over several sites, for rock and for soil."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import chain
from pathlib import Path

from kentledge.flows.analyses import rock, soil
from kentledge.flows.analyses.contract import Outcome
from kentledge.flows.sites.site_file import read_site_file
from kentledge.flows.standalone.pooled import publish_calibration, site_results
from kentledge.schemas.digests import product_version
from kentledge.schemas.errors import UsageError
from kentledge.schemas.findings import calibration as codes
from kentledge.schemas.findings.finding import Finding, gravest_first
from kentledge.schemas.findings.stored import problems_in
from kentledge.schemas.site.rock import CalibrationSettings
from kentledge.schemas.site.site import Site
from kentledge.schemas.tables.base import Results
from kentledge.schemas.tables.ledger import Problems
from kentledge.schemas.toml_files import validate
from kentledge.transforms.calibration.records import Stored
from kentledge.transforms.calibration.rock import site_cases as rock_cases
from kentledge.transforms.calibration.soil import site_cases as soil_cases
from kentledge.transforms.calibration.tested_piles import AnyCase, PileTest
from kentledge.transforms.methods.registry import registered_methods
from kentledge.warehouse.layout import Layout, site_folder
from kentledge.warehouse.published.rock_sockets import PAIK_SAGONG, SAGONG_PAIK
from kentledge.warehouse.snapshot import open_snapshot


@dataclass(frozen=True)
class Pool:
    results: Results
    tests_by_site: dict[str, int]
    problems: list[Finding]


def calibrate_sites(
    folders: Sequence[Path | str], out: Path | str, *, name: str = "pooled", **settings: object
) -> Pool:
    """Publishes the pool's warehouse and exports in `out`. `settings` are `[calibration]` keys."""
    if not name.strip():
        raise UsageError("--name: the dataset needs a name")
    if name in (PAIK_SAGONG, SAGONG_PAIK):
        raise UsageError(f"--name: {name!r} is a published dataset; choose another")
    distinct = {site_folder(Path(f)).resolve(): site_folder(Path(f)) for f in folders}
    sites = {folder: _site_as_run(folder) for _, folder in sorted(distinct.items())}
    agreed = _agreed_settings(sites, settings)
    registered_methods(agreed.methods)  # refuses one name for two formulas, before `out` is made
    in_rock = _pooled(sites, lambda site, stored: rock_cases.site_tests(site, stored, agreed))
    in_soil = _pooled(sites, lambda site, stored: soil_cases.site_tests(site, stored, agreed))
    counts = {label: sum(not t.why_unused for t in tests) for label, tests in in_rock.items()}
    sockets = sorted(chain(*in_rock.values()), key=lambda test: test.pile.test_id)
    piles = list(chain(*in_soil.values()))
    unread = (test for test in sockets if not test.pile.diameter_m)
    problems = [test.left_out.about(test.pile.test_id) for test in unread if test.left_out]
    if not any(counts.values()) and all(test.why_unused for test in piles):
        problems.append(codes.NOTHING_TO_CALIBRATE().about(name))

    def analyse_soil(stored: Results, run_id: int) -> Outcome:
        when = product_version(), datetime.now(UTC), run_id
        return soil.calibrate(name, piles, agreed, stored, *when, has_rock=any(counts.values()))

    def analyse_rock(stored: Results, run_id: int) -> Outcome:
        when = product_version(), datetime.now(UTC), run_id
        outcome = rock.calibrate(name, sockets, agreed, stored, *when)
        return Outcome(outcome.tables, [*problems, *outcome.problems])

    results = publish_calibration(Path(out), name, {"soil": analyse_soil, "rock": analyse_rock})
    return Pool(results, counts, gravest_first(problems_in(results.table(Problems))))


def _pooled(
    sites: Mapping[Path, Site], read: Callable[[Site, Stored], list[PileTest[AnyCase]]]
) -> dict[str, list[PileTest[AnyCase]]]:
    """Returns each site's tests under its label. A test's copy in another folder is left out."""
    by_label: dict[str, list[PileTest[AnyCase]]] = {}
    seen = set()
    for (folder, site), label in zip(sites.items(), _labels(sites), strict=True):
        by_label[label] = []
        for test in read(site, site_results(folder).table):
            pile, loads_kn = test.pile, tuple(case.capacity.load_kn for case in test.cases)
            identity = pile.site, pile.test_id, pile.diameter_m, pile.length_m, loads_kn
            if identity in seen and pile.diameter_m:
                test = PileTest(pile, (), codes.COPY_OF_TEST())
            seen.add(identity)
            # A catalogue may name other sites for its tests.
            by_label[label].append(test.labelled(label, label if pile.site == site.name else None))
    return by_label


def _site_as_run(folder: Path) -> Site:
    """Capacities from one site file must not meet piles and ground from another."""
    site_file = read_site_file(folder)
    with open_snapshot(Layout(site_file.folder)) as snapshot:
        if snapshot.meta.get("settings") != site_file.settings_hash:
            raise UsageError(
                f"{folder}: site.toml or Kentledge has changed since the last run; "
                f"run `kentledge run {folder}` first"
            )
    return site_file.site


def _labels(sites: Mapping[Path, Site]) -> list[str]:
    """The sites' names, numbered where two share one."""
    totals, so_far = Counter(site.name for site in sites.values()), Counter[str]()
    labels = []
    for site in sites.values():
        so_far[site.name] += 1
        labels.append(site.name + (f" #{so_far[site.name]}" if totals[site.name] > 1 else ""))
    return labels


def _agreed_settings(
    sites: Mapping[Path, Site], given: Mapping[str, object]
) -> CalibrationSettings:
    """What was given; else what the sites state, which must not conflict; else the defaults."""
    stated: dict[str, tuple[Path, object]] = {}
    for folder, site in sites.items():
        # The criterion counts even where it is left at its default: criteria are never mixed.
        for key in sorted(
            (site.calibration.model_fields_set | {"criterion"}) - {"methods", *given}
        ):
            value = getattr(site.calibration, key)
            first, earlier = stated.setdefault(key, (folder, value))
            if value != earlier:
                raise UsageError(
                    f"calibration.{key} is {earlier!r} in {first} but {value!r} in {folder}: "
                    "make them agree, or choose one on the command line"
                )
    methods = list(dict.fromkeys(m for site in sites.values() for m in site.calibration.methods))
    keys = {key: value for key, (_, value) in stated.items()} | {"method": methods, **given}
    return validate(CalibrationSettings, keys, "the calibration's settings")
