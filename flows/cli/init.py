"""`kentledge init`."""

import argparse
from pathlib import Path

from kentledge.schemas.errors import UsageError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="the site's folder")
    parser.add_argument(
        "--timezone", metavar="ZONE", help="of the loggers' clocks: Asia/Seoul or +09:00, say"
    )


def main(arguments: argparse.Namespace) -> int:
    from kentledge.flows.drafting.editor_schemas import write_schemas
    from kentledge.flows.drafting.site_draft import draft_site
    from kentledge.flows.progress.console import show, tell
    from kentledge.schemas.clock import zone
    from kentledge.warehouse.layout import site_folder

    folder = site_folder(arguments.folder)
    file = folder / "site.toml"
    if file.exists() or file.is_symlink():
        raise UsageError(f"{file} exists, and is left as it is")
    if folder.exists() and not folder.is_dir():
        raise UsageError(f"{folder} is not a folder")
    try:
        zone(arguments.timezone or "UTC")
    except ValueError as error:
        raise UsageError(f"--timezone: {error}") from None
    draft = draft_site(folder, arguments.timezone)
    folder.mkdir(parents=True, exist_ok=True)
    write_schemas(folder)
    with file.open("x", encoding="utf-8") as stream:
        stream.write(draft.text)
    for warning in draft.warnings:
        tell(f"warning: {warning}")
    sources = ", ".join(draft.sources) or "none, for no log was found"
    show(f"wrote {file}", f"sources: {sources}", f"next: check it, then `kentledge run {folder}`")
    return 0
