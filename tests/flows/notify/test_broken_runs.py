"""Runs that hang, are killed, lose their reader or meet a full disk."""

import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
from receivers import add_webhook, prepend, receiver
from sites import log

from kentledge.flows import api
from kentledge.flows.run import due
from kentledge.warehouse.draft import is_being_written, writer_lock
from kentledge.warehouse.layout import Layout

COMMAND = Path(sys.executable).with_name("kentledge")
LIMIT = "5 s"  # it also covers the reading of site.toml, which a busy machine slows


@pytest.fixture
def hook(site):
    with receiver() as server:
        add_webhook(site, server)
        yield server


def command(*words, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True} | options
    return subprocess.run([COMMAND, *words], stdin=subprocess.DEVNULL, timeout=200, **options)


def run_with_step(site, step, *words):
    """The command, with `step` as the code that looks for new files."""
    code = (
        "import os, re, sys; from kentledge.flows import cli; from kentledge.flows.run import due;"
        f"due.needs_run = lambda _: {step}; sys.exit(cli.main())"
    )
    words = [sys.executable, "-c", code, "run", site.folder, "--direct", *words]
    return subprocess.run(words, capture_output=True, text=True, timeout=100)


def test_a_library_s_caller_outlives_a_hang(site, hook, kentledge, monkeypatch):
    site.run()
    release = threading.Event()
    prepend(site, 'time_limit = "0.5 s"')
    monkeypatch.setattr(due, "needs_run", lambda _: release.wait())
    site.write("a.csv", log([(0, 1)]))
    with pytest.raises(api.KentledgeError, match="time limit"):
        site.run()
    assert "time limit of 0.5 s (looking for new files)" in kentledge("status", site.folder).out
    release.set()
    with writer_lock(Layout(site.folder)):
        assert (site.values(), len(hook.received), hook.beats) == ([], 1, 1)


def test_status_tells_a_run_that_goes_on_from_one_that_hangs_or_died(site, hook, kentledge):
    site.run()
    layout, now = Layout(site.folder), time.time()
    with writer_lock(layout):
        (layout.folder / "running").write_text(f"{now} {now + 600}")
        assert kentledge("status", site.folder).status == 0
        (layout.folder / "running").write_text(f"{now - 600} {now - 1}")
        assert "hangs" in kentledge("status", site.folder).out
    assert "was killed" in kentledge("status", site.folder).out


@pytest.mark.system
def test_a_killed_run_is_seen_by_status_and_sent_by_the_next(site, hook, kentledge):
    site.run()
    assert run_with_step(site, "os.kill(os.getpid(), 9)").returncode == -9
    assert "was killed" in kentledge("status", site.folder).out.splitlines()[0]
    assert [kentledge("run", site.folder, "--direct").status for _ in range(2)] == [0, 0]
    assert ["was killed" in notice["text"] for notice in hook.received] == [True]
    assert kentledge("status", site.folder).status == 0


@pytest.mark.system
@pytest.mark.parametrize(
    ("step", "status"),
    [
        ("open(sys.argv[2] + '/fifo').read()", 1),
        ("re.match('(a+)+$', 'a' * 99 + 'b')", -9),  # native code that lets no thread run
    ],
)
def test_a_hang_is_ended_and_sent_once(site, hook, kentledge, step, status):
    site.run()
    os.mkfifo(site.folder / "fifo")
    finished = run_with_step(site, step, "--time-limit", LIMIT)
    assert (finished.returncode, f"time limit of {LIMIT}" in finished.stderr) == (status, True)
    assert (len(hook.received), hook.beats, is_being_written(Layout(site.folder))) == (1, 1, False)
    assert "time limit" in kentledge("status", site.folder).out
    site.run()
    assert (len(hook.received), kentledge("status", site.folder).status) == (1, 0)


@pytest.mark.system
def test_the_wait_for_another_run_is_limited(site, hook):
    with writer_lock(Layout(site.folder)):
        finished = command("run", site.folder, "--direct", "--time-limit", LIMIT)
    assert finished.returncode == 1
    assert ["waiting for another run" in notice["text"] for notice in hook.received] == [True]


@pytest.mark.system
@pytest.mark.parametrize("way", [["--direct"], ["--dask", "local"]])
def test_a_closed_pipe_loses_no_run(site, way):
    site.write("a.csv", log([(0, 1)]))
    reader, writer = os.pipe()
    os.close(reader)
    finished = command("run", site.folder, *way, stdout=writer)
    os.close(writer)
    assert (finished.returncode, site.values()) == (0, [1])


@pytest.mark.system
def test_a_disk_that_takes_no_byte_is_seen_and_sent_once(site, hook, kentledge):
    resource = pytest.importorskip("resource")  # Windows has none

    def fill():
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))

    site.run()
    finished = command("status", site.folder, preexec_fn=fill)
    assert (finished.returncode, "warehouse/ cannot be written" in finished.stdout) == (1, True)
    site.write("a.csv", log([(0, 1)]))
    for _ in range(2):
        assert command("run", site.folder, "--direct", preexec_fn=fill).returncode == 1
    assert (len(hook.received), hook.beats) == (1, 1)
    assert "could not be written down" in kentledge("status", site.folder).out
    site.run()
    assert (len(hook.received), kentledge("status", site.folder).status) == (1, 0)
    assert not list((site.folder / "warehouse").glob(".*"))


def test_a_second_cause_in_one_spell_of_failure_is_sent_too(site, hook, kentledge):
    site.write("a.csv", log([(0, 1)])).run()
    (site.folder / "warehouse/running").write_text(f"{time.time()} {time.time() + 9}")
    next((site.folder / "warehouse/parts").rglob("*.parquet")).write_bytes(b"PAR1")
    for _ in range(2):
        assert kentledge("run", site.folder, "--direct").status == 1
    killed, cut = (notice["text"] for notice in hook.received)
    assert ("was killed" in killed, "repair" in cut) == (True, True)


def test_a_child_does_not_read_its_standard_input_while_it_imports():
    """A thread that waits on standard input stops numpy's import on Windows."""
    code = "import os, stat; from kentledge.schemas.processes import listen_to_parent as listen;"
    code += "listen(print); os._exit(stat.S_ISFIFO(os.fstat(0).st_mode))"
    with subprocess.Popen([sys.executable, "-c", code], stdin=subprocess.PIPE) as child:
        assert child.wait(60) == 0
