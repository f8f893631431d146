"""Jobs on several cores. The jobs are functions of the standard library, so workers start fast."""

import os
import subprocess
import sys
import time
from functools import partial

import pytest

from kentledge.schemas import processes
from kentledge.warehouse import cores


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(cores, "core_count", lambda: 2)


def wait_for(path):
    deadline = time.monotonic() + 60
    while not path.exists():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_a_worker_answers_and_an_error_is_raised_in_the_caller(tmp_path):
    done = tmp_path / "done"
    jobs = [done.touch, os.getpid, partial(int, "x"), partial(print, "noise"), partial(pow, 2, 5)]
    with cores.on_all_cores(jobs, 1) as result:
        wait_for(done)  # the worker starts from the last job
        worker = result(1)
        with pytest.raises(ValueError, match="invalid literal"):
            result(2)
        assert (result(3), result(4)) == (None, 32)
    assert worker != os.getpid()
    with pytest.raises(ProcessLookupError):
        os.kill(worker, 0)


def test_a_few_jobs_start_no_worker(monkeypatch):
    monkeypatch.setattr(processes, "start", lambda *_, **__: pytest.fail("a worker was started"))
    with cores.on_all_cores([os.getpid] * 3, 4) as result:
        assert result(2) == os.getpid()


@pytest.mark.parametrize("executable", [sys.executable, "/no/such/python", "/bin/false"])
def test_the_caller_does_what_workers_cannot(monkeypatch, executable):
    monkeypatch.setattr(sys, "executable", executable)
    with cores.on_all_cores([partial(abs, -1), lambda: 2, partial(abs, -3)], 1) as result:
        assert [result(index) for index in range(3)] == [1, 2, 3]


def test_a_worker_ends_with_its_parent_and_leaves_the_main_module_alone(tmp_path):
    (tmp_path / "script.py").write_text(
        "import os, pathlib, time\n"
        "from kentledge.warehouse import cores\n"
        "open('ran', 'a').write('x')\n"
        "cores.core_count, done = lambda: 2, pathlib.Path('done')\n"
        "with cores.on_all_cores([done.touch, os.getpid], 1) as result:\n"
        "    while not done.exists(): time.sleep(0.01)\n"
        "    os._exit(3)\n"
    )
    ended = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, timeout=60, check=False)
    assert (ended.returncode, (tmp_path / "ran").read_text()) == (3, "x")
    with processes.start(cores.__name__) as worker:  # a parent that dies closes the pipe so
        worker.stdin.close()
        assert worker.wait(60) == 0
