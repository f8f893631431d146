"""The report's chapter on soundings, and on the calibration of piles in soil."""

from collections.abc import Iterator

import polars as pl

from kentledge.schemas.findings.finding import needing_action
from kentledge.schemas.findings.stored import findings_of
from kentledge.schemas.names import counted, name_of
from kentledge.schemas.tables import soil as tables
from kentledge.schemas.tables.calibration_history import IS_SOIL
from kentledge.schemas.tables.rock import MethodFits, MethodScores
from kentledge.warehouse.reports.charts import calibration as charts
from kentledge.warehouse.reports.grids import MOST_ROWS, Shown
from kentledge.warehouse.reports.subjects.outline import (
    Advice,
    Block,
    Row,
    Section,
    Source,
    listed,
    say,
)
from kentledge.warehouse.reports.subjects.rock import left_out, scores_grid

_MULTIPLIER = ("coefficient", "coefficient_low", "coefficient_high")


def sections(source: Source) -> Iterator[Section]:
    calibrations = source.table(tables.SoilCalibrations)
    for own in calibrations.partition_by("dataset", "installation", "direction"):
        yield _calibration(source, own)
    is_whole = pl.col("calibration_id").is_in(calibrations["calibration_id"].to_list())
    for fits in source.table(MethodFits).filter(IS_SOIL, ~is_whole).partition_by("calibration_id"):
        yield _parts(source, fits)
    unused = source.table(tables.SoilCases).filter(pl.col("method").count().over("test_id") == 0)
    yield Section("Tests left out", left_out(source, unused))
    for kind, table in (("CPT", tables.CptReadings), ("SPT", tables.SptReadings)):
        for rows in source.table(table).partition_by("ground_id"):
            depth = source.show(max(rows["depth_m"]), "m")
            blocks: list[Block] = [say("{}, to {}.", counted(rows.height, "reading"), depth)]
            blocks += charts.sounding(rows)
            yield Section(f"{kind} in {rows['ground_id'][0]}", blocks, rows["is_simulated"].any())


def _calibration(source: Source, own: pl.DataFrame) -> Section:
    lead = own.row(0, named=True)
    kind = f"{name_of(lead['installation'])} piles in {lead['direction']}"
    title, cited = kind[0].upper() + kind[1:], lead["calibration_id"]
    cases = source.rows(tables.SoilCases, "calibration_id", cited).filter(
        installation=lead["installation"], direction=lead["direction"]
    )
    columns: dict[str, Shown] = {"Method": "method", "Design from": "is_recommended", "Tests": "n"}
    columns |= {"Published tests": "n_prior", "As published": "published_kn"}
    columns |= {"Calibrated": ("calibrated_kn", "low_kn", "high_kn")}
    columns |= {"phi": "resistance_factor", "Note": "note"}
    factors = [None if phi is None else f"{phi:.2f}" for phi in own["resistance_factor"]]
    shown = own.with_columns(resistance_factor=pl.Series(factors, dtype=pl.String))
    scores = source.rows(MethodScores, "calibration_id", cited)
    caption = say(
        "Resistance of a pile like {} ({} by {}), with the {} interval of one new pile",
        lead["like_test_id"],
        *(source.show(lead[size], "m") for size in ("diameter_m", "length_m")),
        f"{lead['confidence']:.0%}",
    )
    blocks: list[Block] = [
        listed(
            [f"Tests of {lead['dataset']}. Cite as calibration {cited}.", _next(source, lead)], " "
        ),
        *source.grid(caption, shown, columns),
        *_multipliers(source, lead),
        *scores_grid(source, scores, MOST_ROWS, has_notes=True),
    ]
    section = Section(title, blocks, lead["is_simulated"])
    for row in own.filter("is_recommended").iter_rows(named=True):
        section.advice.append(_advice(source, title, row))
        for warning in needing_action(findings_of(row)):
            section.cautions.append(say("{}: {}.", title, source.worded(warning)))
        profile = source.rows(tables.SoilProfiles, "dataset", row["dataset"])
        profile = profile.filter(test_id=row["like_test_id"], method=row["method"])
        drawn = [charts.resistance(profile, row, cases), *charts.sounding(profile)]
        section.blocks += [chart for chart in drawn if not chart.is_empty]
    return section


def _multipliers(source: Source, lead: Row) -> list[Block]:
    labels = [lead["method"], f"{lead['method']} ({lead['installation']})"]
    fits = source.rows(MethodFits, "calibration_id", lead["calibration_id"])
    columns: dict[str, Shown] = {"Part": "component", "Formula": "formula", "Tests": "n"}
    columns |= {"Multiplier": _MULTIPLIER}
    caption = f"What the formulas of {source.name(lead['method'])} are multiplied by"
    return [*source.grid(caption, fits.filter(pl.col("method").is_in(labels)), columns)]


def _parts(source: Source, fits: pl.DataFrame) -> Section:
    """Where no tested pile can be predicted whole, as in a catalogue of bases."""
    first = fits.row(0, named=True)
    columns: dict[str, Shown] = {"Part": "component", "Method": "method", "Tests": "n"}
    columns |= {"Multiplier": _MULTIPLIER, "phi": "resistance_factor"}
    blocks: list[Block] = [
        f"Cite as calibration {first['calibration_id']}.",
        *source.grid("What each method's formula is multiplied by", fits, columns),
    ]
    parts = " and ".join(fits["component"].unique(maintain_order=True))
    use = f"Each method's multiplier for the {parts}"
    limits = f"From {counted(max(fits['n']), 'test')} of {first['dataset']}."
    advice = Advice("Piles in soil", use, limits, first["is_simulated"], is_calibration=True)
    return Section(f"Tests of {first['dataset']}", blocks, first["is_simulated"], advice=[advice])


def _next(source: Source, row: Row) -> str:
    if not row["next_test_factor"]:
        return ""
    saved_m = row["next_test_saves_m"]
    saving = say(", and save {} a pile", source.show(saved_m, "m")) if saved_m else ""
    factor = f"{row['next_test_factor']:.2f}"
    return say("One more test to failure should bring phi to {}{}.", factor, saving)


def _advice(source: Source, subject: str, row: Row) -> Advice:
    use = say(
        "{}: {} for a pile like {}; phi = {}",
        source.name(row["method"]),
        source.show(row["calibrated_kn"], "kN"),
        row["like_test_id"],
        f"{row['resistance_factor']:.2f}",
    )
    held = f", {row['n_lower_bounds']} not loaded to failure" if row["n_lower_bounds"] else ""
    limits = say(
        "One new pile: {}. From {}{}{}.",
        source.span(row["low_kn"], row["high_kn"], "kN"),
        counted(row["n"], "test"),
        held,
        f", updating {row['n_prior']} published" if row["n_prior"] else "",
    )
    return Advice(subject, use, limits, row["is_simulated"], is_calibration=True)
