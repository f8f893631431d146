"""Everything that follows from gauge statistics: for one caisson, then across a site's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np
import polars as pl

from kentledge.schemas.findings import caissons as codes
from kentledge.schemas.findings import sinking
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.findings.stored import findings_of
from kentledge.schemas.site.caisson import Caisson
from kentledge.schemas.site.ground import Profile
from kentledge.schemas.tables.base import Table
from kentledge.schemas.tables.caisson import (
    CaissonBalance,
    CaissonCoefficients,
    CaissonDrops,
    CaissonForecast,
    CaissonGaugeFaults,
    CaissonLayers,
    CaissonPredictions,
    CaissonScores,
    CaissonStages,
    CaissonToday,
    is_determined,
)
from kentledge.schemas.tables.coefficients import CoefficientFits
from kentledge.transforms.caisson import balance
from kentledge.transforms.caisson.forecast import diagram
from kentledge.transforms.caisson.forecast.ahead import plan_ahead
from kentledge.transforms.caisson.forecast.today import today
from kentledge.transforms.caisson.friction import validation
from kentledge.transforms.caisson.friction.fits import Friction, law_rows
from kentledge.transforms.caisson.friction.models import Models
from kentledge.transforms.caisson.friction.results import LayerResults, drops
from kentledge.transforms.caisson.friction.wall import LayerFriction
from kentledge.transforms.caisson.observed import observe
from kentledge.transforms.caisson.record import CaissonRecord
from kentledge.transforms.caisson.screening import screen as screening

Frames = dict[type[Table], pl.DataFrame]


@dataclass(frozen=True)
class Analysed:
    tables: Frames
    findings: list[Finding]
    record: CaissonRecord
    friction: Friction
    models: Models
    layers: LayerResults
    is_simulated: bool


def analyse_caisson(
    caisson: Caisson,
    profile: Profile,
    clock: tzinfo,
    statistics: pl.DataFrame,
    is_simulated: bool = False,
) -> Analysed:
    """From the caisson's rows of `caisson_gauge_statistics`, of which there must be some."""
    record = CaissonRecord(caisson, profile, clock, statistics)
    screening.screen(record)
    observed = observe(record)
    models = Models(observed)
    windows = balance.balance(observed, models.limits_kn())
    friction = Friction(caisson, profile, windows, record.sinking.is_sure)
    layers = LayerResults(models)
    faults = CaissonGaugeFaults.frame(screening.fault_rows(record))
    fits = friction.fit_rows(_kn_cautions(models)) + layers.fit_rows()
    tables: Frames = {
        CaissonBalance: windows,
        CaissonDrops: drops(record, observed.moves, models),
        CaissonGaugeFaults: faults,
        CaissonCoefficients: friction.table(),
        CaissonLayers: CaissonLayers.frame(layers.merged(friction.layer_rows())),
        CoefficientFits: CoefficientFits.frame(fits),
    }
    findings = [*balance.findings(observed, windows), *_fault_warnings(faults, clock)]
    if windows["unit_skin_friction_kpa"].is_not_null().any():
        findings += observed.signs.findings + friction.findings() + models.findings()
    labelled = {t: _labelled(t, frame, caisson.id, is_simulated) for t, frame in tables.items()}
    return Analysed(labelled, findings, record, friction, models, layers, is_simulated)


def with_forecast(own: Analysed, caissons: Sequence[Analysed] = ()) -> Analysed:
    """Layers that it has not reached take their friction from those of `caissons` that have."""
    own, caisson = _with_stages(own, caissons), own.record.caisson
    if caisson.finished:
        return own
    row = today(own.models.observed, own.tables[CaissonBalance], own.tables.get(CaissonStages))
    table = _labelled(CaissonToday, CaissonToday.frame([row]), caisson.id, own.is_simulated)
    return replace(own, tables=own.tables | {CaissonToday: table})


def _with_stages(own: Analysed, caissons: Sequence[Analysed]) -> Analysed:
    caisson, found = own.record.caisson, dict[str, list[LayerFriction]]()
    for other in caissons:
        if other is not own and other.is_simulated <= own.is_simulated:
            for name, known in other.layers.known.items():
                if is_determined(*other.layers.known_kpa[name]):
                    found.setdefault(name, []).append(known)
    borrowed = {name: known for name, known in found.items() if name not in own.layers.known}
    ahead = plan_ahead(own.record, own.tables[CaissonBalance], own.models, borrowed)
    if not ahead:
        return own
    if (table := diagram.diagram(ahead[0])).is_empty():
        has_friction = np.median(own.models.usual.breakaway_kn) > 0
        kind = sinking.NO_FORECAST_YET if has_friction else sinking.NO_FRICTION_TO_FORECAST
        return replace(own, findings=[*own.findings, kind()])
    stages = CaissonStages.frame(s | {"findings": ahead[1]} for s in diagram.stages(caisson, table))
    tables = {CaissonForecast: table, CaissonStages: stages}
    labelled = {t: _labelled(t, frame, caisson.id, own.is_simulated) for t, frame in tables.items()}
    findings = [*own.findings, *diagram.ballast_warnings(caisson, table)]
    findings += [x for x in ahead[1] if x.severity != "note" and x not in findings]
    findings += sinking.BAND_FOR_PEAKS.among(ahead[1])
    return replace(own, tables=own.tables | labelled, findings=findings)


def _labelled(
    table: type[Table], frame: pl.DataFrame, name: str, is_simulated: bool
) -> pl.DataFrame:
    key = "dataset" if table is CoefficientFits else "caisson_id"
    labels = pl.lit(name).alias(key), pl.lit(is_simulated).alias("is_simulated")
    return table.typed(frame.with_columns(labels))


def _fault_warnings(faults: pl.DataFrame, clock: tzinfo) -> list[Finding]:
    """A warning per gauge and fault. Spikes cost little, and are only listed in the table."""
    lasting = faults.filter(pl.col("fault") != "spike")
    warnings = []
    for rows in lasting.partition_by("role", "source_id", "channel", "fault", maintain_order=True):
        start, end = rows["start_time"][0].astimezone(clock), rows["end_time"][-1].astimezone(clock)
        kind = codes.GAUGE_LEFT_OUT if rows["is_left_out"][0] else codes.GAUGE_STILL_USED
        (fault,) = findings_of(rows.row(0, named=True))
        days = {"first": f"{start:%Y-%m-%d}", "last": f"{end:%Y-%m-%d}"}
        warnings.append(kind(fault=fault, periods=len(rows) if len(rows) > 1 else None, **days))
    return warnings


def compare_caissons(site_name: str, caissons: Sequence[Analysed]) -> Frames:
    """Predictions, their scores, and one Kn law through the caissons that share a basis."""
    frames = [CaissonPredictions.frame()]
    for target in caissons:
        others = [other for other in _alike(target, caissons) if other is not target]
        found = validation.predictions(target.friction, [other.friction for other in others])
        found["later_depths"] = target.models.predictions()
        for name, frame in found.items():
            sources = [target, *others] if name == "other_caissons" else [target]
            is_simulated = any(source.is_simulated for source in sources)
            frame = frame.with_columns(validation=pl.lit(name))
            frames.append(
                _labelled(CaissonPredictions, frame, target.friction.caisson.id, is_simulated)
            )
    predicted = pl.concat(frames)
    pool = max((_alike(target, caissons) for target in caissons), key=len, default=[])
    rows = []
    is_several = len(pool) > 1 or (pool and len(_on_basis(pool[0], caissons)) > 1)
    law = is_several and validation.pooled_law([(c.friction, c.friction.is_fitted) for c in pool])
    if law:
        notes = [codes.CAISSONS_POOLED(caissons=[member.friction.caisson.id for member in pool])]
        basis = pool[0].friction.caisson.fit.stress_basis
        if any(member.models.is_area_in_doubt for member in pool):
            notes.append(codes.AREA_IN_DOUBT())
        rows = law_rows("kn_pooled", law, basis, notes)
    is_simulated = any(member.is_simulated for member in pool)
    return {
        CaissonPredictions: predicted,
        CaissonScores: CaissonScores.typed(validation.scores(predicted)),
        CoefficientFits: _labelled(
            CoefficientFits, CoefficientFits.frame(rows), site_name, is_simulated
        ),
    }


def _on_basis(target: Analysed, caissons: Sequence[Analysed]) -> list[Analysed]:
    """Those with a Kn law on the target's stress basis: others' Kn is another quantity."""
    basis = target.friction.caisson.fit.stress_basis
    return [
        c
        for c in caissons
        if c.friction.laws["kn"] and c.friction.caisson.fit.stress_basis == basis
    ]


def _alike(target: Analysed, caissons: Sequence[Analysed]) -> list[Analysed]:
    """Where some follow their law over their whole depth, the others are left out."""
    fitted = _on_basis(target, caissons)
    return [c for c in fitted if not _kn_cautions(c.models)] or fitted


def _kn_cautions(models: Models) -> list[Finding]:
    """Returns why the caisson's Kn law is not to be relied on, if it is not."""
    cautions = [codes.AREA_IN_DOUBT()] if models.is_area_in_doubt else []
    if misfit := models.kn_remark():
        cautions.append(misfit)
    if not cautions and np.isnan(models.per_kn).any():
        cautions.append(codes.KN_ONLY_IN_CLAY())
    return cautions
