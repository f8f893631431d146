"""`kind = "pile_settlement"`."""

from typing import Any

from kentledge.flows.design.contract import Answer, Request
from kentledge.flows.design.plots import save
from kentledge.schemas.design.pile_settlement import PileSettlementDesign
from kentledge.schemas.findings.finding import Finding
from kentledge.transforms.piles.adjustment import MODEL
from kentledge.transforms.piles.settlement_cases import settlement_result
from kentledge.warehouse.reports.charts import designs as charts
from kentledge.warehouse.reports.text.designs.pile_settlement import describe

KEYS = PileSettlementDesign


def design(file: PileSettlementDesign, request: Request) -> Answer:
    test = None
    if file.measured:
        from kentledge.flows.design.stored_tests import stored_test

        test = stored_test(file.measured, request.path, "measured")
    calibration, soil, of_soil = request.calibration, None, list[Finding]()
    is_fitted = calibration and file.dataset in calibration.datasets(MODEL) and not file.method
    if file.pile.installation and not is_fitted:
        file, soil, of_soil = _with_soil_method(file, request)
        calibration = None
    values, findings, is_complete = settlement_result(file, test, calibration)
    values["soil"] = soil
    values["is_simulated"] |= bool(soil and soil.get("is_simulated"))
    if request.plot:
        save(charts.pile_settlement(values, request.units), request.units, request.plot)
    return Answer(values, list(describe(values, request.units)), of_soil + findings, is_complete)


def _with_soil_method(
    file: PileSettlementDesign, request: Request
) -> tuple[PileSettlementDesign, dict[str, Any], list[Finding]]:
    from kentledge.flows.design.single_pile import assemble
    from kentledge.schemas.design.answer import as_json
    from kentledge.transforms.design.for_settlement import brief_of, with_soil_springs

    whole, gathered = assemble(brief_of(file), request)
    changed, soil, findings = with_soil_springs(file, whole)
    return changed, as_json(soil), gathered + findings
