"""The report's chapter on rock sockets, and its appendix of the published tests in use."""

from collections.abc import Iterator

import polars as pl
from markupsafe import Markup

from kentledge.schemas.findings.calibration import from_codes
from kentledge.schemas.findings.stored import findings_of
from kentledge.schemas.names import counted
from kentledge.schemas.tables import rock as tables
from kentledge.schemas.tables.calibration_history import CalibrationCases
from kentledge.schemas.tables.coefficients import CoefficientFits
from kentledge.schemas.units import KPA_PER_MPA, format_number
from kentledge.warehouse.reports.charts import calibration as charts
from kentledge.warehouse.reports.grids import Shown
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
from kentledge.warehouse.reports.vocabulary import NOT_THE_LEAD, rock_advice, rock_cautions

_BEST_SHOWN = 4
_SYMBOLS = {"shaft": "fs", "base": "qb"}


def sections(source: Source) -> Iterator[Section]:
    own, _ = rock_advice(source.table)
    for advice in own.partition_by("calibration_id"):
        yield _calibration(source, advice)
    tests = source.table(tables.CalibrationTests)
    if own.height or tests["socket_length_m"].gt(0).any():
        yield Section("Tests left out", left_out(source, tests.filter(~pl.col("is_used"))))


def published_sections(source: Source) -> Iterator[Section]:
    for advice in rock_advice(source.table)[1].partition_by("calibration_id"):
        section = _calibration(source, advice)
        cases = source.rows(tables.PublishedCases, "dataset", advice["dataset"][0])
        columns = {"Test": "case_id", "Rock": "rock", "D": "diameter_m"}
        columns |= {"Socket": "socket_length_m", "qu, shaft": "ucs_shaft_kpa"}
        columns |= {"qu, base": "ucs_base_kpa", "Shaft": "shaft_kn", "Base": "base_kn"}
        columns |= {"Measured by": "credit", "Corrected": "is_corrected"}
        section.advice, section.cautions = [], []  # the first page is about this site's own tests
        section.blocks[:0] = [f"Compiled in {cases['source'][0]}."]
        section.blocks += source.grid("The published tests", cases, columns)
        yield section


def left_out(source: Source, tests: pl.DataFrame) -> list[Block]:
    reasons = tests.group_by("note", "findings", "component", maintain_order=True).agg(
        pl.col("test_id").unique(maintain_order=True).str.join(", ")
    )
    columns = {"Tests": "test_id", "Part": "component", "Why": "note"}
    return [*source.grid("What entered no fit, and why", reasons, columns)]


def scores_grid(
    source: Source, scores: pl.DataFrame, most: int = _BEST_SHOWN, has_notes: bool = False
) -> list[Block]:
    best = scores.sort("component", "rank", "rms_log_error", nulls_last=True)
    best = best.filter(pl.int_range(pl.len()).over("component") < most)
    columns: dict[str, Shown] = {"Part": "component", "Method": "method", "Tests": "n"}
    columns |= {"Bias": ("bias", "bias_low", "bias_high"), "COV": "cov"}
    columns |= {"RMS log error": "rms_log_error", "Rank": ("rank", "rank_low", "rank_high")}
    columns |= {"Note": "note"} if has_notes else {}
    caption = "The leading formulas as published; bias is measured over predicted"
    return [*source.grid(caption, best, columns)]


def _calibration(source: Source, advice: pl.DataFrame) -> Section:
    first, name = advice.row(0, named=True), source.name
    scores, predictions, cases, bands, fits = (
        source.rows(table, "calibration_id", first["calibration_id"])
        for table in (
            *(tables.MethodScores, tables.MethodPredictions, CalibrationCases),
            *(tables.PowerLawBands, CoefficientFits),
        )
    )
    title = name(first["dataset"])
    opening = say(
        "Failure criterion: {}. Cite as calibration {}.",
        name(first["criterion"]),
        first["calibration_id"],
    )
    section = Section(title, [opening], advice["is_simulated"].any())
    for row in advice.iter_rows(named=True):
        notes = source.worded(*from_codes(row["warnings"]), *findings_of(row))
        section.blocks.append(_described(source, row, notes))
        # Simulated tests never lead a design, but their advice is shown, and marked.
        if row["method"] and (row["is_lead"] or row["is_simulated"]):
            section.advice.append(_advice(source, row))
    for (_, finding), components in rock_cautions(advice).items():
        if finding.severity != "note" or finding.kind in NOT_THE_LEAD:
            caution = say("Socket, {}: {}.", " and ".join(components), source.worded(finding))
            section.cautions.append(caution)
    section.blocks += [*_laws(source, fits), *scores_grid(source, scores)]
    rankings: list[Block] = []
    for row in advice.iter_rows(named=True):
        part = pl.col("component") == row["component"]
        rankings += charts.ranking(scores.filter(part), name)
        own = predictions.filter(part, method=row["method"] or "")
        section.blocks += charts.agreement(own, name(row["method"] or ""))
        section.blocks += charts.power_law(
            cases.filter(part), bands.filter(part), row["confidence"]
        )
    section.blocks += rankings
    return section


def _tests(source: Source, row: Row) -> str:
    words = f"{counted(row['n'], 'test')} of {source.name(row['dataset'])}"
    if row["n_lower_bounds"]:
        words += f", {row['n_lower_bounds']} not loaded to failure"
    return words + (f", updating {row['n_prior']} published" if row["n_prior"] else "")


def _range(source: Source, row: Row) -> Markup:
    strength = (row["ucs_low_kpa"] / KPA_PER_MPA, row["ucs_high_kpa"] / KPA_PER_MPA)
    diameter = source.span(row["diameter_low_m"], row["diameter_high_m"], "m")
    return say("qu of {} and D of {}", source.span(*strength, "MPa"), diameter)


def _factor(row: Row) -> Markup:
    if row["resistance_factor"] is None:
        return say("no resistance factor")
    return say(f"phi = {row['resistance_factor']:.2f} for beta = {row['reliability_index']:g}")


def _formula(row: Row) -> Markup:
    symbol = _SYMBOLS.get(row["component"])
    return typeset(f"{symbol} = {row['formula']}" if symbol else row["formula"])


def _advice(source: Source, row: Row) -> Advice:
    method, published = source.name(row["method"]), row["published_coefficient"]
    use = say("{}; {}", _formula(row), _factor(row))
    if published:
        new, old = format_number(row["coefficient"]), f"{published:g}"
        use = say("{}, with {} in place of {}; {}", method, new, old, _factor(row))
    limits = say("{}. From {}.", _range(source, row), _tests(source, row))
    return Advice(
        f"Socket, {row['component']}", use, limits, row["is_simulated"], is_calibration=True
    )


def _described(source: Source, row: Row, notes: Markup) -> Markup:
    part = Markup("<b>{}.</b>").format(row["component"].capitalize())
    beware = say(" Note: {}.", notes) if notes else ""
    if row["method"] is None:
        return say("{} Nothing could be fitted to {}.{}", part, _tests(source, row), beware)
    ends = (row[f"coefficient{end}"] for end in ("", "_low", "_high"))
    published = row["published_coefficient"]
    sentences = [
        say("{} Best supported: {}, {}.", part, source.name(row["method"]), _formula(row)),
        say(
            "From {}, the coefficient is {}{}.",
            _tests(source, row),
            interval(next(ends), next(ends), next(ends), row["confidence"]),
            f", in place of {published:g}" if published else "",
        ),
        f"One new pile should give {row['prediction_low']:.2f} to {row['prediction_high']:.2f}"
        " times the calibrated resistance.",
        say("On that resistance {}, with dead/live = {}.", _factor(row), f"{row['load_ratio']:g}"),
        say("Tested at {}.", _range(source, row)),
    ]
    if None not in (errors := (row["leave_one_out_error"], row["published_error"])):
        words = (
            "The RMS log error on tests left out in turn is {:.2f}, against {:.2f} as published."
        )
        sentences.append(words.format(*errors))
    if row["n_sites"]:
        sentences.append(
            f"The values are for a new site: of the variance at {row['n_sites']} sites, about"
            f" {row['between_site_share']:.0%} lies between them."
        )
    return listed(sentences, " ") + beware


def _laws(source: Source, fits: pl.DataFrame) -> list[Block]:
    rows = []
    for part, symbol in _SYMBOLS.items():
        law = {r["parameter"]: r for r in fits.filter(model=f"{part}_power_law").to_dicts()}
        if {"a", "b"} <= law.keys():
            shown = {
                name: str(interval(row["value"], row["low"], row["high"], row["confidence"]))
                for name, row in law.items()
            }
            rows.append({"formula": f"{symbol} = a qu^b, MPa", "n": law["a"]["n"], **shown})
    columns = {"Law": "formula", "a": "a", "b": "b", "Tests": "n"}
    return [*source.grid("Power laws fitted to the tests", pl.DataFrame(rows), columns)]
