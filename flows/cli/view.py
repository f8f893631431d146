"""`kentledge view`."""

import argparse
import signal
import threading
import time
import webbrowser
from contextlib import suppress
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("site", metavar="SITE", type=Path, help="the site's folder")
    parser.add_argument("--port", type=int, metavar="N", help="8470 if it is free")
    parser.add_argument(
        "--host", default="127.0.0.1", help="the address to listen on; by default only this machine"
    )
    parser.add_argument("--no-browser", action="store_true", help="only print the address")


def main(arguments: argparse.Namespace) -> int:
    from kentledge.flows.progress.console import show, tell
    from kentledge.flows.sites.site_file import read_site_file
    from kentledge.flows.view.server import serving_page

    folder = read_site_file(arguments.site).folder
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with (
        suppress(KeyboardInterrupt),
        serving_page(folder, arguments.host, arguments.port) as address,
    ):
        show(address)
        tell("Anyone with this address can read the site's data. Ctrl-C stops the page.")
        if not arguments.no_browser:
            # Some browsers return only when they are closed.
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        while True:
            time.sleep(1)  # on Windows, Ctrl-C interrupts a sleep but no other wait
    return 0
