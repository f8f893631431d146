"""`kentledge serve`."""

import argparse
import os
import signal
from contextlib import ExitStack, suppress
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING

from kentledge.flows.cli.options import add_dask, duration_s

if TYPE_CHECKING:
    from kentledge.flows.orchestration.claim import Claim

_USUAL_PERIOD_S = 600.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sites", metavar="SITE", type=Path, nargs="+", help="the sites' folders")
    when = parser.add_mutually_exclusive_group()
    when.add_argument("--every", type=duration_s, metavar="TIME", help="such as 10m, the default")
    when.add_argument("--cron", metavar="EXPRESSION", help='on the site\'s clock: "0 6 * * *"')
    parser.add_argument("--webhook", metavar="URL", help="send alarms and failures here")
    parser.add_argument("--port", type=int, help="for the local Prefect server; 4200 if it is free")
    parser.add_argument(
        "--view-port", type=int, metavar="N", help="for the first site's page; 8470 if it is free"
    )
    parser.add_argument(
        "--view-host", default="127.0.0.1", metavar="HOST", help="as --host of `kentledge view`"
    )
    parser.add_argument("--no-view", action="store_true", help="serve no page")
    add_dask(parser)


def main(arguments: argparse.Namespace) -> int:
    from kentledge.flows.notify.failures import has_nobody_at_keyboard, sent_to
    from kentledge.flows.notify.notices import WEBHOOK_VARIABLE
    from kentledge.flows.orchestration.claim import Claim
    from kentledge.schemas.errors import UsageError

    if arguments.webhook:
        if not arguments.webhook.startswith(("http://", "https://")):
            raise UsageError("--webhook must begin with http:// or https://")
        os.environ[WEBHOOK_VARIABLE] = arguments.webhook
    claims = list({claim.folder: claim for claim in map(Claim, arguments.sites)}.values())
    _check_one_loads(claims)
    is_stopped = _stop_at_signals()
    with ExitStack() as stack:
        for claim in (claim for claim in claims if claim.is_there):
            claim.hold()
            stack.callback(claim.release)
        folders = [claim.folder for claim in claims]
        with suppress(KeyboardInterrupt), sent_to(folders, has_nobody_at_keyboard()):
            _serve(claims, arguments, is_stopped)
        for claim in claims:
            claim.report_stop()
    return 0


def _stop_at_signals() -> Event:
    """Prefect can swallow the KeyboardInterrupt, so the signal is remembered too."""
    is_stopped = Event()

    def stop(*_: object) -> None:
        is_stopped.set()
        raise KeyboardInterrupt

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, stop)
    return is_stopped


def _check_one_loads(claims: list["Claim"]) -> None:
    """A site whose file is wrong is served once it is mended, beside the others."""
    from kentledge.flows.notify.failures import record_error
    from kentledge.schemas.errors import UsageError

    errors = {}
    for claim in claims:
        try:
            claim.load()
        except UsageError as error:
            errors[claim] = error
    if len(errors) == len(claims):
        for claim, fault in errors.items():
            record_error(claim.layout, None, fault, is_unattended=True, period_s=None)
        raise UsageError("\n".join(map(str, errors.values())))


def _serve(claims: list["Claim"], arguments: argparse.Namespace, is_stopped: Event) -> None:
    from kentledge.flows.notify.watcher import watching_serve
    from kentledge.flows.orchestration.cluster import check_installed
    from kentledge.flows.orchestration.environment import prefect_api, prepare
    from kentledge.flows.progress.console import show, tell

    check_installed(arguments.dask)
    folders = [claim.folder for claim in claims]
    home = next(claim for claim in claims if claim.is_there).layout.folder / "prefect" / "serve"
    with ExitStack() as stack:
        pulse = stack.enter_context(watching_serve(folders))
        prepare(home)
        from kentledge.flows.orchestration.served_site import Orders
        from kentledge.flows.orchestration.supervisor import serve
        from kentledge.flows.orchestration.timetable import Timetable

        every_s = None if arguments.cron is not None else arguments.every or _USUAL_PERIOD_S
        for site in filter(None, (claim.site for claim in claims)):
            Timetable.of(site, every_s, arguments.cron)  # a wrong one is refused before the start
        pages = [] if arguments.no_view else _start_pages(folders, arguments, stack)
        api = stack.enter_context(prefect_api(home, runs_schedules=True, port=arguments.port))
        show(f"Prefect server: {api.address.removesuffix('/api')}", *pages)
        if api.own_server:
            tell(f"to log in there, paste the line that is in {api.own_server.login_source}")
        serve(api, claims, Orders(every_s, arguments.cron, arguments.dask), pulse, is_stopped)


def _start_pages(folders: list[Path], arguments: argparse.Namespace, stack: ExitStack) -> list[str]:
    """Each site has a port of its own. Returns the lines that give the addresses."""
    from kentledge.flows.view.server import serving_page

    lines = []
    for number, folder in enumerate(folders):
        port = arguments.view_port and arguments.view_port + number
        address = stack.enter_context(serving_page(folder, arguments.view_host, port))
        lines.append(f"Page of {folder}: {address}")
    return lines
