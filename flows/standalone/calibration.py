"""One calibration over several sites, for rock and for soil."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from kentledge.flows.analyses import rock, soil
from kentledge.flows.analyses.contract import Outcome, Problem, Results
from kentledge.flows.sites.site_file import read_site_file
from kentledge.flows.standalone.pooled import publish_calibration, site_results
from kentledge.schemas.digests import product_version
from kentledge.schemas.errors import UsageError
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.rock import CalibrationSettings
from kentledge.schemas.site.site import Site
from kentledge.schemas.toml_files import validate
from kentledge.transforms.calibration.rock.site_cases import SiteTest, stored_tests, usable_cases
from kentledge.transforms.calibration.soil.tested_piles import SoilTest, soil_tests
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
    tests: list[SiteTest] = []
    counts, problems, seen = {}, list[Finding](), set()
    for (folder, site), label in zip(sites.items(), _labels(sites), strict=True):
        own = stored_tests(site, site_results(folder).table, agreed)
        new = [_labelled(test, label, is_copy=_identity(test) in seen) for test in own]
        seen |= set(map(_identity, own))
        tests += new
        counts[label] = len({case.case_id for case in usable_cases(new)})
    problems += [
        Problem("warning", test.row["test_id"], test.left_out)
        for test in tests
        if test.is_unread and test.left_out
    ]
    in_soil = _soil_tests(sites, agreed)
    if not (any(counts.values()) or any(test.along for test in in_soil)):
        problems.append(
            Problem("warning", name, "no site has a test in rock or soil to calibrate on")
        )
    tests.sort(key=lambda test: test.row["test_id"])

    def analyse_soil(stored: Results, run_id: int) -> Outcome:
        when = product_version(), datetime.now(UTC), run_id
        outcome = soil.calibrate(
            name, in_soil, agreed, stored, *when, has_rock=any(counts.values())
        )
        problems.extend(outcome.problems)
        return outcome

    def analyse(stored: Results, run_id: int) -> Outcome:
        version, now = product_version(), datetime.now(UTC)
        outcome = rock.calibrate(
            name, tests, agreed, stored, version=version, now=now, run_id=run_id
        )
        problems.extend(outcome.problems)
        return Outcome(outcome.tables, [*of_pool, *outcome.problems])

    of_pool, steps = list(problems), {"soil": analyse_soil, "rock": analyse}
    return Pool(publish_calibration(Path(out), name, steps), counts, problems)


def _soil_tests(sites: Mapping[Path, Site], settings: CalibrationSettings) -> list[SoilTest]:
    """Under their sites' labels. A test's copy in another folder is left out."""
    tests, seen = [], set()
    for (folder, site), label in zip(sites.items(), _labels(sites), strict=True):
        for test in soil_tests(site, site_results(folder).table, settings):
            row, loads_kn = test.row, tuple(shown.capacity.load_kn for shown in test.shown)
            identity = test.site, row["test_id"], row["diameter_m"], row["length_m"], loads_kn
            own = label if test.site == site.name else test.site
            row = row | {"test_id": f"{label}/{row['test_id']}"}
            copy = SoilTest(own, row, left_out="another site holds the very same test")
            tests.append(copy if identity in seen else replace(test, site=own, row=row))
            seen.add(identity)
    return tests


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


def _identity(test: SiteTest) -> tuple[object, ...]:
    """Equal for a test and its copy in another folder."""
    parts = (part for case in test.cases for part in (*case.socket.shaft, *case.socket.base))
    rock_and_size = tuple((part.area_m2, part.inputs["ucs_kpa"]) for part in parts)
    loads_kn = tuple((case.component, case.resistance_kn) for case in test.cases)
    return test.source, test.row["test_id"], loads_kn, rock_and_size


def _labelled(test: SiteTest, label: str, *, is_copy: bool) -> SiteTest:
    row = test.row | {"test_id": f"{label}/{test.row['test_id']}"}
    if is_copy and not test.is_unread:
        return SiteTest(label, row, [], "another site holds the very same test", False)
    cases = [replace(case, case_id=row["test_id"], source=label) for case in test.cases]
    return replace(test, source=label, row=row, cases=cases)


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
