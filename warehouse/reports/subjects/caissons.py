"""The report's chapter on caissons."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl
from markupsafe import Markup

from kentledge.schemas.findings.caissons import LAW_CAUTIONS
from kentledge.schemas.findings.stored import findings_of
from kentledge.schemas.names import counted, name_of
from kentledge.schemas.tables import caisson as tables
from kentledge.schemas.tables.coefficients import CoefficientFits
from kentledge.schemas.units import format_number
from kentledge.warehouse.reports.charts import caissons as charts
from kentledge.warehouse.reports.charts.gauges import caisson_gauges
from kentledge.warehouse.reports.grids import Grid
from kentledge.warehouse.reports.subjects import caisson_grids
from kentledge.warehouse.reports.subjects.caisson_today import today_lines
from kentledge.warehouse.reports.subjects.outline import (
    Advice,
    Block,
    Row,
    Section,
    Source,
    interval,
    listed,
    say,
)
from kentledge.warehouse.reports.typography import typeset

_LAWS = {"kn": "Kn", "kn_pooled": "Kn", "alpha": "alpha", "beta": "beta", "lambda": "lambda"}
_MEANINGS = {
    "kn": "fs / √(s'v cu)",
    "kn_pooled": "fs / √(s'v cu)",
    "alpha": "fs / cu",
    "beta": "fs / s'v",
    "lambda": "fs / (s'v + 2 cu)",
}
_BASES = {"mean": "mean over the wall", "edge": "at the edge"}
_LARGEST_DROPS = 10


def sections(source: Source) -> Iterator[Section]:
    named = (tables.CaissonBalance, tables.CaissonGaugeStatistics, tables.CaissonStages)
    ids = pl.concat([source.table(table)["caisson_id"] for table in named])
    for name in ids.unique(maintain_order=True):
        yield _caisson(source, name)
    pooled = source.table(CoefficientFits).filter(model="kn_pooled")
    if pooled.height:
        is_simulated = pooled["is_simulated"].any()
        advice = [_law_advice(source, "Other caissons here", _law(pooled, "kn_pooled"))]
        yield Section("All caissons", _laws(source, pooled), is_simulated, advice=advice)


def _caisson(source: Source, name: str) -> Section:
    balance, layers, stages, scores, drops, coefficients, forecast, gauges = (
        source.rows(table, "caisson_id", name)
        for table in (
            *(tables.CaissonBalance, tables.CaissonLayers, tables.CaissonStages),
            *(tables.CaissonScores, tables.CaissonDrops, tables.CaissonCoefficients),
            *(tables.CaissonForecast, tables.CaissonGaugeStatistics),
        )
    )
    fits = source.rows(CoefficientFits, "dataset", name).filter(step="caissons")
    is_simulated = bool(balance["is_simulated"].any() or stages["is_simulated"].any())
    today = source.rows(tables.CaissonToday, "caisson_id", name)
    sinking = charts.sinking_windows(balance, coefficients)
    strata = layers["layer", "top_m", "base_m"].rows()
    state, warnings = _state(source, balance, today), source.warnings(name)
    blocks: list[Block] = [
        *_today(source, today),
        say("{}{}.", state[:1].upper(), state[1:]),
        *warnings,
        *caisson_grids.forecast(stages, source.grids),
        charts.sinking_diagram(forecast, balance, strata),
        charts.margin(forecast),
        *(draw(balance) for draw in (charts.depth, charts.tilt, charts.forces, charts.air)),
        *caisson_grids.layers(layers, source.grids),
        charts.total_friction(sinking, strata),
        charts.layer_friction(caisson_grids.shown_layers(layers), strata),
        charts.friction_and_rate(sinking, _law(fits, "friction_rate")),
        charts.mean_friction(sinking, strata),
        _breakaway(fits),
        *_largest_drops(source, drops),
        *_laws(source, fits),
        *(c for m in ("kn", "beta") for c in charts.law(coefficients, m, _LAWS[m], _law(fits, m))),
        *_scores(source, scores),
        _not_drawn(source, name),
        *caisson_gauges(gauges),
    ]
    advice = [*_friction_advice(source, name, fits, _model(stages, scores))]
    if warnings:
        pointer = f"Read its {'warning' if len(warnings) == 1 else 'warnings'}."
        advice = [replace(row, limits=listed([row.limits, pointer], " ")) for row in advice]
    advice += _ballast_advice(source, name, stages)
    title = f"Caisson {name}"
    return Section(title, blocks, is_simulated, [say("{}: {}.", title, state)], advice)


def _today(source: Source, today: pl.DataFrame) -> list[Block]:
    lines = [x for row in today.to_dicts() for x in today_lines(row, source.units, source.time)]
    rows = pl.DataFrame([line._asdict() for line in lines])
    return [*source.grid("Today", rows, {"": "label", "Now": "value", "Detail": "detail"})]


def _state(source: Source, balance: pl.DataFrame, today: pl.DataFrame) -> Markup:
    placed = (today if today.height else balance).drop_nulls("depth_m")
    if placed.is_empty():
        return say("no depth has been read")
    last = placed.row(-1, named=True)
    words = say(
        "the edge was at {} on {}",
        source.show(last["depth_m"], "m"),
        f"{last['time'].astimezone(source.clock):%Y-%m-%d}",
    )
    known = balance.filter("is_sinking").drop_nulls("skin_friction_kn")
    if known.is_empty():
        return words + say("; no friction has been measured while it sank")
    last = known.row(-1, named=True)
    return words + say(
        "; skin friction when last sinking was {} ± {}, or {} on the wall",
        source.units.number(last["skin_friction_kn"], "kN"),
        source.show(last["skin_friction_uncertainty_kn"], "kN"),
        source.show(last["unit_skin_friction_kpa"], "kPa"),
    )


def _not_drawn(source: Source, name: str) -> str:
    health = source.snapshot.view("sensor_health").filter(pl.col("failed") > 0, caisson_id=name)
    counts = [f"{count:,} of {channel}" for channel, count in health["channel", "failed"].rows()]
    words = "Spikes and other failed or excluded readings are not drawn below: {}."
    return say(words, listed(counts)) if counts else ""


def _law(fits: pl.DataFrame, model: str) -> dict[str, Row]:
    return {row["parameter"]: row for row in fits.filter(model=model).iter_rows(named=True)}


def _formula(law: dict[str, Row]) -> Markup:
    a, b = law["a"], law["b"]
    return typeset(f"{_LAWS[a['model']]} = {format_number(a['value'])} z^{b['value']:.2f}")


def _law_advice(source: Source, subject: str, law: dict[str, Row]) -> Advice:
    a = law["a"]
    cautions = [note for note in findings_of(a) if note.kind in LAW_CAUTIONS]
    limits = say(
        "Depths of {}; {}. {}",
        source.span(a["range_low"], a["range_high"], "m"),
        counted(a["n"], "sinking window"),
        say("Beware: {}.", source.worded(*cautions)) if cautions else "",
    )
    return Advice(subject, say("{}, with z in m", _formula(law)), limits, a["is_simulated"])


def _model(stages: pl.DataFrame, scores: pl.DataFrame) -> object:
    """The forecast's; or with none to make, the one that best predicted the later depths."""
    tried = scores.filter(pl.col("method").is_in(["kn", "layers"]), validation="later_depths")
    return stages["model"].first() or tried.sort("rms_log_error")["method"].first()


def _friction_advice(
    source: Source, name: str, fits: pl.DataFrame, model: object
) -> Iterator[Advice]:
    """Layers that misfit the caisson are not among its coefficients, and are not advised."""
    subject, law = f"Friction, {name}", _law(fits, "kn")
    by_layer = fits.filter(model="layer_friction")
    if law and (by_layer.is_empty() or model != "layers"):
        yield _law_advice(source, subject, law)
    if by_layer.height and not (law and model == "kn"):
        rows = by_layer.to_dicts()
        rows = [r for r in rows if tables.is_determined(r["value"], r["low"], r["high"])]
        use = [say("{} {}", r["parameter"], source.show(r["value"], "kPa")) for r in rows]
        shown = {row["parameter"] for row in rows}
        use += [say("{} not determined", x) for x in by_layer["parameter"] if x not in shown]
        limits = say(
            "While sliding, without lubrication{}. 95%: {}. {}",
            ", behind this wall's friction cut" * ("layer_cut_share" in fits["model"]),
            listed(source.span(r["low"], r["high"], "kPa") for r in rows) or "none",
            _breakaway(fits),
        )
        yield Advice(subject, listed(use), limits, by_layer["is_simulated"].any())


def _ballast_advice(source: Source, name: str, stages: pl.DataFrame) -> Iterator[Advice]:
    if stages.is_empty():
        return
    sticks, end = stages["may_stick_depth_m"].drop_nulls(), source.show(max(stages["base_m"]), "m")
    use = say("None is needed down to {}", end)
    if len(sticks):
        use = say("Up to {}, to reach {}", source.show(max(stages["ballast_high_kn"]), "kN"), end)
    if lacking := max(stages["shortfall_high_kn"].fill_null(0)):
        use = say(
            "Full cells ({}) may lack up to {}",
            source.show(max(stages["ballast_high_kn"]), "kN"),
            source.show(lacking, "kN"),
        )
    limits = [
        say("Unballasted, it may stick from {}.", source.show(min(sticks), "m"))
        if len(sticks)
        else "",
        say("Model: {}.", typeset(name_of(stages["model"][0] or "kn"))),
        "Beyond the depths fitted." * stages["is_extrapolated"].any(),
    ]
    yield Advice(f"Ballast, {name}", use, listed(limits, " "), stages["is_simulated"].any())


def _breakaway(fits: pl.DataFrame) -> Markup:
    ratios = {name: row["value"] for name, row in _law(fits, "breakaway").items()}
    if round(ratios.get("over_sliding", 1), 2) <= 1:
        return Markup()
    gain = ratios.get("restart_gain")
    more = f", and {gain:.0%} more after a stoppage" if gain else ""
    return say(f"Breaking away takes {ratios['over_sliding']:.2f} times the sliding force{more}.")


def _largest_drops(source: Source, drops: pl.DataFrame) -> list[Grid]:
    largest = drops.sort("breakaway_friction_kn", "time").tail(_LARGEST_DROPS).sort("time")
    which = f"the {largest.height} of {drops.height:,} that took the greatest force"
    return caisson_grids.drops(
        largest, source.grids, which if drops.height > largest.height else "all"
    )


def _laws(source: Source, fits: pl.DataFrame) -> list[Block]:
    rows = [
        {
            "formula": f"{_LAWS[model]} = {_MEANINGS[model]}",
            **{
                name: str(interval(row["value"], row["low"], row["high"], row["confidence"]))
                for name, row in law.items()
            },
            "from_m": law["a"]["range_low"],
            "to_m": law["a"]["range_high"],
            "n": law["a"]["n"],
            "stresses": _BASES.get(law["a"]["basis"]),
            "note": law["a"]["note"],
            "findings": law["a"]["findings"],
        }
        for model in _LAWS
        if (law := _law(fits, model))
    ]
    columns = {"Coefficient": "formula", "a": "a", "b": "b", "From": "from_m", "To": "to_m"}
    columns |= {"Windows": "n", "Stresses": "stresses", "Note": "note"}
    return [*source.grid("Friction coefficients against depth", pl.DataFrame(rows), columns)]


def _scores(source: Source, scores: pl.DataFrame) -> list[Block]:
    columns = {"Fitted to": "validation", "Method": "method", "Windows": "n"}
    ratios = {"Median (5% to 95%)": ("ratio_median", "ratio_p05", "ratio_p95")}
    return [
        *source.grid(
            "Predicted over measured friction, on windows that the method has not seen",
            scores.sort("validation", "rms_log_error"),
            {**columns, **ratios, "RMS log error": "rms_log_error"},
        )
    ]
