"""A caisson's sinking diagram and friction, on its layers, with the forecast and the alarms."""

from kentledge.schemas.findings.stored import problems_in
from kentledge.schemas.site.caisson import Caisson
from kentledge.schemas.site.ground import Ground
from kentledge.schemas.tables.alarms import Alarms
from kentledge.schemas.tables.caisson import (
    CaissonBalance,
    CaissonCoefficients,
    CaissonDrops,
    CaissonForecast,
    CaissonLayers,
    CaissonStages,
)
from kentledge.schemas.tables.ledger import Problems
from kentledge.warehouse.reports.charts import caissons as charts
from kentledge.warehouse.reports.live.charts import live_chart
from kentledge.warehouse.reports.live.display import Display
from kentledge.warehouse.reports.live.sections import Notice, Section
from kentledge.warehouse.reports.subjects import caisson_grids
from kentledge.warehouse.snapshot import Snapshot


def sinking(snapshot: Snapshot, caisson: Caisson, ground: Ground, display: Display) -> Section:
    balance, coefficients, forecast, stages, layers, drops, alarms = (
        snapshot.table(table).filter(caisson_id=caisson.id)
        for table in (
            *(CaissonBalance, CaissonCoefficients, CaissonForecast, CaissonStages),
            *(CaissonLayers, CaissonDrops, Alarms),
        )
    )
    balance, forecast = balance.sort("time"), forecast.sort("depth_m", "lift")
    section = Section(f"Caisson {caisson.id}", is_simulated=bool(balance["is_simulated"].any()))
    section.add_findings(problems_in(snapshot.table(Problems).filter(subject=caisson.id)), display)
    tops_m = [0.0, *(layer.base_m for layer in ground.layers)]
    strata = [(x.name, top_m, x.base_m) for x, top_m in zip(ground.layers, tops_m, strict=False)]
    drawn = (
        charts.sinking_diagram(forecast, balance, strata),
        charts.margin(forecast),
        charts.mean_friction(charts.sinking_windows(balance, coefficients), strata),
        charts.layer_friction(caisson_grids.shown_layers(layers), strata),
    )
    section.charts = [live_chart(chart, display) for chart in drawn if not chart.is_empty]
    if not section.charts:
        section.notices.append(Notice("No depth is known yet, so there is no diagram."))
    section.grids = [
        *caisson_grids.forecast(stages.sort("top_m", "lift"), display.grids),
        *caisson_grids.layers(layers.sort("top_m"), display.grids),
        *caisson_grids.drops(
            drops.sort("time", descending=True), display.grids, "the newest first"
        ),
        *caisson_grids.alarms(alarms, display.grids),
    ]
    return section
