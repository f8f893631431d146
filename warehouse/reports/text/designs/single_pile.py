"""The design of one pile, in rock or in soil, as text."""

import math
from collections.abc import Iterator

from kentledge.schemas.design.answer import (
    Alternatives,
    ListedTest,
    MethodResult,
    MethodRow,
    PileAnswer,
)
from kentledge.schemas.findings.finding import joined
from kentledge.schemas.units import UnitSystem
from kentledge.warehouse.reports.text.lines import aligned

_MOST_TESTS_SHOWN = 30
_DEPTHS_SHOWN = 12


def describe(
    answer: PileAnswer, others: Alternatives, units: UnitSystem, *, is_socket_alone: bool = False
) -> Iterator[str]:
    yield _title(answer, units, is_socket_alone)
    yield from _resistances(answer, units)
    about = f"  Reliability index {answer.reliability_index:g}, dead/live {answer.load_ratio:g}."
    yield about + (" Friction in the soil above is not counted." if is_socket_alone else "")
    if answer.factored_kn is not None:
        yield from _limits(answer, units)
        yield from _verdict(answer, units, is_socket_alone)
    yield from _other_piles(others, units)
    yield from _formats(answer, units)
    yield from _tests(answer.tests, units)
    yield from _methods(answer, others.methods, units)
    yield from _depths(answer, others, units)
    yield from _sensitivity(others)


def _metres(length_m: float | None, units: UnitSystem) -> str:
    return "none" if length_m is None else f"{length_m * units.scale('m'):.2f} {units.label('m')}"


def _title(answer: PileAnswer, units: UnitSystem, is_socket_alone: bool) -> str:
    diameter, length = _metres(answer.diameter_m, units), _metres(answer.length_m, units)
    if is_socket_alone and answer.socket:
        socket, top = _metres(answer.socket.length_m, units), _metres(answer.socket.top_m, units)
        return f"Rock socket: diameter {diameter}, {socket} long, from {top} to {length}"
    kind = "CFA" if answer.installation == "cfa" else answer.installation
    kind += ", open-ended" if answer.is_open_ended else ""
    rock = f", in rock from {_metres(answer.socket.top_m, units)}" if answer.socket else ""
    return f"Pile in {answer.direction}: {kind}, diameter {diameter}, {length} long{rock}"


def _cells(result: MethodResult | None, units: UnitSystem) -> list[str]:
    if result is None:
        return ["-"] * 3
    factor = f"{result.resistance_factor:.2f}" if result.factored_kn else "-"
    return [units.number(result.nominal_kn, "kN"), factor, units.number(result.factored_kn, "kN")]


def _origin(result: MethodResult) -> str:
    if not (result.is_calibrated or result.dataset):
        return "nothing: the published formula, with a given or assumed factor"
    sources = [f"{result.n_prior} published tests"] if result.n_prior else []
    if result.dataset:
        about = ["SIMULATED"] if result.is_simulated else []
        about += [] if result.n else [str(result.criterion)]
        tests = f"{result.n} of {result.dataset}" if result.n else result.dataset
        sources.insert(0, f"{tests} ({'; '.join([*about, f'cite {result.calibration_id}'])})")
    return " and ".join(sources) or "nothing: an assumed prior"


def _resistances(answer: PileAnswer, units: UnitSystem) -> Iterator[str]:
    soil, ground = answer.soil, answer.limits["ground"]
    parts = {"soil": soil if soil and soil.factored_kn else None}
    if answer.socket:
        parts |= {"shaft": answer.shaft, "base": answer.base}
    shown = {name: part for name, part in parts.items() if part}
    if not shown:
        yield "  No method applies."
        return
    rows = [[name, p.method, *_cells(p, units), _origin(p)] for name, p in shown.items()]
    if answer.socket and ground.nominal_kn and ground.factored_kn:
        nominal, factored = (
            units.number(ground.nominal_kn, "kN"),
            units.number(ground.factored_kn, "kN"),
        )
        rows.append(["ground", "", nominal, "", factored, ""])
        if ground.factored_kn > 1.001 * sum(part.factored_kn or 0.0 for part in shown.values()):
            why = "tests of whole piles, which fix the sum better than its parts"
            factor = f"{ground.factored_kn / ground.nominal_kn:.2f}"
            rows[-1] = ["ground", "all together", nominal, factor, factored, why]
    force = units.label("kN")
    header = ["", "method", f"nominal {force}", "phi", f"factored {force}", "calibrated on"]
    yield from aligned(header, rows, "  ")
    if soil and soil.low_kn and not answer.socket:
        low, high = units.number(soil.low_kn, "kN"), units.show(soil.high_kn, "kN")
        yield f"  95% of such piles should carry {low} to {high}."


def _limits(answer: PileAnswer, units: UnitSystem) -> Iterator[str]:
    notes = {
        "rock_quality": "fractured layers, by the code's formulas and factors",
        "tests": f"{answer.tested_factor:g} times the least failure, scaled to this pile",
        "structure": answer.structure_note.text(units),
    }
    rows = [
        [
            name.replace("_", " "),
            units.number(limit.factored_kn, "kN"),
            "GOVERNS" if name == answer.governs else None,
            notes.get(name),
        ]
        for name, limit in answer.limits.items()
        if limit.factored_kn is not None or name == "structure"
    ]
    yield f"\nFactored resistance (LRFD): {units.show(answer.factored_kn, 'kN')}, the least of"
    yield from aligned(["limit", units.label("kN"), "", ""], rows, "  ")
    if settled := answer.settlement:
        amount, limit_mm = settled.settlement_mm, settled.limit_mm
        outcome = "fails" if amount is None else f"settles {units.show(amount, 'mm')}"
        line = f"  Under a service load of {units.show(settled.service_load_kn, 'kN')} it {outcome}"
        line += f", going by the curve of {settled.test_id}" if settled.test_id else ""
        line += f", against a limit of {units.show(limit_mm, 'mm')}." if limit_mm else "."
        yield line + (" Settlement GOVERNS." if answer.governs == "settlement" else "")


def _verdict(answer: PileAnswer, units: UnitSystem, is_socket_alone: bool) -> Iterator[str]:
    if not answer.load_kn:
        return
    needed_m = answer.required_length_m
    need = f"needs {_metres(needed_m, units)}" if needed_m else "is more than any length carries"
    if needed_m and is_socket_alone and answer.socket:
        need = f"needs a socket of {_metres(needed_m - answer.socket.top_m, units)}"
    if answer.settlement and answer.settlement.limit_mm:
        need += " within the settlement limit"
    verdict = "enough" if answer.is_adequate else "NOT enough"
    if needed_m and any(finding.severity == "error" for finding in answer.findings):
        verdict = "NOT shown to be enough, because of the error"
    yield f"  A factored load of {units.show(answer.load_kn, 'kN')} {need}; this pile is {verdict}."


def _other_piles(others: Alternatives, units: UnitSystem) -> Iterator[str]:
    if worth := others.next_test:
        saving = f", and save {_metres(worth.saves_m, units)} a pile" if worth.saves_m else ""
        yield (
            f"  One more test to failure should bring phi to {worth.resistance_factor:.2f}"
            f"{saving}, if it comes out as predicted."
        )
    if len(others.diameters) > 1:
        rows = [
            [
                _metres(other.diameter_m, units),
                _metres(other.required_length_m, units),
                None if other.is_structure_checked else "the section is not checked",
            ]
            for other in others.diameters
        ]
        yield "\nThe length for that load"
        yield from aligned(["diameter", "length", ""], rows, "  ")


def _formats(answer: PileAnswer, units: UnitSystem) -> Iterator[str]:
    if answer.en1997 and answer.allowable_note:
        yield "\nIn other formats"
        yield f"  EN 1997 design resistance: {units.show(answer.en1997.design_kn, 'kN')}"
        yield f"    {joined(answer.en1997.note, units)}"
        yield f"  Allowable load: {units.show(answer.allowable_kn, 'kN')}"
        yield f"    {answer.allowable_note.text(units)}"


def _tests(tests: list[ListedTest], units: UnitSystem) -> Iterator[str]:
    """The failures that say most against the design come first."""

    def order(test: ListedTest) -> tuple[bool, bool, bool, float]:
        is_part = test.component != "total"
        return not test.is_comparable, not test.failed_by, is_part, test.scaled_kn or 0.0

    rows = [
        [
            test.test_id,
            test.component.replace("_", " "),
            _outcome(test, units),
            units.number(test.load_kn, "kN"),
            units.number(test.scaled_kn, "kN"),
            joined(test.note, units),
        ]
        for test in sorted(tests, key=order)[:_MOST_TESTS_SHOWN]
    ]
    if rows:
        yield f"\nThe site's tests, in {units.label('kN')}"
        yield from aligned(["test", "part", "", "load", "for this pile", "note"], rows, "  ")
    if len(tests) > len(rows):
        yield f"  {len(tests) - len(rows)} more are in --json."


def _outcome(test: ListedTest, units: UnitSystem) -> str:
    if test.extrapolated_kn:
        return f"held; extrapolated to fail at {units.number(test.extrapolated_kn, 'kN')}"
    return f"failed ({test.failed_by})" if test.failed_by else "held"


def _methods(answer: PileAnswer, methods: list[MethodRow], units: UnitSystem) -> Iterator[str]:
    rows, lacking = [], 0
    for row in (row for row in methods if answer.socket or row.component == "total"):
        shown = row.calibrated or row.published
        if shown is None or shown.nominal_kn is None:
            lacking += 1
            continue
        cells = [*_cells(row.published, units), *_cells(row.calibrated, units)]
        if answer.load_kn:
            cells.append(units.number(row.required_length_m or shown.required_socket_length_m, "m"))
        rows.append([row.component, row.method, *cells, _remarks(answer, row, shown, units)])
    header = ["", "method", "published", "phi", "factored", "calibrated", "phi", "factored"]
    if answer.load_kn:
        header.append(f"{'socket' if answer.socket else 'needs'} {units.label('m')}")
    if rows:
        yield f"\nEvery method, before the other limits: nominal and factored {units.label('kN')}"
        yield from aligned([*header, "note"], rows, "  ")
    if lacking:
        yield f"  {lacking} more cannot be computed from this file; --json says why."


def _remarks(answer: PileAnswer, row: MethodRow, shown: MethodResult, units: UnitSystem) -> str:
    lead = answer.base if row.component == "base" else answer.shaft
    remarks = [f"the same as {row.same_as}"] if row.same_as else []
    remarks += [finding.text(units) for finding in shown.note]
    if shown.outside_calibration and not shown.note:
        remarks.append("extrapolated")
    if answer.socket and lead and shown.dataset not in (None, lead.dataset):
        remarks.append(f"on {shown.dataset}")
    return "; ".join(remarks)


def _depths(answer: PileAnswer, others: Alternatives, units: UnitSystem) -> Iterator[str]:
    chosen = answer.soil.method if answer.soil and not answer.socket else None
    for curve in (curve for curve in others.curves if curve.method == chosen):
        names = ("published_kn", "calibrated_kn", "low_kn", "high_kn", "factored_kn")
        known = [index for index, load_kn in enumerate(curve.published_kn) if load_kn is not None]
        step = 10 * math.ceil(len(known) / (10 * _DEPTHS_SHOWN))
        rows = [
            [
                units.number(curve.depth_m[index], "m"),
                others.profile[index]["soil"],
                *(units.number(getattr(curve, name)[index], "kN") for name in names),
            ]
            for index in known
            if (index + 1) % step == 0
        ]
        header = [f"toe {units.label('m')}", "soil", *(name.removesuffix("_kn") for name in names)]
        if rows:
            yield f"\nResistance against depth by {chosen}, in {units.label('kN')}"
            yield from aligned(header, rows, "  ")


def _sensitivity(others: Alternatives) -> Iterator[str]:
    changes: dict[str, dict[str, str]] = {}
    for row in others.sensitivity:
        effect = "-" if row.ratio is None else f"{row.ratio - 1:+.0%}"
        changes.setdefault(row.method, {})[f"{row.parameter} {row.change}"] = effect
    if changes:
        header = ["method", *next(iter(changes.values()))]
        yield "\nSensitivity of the nominal resistance"
        yield from aligned(header, [[m, *row.values()] for m, row in changes.items()], "  ")
