"""What `serve` makes of a run that has ended, with no Prefect server."""

import time
from datetime import UTC, datetime
from types import SimpleNamespace
from uuid import uuid4

import pytest

from kentledge.flows.notify import attempts
from kentledge.flows.orchestration import served_site
from kentledge.flows.orchestration.claim import Claim
from kentledge.flows.orchestration.timetable import Timetable


@pytest.mark.parametrize("is_of_this_site", [True, False])
def test_only_a_run_of_this_site_puts_off_the_missed_run_notice(site, monkeypatch, is_of_this_site):
    monkeypatch.setattr(served_site.processes, "kill", lambda process: None)
    served = served_site.ServedSite(Claim(site.folder), None, served_site.Orders(30, None, None))
    served._deployment = SimpleNamespace(timetable=Timetable(every_s=30))
    attempts.note(served.claim.layout, None, period_s=30)
    ended_well = SimpleNamespace(poll=lambda: 0)
    served._run = served_site._Run(uuid4(), ended_well, datetime.now(UTC), 60, 0, False)
    if is_of_this_site:
        attempts.note(served.claim.layout, None, period_s=30)
    served.watch()
    assert (served._run_due_by > time.monotonic()) == is_of_this_site
