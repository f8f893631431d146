"""A `pile_settlement` design, as text."""

import math
from collections.abc import Iterator
from typing import Any

from kentledge.schemas.units import UnitSystem
from kentledge.warehouse.reports.text.lines import aligned

Row = dict[str, Any]
_CURVE_ROWS = 12
_REMARKS = {
    "carried": "",
    "extrapolated": "extrapolated",
    "beyond_capacity": "BEYOND CAPACITY",
    "beyond_section": "BEYOND THE SECTION'S STRENGTH",
    "not_reached": "not reached",
}


def describe(values: Row, units: UnitSystem) -> Iterator[str]:
    for section in (_headline, _curve, _layers, _comparisons, _cement_effect):
        yield from section(values, units)


def _headline(values: Row, units: UnitSystem) -> Iterator[str]:
    bore = ""
    if values["bore_diameter_m"]:
        bore = f" in a bore of {units.show(values['bore_diameter_m'], 'm')}"
        bore += "" if values["has_cement"] else " without cement"
    method = "finite elements" if values["solver"] == "fem" else "load transfer"
    yield (
        f"Pile settlement by {method}: diameter {units.show(values['diameter_m'], 'm')}{bore}, "
        f"{units.show(values['length_m'], 'm')} long"
    )
    if fit := values["calibration"]:
        simulated = " (SIMULATED)" if values["is_simulated"] else ""
        yield f"  Springs fitted to {fit['dataset']}{simulated}"
    if soil := values.get("soil"):
        simulated = " (SIMULATED)" if soil.get("is_simulated") else ""
        tests = f"calibrated on {soil.get('dataset') or 'published tests'}{simulated}"
        origin = tests if soil["is_calibrated"] else "as published"
        yield f"  Friction by {soil['method']}, {origin}"
    total, ground, shaft, base, section = (
        "not determined" if values[key] is None else units.show(values[key], "kN")
        for key in (
            f"{part}capacity_kn" for part in ("", "ground_", "shaft_", "base_", "structural_")
        )
    )
    parts, basis = f"shaft {shaft}, base {base}", values["structural_basis"]
    if values["capacity_kn"] != values["ground_capacity_kn"]:
        yield f"  Capacity {total}: THE SECTION GOVERNS ({basis}). No safety factor is applied."
        yield f"  The ground would carry {ground}: {parts}."
    else:
        yield f"  Capacity {total}: {parts}. No safety factor is applied."
        if values["structural_capacity_kn"] is None:
            yield f"  The section's strength is not checked: {basis}."
        else:
            yield f"  The section can carry {section} ({basis})."
    tenth = values["at_tenth_diameter"]
    if tenth["load_kn"] is not None and tenth["status"] != "beyond_section":
        remark = _REMARKS[tenth["status"]]
        load = units.show(tenth["load_kn"], "kN") + (f" ({remark})" if remark else "")
        yield f"  At a settlement of 10% of the diameter it carries {load}."


def _shown(values: Row) -> list[Row]:
    """The points asked for, or else some of the whole curve, with its peak and its end."""
    points: list[Row] = values["curve"]
    if points is values["full_curve"]:
        peak = max(range(len(points)), key=lambda i: points[i]["load_kn"])
        every = range(0, len(points), math.ceil(len(points) / _CURVE_ROWS))
        points = [points[i] for i in sorted({*every, peak, len(points) - 1})]
    return [*points, *values["at_settlements"]]


def _curve(values: Row, units: UnitSystem) -> Iterator[str]:
    force, movement = units.label("kN"), units.label("mm")
    header = [f"load {force}", f"settlement {movement}", f"shaft {force}", f"base {force}"]
    rows = [
        [
            units.number(point["load_kn"], "kN"),
            units.number(point["settlement_mm"], "mm"),
            units.number(point["shaft_kn"], "kN"),
            units.number(point["base_kn"], "kN"),
            "-" if point["shaft_share"] is None else f"{point['shaft_share']:.0%}",
            _REMARKS[point["status"]],
        ]
        for point in _shown(values)
    ]
    yield ""
    yield from aligned([*header, "shaft's share", ""], rows, "  ")


def _layers(values: Row, units: UnitSystem) -> Iterator[str]:
    columns = {
        "to": ("base_m", "m"),
        "mean limit": ("unit_friction_kpa", "kPa"),
        "slip": ("elastic_slip_mm", "mm"),
        "friction": ("friction_limit_kn", "kN"),
    }
    rows = [
        [
            layer["name"],
            *(units.number(layer[key], unit) for key, unit in columns.values()),
            layer["origin"]
            + (", limited by f'c" if layer["is_limited_by_concrete"] else "")
            + (f", mu = {layer['mu']:.3f}" if layer["mu"] else "")
            + (", then the fit" if values["calibration"] else ""),
        ]
        for layer in values["layers"]
    ]
    if rows:
        header = [f"{name} {units.label(unit)}" for name, (_, unit) in columns.items()]
        yield ""
        yield from aligned(["layer", *header, "from"], rows, "  ")


def _comparisons(values: Row, units: UnitSystem) -> Iterator[str]:
    if not values["comparisons"]:
        return
    cases = {"this pile": values} | values["comparisons"]
    rows = [
        [label, *(units.number(case[key], "kN") for case in cases.values())]
        for label, key in (
            (f"capacity {units.label('kN')}", "capacity_kn"),
            (f"shaft capacity {units.label('kN')}", "shaft_capacity_kn"),
        )
    ]
    if values["curve"] is not values["full_curve"]:
        for points in zip(*(case["curve"] for case in cases.values()), strict=True):
            label = f"{units.label('mm')} under {units.show(points[0]['load_kn'], 'kN')}"
            rows.append([label, *(units.number(p["settlement_mm"], "mm") for p in points)])
    yield "\nComparison (a dash: not carried, or not determined)"
    yield from aligned(["", *(name.replace("_", " ") for name in cases)], rows, "  ")


def _cement_effect(values: Row, units: UnitSystem) -> Iterator[str]:
    def cells(row: Row) -> list[str]:
        pair = row["no_cement"], row["cement"]
        if row["quantity"] == "shaft_share":
            return ["friction's share", *(f"{share:.0%}" for share in pair)]
        if row["quantity"] == "capacity_kn":
            return [f"{units.label('kN')} at 10% D", *(units.number(kn, "kN") for kn in pair)]
        label = f"{units.label('mm')} under {units.show(row['load_kn'], 'kN')}"
        return [label, *(units.number(mm, "mm") for mm in pair)]

    def percent(change: float | None) -> str:
        return "-" if change is None else f"{change:+.0%}"

    rows = [
        [*cells(row), percent(row["change"]), percent(row["jung_2017_change"])]
        for row in values["cement_effect"]
    ]
    if rows:
        yield "\nWhat the cement does, beside what Jung et al. (2017) found for their own pile"
        yield from aligned(["", "no cement", "this pile", "change", "Jung et al."], rows, "  ")
