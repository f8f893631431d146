"""The load-transfer model fitted to one load test, with what the test leaves undetermined."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from scipy.special import stdtrit

from kentledge.schemas.findings import piles as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.ground import Profile
from kentledge.schemas.site.pile import Pile
from kentledge.transforms.arrays import Array, Integers
from kentledge.transforms.piles import adjustment as names
from kentledge.transforms.piles.fitting.estimation import Trials, minimise, profile
from kentledge.transforms.piles.fitting.problem import LEAST_ERROR, FitProblem
from kentledge.transforms.piles.measured import MeasuredTest

Row = dict[str, Any]
CONFIDENCE = 0.95
_AT_BOUND = 1e-6
POOR_MISFIT = 0.05  # of the greatest load


@dataclass(frozen=True)
class Fit:
    """Rows of `pile_fits`, `coefficient_fits` and `pile_fit_points`."""

    summary: Row
    coefficients: list[Row]
    points: list[Row]


def fit_test(test: MeasuredTest, pile: Pile, ground: Profile) -> Fit:
    """Raises UsageError, saying what is lacking, where the test cannot be fitted."""
    problem = FitProblem(test, pile, ground)
    found = minimise(problem.least_squares, *_starts(problem))
    for attempts_left in (2, 1, 0):
        x, form = found.x[found.best()], int(found.form[found.best()])
        fitted_kn = problem.fitted_kn(x, form)
        allowance = _allowance(problem, problem.measured_kn - fitted_kn)
        low, high, rungs = profile(problem.least_squares, found, allowance)
        if not attempts_left or rungs.squares.min() > found.squares.min() - allowance / 10:
            break
        found = _with_best_of(problem, found, rungs)
    remarks = list(_remarks(problem, x, fitted_kn))
    coefficients = list(_coefficients(problem, form, np.array([x, low, high]), remarks))
    unknown = [c["parameter"] for c in coefficients if names.is_undetermined(c["findings"])]
    misfit_kn, gauge_misfit_kn = _misfits_kn(problem, fitted_kn)
    summary = {
        "status": "fitted",
        "shaft_curve": problem.forms[form][0] if problem.has_shaft_choice else None,
        "base_curve": problem.forms[form][1],
        "points": len(problem.points),
        "gauge_levels": len(problem.depths_m) - 1,
        "misfit_kn": misfit_kn,
        "misfit_ratio": misfit_kn / problem.greatest_kn,
        "gauge_misfit_kn": gauge_misfit_kn,
        "undetermined": ", ".join(unknown) or None,
        "findings": remarks,
    }
    return Fit(summary, coefficients, list(_points(problem, fitted_kn)))


def _starts(problem: FitProblem) -> tuple[Array, Integers]:
    """In every form: the shaft or the base carrying most, and either of them yielding first."""
    starts = []
    for to_shaft, shaft_first in product((0.3, 1.6), (0.4, 2.5)):
        factors = {
            names.SLIP: 1 / shaft_first,
            names.BASE_STIFFNESS: (2.1 - to_shaft) / shaft_first,
            names.BASE_CAPACITY: 2.1 - to_shaft,
        }
        starts.append(
            [
                to_shaft if names.is_friction(u.name) else factors.get(u.name, 1.0)
                for u in problem.unknowns
            ]
        )
    forms = np.arange(len(problem.forms))
    return np.tile(np.log(starts), (len(forms), 1)), forms.repeat(len(starts))


def _with_best_of(problem: FitProblem, found: Trials, rungs: Trials) -> Trials:
    best = [rungs.best()]
    better = minimise(problem.least_squares, rungs.x[best], rungs.form[best])
    parts = zip(vars(found).values(), vars(better).values(), strict=True)
    return Trials(*(np.concatenate(part) for part in parts))


def _allowance(problem: FitProblem, residual_kn: Array) -> float:
    """The rise in the sum of squares at the ends of an interval.

    A model's error runs on from one stage to the next, so the points count for less than their
    number: by the factor of a first-order autoregression.
    """
    is_read = np.isfinite(residual_kn)
    residual = np.where(is_read, residual_kn, 0.0) / (LEAST_ERROR * problem.greatest_kn)
    squares, freedom = float((residual**2).sum()), max(is_read.sum() - len(problem.unknowns), 1)
    correlation = max(float((residual[:, 1:] * residual[:, :-1]).sum()) / (squares + 1e-12), 0.0)
    inflation = min((1 + correlation) / (1 - correlation), residual.shape[1])
    variance = max(inflation * squares / freedom, 1.0)
    return float(stdtrit(freedom, (1 + CONFIDENCE) / 2) ** 2 * variance)


def _misfits_kn(problem: FitProblem, fitted_kn: Array) -> tuple[float, float | None]:
    squares = (problem.measured_kn - fitted_kn) ** 2
    at_gauges = math.sqrt(np.nanmean(squares[1:])) if np.isfinite(squares[1:]).any() else None
    return math.sqrt(squares[0].mean()), at_gauges


def _wants_no_slip(problem: FitProblem, x: Array) -> bool:
    """The head moves less than the pile's stiffness allows, and the springs bend to make it up."""
    slip = [unknown.name for unknown in problem.unknowns].index(names.SLIP)
    return bool(x[slip] < problem.least_squares.low[slip] + _AT_BOUND)


def _remarks(problem: FitProblem, x: Array, fitted_kn: Array) -> Iterator[Finding]:
    misfit = max(kn or 0.0 for kn in _misfits_kn(problem, fitted_kn)) / problem.greatest_kn
    if misfit > POOR_MISFIT:
        yield codes.POOR_FIT(share=misfit)
    if _wants_no_slip(problem, x):
        yield codes.SLIP_VANISHES()
    if len(problem.depths_m) == 1:
        yield codes.FIT_TO_HEAD_ALONE()
    if problem.test.about["kind"] == "bidirectional":
        yield codes.FIT_TO_EQUIVALENT_CURVE()


def _coefficients(
    problem: FitProblem, form: int, x: Array, remarks: list[Finding]
) -> Iterator[Row]:
    """The rows of `x` are the best fit and the two ends of the intervals."""
    shared = {
        "dataset": problem.test.id,
        "model": names.MODEL,
        "n": int(np.isfinite(problem.measured_kn).sum()),
        "range_of": "settlement_mm",
        "range_low": 0.0,
        "range_high": float(problem.settlement_mm.max()),
        "is_simulated": problem.test.is_simulated,
    }
    bounds, values = problem.least_squares, problem.values(x)
    shaft_curve, base_curve = problem.forms[form]
    is_distorted = len(problem.depths_m) == 1 and _wants_no_slip(problem, x[0])
    for i, unknown in enumerate(problem.unknowns):
        value, low, high = values[unknown.name].tolist()
        # An adhesion's lower bound is zero, which is an answer; any other bound is the search's.
        is_at_low, is_open_high = (
            x[1, i] < bounds.low[i] + _AT_BOUND,
            x[2, i] > bounds.high[i] - _AT_BOUND,
        )
        is_open_low = is_at_low and not unknown.shift
        findings = remarks
        if is_open_low or is_open_high:
            sides = {(True, False): "lower", (False, True): "upper"}
            side = sides.get((bool(is_open_low), bool(is_open_high)))
            findings = [codes.PARAMETER_UNBOUNDED(side=side)]
        elif x[2, i] - x[1, i] > math.log(names.WIDEST_RATIO):
            findings = [codes.PARAMETER_VAGUE()]
        elif is_distorted:
            findings = [codes.PARAMETER_DISTORTED()]
        elif x[0, i] < bounds.low[i] + _AT_BOUND:
            value, findings = 0.0, [codes.NO_ADHESION_NEEDED()]
        yield shared | {
            "parameter": unknown.name,
            "value": value,
            "low": None if is_open_low else 0.0 if is_at_low else low,
            "high": None if is_open_high else high,
            "confidence": CONFIDENCE,
            "basis": base_curve if unknown.name.startswith(("base", "toe")) else shaft_curve,
            "findings": findings,
        }
    given = {"parameter": names.BASE_DIAMETER, "value": 2 * problem.section.radius_m}
    yield shared | given | {"findings": [codes.PARAMETER_GIVEN()]}
    given = {"parameter": names.LENGTH, "value": problem.section.length_m}
    yield shared | given | {"findings": [codes.PARAMETER_GIVEN(), *remarks]}


def _points(problem: FitProblem, fitted_kn: Array) -> Iterator[Row]:
    for level, i in np.argwhere(np.isfinite(problem.measured_kn + fitted_kn)):
        yield {
            "test_id": problem.test.id,
            "point": int(problem.points[i]),
            "depth_m": float(problem.depths_m[level]),
            "settlement_mm": float(problem.settlement_mm[i]),
            "measured_kn": float(problem.measured_kn[level, i]),
            "fitted_kn": float(fitted_kn[level, i]),
        }
