"""The picture of each kind of design. `design` holds what `design --json` prints."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from kentledge.schemas.names import NAMES, name_of
from kentledge.schemas.units import UnitSystem
from kentledge.warehouse.reports.charts import calibration
from kentledge.warehouse.reports.charts import chart as c
from kentledge.warehouse.reports.charts.chart import (
    Axis,
    Chart,
    Picture,
    Rule,
    Series,
    Style,
    Values,
    series,
    values,
)
from kentledge.warehouse.reports.charts.load_tests import AXIAL_FORCE, DEPTH, LOAD, SETTLEMENT

Row = Mapping[str, Any]
_MOST_PROFILES = 6
_OTHER_COLOURS = (c.GREEN, c.PINK, c.ORANGE, c.SKY, c.GREY)


def pile_capacity(design: Row, units: UnitSystem) -> Picture:
    soil, toe_m = design["soil"] or {}, design["length_m"]
    drawn: list[Series] = []
    for number, curve in enumerate(design["curves"]):
        depth_m, published = curve["depth_m"], f"{_method(curve)}, published"
        if curve["method"] != soil.get("method"):
            colour = _OTHER_COLOURS[number % len(_OTHER_COLOURS)]
            drawn.append(series(published, curve["published_kn"], depth_m, colour=colour))
            continue
        drawn += calibration.resistance_curves(curve, published)
        if any(curve["factored_kn"]):
            drawn.append(series("factored", curve["factored_kn"], depth_m, "thick", c.BLACK))
    if design["factored_kn"]:
        drawn.append(
            series("this pile, factored", design["factored_kn"], toe_m, "diamonds", c.BLACK)
        )
    profile = pl.DataFrame(design["profile"], infer_schema_length=None)
    # The same two rules give every chart the same scale of depth.
    bottom_m = max((row["depth_m"] for row in design["profile"]), default=toe_m)
    depths = [Rule("", y=toe_m), Rule("", y=bottom_m, colour=c.PALE)]
    ground = [replace(one, rules=depths) for one in calibration.sounding(profile, is_whole=True)]
    resistance = Chart(
        "What does the pile carry with its toe at each depth?",
        Axis("Resistance", "kN"),
        DEPTH,
        drawn,
        [*depths, *_factored_load(design)],
        calibration.soil_layers(profile),
        is_wide=True,
    )
    kind = f"{name_of(design['installation'])} pile in {design['direction']}"
    title = f"{kind[0].upper()}{kind[1:]}, {units.show(design['diameter_m'], 'm')}"
    return Picture(title + _calibrated_mark(soil), [[*ground, resistance]])


def rock_socket(design: Row, lengths_m: Values, factored_kn: Mapping[Any, Values]) -> Picture:
    """`factored_kn` holds the resistance at each length, by limit and by component."""
    is_shown = lengths_m <= max(2 * design["socket_length_m"], 5 * design["diameter_m"])
    drawn = []
    for number, (name, loads_kn) in enumerate(factored_kn.items()):
        is_part = name in ("shaft", "base")
        label = f"{name}: {_method(design[name])}" if is_part and design[name] else name_of(name)
        style: Style = "dotted" if is_part else "thick" if name == "governing" else "dashed"
        colour = c.colour(number)
        drawn.append(series(label, loads_kn[is_shown], lengths_m[is_shown], style, colour))
    place = design["factored_kn"], design["socket_length_m"]
    drawn.append(series("this socket", *place, "diamonds", c.BLACK))
    axes = Axis("Factored resistance", "kN"), Axis("Socket length", "m", is_downward=True)
    curves = Chart(
        "What does the socket carry at each length?", *axes, drawn, _factored_load(design)
    )
    title = "Rock socket" + _calibrated_mark(design["shaft"], design["base"])
    return Picture(title, [[curves, _sensitivity(design["sensitivity"])]])


def _sensitivity(rows: list[Row]) -> Chart:
    changes: dict[str, list[float]] = {}
    for row in rows:
        if row["ratio"] not in (None, 1.0):
            name = f"{_method(row)}: {name_of(row['parameter'])} ±{row['change'][1:]}"
            changes.setdefault(name, [0.0]).append(100 * (row["ratio"] - 1))
    bars = [_bar("", row, min(own), max(own), c.SKY) for row, own in enumerate(changes.values())]
    axes = Axis("Change in nominal resistance (%)"), Axis("", names=list(changes))
    return Chart("Which input matters most?", *axes, bars, [Rule("", x=0.0, colour=c.GREY)])


def pile_settlement(design: Row, units: UnitSystem) -> Picture:
    title = "Pile settlement" + ", from simulated tests" * design["is_simulated"]
    return Picture(title, [[_predicted_curve(design), _predicted_forces(design, units)]])


def _predicted_curve(design: Row) -> Chart:
    def curve(label: str, points: list[Row], style: Style, colour: str, of: str = "load") -> Series:
        loads_kn = [point[f"{of}_kn"] for point in points]
        return series(label, loads_kn, [point["settlement_mm"] for point in points], style, colour)

    whole = design["full_curve"]
    drawn = [
        curve("whole pile", whole, "thick", c.BLACK),
        curve("shaft", whole, "line", c.BLUE, of="shaft"),
        curve("base", whole, "line", c.RED, of="base"),
    ]
    for colour, (name, other) in zip(_OTHER_COLOURS, design["comparisons"].items(), strict=False):
        drawn.append(curve(name_of(name), other["full_curve"], "dashed", colour))
    asked = (design["curve"] if design["curve"] != whole else []) + design["at_settlements"]
    drawn.append(
        curve("asked for", [p for p in asked if p["shaft_kn"] is not None], "dots", c.BLACK)
    )
    if test := design["measured"]:
        label = f"test {test['test_id']}" + " (simulated)" * test["is_simulated"]
        drawn.append(curve(label, test["curve"], "rings", c.GREY))
    rules = []
    if any(point["status"] == "beyond_section" for point in whole):
        rules.append(Rule("the section fails", x=design["structural_capacity_kn"], colour=c.PINK))
    return Chart("How far will the pile move under load?", LOAD, SETTLEMENT, drawn, rules)


def _predicted_forces(design: Row, units: UnitSystem) -> Chart:
    profiles = design["forces"]
    spread = np.linspace(len(profiles) - 1, 0, min(len(profiles), _MOST_PROFILES)).astype(int)
    drawn = []
    for number, profile in enumerate(profiles[i] for i in np.unique(spread)):
        label = f"{units.show(profile['load_kn'], 'kN')} at the head"
        drawn.append(series(label, profile["force_kn"], design["depth_m"], colour=c.colour(number)))
    layers = [(layer["name"], layer["top_m"], layer["base_m"]) for layer in design["layers"]]
    return Chart("Where will it shed its load?", AXIAL_FORCE, DEPTH, drawn, layers=layers)


def pile_group(design: Row) -> Picture:
    title = f"Pile group, with the efficiencies of {design['efficiencies']}"
    title += ", from simulated tests" * design["is_simulated"]
    return Picture(title, [[_group_loads(design), _group_plan(design["positions"])]])


def _group_loads(design: Row) -> Chart:
    names, bars = [name_of("lee_chung_2003")], []
    if design["is_scaled_up"]:
        names = ["for design", f"{names[0]}\n(models: not for design)"]
        bars.append(_bar("", 0, 0.0, design["design_capacity_kn"], c.BLACK))
    parts = {f"{t['position']} piles, {t['component']}": t["load_kn"] for t in design["terms"]}
    carried_kn = 0.0
    for number, (label, load_kn) in enumerate((parts | {"cap": design["cap_kn"]}).items()):
        bars.append(_bar(label, len(names) - 1, carried_kn, carried_kn + load_kn, c.colour(number)))
        carried_kn += load_kn
    for other in design["comparisons"]:
        if other["capacity_kn"] is not None:
            bars.append(_bar("", len(names), 0.0, other["capacity_kn"], c.PALE))
            names.append(name_of(other["method"]))
    axes = Axis("Load at the design settlement", "kN"), Axis("", names=names)
    return Chart("What does the group carry, by each method?", *axes, bars)


def _group_plan(piles: list[Row]) -> Chart:
    drawn = []
    styles: dict[str, Style] = {"centre": "diamonds", "edge": "rings"}
    for position, style in styles.items():
        x, y = (
            [pile[key] for pile in piles if pile["position"] == position] for key in ("x_m", "y_m")
        )
        drawn.append(series(f"{position} pile", x, y, style, c.BLACK))
    axes = Axis("x", "m", has_zero=False), Axis("y", "m", has_zero=False, is_to_scale=True)
    return Chart("Which piles count as centre piles?", *axes, drawn)


def _bar(label: str, row: int, start: float, end: float, colour: str) -> Series:
    return Series(label, values([start, end]), values([row, row]), "bar", colour)


def _factored_load(design: Row) -> list[Rule]:
    return [Rule("factored load", x=design["load_kn"], colour=c.RED)] if design["load_kn"] else []


def _method(row: Row) -> str:
    """A user's own method keeps its name."""
    return str(NAMES.get(row["method"], row["method"]))


def _calibrated_mark(*parts: Row | None) -> str:
    is_simulated = any(part and part.get("is_simulated") for part in parts)
    return ", calibrated on simulated tests" * is_simulated
