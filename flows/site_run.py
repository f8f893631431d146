"""The main job: ingest, validate, back-calculate, fit, publish, export.

`run_steps` is the one definition of the order. Under Prefect each step is a task, and under
`--direct` a plain call. Importing this module does not import Prefect; asking for `site_run` does.
"""

from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

from kentledge.flows.analyses import load_tests, soundings
from kentledge.flows.ingest.job import Ingested, Job
from kentledge.flows.progress import log
from kentledge.flows.run import exporting
from kentledge.flows.run.session import Report, Session
from kentledge.flows.run.tasks import Done, StepFailed, task
from kentledge.flows.run.update import Update

if TYPE_CHECKING:
    from prefect import Flow

    site_run: Flow[..., Report]


def run_steps(session: Session) -> Report:
    """A step that fails stops no other: what the others found is published."""
    run, published = session.runner.run, list[Done[Any]]()
    if session.needs_run:
        with ExitStack() as draft:
            opened = run(open_warehouse, session, draft)
            update = opened.value

            # Ingest. A log's blocks are validated as they are read, since it may not fit memory.
            logs = session.runner.run_each(ingest_logs, update.jobs_with_work(), after=[opened])
            results = [one.value for one in logs]
            stored = run(store_readings, update, results, after=logs or [opened])
            sheets = run(ingest_load_tests, update, after=[opened])
            ground = run(ingest_soundings, update, after=[opened])

            # Validate.
            valid = run(validate, update, sheets.value, after=[stored, sheets])

            # Back-calculate.
            capacities = run(back_calculate_load_tests, update, valid.value, after=[valid])
            gauges = run(summarise_gauges, update, after=[valid])
            caissons = run(back_calculate_caissons, update, after=[gauges])
            alarms = run(check_alarms, update, after=[caissons])

            # Fit.
            springs = run(fit_load_transfer, update, after=[capacities])
            groups = run(fit_group_efficiencies, update, after=[capacities])
            soil = run(fit_soil_coefficients, update, after=[capacities, ground])
            methods = run(fit_method_coefficients, update, after=[soil])

            # Publish.
            published.append(run(publish, update, after=[alarms, springs, groups, methods]))
            session.runner.show_validations(update.validations)

    # Export.
    return session.report(export_faults=run(export, session, after=published).value)


@task(retries=True)
def open_warehouse(session: Session, draft: ExitStack) -> Update:
    """Copies the database aside. Nothing is seen by others until `publish`."""
    return draft.enter_context(Update.opened(session.site_file))


@task(retries=True)
def ingest_logs(job: Job) -> Ingested:
    """Reads, validates and flags what is new in one source's files, and writes it to parts."""
    from kentledge.flows.ingest.source import ingest

    with log.kept_in(job.folder):
        log.progress(f"ingest {job.title}")
        result = ingest(job)
        if errors := result.errors():
            raise StepFailed(errors, result)
        return result


@task()
def store_readings(update: Update, results: list[Ingested]) -> None:
    """Enters the sources' files, parts and rejected rows in the ledger."""
    update.enter(results)


@task()
def ingest_load_tests(update: Update) -> load_tests.Sheets | None:
    """Reads the load tests' sheets, if anything that they depend on has changed."""
    return load_tests.read(update.context) if update.is_due("load_tests") else None


@task()
def ingest_soundings(update: Update) -> None:
    """Reads and validates each ground's CPT and SPT, and derives qt, Ic, the class and N60."""
    found = soundings.read(update.context) if update.is_due("soundings") else soundings.Read()
    update.record_checks("validate", found.checks)
    update.analyse("soundings", found)


@task()
def validate(update: Update, sheets: load_tests.Sheets | None) -> load_tests.Sheets | None:
    """Passes all the load tests' rows through their schema, and records the logs' checks."""
    update.record_checks("validate", update.log_checks())
    if sheets:
        update.record_checks("validate", load_tests.validate(sheets))
    return sheets


@task()
def back_calculate_load_tests(update: Update, sheets: load_tests.Sheets | None) -> None:
    """Shaft and base capacity at 10% of the diameter, and under the other criteria."""
    update.analyse("load_tests", sheets)


@task()
def summarise_gauges(update: Update) -> None:
    """Hourly statistics of each caisson gauge."""
    update.analyse("caisson_windows")


@task()
def back_calculate_caissons(update: Update) -> None:
    """Skin friction from the balance of forces, its coefficients, and the forecast."""
    update.analyse("caissons")


@task()
def check_alarms(update: Update) -> None:
    """The periods in which a caisson was beyond an alarm level."""
    update.analyse("alarms")


@task()
def fit_load_transfer(update: Update) -> None:
    """The t-z and q-z curves of each tested pile."""
    update.analyse("pile_fits")


@task()
def fit_group_efficiencies(update: Update) -> None:
    """Lee and Chung's efficiencies, from the tests of each pile group."""
    update.analyse("pile_groups")


@task()
def fit_soil_coefficients(update: Update) -> None:
    """Scores and calibrates the methods for piles in soil, and values one more test."""
    update.analyse("soil")


@task()
def fit_method_coefficients(update: Update) -> None:
    """Scores the rock-socket methods, and calibrates their coefficients and resistance factors."""
    update.analyse("rock")


@task(retries=True)
def publish(update: Update) -> None:
    """The one commit point: the draft is renamed into place."""
    log.progress("publish")
    update.publish()


@task(retries=True)
def export(session: Session) -> list[str]:
    """The report, the workbook and the coefficient file, if they are out of date."""
    if faults := exporting.refresh(session.layout, session.units):
        raise StepFailed(faults, faults)
    return []


def __getattr__(name: str) -> object:
    """`site_run` is public: the Prefect flow that runs these steps for a site's path."""
    if name != "site_run":
        raise AttributeError(name)
    from kentledge.flows.orchestration.flows import site_run

    return site_run


def __dir__() -> list[str]:
    return [*globals(), "site_run"]
