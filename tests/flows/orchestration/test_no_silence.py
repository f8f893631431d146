"""Each way of starting a run, with each kind of failure: one notice, and `status` says so."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import prefect_api
import pytest
from receivers import add_webhook, prepend, receiver
from sites import Site, log, stamp

pytestmark = pytest.mark.system

KENTLEDGE = str(Path(sys.executable).with_name("kentledge"))
ENVIRONMENT = {k: v for k, v in os.environ.items() if not k.startswith("PREFECT_")}
ENVIRONMENT |= {"DO_NOT_TRACK": "1", "PREFECT_SERVER_ANALYTICS_ENABLED": "false"}
AS_A_FLOW = """
import sys
from contextlib import suppress
from pathlib import Path
from kentledge.flows.orchestration.environment import prefect_api
with prefect_api(Path(sys.argv[1]).parent / "prefect", runs_schedules=False):
    from kentledge.flows.site_run import site_run
    for site in sys.argv[1:]:
        with suppress(Exception):
            site_run(Path(site))
"""
WAYS = {
    "one site": lambda folders: [[KENTLEDGE, "run", folder] for folder in folders],
    "several, directly": lambda folders: [[KENTLEDGE, "run", *folders, "--direct"]],
    "several": lambda folders: [[KENTLEDGE, "run", *folders]],
    "Dask": lambda folders: [[KENTLEDGE, "run", *folders, "--dask", "local"]],
    "a deployment": lambda folders: [[sys.executable, "-c", AS_A_FLOW, *folders]],
}
CAUSES = {"typo": "colour", "cut": "repair", "killed": "was killed"}


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.3)
    return result


def command(*words, **settings):
    options = {"stdin": subprocess.DEVNULL, "capture_output": True, "text": True, "timeout": 300}
    return subprocess.run(list(map(str, words)), env=ENVIRONMENT | settings, **options)


def told(site):
    return [notice["text"] for notice in site.hook.received]


@pytest.fixture
def make_site(tmp_path):
    with ExitStack() as stack:

        def make(name):
            site = Site(tmp_path / name).write("a.csv", log([(0, 1)]))
            site.hook = stack.enter_context(receiver())
            add_webhook(site, site.hook)
            return site

        yield make


@pytest.fixture
def broken(make_site):
    """A site with each failure. The one with a typo has never run. The killed one has work."""
    sites = {name: make_site(name) for name in CAUSES}
    prepend(sites["typo"], 'colour = "red"')
    for name in ("cut", "killed"):
        sites[name].run()
    next((sites["cut"].folder / "warehouse/parts").rglob("*.parquet")).write_bytes(b"PAR1")
    (sites["killed"].folder / "warehouse/running").write_text(f"{time.time()} {time.time() + 9}")
    sites["killed"].append("a.csv", f"{stamp(1)},2\n")
    return sites


def check_each_is_told_once(broken, kentledge):
    for name, cause in CAUSES.items():
        assert [cause in text for text in told(broken[name])] == [True], name
        assert (kentledge("status", broken[name].folder).status == 0) == (name == "killed")
    assert broken["killed"].values() == [1, 2]


@pytest.mark.parametrize("way", WAYS)
def test_each_failure_is_sent_once(way, broken, kentledge, with_exports):
    for words in WAYS[way]([site.folder for site in broken.values()]):
        command(*words)
    check_each_is_told_once(broken, kentledge)


@pytest.mark.parametrize("words", [["run"], ["run", "--dask", "local"], ["serve", "--no-view"]])
def test_a_prefect_server_that_is_down_is_sent_to_each_site(words, make_site, kentledge):
    sites = [make_site(name) for name in "ab"]
    with receiver() as gone:
        address = f"http://127.0.0.1:{gone.server_port}/api"
    folders = [site.folder for site in sites]
    assert (
        command(KENTLEDGE, words[0], *folders, *words[1:], PREFECT_API_URL=address).returncode == 1
    )
    for site in sites:
        assert ["does not answer" in text for text in told(site)] == [True]
        assert "does not answer" in kentledge("status", site.folder).out.splitlines()[0]


@contextmanager
def serving(*sites):
    words = [
        KENTLEDGE,
        "serve",
        *(str(site.folder) for site in sites),
        "--every",
        "8s",
        "--no-view",
    ]
    with subprocess.Popen(words, env=ENVIRONMENT, stdout=subprocess.PIPE, text=True) as process:
        try:
            address = process.stdout.readline().split()[-1]
            login = (sites[0].folder / "warehouse/prefect/serve/kentledge-password").read_text()
            with prefect_api.client(f"{address}/api", login.strip()) as api:
                yield process, api
        finally:
            process.kill()


def deployments(api):
    found = api.post("/deployments/filter", json={}).raise_for_status().json()
    return {Path(one["parameters"]["site"]).name: one["id"] for one in found}


def test_serve_tells_of_each_way_in_which_a_site_stops(broken, kentledge, tmp_path, with_exports):
    typo, cut, sound = broken.values()
    with serving(cut, typo, sound) as (process, api):
        wait_for(lambda: all(map(told, broken.values())) and sound.hook.beats > 1)
        check_each_is_told_once(broken, kentledge)

        second = command(KENTLEDGE, "serve", sound.folder)
        assert (second.returncode, "already being served" in second.stderr) == (2, True)

        file = typo.folder / "site.toml"
        file.write_text(file.read_text().replace('colour = "red"', ""))
        wait_for(lambda: typo.hook.beats)

        api.post(f"/deployments/{deployments(api)['typo']}/pause_deployment").raise_for_status()
        wait_for(lambda: "paused" in told(typo)[-1])

        shutil.move(typo.folder, tmp_path / "typo moved")
        wait_for(lambda: "has gone" in told(typo)[-1] and "typo" not in deployments(api))

        # The first site holds Prefect's own files.
        shutil.move(cut.folder, tmp_path / "cut moved")
        wait_for(lambda: "has gone" in told(cut)[-1])
        sound.append("a.csv", f"{stamp(2)},3\n")
        wait_for(lambda: sound.values() == [1, 2, 3])
        assert list(deployments(api)) == ["killed"]
        assert not (typo.folder.exists() or cut.folder.exists())

        process.kill()
        wait_for(lambda: "`serve` was killed" in told(sound)[-1])

    cut.folder, count = tmp_path / "cut moved", len(told(sound))
    with serving(cut, sound) as (process, api):
        wait_for(lambda: deployments(api).keys() == {"cut moved", "killed"})
        process.send_signal(signal.SIGTERM)
        assert process.wait(100) == 0
    assert [notice["type"] for notice in sound.hook.received[count:]] == ["stopped"]


@pytest.mark.slow
def test_an_edited_deployment_is_told_of_once(make_site, kentledge, tmp_path, with_exports):
    """Slow, because a missed run is reported only after two minutes."""
    seldom, elsewhere = make_site("seldom"), make_site("elsewhere")
    with serving(seldom, elsewhere) as (_, api):
        wait_for(lambda: seldom.hook.beats and elsewhere.hook.beats)
        ids = deployments(api)
        path = f"/deployments/{ids['seldom']}/schedules"
        (schedule,) = api.get(path).json()
        weekly = {"schedule": {"interval": 7 * 86400}}
        api.patch(f"{path}/{schedule['id']}", json=weekly).raise_for_status()
        path = f"/deployments/{ids['elsewhere']}"
        mistyped = api.get(path).json()["parameters"] | {"site": str(tmp_path / "nowhere")}
        api.patch(path, json={"parameters": mistyped}).raise_for_status()
        wait_for(lambda: told(seldom) and told(elsewhere))
        time.sleep(30)  # several more periods
        for site in (seldom, elsewhere):
            assert ["are not happening" in text for text in told(site)] == [True]
            assert kentledge("status", site.folder).status == 1
