"""A site that `serve` has taken on. No second `serve` gets it, and its faults are told."""

import json
import time
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from filelock import FileLock, Timeout

from kentledge.flows.notify import attempts, notices
from kentledge.flows.notify.failures import never_raising, record, report_failure
from kentledge.flows.notify.outbox import remember_recipients
from kentledge.flows.progress.console import tell
from kentledge.flows.sites.site_file import load_site
from kentledge.schemas.errors import KentledgeError, UsageError
from kentledge.schemas.site.site import Site
from kentledge.warehouse.layout import Layout, site_folder, write_whole

_RETRY_S = 60.0  # with no run to do it, a notice that was not delivered is tried this often


class Claim:
    def __init__(self, path: Path) -> None:
        self.layout = Layout(Layout(site_folder(path)).root)
        self.folder = self.layout.site
        self.site: Site | None = None  # as it last loaded
        self._lock_file = self.layout.folder / "serve.lock"
        self._lock, self._lock_id = FileLock(self._lock_file), 0
        self._told: dict[str, float] = {}  # when each standing fault was last sent
        self._stand_in: TemporaryDirectory[str] | None = None

    @property
    def is_there(self) -> bool:
        try:
            return (self.folder / "site.toml").exists()
        except OSError:  # a network folder that has been lost
            return False

    def hold(self) -> None:
        """Takes the lock, or takes it again if the folder was replaced. Raises UsageError."""
        with suppress(OSError):
            if self._lock.is_locked and self._lock_file.stat().st_ino == self._lock_id:
                return
        self.release()
        try:
            if self.site and not self.layout.folder.exists():  # the warehouse was deleted
                remember_recipients(self.layout, self.site)
            self.layout.folder.mkdir(exist_ok=True)
            self._lock.acquire(timeout=0)
            self._lock_id = self._lock_file.stat().st_ino
        except Timeout:
            raise UsageError(f"{self.folder} is already being served: stop that first") from None
        except OSError:
            pass  # its runs will report a folder that cannot be written

    def release(self) -> None:
        self._lock.release(force=True)

    def load(self) -> Site:
        self.site = load_site(self.folder)
        return self.site

    @property
    def earlier(self) -> dict[str, str]:
        """What the `serve` before this one left: its `folder`, `deployment` and `state`."""
        try:
            return dict(json.loads((self.layout.folder / "serve.json").read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}

    def leave_word(self, deployment: str, state: str) -> None:
        content = json.dumps({"folder": str(self.folder), "deployment": deployment, "state": state})
        with suppress(OSError, KentledgeError):
            if self.is_there:
                write_whole(self.layout.folder / "serve.json", content.encode())

    def report(self, fault: str, part: str = "run", *, is_standing: bool = False) -> None:
        """A standing fault is met at every turn. It is said once, and sent until that succeeds."""
        is_recent = time.monotonic() < self._told.get(fault, -_RETRY_S) + _RETRY_S
        if is_standing and is_recent and not self._looks_well():
            return
        if fault not in self._told:
            tell(f"{datetime.now():%Y-%m-%d %H:%M:%S} {self.folder}: error: {fault}")
        if is_standing:
            self._told[fault] = time.monotonic()
        if self.is_there:
            report_failure(self.folder, fault, part)
            return
        with never_raising():
            record(self._without_folder(), self.site, fault, part)

    def _looks_well(self) -> bool:
        """A run by hand clears the noted failure, though it mends no fault of the schedule."""
        last = attempts.last(self.layout)
        return bool(last and not last.failure)

    def _without_folder(self) -> Layout:
        """Returns a place for its outbox, while the site's own is gone."""
        self._stand_in = self._stand_in or TemporaryDirectory(prefix="kentledge-")
        folder = Path(self._stand_in.name) / self.folder.name
        folder.mkdir(exist_ok=True)
        return Layout(folder)

    def has_recovered(self) -> None:
        self._told, self._stand_in = {}, None

    def report_stop(self) -> None:
        with never_raising():
            notices.send_stop(self.layout, self.site)
