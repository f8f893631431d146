"""The load-transfer fits, in a run's summary."""

import re

from kentledge.schemas.findings.finding import Finding, joined
from kentledge.schemas.findings.stored import findings_of
from kentledge.schemas.names import name_of
from kentledge.schemas.tables.base import Results
from kentledge.schemas.tables.piles import PileFits
from kentledge.schemas.units import UnitSystem
from kentledge.warehouse.reports.text.lines import aligned

_MOST_SUMMARISED = 10


def _undetermined(parameters: str | None) -> str:
    """Each may end in a layer's name, which is the user's."""
    named = re.sub(r"(^|, )(\w+_\w+)", lambda m: m[1] + name_of(m[2]), parameters or "-")
    return named.replace(":", " of ")


def summarise(results: Results, units: UnitSystem) -> list[str]:
    fits = results.table(PileFits)
    fitted = fits.filter(status="fitted")
    rows = [
        [
            fit["test_id"] + (" (simulated)" if fit["is_simulated"] else ""),
            "head and gauges" if fit["gauge_levels"] else "head alone",
            units.number(fit["misfit_kn"], "kN"),
            f"{fit['misfit_ratio']:.1%}",
            _undetermined(fit["undetermined"]),
        ]
        for fit in fitted.head(_MOST_SUMMARISED).iter_rows(named=True)
    ]
    header = ["test", "fitted to", f"misfit {units.label('kN')}", "of the load", "not determined"]
    lines = aligned(header, rows, "  ") if rows else []
    if fitted.height > len(rows):
        lines.append(f"  and {fitted.height - len(rows):,} more, in pile_fits")
    unfitted: dict[tuple[Finding, ...], list[str]] = {}
    for fit in fits.filter(status="not_fitted").iter_rows(named=True):
        unfitted.setdefault(findings_of(fit), []).append(fit["test_id"])
    for reasons, (first, *others) in list(unfitted.items())[:_MOST_SUMMARISED]:
        more = f" and {len(others):,} more" if others else ""
        lines.append(f"  {first}{more}, not fitted: {joined(reasons, units)}")
    return ["Load transfer (the parameters are in coefficient_fits)", *lines] if lines else []
