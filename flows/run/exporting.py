"""Keeps `exports/` in step with the warehouse, also after a run that died between the two."""

from collections.abc import Callable
from contextlib import suppress

from kentledge.flows.progress import log
from kentledge.schemas.digests import digest, release_hash
from kentledge.schemas.errors import KentledgeError
from kentledge.schemas.units import UnitSystem
from kentledge.warehouse.layout import Layout, write_whole
from kentledge.warehouse.snapshot import Snapshot, open_snapshot

# Fixed, so that none of the user's text becomes a file's name.
FILES = ("report.html", "results.xlsx", "coefficients.json", "coefficients.schema.json")


def _results(snapshot: Snapshot) -> bytes:
    shown = ("results_at", "name", "timezone", "title_block")
    return digest([snapshot.meta.get(key) for key in shown]).encode()


def _stamp(snapshot: Snapshot, units: UnitSystem) -> bytes:
    """Which results the exports show, and how."""
    return _results(snapshot) + b" " + digest(units, release_hash()).encode()


def export_fault(snapshot: Snapshot) -> str | None:
    """Why the exports do not show the warehouse's results. Units and release do not matter."""
    folder = snapshot.layout.exports
    if missing := [name for name in FILES if not (folder / name).is_file()]:
        return f"exports/ lacks {', '.join(missing)}"
    with suppress(OSError):
        # Release 0.1.0 wrote one word, which says only that all were written.
        words = (folder / ".renewed").read_bytes().split()
        if len(words) == 1 or words[:1] == [_results(snapshot)]:
            return None
    return "exports/ is out of date"


def exports_are_stale(snapshot: Snapshot, units: UnitSystem) -> bool:
    folder = snapshot.layout.exports
    with suppress(OSError):
        is_whole = all((folder / name).is_file() for name in FILES)
        return not is_whole or (folder / ".renewed").read_bytes() != _stamp(snapshot, units)
    return True


def refresh(layout: Layout, units: UnitSystem) -> list[str]:
    """Renews the exports if they are stale. Returns what failed."""
    with open_snapshot(layout) as snapshot:
        if not exports_are_stale(snapshot, units):
            return []
        log.progress("export")
        return _renew(snapshot, units)


def _renew(snapshot: Snapshot, units: UnitSystem) -> list[str]:
    """Returns what failed. The workbook, say, may be open in a spreadsheet; the others go ahead."""
    from kentledge.warehouse.exports.coefficients import coefficient_file, coefficient_schema
    from kentledge.warehouse.reports.printed.report import report
    from kentledge.warehouse.reports.workbook import workbook

    makers: list[Callable[[], bytes]] = [
        lambda: report(snapshot, units),
        lambda: workbook(snapshot, units),
        lambda: coefficient_file(snapshot),
        coefficient_schema,
    ]
    folder, faults = snapshot.layout.exports, []
    with suppress(OSError):  # each file then names the cause
        (folder / ".renewed").unlink()
    for name, make in zip(FILES, makers, strict=True):
        try:
            write_whole(folder / name, make())
        except (OSError, KentledgeError) as error:
            faults.append(f"exports/{name} is out of date: {type(error).__name__}: {error}")
        except Exception as error:
            faults.append(f"exports/{name} is out of date: {log.fault(error)}")
    if not faults:
        write_whole(folder / ".renewed", _stamp(snapshot, units))
    return faults
