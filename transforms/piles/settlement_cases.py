"""A `pile_settlement` design from start to end: its springs, each case solved, and the findings."""

import importlib
import importlib.util
import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from kentledge.schemas.coefficient_file import CoefficientFile
from kentledge.schemas.design.pile_settlement import PileSettlementDesign
from kentledge.schemas.errors import UsageError
from kentledge.schemas.findings import piles as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.transforms.piles import settlement
from kentledge.transforms.piles.calibrated import Calibrated
from kentledge.transforms.piles.cement_effect import cement_effect
from kentledge.transforms.piles.response import Response
from kentledge.transforms.piles.settlement_values import Row, load_findings, response_values

if TYPE_CHECKING:
    from kentledge.transforms.piles.measured import MeasuredTest


@dataclass(frozen=True)
class _Inputs:
    """The design, and what it takes from a load test or a fit."""

    design: PileSettlementDesign
    calibrated: Calibrated | None = None
    tested_to_mm: float = math.inf
    is_simulated: bool = False
    findings: tuple[Finding, ...] = ()


def settlement_result(
    design: PileSettlementDesign, test: "MeasuredTest | None", calibration: CoefficientFile | None
) -> tuple[Row, list[Finding], bool]:
    """Returns the values of `design --json`, the findings, and whether each case ran to its end.

    A finding that only a case for comparison has takes that case's name as its subject.
    """
    inputs = _with_test(design, test, calibration is not None) if test else _Inputs(design)
    inputs = _with_calibration(inputs, calibration)
    design, calibrated, findings = inputs.design, inputs.calibrated, list(inputs.findings)
    results, responses, is_complete = {}, {}, True
    others = settlement.comparisons(design, is_calibrated=calibrated is not None)
    for name, case in {"": design, **others}.items():
        response, is_fem = _solve(case, calibrated), case.solver == "fem"
        results[name] = response_values(case, response, math.inf if is_fem else inputs.tested_to_mm)
        responses[name] = response
        is_complete &= not (is_fem and response.capacity_kn is None)
        new = [finding for finding in response.findings if finding not in findings]
        findings += [finding.about(finding.subject or name) for finding in new]
    values = results.pop("")
    findings += load_findings(design, values)
    has_effect = design.solver == "fem" and "no_cement" in responses
    effect = cement_effect(responses[""], responses["no_cement"]) if has_effect else []
    return (
        values | _about(inputs, test) | {"comparisons": results, "cement_effect": effect},
        findings,
        is_complete,
    )


def _solve(design: PileSettlementDesign, calibrated: Calibrated | None) -> Response:
    if design.solver == "load_transfer":
        return settlement.solve(design, calibrated)
    if importlib.util.find_spec("skfem") is None:
        raise UsageError('solver: "fem" needs scikit-fem: pip install ".[fem]" in the checkout')
    response: Response = importlib.import_module("kentledge.transforms.piles.fem").solve(design)
    return response


def _with_test(design: PileSettlementDesign, test: "MeasuredTest", is_calibrated: bool) -> _Inputs:
    from kentledge.transforms.piles.measured import with_measured_curves  # polars is slow to load

    changed = with_measured_curves(design, test)
    if changed == design:
        return _Inputs(design)
    if is_calibrated:
        raise UsageError('a "measured" curve is already the test\'s: leave out --calibration')
    last_mm = test.curve["settlement_mm"][-1]
    findings = [codes.CURVES_END_WITH_TEST(test=test.id, settlement_mm=last_mm)]
    if test.is_simulated:
        findings.append(codes.SPRINGS_SIMULATED(test=test.id))
    return _Inputs(changed, None, last_mm, test.is_simulated, tuple(findings))


def _with_calibration(inputs: _Inputs, calibration: CoefficientFile | None) -> _Inputs:
    design = inputs.design
    if calibration is None:
        if design.dataset:
            raise UsageError("dataset: names a fit, so it needs --calibration")
        return inputs
    if "load_transfer" not in (design.solver, *(design.compare or [])):
        return replace(inputs, findings=(*inputs.findings, codes.FIT_NOT_USED()))
    fit = Calibrated.chosen(calibration, design.dataset)
    return _Inputs(design, fit, fit.tested_to_mm, fit.is_simulated, inputs.findings)


def _about(inputs: _Inputs, test: "MeasuredTest | None") -> Row:
    design, fit = inputs.design, inputs.calibrated
    about: Row = {"calibration": None, "measured": None, "layers": []}
    if fit:
        about["calibration"] = {
            "dataset": fit.dataset,
            "parameters": {name: row.value for name, row in fit.parameters.items()},
            "undetermined": fit.undetermined,
        }
    if test:
        curve = test.curve.select("load_kn", "settlement_mm").to_dicts()
        about["measured"] = {"test_id": test.id, "is_simulated": test.is_simulated, "curve": curve}
    if design.solver == "load_transfer":
        about["layers"] = [
            *settlement.layer_rows(design, settlement.design_model(design, fit), fit)
        ]
    return about | {
        "is_simulated": inputs.is_simulated,
        "diameter_m": design.pile.diameter_m,
        "length_m": design.pile.length_m,
        "bore_diameter_m": design.pile.bore_diameter_m,
        "has_cement": design.cement,
    }
