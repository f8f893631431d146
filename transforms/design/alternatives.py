"""What other methods, diameters and one more test would give. No verdict rests on these."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from kentledge.schemas.design.answer import (
    Alternatives,
    DepthCurve,
    MethodRow,
    NextTest,
    OtherDiameter,
    PileAnswer,
)
from kentledge.transforms.arrays import known
from kentledge.transforms.calibration.soil.calibrate import band
from kentledge.transforms.design.engine import Design, Trials
from kentledge.transforms.design.limits import least
from kentledge.transforms.design.rock.resistance import Basis
from kentledge.transforms.design.rock.sensitivity import sensitivity
from kentledge.transforms.design.rock.trials import RockTrials
from kentledge.transforms.design.sizing import required_length_m, shortest_strong_m
from kentledge.transforms.design.soil.trials import SoilTrials
from kentledge.transforms.soil.column import profile_rows


def alternatives(design: Design, answer: PileAnswer) -> Alternatives:
    pile = design.at(answer.length_m)
    rock = pile.rock if answer.socket else None
    methods = list(_soil_methods(pile, pile.soil, has_total=not rock)) if pile.soil else []
    methods += _rock_methods(design, rock) if rock else []
    in_soil_m = design.soil.depths_m if design.soil else np.zeros(0)
    return Alternatives(
        methods=methods,
        diameters=list(_diameters(design, answer)),
        next_test=None if rock else _next_test(pile),
        profile=profile_rows(design.column, design.trials.depths_m) if design.column else [],
        curves=list(_curves(design.trials, len(in_soil_m))),
        sensitivity=list(sensitivity(rock)) if rock else [],
    )


def _soil_methods(pile: Trials, soil: SoilTrials, *, has_total: bool) -> Iterator[MethodRow]:
    """Yields each method's total, and then its parts, as the method itself gives them."""
    ground, brief, trials = soil.ground, pile.design.brief, pile.design.trials
    parts = {"total": brief.components} if has_total else {}
    parts |= {c: [c] for c in brief.components if has_total or c == "shaft"}
    for model in ground.models:
        name = model.method.name
        for component, components in parts.items():
            curve = ground.as_published(model, pile.depths_m, components)
            needed_m = None
            if component == "total" and trials.soil and name in trials.soil.curves:
                along = trials.soil.curves[name]
                is_usable = along.terms.is_in_range & ~brief.is_in_rock(trials.depths_m)
                needed_m = shortest_strong_m(
                    trials, np.where(is_usable, along.limit.factored_kn, 0)
                )
            results = curve.published_result(), curve.calibrated_result()
            yield MethodRow(name, component, None, *results, needed_m)


def _rock_methods(design: Design, rock: RockTrials) -> list[MethodRow]:
    methods, rows = rock.ground.methods, []
    for name in dict.fromkeys([*methods.published, *methods.calibrated]):
        bases = methods.published.get(name), methods.calibrated.get(name)
        results = []
        for basis in bases:
            result = basis.result(rock.sockets.layers[basis.method.component]) if basis else None
            if basis and result and result.factored_kn and design.brief.keys.load_kn:
                result = replace(result, required_socket_length_m=_socket_by_m(design, basis))
            results.append(result)
        method = next(basis.method for basis in bases if basis)
        rows.append(MethodRow(name, method.component, method.same_as, results[0], results[1]))
    return sorted(rows, key=lambda row: row.component == "base")


def _socket_by_m(design: Design, basis: Basis) -> float | None:
    """Returns the socket that is strong enough with this method in place of the chosen one."""
    trials, top_m = design.trials, design.brief.rock_top_m or 0.0
    assert trials.rock
    ground_kn = trials.rock.factored_with_kn(basis)
    ground_kn = ground_kn + (trials.soil.limit.factored_kn if trials.soil else 0.0)
    length_m = shortest_strong_m(trials, ground_kn * design.brief.is_in_rock(trials.depths_m))
    return None if length_m is None else round(length_m - top_m, 6)


def _diameters(design: Design, answer: PileAnswer) -> Iterator[OtherDiameter]:
    keys = design.brief.keys
    for diameter_m in sorted({answer.diameter_m, *keys.diameters_m}) if keys.load_kn else ():
        is_own = diameter_m == answer.diameter_m
        other = design if is_own else design.resized(diameter_m)
        length_m = answer.required_length_m if is_own else required_length_m(other)
        yield OtherDiameter(diameter_m, length_m, math.isfinite(other.brief.strength.factored_kn))


def _next_test(pile: Trials) -> NextTest | None:
    trials = pile.design.trials
    if not (pile.soil and trials.soil) or np.isnan(pile.limit.factored_kn[0]):
        return None
    if pile.soil.chosen.uses_code_factors:
        return None
    estimate = pile.soil.chosen.estimate
    is_in_soil = ~pile.design.brief.is_in_rock(trials.depths_m)
    today_kn = trials.soil.limit.factored_kn * is_in_soil
    before_m = shortest_strong_m(trials, today_kn)
    after_m = shortest_strong_m(trials, today_kn * trials.soil.gain_of_next_test)
    saves_m = round(before_m - after_m, 6) if before_m and after_m else None
    return NextTest(float(estimate.after_next_test_kn[0] / estimate.median_kn[0]), after_m, saves_m)


def _curves(trials: Trials, count: int) -> Iterator[DepthCurve]:
    """The first `count` trial piles are those in soil."""
    others_kn = least(trials.limits, without=["ground"]).factored_kn
    for name, curve in trials.soil.curves.items() if trials.soil else ():
        if curve.terms.is_in_range[:count].any():
            rows = band(curve.terms, curve.estimate)[:count]
            factored_kn = np.minimum(curve.limit.factored_kn, others_kn)[:count]
            yield DepthCurve(
                method=name,
                depth_m=trials.depths_m[:count].tolist(),
                factored_kn=list(map(known, factored_kn)),
                **{column: [row[column] for row in rows] for column in rows[0]},
            )
