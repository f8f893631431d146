import copy
import gc
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers
from sites import Site, only_analyses

from kentledge.flows.cli import main
from kentledge.flows.run import exporting
from kentledge.flows.run.exporting import exports_are_stale
from kentledge.transforms.calibration.rock import datasets
from kentledge.transforms.calibration.rock.calibrate import RockStudy
from kentledge.warehouse import definitions
from kentledge.warehouse.definitions import comment_statements
from kentledge.warehouse.views import install

os.environ.update(
    DO_NOT_TRACK="1",
    PREFECT_SERVER_ANALYTICS_ENABLED="false",
    PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY="false",
)
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
# Hypothesis also draws the literals of whichever of our modules are imported, so its examples would
# depend on the tests that ran before. It has no setting for this.
providers.is_local_module_file = lambda _: False


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="count a skipped test as failed")


def pytest_collection_finish():
    gc.freeze()  # or each full collection would walk every module and test again


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if session.config.getoption("--no-skips") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\nerror: tests were skipped, and --no-skips is set")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@dataclass
class Finished:
    status: int
    out: str
    err: str


@pytest.fixture
def kentledge(capsys):
    """The command, run in this process."""

    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return Finished(status, *capsys.readouterr())

    return run


@pytest.fixture(scope="session", autouse=True)
def _no_exports():
    """Drawing a report takes seconds, so only the tests that ask for `with_exports` do."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exporting, "exports_are_stale", lambda *_: False)
        patch.setattr("kentledge.flows.standalone.status.export_fault", lambda *_: None)
        yield


@pytest.fixture
def with_exports(monkeypatch):
    monkeypatch.setattr(exporting, "exports_are_stale", exports_are_stale)
    monkeypatch.setattr("kentledge.flows.standalone.status.export_fault", exporting.export_fault)


@pytest.fixture(scope="session", autouse=True)
def _no_comments():
    """Commenting every column takes half of a first run, so only `with_comments` has it done."""
    with pytest.MonkeyPatch.context() as patch:
        for module in (definitions, install):
            patch.setattr(module, "comment_statements", lambda *_: [])
        yield


@pytest.fixture
def with_comments(monkeypatch):
    for module in (definitions, install):
        monkeypatch.setattr(module, "comment_statements", comment_statements)


@pytest.fixture(scope="session", autouse=True)
def _published_studies_once():
    """Every run studies the same published sockets again, which is a third of a small run."""
    made = []

    def study(dataset, methods, settings, version, **more):
        if "published" not in more:
            return RockStudy(dataset, methods, settings, version, **more)
        inputs = dataset, dict(methods), settings, version, more
        found = next((known for given, known in made if given == inputs), None)
        if found is None:
            made.append((inputs, found := RockStudy(dataset, methods, settings, version, **more)))
        found = copy.copy(found)
        found.leads = set()
        return found

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(datasets, "RockStudy", study)
        yield


@pytest.fixture(scope="session")
def field_files():
    folder = Path(__file__).parents[2] / "shared" / "field-files"
    if not folder.is_dir():
        pytest.skip("the field files belong to others, and are not beside this checkout")
    return folder


@pytest.fixture(scope="session")
def once(tmp_path_factory):
    """`once(name, make)` gives a folder that `make(folder)` has filled, once for all workers."""
    shared = tmp_path_factory.getbasetemp()
    shared = shared.parent if "PYTEST_XDIST_WORKER" in os.environ else shared

    def made(name, make):
        folder = shared / name
        with FileLock(folder.with_suffix(".lock")):
            if not folder.with_suffix(".done").exists():
                shutil.rmtree(folder, ignore_errors=True)
                folder.mkdir()
                make(folder)
                folder.with_suffix(".done").touch()
        return folder

    return made


@pytest.fixture(scope="session")
def demo(once):
    """The example site, run by the installed command. Do not change it."""

    def make(folder):
        command = [
            Path(sys.executable).with_name("kentledge"),
            "demo",
            folder,
            "--direct",
            "--detail",
        ]
        finished = subprocess.run(command, capture_output=True, encoding="utf-8")
        (folder / "summary.txt").write_text(finished.stdout, "utf-8")
        assert finished.returncode == 0, finished.stdout + finished.stderr

    return once("demo", make)


@pytest.fixture
def site(tmp_path, monkeypatch):
    """An empty site with one source, on which only ingestion runs."""
    only_analyses(monkeypatch.setattr)
    return Site(tmp_path / "site")
