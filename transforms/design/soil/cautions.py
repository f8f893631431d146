"""What to know about the soil of a designed pile, and about its method."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from kentledge.schemas.findings import designs as codes
from kentledge.schemas.findings.calibration import SIMULATED
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.findings.methods import LACKS_AT_TOE, LACKS_ON_SHAFT
from kentledge.schemas.names import name_of
from kentledge.transforms.calibration.soil.model import SoilModel, best_supported
from kentledge.transforms.design.soil.ground import Choice, SoilGround
from kentledge.transforms.design.soil.method_curve import MethodCurve
from kentledge.transforms.methods.soil.toe import TOE_ZONE_DIAMETERS, Toe

# Soil this much weaker than that at the toe, within this many diameters below it, may be punched.
_WEAK_RATIO, PUNCHING_DIAMETERS = 0.5, 4.0
_CLAY_SHARE = 0.2  # of that depth; less is a thin seam
_NOTABLE_LOSS = 0.97  # of the resistance that the tests would give if they were of this very pile


def about_soil(ground: SoilGround, choice: Choice, depth_m: float) -> Iterator[Finding]:
    """`choice` is for one pile, whose toe is at `depth_m`."""
    brief, at_toe_m = ground.brief, np.array([depth_m])
    is_in_rock = bool(brief.is_in_rock(at_toe_m)[0])
    if not choice.is_leading[:, 0].any():
        if is_in_rock:
            yield codes.SOIL_NOT_COUNTED()
            return
        if "base" in brief.components and (gap := ground.pile_at(depth_m).toe.gap()):
            yield gap
            return
        curves = (ground.as_published(m, at_toe_m, brief.components) for m in ground.models)
        curves = (c for c in curves if c.is_named or not brief.keys.soil_method)
        methods: dict[tuple[Finding, ...], list[str]] = {}
        for curve in curves:
            methods.setdefault(curve.terms.findings[0], []).append(curve.name)
        reasons = [codes.BY_METHOD(method=names, reasons=why) for why, names in methods.items()]
        yield codes.NO_METHOD_APPLIES(reasons=reasons)
        return
    chosen = choice.first
    about_method = [*chosen.terms.findings[0], *_about_choice(ground, choice, depth_m)]
    if not chosen.uses_code_factors:
        about_method += _about_calibration(chosen)
    yield from (finding.about(name_of(chosen.name)) for finding in about_method)
    if is_in_rock:
        if not brief.is_driven:
            yield codes.SOIL_ADDED_TO_SOCKET()
    elif "base" in brief.components:
        toe = ground.pile_at(depth_m).toe
        yield from _soundings_that_end(toe)
        if _may_punch(toe):
            yield codes.MAY_PUNCH(diameters=PUNCHING_DIAMETERS)


def _about_choice(ground: SoilGround, choice: Choice, depth_m: float) -> Iterator[Finding]:
    chosen = choice.first
    if chosen.is_named:
        return
    if not (chosen.model.statistics or chosen.model.cases):
        yield codes.LEAST_METHOD_USED()
    if ground.brief.keys.resistance_factors and not chosen.uses_code_factors:
        yield codes.FACTORS_REPLACED()
    # A method that suits none of this ground is missed only if the site's tests were fitted to it.
    rivals = [model for model in ground.models if model in ground.candidates or model.cases]
    best = best_supported(rivals)
    if chosen.model not in best:
        for model in best:
            reasons = _findings_of(ground, model, depth_m)
            yield codes.METHOD_CHANGES(better=model.method.name, reasons=reasons)
    elif not chosen.model.statistics:
        yield from _about_equals(ground, choice, depth_m)


def _about_equals(ground: SoilGround, choice: Choice, depth_m: float) -> Iterator[Finding]:
    """The least of equal methods is used, so an input that one of them lacks could lower it."""
    leading = [curve.model for curve in compress(choice.curves, choice.is_leading[:, 0])]
    lacking: dict[str, list[str]] = {}
    # A CPT that was never pushed is no input that was left out.
    rivals = [m for m in ground.models if m in ground.candidates or not m.method.needs_cone]
    for model in best_supported([model for model in rivals if not model.statistics]):
        reasons = () if model in leading else _findings_of(ground, model, depth_m)
        for reason in (*LACKS_ON_SHAFT.among(reasons), *LACKS_AT_TOE.among(reasons)):
            lacking.setdefault(model.method.name, []).append(reason["input"])
    if lacking:
        inputs = dict.fromkeys(name for names in lacking.values() for name in names)
        yield codes.METHOD_NOT_COMPARED(methods=list(lacking), inputs=list(inputs))


def _findings_of(ground: SoilGround, model: SoilModel, depth_m: float) -> tuple[Finding, ...]:
    curve = ground.as_published(model, np.array([depth_m]), ground.brief.components)
    return curve.terms.findings[0]


def _about_calibration(chosen: MethodCurve) -> Iterator[Finding]:
    model, estimate = chosen.model, chosen.estimate
    yield from model.findings()
    if model.cases and model.dataset.is_simulated:
        yield SIMULATED()
    if estimate.factored_kn[0] < _NOTABLE_LOSS * estimate.if_alike_kn[0]:
        share = float(estimate.likeness[0]) or None
        yield codes.UNLIKE_TESTED(layers=None, dataset=model.dataset.name, share=share)


def _soundings_that_end(toe: Toe) -> Iterator[Finding]:
    """The means about the toe pass over what is unknown, and so would flatter a short sounding."""
    column = toe.column
    below, _ = column.between(toe.depth_m, toe.depth_m + TOE_ZONE_DIAMETERS * toe.diameter_m)
    for name, reading in (("qt_kpa", "cone resistance"), ("n60", "SPT count")):
        is_unknown = np.isnan(column.values[name][below]) & ~column.is_rock[below]
        if is_unknown.any() and np.isfinite(toe.mean(name, 1, 0)):
            yield codes.SOUNDING_ENDS_AT_TOE(reading=reading, diameters=TOE_ZONE_DIAMETERS)


def _may_punch(toe: Toe) -> bool:
    if toe.value("is_fine") == 0 and toe.mean("is_fine", 0, PUNCHING_DIAMETERS) > _CLAY_SHARE:
        return True
    return any(
        toe.mean(name, -top, top + 1) < _WEAK_RATIO * toe.mean(name, 0, 1)
        for name in ("qt_kpa", "n60")
        for top in np.arange(1.0, PUNCHING_DIAMETERS, 0.5)
    )
