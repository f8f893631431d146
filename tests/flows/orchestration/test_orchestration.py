"""The flows under Prefect's test harness."""

import os
import sys
import time
from unittest import mock

import pytest
from sites import Site, log

from kentledge.flows import site_run
from kentledge.flows.ingest import source
from kentledge.flows.notify.time_limit import TimeLimit
from kentledge.flows.notify.waiting import OutOfTime
from kentledge.flows.orchestration.environment import prepare
from kentledge.flows.run import tasks
from kentledge.flows.run.tasks import Task
from kentledge.flows.sites.site_file import load_site
from kentledge.schemas.errors import UsageError


@pytest.fixture(scope="module")
def flows(tmp_path_factory):
    with mock.patch.dict(os.environ):
        prepare(tmp_path_factory.mktemp("prefect"))
        from prefect.testing.utilities import prefect_test_harness

        from kentledge.flows.orchestration import flows

        with prefect_test_harness(server_startup_timeout=180):
            yield flows


def two_sources(folder):
    site = Site(folder, more='[[source]]\nid = "t/2"\nfiles = "*.csv"')
    (folder / "t.csv").write_text(log([(n, -n) for n in range(50)], "Time,B"))
    return site.write("a.csv", log([(n, n) for n in range(50)]))


def die_once(mark, ingest, job):
    """On a worker: writes its parts, and then the process is gone."""
    result = ingest(job)
    if job.source.id == "s" and not mark.exists():
        mark.touch()
        os._exit(1)
    return result


@pytest.mark.system
def test_the_flow_and_dask_with_a_dying_worker_match_a_direct_run(
    site, flows, tmp_path, monkeypatch
):
    import cloudpickle

    direct, flowed, spread = (two_sources(tmp_path / name) for name in ("a", "b", "c"))
    direct.run()
    assert site_run.site_run(flowed.folder).has_changed

    mark = tmp_path / "died"
    cloudpickle.register_pickle_by_value(sys.modules[__name__])
    monkeypatch.setattr(
        site_run, "ingest_logs", Task(lambda job: die_once(mark, source.ingest, job), False)
    )
    site_run.site_run(spread.folder, dask="local")
    assert mark.exists()
    assert len(direct.everything()) == 100
    assert flowed.everything() == spread.everything() == direct.everything()
    assert not spread.run().has_changed  # the dead worker's parts are not left behind


@pytest.mark.system
def test_prefect_retries_a_passing_fault_and_times_out_a_hang(site, flows, monkeypatch):
    faults, ingest = [OSError("the share is away")], source.ingest

    def fail_once(job):
        if faults:
            raise faults.pop()
        return ingest(job)

    monkeypatch.setattr(tasks, "RETRY_PAUSES_S", (0.1,))
    monkeypatch.setattr(source, "ingest", fail_once)
    site_run.site_run(site.write("a.csv", log([(0, 1)])).folder)
    assert (faults, site.values()) == ([], [1])

    from kentledge.flows.orchestration.tasks import PrefectRunner

    def hang():
        time.sleep(60)

    with pytest.raises(OutOfTime, match=r"1 s \(hang\)"):
        PrefectRunner(TimeLimit(site.folder, 1, False)).run(Task(hang, True))


def test_a_run_with_nothing_new_starts_no_server(site, kentledge):
    site.write("a.csv", log([(0, 1)])).run()
    finished = kentledge("run", site.folder)
    assert ("nothing new" in finished.out, "Prefect" in finished.err) == (True, False)


@pytest.mark.system
def test_a_cron_line_is_checked_and_runs_on_the_site_s_clock(tmp_path, flows):
    from kentledge.flows.orchestration.timetable import Timetable

    site = load_site(Site(tmp_path, timezone="+09:00").folder)
    daily = Timetable.of(site, None, "0 6 * * *")
    assert daily.schedule().timezone == "Etc/GMT-9"
    assert 86400 <= 2 * daily.period_s() <= 2 * 86400
    with pytest.raises(UsageError, match="--cron"):
        Timetable.of(site, None, "every morning")
