"""`kind = "pile_capacity"`."""

from kentledge.flows.design.contract import Answer, Request
from kentledge.flows.design.plots import save
from kentledge.flows.design.single_pile import assemble
from kentledge.schemas.design.answer import as_json
from kentledge.schemas.design.pile_capacity import PileCapacityDesign
from kentledge.schemas.findings.designs import DATASET_NOT_USED
from kentledge.transforms.design.alternatives import alternatives
from kentledge.transforms.design.brief import Brief
from kentledge.transforms.design.check import check
from kentledge.warehouse.reports.charts import designs as charts
from kentledge.warehouse.reports.text.designs.single_pile import describe

KEYS = PileCapacityDesign


def design(file: PileCapacityDesign, request: Request) -> Answer:
    pile, findings = assemble(Brief.of(file), request)
    if file.dataset and not request.calibration:
        findings.append(DATASET_NOT_USED(dataset=file.dataset))
    answer = check(pile)
    others = alternatives(pile, answer)
    values = as_json(answer) | as_json(others)
    if request.plot:
        save(charts.pile_capacity(values, request.units), request.units, request.plot)
    lines = list(describe(answer, others, request.units))
    return Answer(values, lines, findings + answer.findings, answer.is_complete)
