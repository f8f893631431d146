"""The `kentledge` command."""

import argparse
import atexit
import gc
import importlib
import io
import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext

from kentledge.flows.progress import log
from kentledge.flows.progress.console import tell
from kentledge.schemas.errors import KentledgeError

COMMANDS = {
    "demo": "write the example site, run it and show the results",
    "init": "draft a site.toml for the files in a folder",
    "schema": "write the JSON Schemas by which an editor completes site and design files",
    "run": "ingest, validate, back-calculate, calibrate and publish a site",
    "sql": "ask the warehouse a read-only query",
    "inspect": "show how a log file is read",
    "interpret": "interpret one load test, with no site",
    "status": "last runs, files, rejected rows, silent sensors and open alarms",
    "view": "open a live page of a site in the browser",
    "repair": "check every stored part, and bring back lost or damaged readings",
    "serve": "run sites on a schedule",
    "calibrate": "calibrate over several sites",
    "design": "do a designer's calculation",
}
_INTERRUPTED = 130


class _ShowVersion(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from kentledge.schemas.digests import product_version, release_hash

        print(f"kentledge {product_version()} (build {release_hash()})")
        parser.exit()


def _parser(words: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="kentledge",
        description="From caisson monitoring logs and pile load tests to design coefficients.",
        epilog="Exit status: 0 done; 1 a file or analysis failed; 2 wrong usage or site file.",
    )
    parser.add_argument("--version", action=_ShowVersion, nargs=0, help="show the version")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose)
        if words and words[0] == name:
            module = importlib.import_module(f"kentledge.flows.cli.{name}")
            module.add_arguments(command)
            command.add_argument(
                "--verbose", action="store_true", help="show the log, with any tracebacks"
            )
            command.set_defaults(handler=module.main)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    atexit.register(gc.freeze)  # a last collection would only delay the exit
    words = sys.argv[1:] if argv is None else list(argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A Windows pipe would otherwise fail on, or drop, Korean and Japanese names.
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    if words[:1] == ["--verbose"]:
        words = [*words[1:], words[0]]
    arguments = _parser(words).parse_args(words)
    with log.shown() if arguments.verbose else nullcontext():
        return _exit_status(arguments)


def _exit_status(arguments: argparse.Namespace) -> int:
    try:
        status: int = arguments.handler(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (KentledgeError, OSError) as error:
        tell(f"error: {error}")
        return error.exit_status if isinstance(error, KentledgeError) else 1
    except Exception as error:
        tell(f"error: {log.fault(error)}")
        return 1
    except KeyboardInterrupt:
        return _INTERRUPTED
    return status
