"""The webhook, against a mock on loopback, and `status`."""

import json
import logging
import os
import shutil
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from receivers import add_webhook, prepend, receiver
from sites import caisson, log, only_analyses

from kentledge.flows.notify import attempts
from kentledge.flows.notify.bodies import Notice, body_of
from kentledge.flows.notify.failures import report_failure
from kentledge.flows.orchestration.claim import Claim
from kentledge.flows.run.session import RunOptions, run_session
from kentledge.flows.site_run import run_steps
from kentledge.flows.sites.site_file import read_site_file
from kentledge.schemas.errors import UsageError
from kentledge.warehouse.layout import Layout

pytestmark = pytest.mark.system  # each test makes several runs

BROKEN = b"\x89PNG\r\n\x1a\n" + bytes(range(256))


@pytest.fixture
def hook():
    with receiver() as server:
        yield server


def test_a_failure_is_sent_until_delivered_and_then_never_again(site, hook, kentledge):
    add_webhook(site, hook)
    hook.status = 503
    site.write("photo.png", BROKEN).run()
    assert "1 notice not delivered" in kentledge("status", site.folder).out
    hook.status = 200
    site.run()
    site.write("a.csv", log([(0, 1)])).run()
    assert [(n["type"], n["details"]["subject"]) for n in hook.received] == [
        ("failure", "logs/photo.png")
    ]
    assert "secret" not in site.column("SELECT text FROM site_files")[0]


def test_a_site_file_that_breaks_under_a_schedule_is_reported_once(site, hook):
    add_webhook(site, hook)
    site.run()
    (site.folder / "site.toml").write_text("name =")
    for _ in range(2):
        with pytest.raises(UsageError):
            run_session(site.folder, run_steps, RunOptions(period_s=600))
    assert [notice["text"].count("site.toml") for notice in hook.received] == [1]


@pytest.fixture
def alarmed(site, hook, monkeypatch):
    only_analyses(monkeypatch.setattr, "caisson_windows", "caissons", "alarms")
    sensors = caisson(
        'role = "depth", columns = "D", unit = "m"',
        'role = "air_pressure", columns = "A", unit = "kPa"',
    )
    site.configure(more=sensors + 'alarms = { air_pressure = { warning = "300 kPa" } }')
    add_webhook(site, hook)


def recent(rows):
    now = datetime.now(UTC)
    return log([(f"{now - timedelta(minutes=age):%F %T}", 5, air) for age, air in rows], "Time,D,A")


def test_an_alarm_is_sent_once_and_fails_the_status_while_open(site, hook, kentledge, alarmed):
    site.write("a.csv", recent([(50, 290), (40, 310), (30, 320)])).run()
    finished = kentledge("status", site.folder)
    assert (finished.status, finished.out.splitlines()[0]) == (1, "ATTENTION Test: 1 open alarm")
    site.write("b.csv", recent([(20, 310), (10, 295), (0, 290)])).run()
    assert [(n["type"], n["details"]["kind"]) for n in hook.received] == [("alarm", "air_pressure")]
    assert kentledge("status", site.folder).status == 0


def test_status_notices_a_stopped_schedule_and_old_readings(site, kentledge, monkeypatch):
    assert kentledge("status", site.folder).status == 1
    site.write("a.csv", log([(0, 1)])).run()
    assert kentledge("status", site.folder).out.startswith("OK Test")
    assert "newest reading of s" in kentledge("status", site.folder, "--max-age", "2h").out
    monkeypatch.setattr(attempts, "GRACE", timedelta(minutes=-5))
    attempts.note(Layout(site.folder), None, period_s=1)
    finished = kentledge("status", site.folder)
    assert (finished.status, "the schedule has not run" in finished.out) == (1, True)


def run(kentledge, site):
    return kentledge("run", site.folder, "--direct")


def test_old_alarms_are_history_and_a_later_one_says_that_it_ended(site, hook, kentledge, alarmed):
    def spell(age):
        return recent([(age - 10 * n, air) for n, air in enumerate([290, 310, 320, 290, 290])])

    run(kentledge, site.write("a.csv", spell(90)))
    assert (site.column("SELECT count(end_time) FROM alarms"), hook.received) == ([1], [])
    run(kentledge, site.write("b.csv", spell(40)))
    assert [" and ended " in notice["text"] for notice in hook.received] == [True]


def test_a_refused_notice_blocks_no_other_and_stands_until_dismissed(site, hook, kentledge):
    add_webhook(site, hook)
    hook.refused = "first.png"
    run(kentledge, site.write("first.png", BROKEN))
    run(kentledge, site.write("second.png", BROKEN + b"2"))
    assert [notice["details"]["subject"] for notice in hook.received] == ["logs/second.png"]
    for name in ("first.png", "second.png"):
        site.path(name).unlink()
    run(kentledge, site)
    said = kentledge("status", site.folder).out
    assert "(1 refused with status 400)" in said.splitlines()[0]
    assert "webhook: Test: logs/first.png" in said
    finished = kentledge("status", site.folder, "--dismiss")
    assert (finished.status, "Dismissed: Test: logs/first.png" in finished.out) == (0, True)


def test_the_heartbeat_follows_good_runs_only(site, hook, kentledge):
    add_webhook(site, hook)
    run(kentledge, site.write("a.csv", log([(0, 1)])))
    run(kentledge, site)
    assert hook.beats == 2
    run(kentledge, site.write("photo.png", BROKEN))
    run(kentledge, site)
    assert hook.beats == 2


@pytest.mark.parametrize(("has_terminal", "count"), [(False, 1), (True, 0)])
def test_a_broken_site_file_is_sent_if_nobody_sees_it(
    site, hook, kentledge, monkeypatch, has_terminal, count
):
    monkeypatch.setattr(os, "isatty", lambda _: has_terminal)
    add_webhook(site, hook)
    prepend(site, 'webhook_format = "mattermost"')
    run(kentledge, site)
    prepend(site, "name =")
    assert [run(kentledge, site).status for _ in range(2)] == [2, 2]
    assert ([list(body) for body in hook.received], hook.beats) == ([["text"]] * count, 1)
    finished = kentledge("status", site.folder)
    assert (finished.status, finished.out.split()[0]) == (2, "ATTENTION")


def test_a_supervisor_s_failure_is_sent_once(site, hook, kentledge):
    add_webhook(site, hook)
    site.run()
    for _ in range(2):
        report_failure(site.folder, "the server died")
    assert [notice["text"] for notice in hook.received] == ["Test: the run failed: the server died"]
    assert "the server died" in kentledge("status", site.folder).out


def test_exports_that_fail_or_lag_fail_the_status(site, hook, kentledge, with_exports):
    add_webhook(site, hook)
    blocked = site.folder / "exports" / "results.xlsx"
    blocked.mkdir(parents=True)
    assert [run(kentledge, site).status for _ in range(2)] == [1, 1]
    assert (["results.xlsx" in body["text"] for body in hook.received], hook.beats) == ([True], 0)
    assert "results.xlsx" in kentledge("status", site.folder).out.splitlines()[0]
    blocked.rmdir()
    assert kentledge("run", site.folder, "--direct", "--units", "tf").status == 0
    assert kentledge("status", site.folder).status == 0
    assert holders_of_secret(site) == {"site.toml", "recipients.json"}
    (site.folder / "exports" / ".renewed").write_text("earlier results")
    assert "exports/ is out of date" in kentledge("status", site.folder).out


def holders_of_secret(site):
    files = [path for path in site.folder.rglob("*") if path.is_file()]
    return {path.name for path in files if b"/secret" in path.read_bytes()}


def test_an_outbox_of_the_first_release_is_honoured_and_loses_its_address(
    site, hook, kentledge, caplog
):
    caplog.set_level(logging.INFO)
    add_webhook(site, hook)
    run(kentledge, site.write("photo.png", BROKEN))
    (sent,) = hook.received
    waiting = sent | {"id": "waiting", "text": "it waited"}
    delivered = json.loads((site.folder / "warehouse/outbox.json").read_text())["delivered"]
    old = {"address": hook.address, "delivered": delivered, "pending": [waiting]}
    (site.folder / "warehouse/outbox.json").write_text(json.dumps(old))
    (site.folder / "warehouse/recipients.json").unlink()
    finished = run(kentledge, site)
    assert [notice["text"] for notice in hook.received] == [sent["text"], "it waited"]
    assert holders_of_secret(site) == {"site.toml", "recipients.json"}
    assert (site.folder / "warehouse/recipients.json").stat().st_mode & 0o077 == 0
    assert "/secret" not in finished.out + finished.err + caplog.text


@pytest.mark.parametrize(
    "line",
    [
        'webhook = "http://127.0.0.1/\\u0073ecret-token"',
        'heartbeat = """\nhttp://127.0.0.1/\\\n  token"""',
        "'webhook'='http://127.0.0.1/token'",
        '# webhook = "http://127.0.0.1/token"',
        "# the old hook: http://127.0.0.1/token",
    ],
)
def test_no_spelling_of_an_address_is_stored(site, line):
    prepend(site, line)
    stored = read_site_file(site.folder).text
    assert ("token" in stored, 'name = "Test"' in stored) == (False, True)


MARKUP = "<!channel> @all [a](b) *c* & ``` {{DATE(2025-01-01T00:00:00Z)}}"


def sent_as(body_format, site, hook, kentledge):
    add_webhook(site, hook)
    prepend(site, f'webhook_format = "{body_format}"')
    run(kentledge, site.write(f"{MARKUP}.png", BROKEN))
    (body,) = hook.received
    return body


def test_slack_gets_plain_text(site, hook, kentledge):
    body = sent_as("slack", site, hook, kentledge)
    (block,) = body["blocks"]
    assert (block["text"]["type"], body["mrkdwn"]) == ("plain_text", False)
    assert "‹!channel› @all [a](b) *c* &amp; " in block["text"]["text"]


def test_teams_gets_a_card_whose_text_is_no_markdown(site, hook, kentledge):
    body = sent_as("teams", site, hook, kentledge)
    (attachment,) = body["attachments"]
    assert body["type"] == "message"
    assert attachment["contentType"] == "application/vnd.microsoft.card.adaptive"
    ((piece,),) = [block["inlines"] for block in attachment["content"]["body"]]
    assert (piece["type"], "[a](b) *c* & ``` { {DATE" in piece["text"]) == ("TextRun", True)


@given(st.text("`~@<>\n\r a&[]", min_size=1), st.sampled_from([1, 900]))
def test_any_text_stays_one_block_of_code_and_within_slack_s_limit(text, times):
    notice = Notice(id="", type="alarm", site="", text=text * times)
    markdown = body_of(notice, "mattermost")["text"]
    assert [token.type for token in MarkdownIt().parse(markdown)] == ["fence"]  # a peer's parser
    assert "<" not in markdown
    assert len(body_of(notice, "slack")["blocks"][0]["text"]["text"]) <= 3000


@pytest.mark.parametrize("pattern", ["parts/*.parquet", "kentledge.duckdb"])
@pytest.mark.parametrize("harm", [lambda path: os.truncate(path, 100), os.unlink])
def test_damaged_storage_fails_the_status_and_is_sent(site, hook, kentledge, pattern, harm):
    add_webhook(site, hook)
    site.write("a.csv", log([(0, 1)])).run()
    (path,) = (site.folder / "warehouse").glob(pattern)
    harm(path)
    finished = kentledge("status", site.folder)
    assert (finished.status, "error" in finished.err) == (1, False)
    assert finished.out.startswith("ATTENTION Test: ") and path.name in finished.out
    assert [run(kentledge, site).status for _ in range(2)] == [1, 1]
    assert ([path.name in notice["text"] for notice in hook.received], hook.beats) == ([True], 1)


def test_a_run_by_hand_does_not_hide_a_fault_of_the_schedule(site, kentledge):
    site.write("a.csv", log([(0, 1.5)])).run()
    claim = Claim(site.folder)
    claim.report("its deployment is paused", is_standing=True)
    site.run()
    claim.report("its deployment is paused", is_standing=True)  # at the next turn of `serve`
    assert "is paused" in kentledge("status", site.folder).out


def test_serve_remembers_the_recipients_of_a_deleted_warehouse(site):
    with receiver() as hook:
        add_webhook(site, hook)
        claim = Claim(site.folder)
        claim.hold()
        claim.load()
        shutil.rmtree(claim.layout.folder)
        file = site.folder / "site.toml"
        file.write_text(file.read_text().replace("webhook", "webhok"))
        claim.hold()
        claim.report("the server died")
        claim.release()
        assert ["the server died" in notice["text"] for notice in hook.received] == [True]
