"""The figure of a socket's design."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from kentledge.schemas.names import NAMES, name_of
from kentledge.schemas.units import UnitSystem
from kentledge.warehouse.reports.figures.canvas import COLOURS, downward, new_figure


def socket_design(
    values: Mapping[str, Any],
    lengths_m: NDArray[np.float64],
    factored_kn: Mapping[Any, NDArray[np.float64]],
    units: UnitSystem,
) -> Figure:
    """`values` are those of `design --json`; `factored_kn` is by limit and component."""
    figure, (curve, bars) = new_figure(2, size=(10.0, 5.0))
    force, length = units.scale("kN"), units.scale("m")
    shown = lengths_m <= max(2 * values["socket_length_m"], 5 * values["diameter_m"])
    for label, loads_kn in factored_kn.items():
        if np.isfinite(loads_kn[shown]).any():
            is_part = label in ("shaft", "base")
            named = f"{label}: {_named(values[label])}" if is_part else label.replace("_", " ")
            style = (
                {"lw": 4, "alpha": 0.4} if label == "governing" else {"ls": ":" if is_part else "-"}
            )
            curve.plot(loads_kn[shown] * force, lengths_m[shown] * length, label=named, **style)
    place = values["factored_kn"] * force, values["socket_length_m"] * length
    curve.plot(*place, "o", color="black", label="this socket")
    if values["load_kn"]:
        curve.axvline(values["load_kn"] * force, color=COLOURS[6], ls="--", label="factored load")
    curve.set_xlim(left=0)
    curve.locator_params("x", nbins=5)
    downward(
        curve, f"Factored resistance ({units.label('kN')})", f"Socket length ({units.label('m')})"
    )

    effects: dict[str, list[float]] = {}
    for row in values["sensitivity"]:
        if row["ratio"] not in (None, 1.0):
            label = f"{_named(row)}: {name_of(row['parameter'])} ±{row['change'][1:]}"
            effects.setdefault(label, [0.0]).append(100 * (row["ratio"] - 1))
    widths, starts = [np.ptp(e) for e in effects.values()], [min(e) for e in effects.values()]
    bars.barh(list(effects), widths, left=starts, color=COLOURS[5])
    bars.use_sticky_edges = False
    bars.axvline(0, color=COLOURS[6], linewidth=1)
    bars.invert_yaxis()
    bars.set_xlabel("Change in nominal resistance (%)")
    is_simulated = any(values[part] and values[part]["is_simulated"] for part in ("shaft", "base"))
    figure.suptitle("Rock socket" + (", calibrated on simulated tests" if is_simulated else ""))
    figure.legend(loc="outside lower center", ncols=4)
    return figure


def _named(row: Mapping[str, Any]) -> str:
    return str(NAMES.get(row["method"], row["method"]))
