"""Figures of a pile's settlement, and of a group's design."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from kentledge.schemas.names import name_of
from kentledge.schemas.units import UnitSystem
from kentledge.warehouse.reports.figures.canvas import COLOURS, downward, new_figure

Row = Mapping[str, Any]
_MOST_PROFILES = 6


def settlement_design(values: Row, units: UnitSystem) -> Figure:
    """`values` are those of `design --json`."""
    figure, (curve, forces) = new_figure(2, size=(10.0, 5.0))

    def draw(points: list[Row], load: str, *style: str, **options: Any) -> None:
        x, y = np.array([(p[load], p["settlement_mm"]) for p in points], float).T
        curve.plot(x * units.scale("kN"), y * units.scale("mm"), *style, **options)

    draw(values["full_curve"], "load_kn", color="black", label="whole pile")
    for part in ("shaft", "base"):
        draw(values["full_curve"], f"{part}_kn", linewidth=1, label=part)
    for name, other in values["comparisons"].items():
        draw(other["full_curve"], "load_kn", "--", label=name.replace("_", " "))
    asked = values["curve"] if values["curve"] != values["full_curve"] else []
    if carried := [p for p in asked + values["at_settlements"] if p["shaft_kn"] is not None]:
        draw(carried, "load_kn", "o", color="black", markersize=4)
    if test := values["measured"]:
        label = f"test {test['test_id']}" + (" (simulated)" if test["is_simulated"] else "")
        draw(test["curve"], "load_kn", "s", color=COLOURS[6], fillstyle="none", label=label)
    if any(point["status"] == "beyond_section" for point in values["full_curve"]):
        limit = values["structural_capacity_kn"] * units.scale("kN")
        curve.axvline(limit, color="black", linestyle=":", label="the section fails")
    _curve_axes(curve, units)
    figure.legend(loc="outside lower center", ncols=6)

    depth = np.array(values["depth_m"]) * units.scale("m")
    for i, colour in zip(_some(len(values["forces"])), cycle(COLOURS)):
        profile = values["forces"][i]
        force = np.array(profile["force_kn"]) * units.scale("kN")
        forces.plot(force, depth, color=colour, label=units.show(profile["load_kn"], "kN"))
    if values["forces"]:
        forces.legend(loc="lower right", title="at the head")
    for layer in values["layers"][:-1]:
        forces.axhline(layer["base_m"] * units.scale("m"), color=COLOURS[6], linewidth=0.5)
    _force_axes(forces, units)
    figure.suptitle("Pile settlement" + _mark(values))
    return figure


def group_design(values: Row, units: UnitSystem) -> Figure:
    """`values` are those of `design --json`."""
    has_plan = bool(values["positions"])
    figure, (bars, *plan) = new_figure(1 + has_plan, size=(10.0 if has_plan else 7.0, 4.0))
    force, carried = units.scale("kN"), 0.0
    if values["is_scaled_up"]:
        bars.barh("for design", values["design_capacity_kn"] * force, color="black")
    method = name_of("lee_chung_2003") + (
        "\n(models: not for design)" if values["is_scaled_up"] else ""
    )
    parts = {f"{t['position']} piles, {t['component']}": t["load_kn"] for t in values["terms"]}
    for label, load_kn in (parts | {"cap": values["cap_kn"]}).items():
        bars.barh(method, load_kn * force, left=carried * force, label=label)
        carried += load_kn
    for other in values["comparisons"]:
        if other["capacity_kn"] is not None:
            bars.barh(name_of(other["method"]), other["capacity_kn"] * force, color="#bbbbbb")
    bars.invert_yaxis()
    bars.set_xlim(0, 1.05 * bars.dataLim.xmax or 1.0)
    bars.set_xlabel(f"Load at the design settlement ({units.label('kN')})")
    figure.legend(loc="outside lower center", ncols=5)
    for axes in plan:
        for position, fill in (("centre", "full"), ("edge", "none")):
            own = [(p["x_m"], p["y_m"]) for p in values["positions"] if p["position"] == position]
            x, y = np.reshape(own, (-1, 2)).T * units.scale("m")
            axes.plot(x, y, "o", color="black", fillstyle=fill, markersize=9)
        unit = units.label("m")
        axes.set(xlabel=f"x ({unit})", ylabel=f"y ({unit})", title="Centre piles are filled")
        axes.set_aspect("equal", adjustable="datalim")
        axes.margins(0.12)
    figure.suptitle(f"Pile group, with the efficiencies of {values['efficiencies']}{_mark(values)}")
    return figure


def _mark(values: Row) -> str:
    return ", from simulated tests" if values["is_simulated"] else ""


def _some(count: int) -> list[int]:
    """Evenly spread, and ending on the last."""
    return sorted(set(np.linspace(count - 1, 0, min(count, _MOST_PROFILES)).astype(int).tolist()))


def _curve_axes(axes: Axes, units: UnitSystem) -> None:
    axes.set_xlim(left=0)
    downward(axes, f"Load ({units.label('kN')})", f"Settlement ({units.label('mm')})")


def _force_axes(axes: Axes, units: UnitSystem) -> None:
    axes.set_xlim(left=0)
    downward(axes, f"Axial force ({units.label('kN')})", f"Depth ({units.label('m')})")
