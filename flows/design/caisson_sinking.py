"""`kind = "caisson_sinking"`."""

from typing import Any

import polars as pl

from kentledge.flows.design.contract import Answer, Request
from kentledge.flows.design.plots import save
from kentledge.schemas.design.caisson_sinking import CaissonSinkingDesign
from kentledge.transforms.caisson.forecast.design import SinkingDesign, overall
from kentledge.transforms.caisson.forecast.diagram import stages
from kentledge.warehouse.reports.charts import caissons as charts
from kentledge.warehouse.reports.charts.chart import Picture
from kentledge.warehouse.reports.text.designs.caisson_sinking import describe, title

KEYS = CaissonSinkingDesign


def design(file: CaissonSinkingDesign, request: Request) -> Answer:
    sinking = SinkingDesign(file, request.calibration)
    tables = {name: sinking.diagram(name) for name in {*sinking.models, sinking.governing}}
    table, law = tables[sinking.governing], sinking.law
    lifts = stages(file.caisson, table)
    if not (law and law.law.depths_m) or sinking.governing == "layers":
        table = table.with_columns(is_extrapolated=pl.lit(None, pl.Boolean))
        lifts = [stage | {"is_extrapolated": None} for stage in lifts]
    estimates = {
        name: {"final_friction_kn": tables[name]["skin_friction_kn"][-1]}
        | overall(stages(file.caisson, tables[name]))
        for name in sinking.models
    }
    for name in sinking.models:
        own = tables[name].select("lift", "depth_m", **{f"{name}_friction_kn": "skin_friction_kn"})
        table = table.join(own, ["lift", "depth_m"], "left", maintain_order="left")
    values: dict[str, Any] = {"law": law and law.values(), "model": sinking.governing}
    values |= {**overall(lifts), "estimates": estimates, "layers": sinking.layer_rows()}
    values["stages"] = lifts
    if request.plot:
        save(
            Picture(title(values), [[charts.sinking_diagram(table), charts.margin(table)]]),
            request.units,
            request.plot,
        )
    lines = list(describe(values, request.units))
    return Answer(values | {"diagram": table.to_dicts()}, lines, list(sinking.findings(tables)))
