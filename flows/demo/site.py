"""Writes the example site."""

from pathlib import Path

from kentledge.flows.progress.console import tell
from kentledge.schemas.errors import UsageError

_MARK = "# The Kentledge example site."
_HEAD = f"""{_MARK}
# The Amaliahaven load test is measured. The caissons, the other piles and the CPT are simulated.
# The published rock-socket tests need no entry: they stand in every warehouse.

name = "Demo site"
timezone = "Asia/Seoul"
"""


def write_demo(folder: Path) -> None:
    """An example site that is already there is kept, with whatever has been changed in it."""
    site_file = folder / "site.toml"
    if site_file.is_file() and _MARK.encode() in site_file.read_bytes():
        return
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise UsageError(f"{folder} is not empty: give the demo a new folder")
    from kentledge.flows.demo import caissons, driven_piles, load_tests

    tell(f"writing the example site to {folder}")
    folder.mkdir(parents=True, exist_ok=True)
    sections = [_HEAD, caissons.write(folder), load_tests.write(folder), driven_piles.write(folder)]
    site_file.write_text("\n\n".join(section.strip() for section in sections) + "\n", "utf-8")
