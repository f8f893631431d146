"""The report's chapter on load tests."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from kentledge.schemas.findings.stored import problems_in
from kentledge.schemas.names import counted, name_of, split_unit
from kentledge.schemas.tables import load_test_acceptance as proof
from kentledge.schemas.tables import load_tests as tables
from kentledge.schemas.tables.coefficients import CoefficientFits
from kentledge.schemas.tables.ledger import Problems
from kentledge.schemas.tables.load_test_sheets import LoadTestColumns
from kentledge.schemas.tables.piles import GroupEfficiencies, PileFitPoints, PileFits
from kentledge.schemas.tables.rock import CharacteristicResistances
from kentledge.warehouse.reports.charts import load_tests as charts
from kentledge.warehouse.reports.grids import Shown
from kentledge.warehouse.reports.subjects.outline import (
    Advice,
    Block,
    Row,
    Section,
    Source,
    listed,
    say,
    some,
)

MOST_IN_DETAIL = 12  # with more tests, none has its constructions drawn
_MOST_ON_FIRST_PAGE = 3
_LAST_HOLDS = 4
_REFERENCE = "10%D"
_CAPACITY = ("capacity_kn", "capacity_low_kn", "capacity_high_kn")
_PARTS = ("total", "shaft", "socket", "base", "above_cell", "below_cell")
_VERDICTS = {
    "pass": "keeps the stated limits",
    "fail": "does not keep the stated limits",
    "undecided": "does not show all that the limits ask for",
}


def sections(source: Source) -> Iterator[Section]:
    tests = source.table(tables.LoadTests)
    recorded = tests.filter(pl.col("kind") != "reported").to_dicts()
    is_few = tests.height <= _MOST_ON_FIRST_PAGE and len(recorded) == tests.height
    if tests.height:
        yield _overview(source, tests, is_few)
    for test in recorded:
        yield _test(source, test, is_few, len(recorded) <= MOST_IN_DETAIL)
    for own in source.table(GroupEfficiencies).partition_by("group_id"):
        yield _group(source, own)


def _overview(source: Source, tests: pl.DataFrame, is_few: bool) -> Section:
    summary = source.snapshot.view("load_test_summary").rename({"total_status": "status"})
    least = pl.col("is_allowable_lower_bound")
    summary = summary.with_columns(
        allowable_kn=pl.when(~least).then("allowable_kn"),
        allowable_low_kn=pl.when(least).then("allowable_kn"),
        nothing=None,
        status=pl.when("is_bracketed").then(pl.lit("bracketed")).otherwise("status"),
        tension=pl.when(direction="tension").then(pl.lit("tension")),
    )
    columns: dict[str, Shown] = {"Test": "test_id", "In": "tension", "D": "diameter_m"}
    columns |= {"L": "length_m", "Total": ("total_kn", "total_low_kn", "total_high_kn")}
    columns |= {"Status": "status", "Shaft": "shaft_kn", "Socket": "socket_kn", "Base": "base_kn"}
    columns |= {"Allowable": ("allowable_kn", "allowable_low_kn", "nothing"), "Verdict": "verdict"}
    reported = source.table(tables.LoadTestCapacity).join(
        tests.filter(kind="reported"), on="test_id", how="semi", maintain_order="left"
    )
    given: dict[str, Shown] = {"Test": "test_id", "Part": "component", "Criterion": "criterion"}
    given |= {"Capacity": _CAPACITY, "Status": "status", "Note": "note"}
    like = source.table(CharacteristicResistances)
    ruled = {"Tests": "tests", "Part": "component", "Criterion": "criterion", "Mean": "mean_kn"}
    ruled |= {"Least": "least_kn", "ξ₁": "xi1", "ξ₂": "xi2", "Characteristic": "characteristic_kn"}
    catalogued = source.table(LoadTestColumns).join(reported, on="test_id", how="semi")
    with_record = summary.filter(pl.col("kind") != "reported")
    blocks: list[Block] = [
        *source.grid("Capacity at 10% of the diameter", with_record, columns),
        *source.grid("Capacities that were reported with no record", reported, given),
        *source.grid("Characteristic resistance by EN 1997-1", like, ruled),
        *_columns(source, "How the catalogues were read", catalogued),
    ]
    section = Section("All tests", blocks, tests["is_simulated"].all())
    totals = like.filter(component="total")
    if totals.height <= _MOST_ON_FIRST_PAGE:
        section.advice += [_characteristic(source, row) for row in totals.to_dicts()]
    if not is_few:
        section.findings.append(_many(source, summary))
        section.advice += _each_its_own(summary, totals)
    for verdict in ("fail", "undecided"):
        if names := list(tests.filter(verdict=verdict)["test_id"]):
            section.cautions.append(f"{some(names)}: the test {_VERDICTS[verdict]}.")
    return section


def _many(source: Source, summary: pl.DataFrame) -> str:
    reached = summary.filter(pl.col("status").is_in(["measured", "peak"]))["total_kn"].drop_nulls()
    verdicts = summary["verdict"].drop_nulls().value_counts().sort("verdict").rows()
    parts = [counted(summary.height, "load test")]
    if simulated := summary["is_simulated"].sum():
        parts[0] += f", {simulated:,} of them simulated"
    if len(reached):
        loads = source.span(min(reached), max(reached), "kN")
        parts.append(say("{} reached 10% of the diameter or a peak, at {}", len(reached), loads))
    if verdicts:
        parts.append("against their limits, " + ", ".join(f"{n:,} {word}" for word, n in verdicts))
    return listed(parts, "; ") + "."


def _each_its_own(summary: pl.DataFrame, like: pl.DataFrame) -> Iterator[Advice]:
    """Too many to list. No range is given, since the piles differ."""
    values = ["allowable load"] * summary["is_allowable_lower_bound"].is_not_null().any()
    values += ["characteristic resistance"] * (like.height > _MOST_ON_FIRST_PAGE)
    if values:
        use, limits = f"Its own {' or '.join(values)}", "See the tables of all tests."
        yield Advice("Each tested pile", use, limits, summary["is_simulated"].all())


def _characteristic(source: Source, row: Row) -> Advice:
    held = f", {row['n_lower_bounds']} not loaded to failure" if row["n_lower_bounds"] else ""
    limits = say(
        "By EN 1997-1 from {}{}, at {}; before the partial factor.",
        counted(row["n"], "pile"),
        held,
        source.name(row["criterion"]),
    )
    subject = f"Piles like {some(row['tests'].split(', '), 1)}"
    subject += ", in tension" * (row.get("direction") == "tension")
    use = say("Characteristic resistance {}", source.show(row["characteristic_kn"], "kN"))
    return Advice(subject, use, limits, row["is_simulated"])


def _test(source: Source, test: Row, is_on_first_page: bool, is_in_detail: bool) -> Section:
    name, units = test["test_id"], source.units
    points, capacity, drawn, forces, friction, base, cells, allowable = (
        source.rows(table, "test_id", name)
        for table in (
            *(tables.LoadTestCurves, tables.LoadTestCapacity, tables.LoadTestConstructions),
            *(tables.LoadTestForces, tables.LoadTestFriction, tables.LoadTestBase),
            *(tables.LoadTestCells, proof.LoadTestAllowable),
        )
    )
    result = _result(source, test, capacity)
    curve = charts.curve(test, points, capacity, drawn)
    blocks: list[Block] = [
        say("{} {}{}.", _pile(source, test), result[:1].upper(), result[1:]),
        *source.warnings(name),
        test["credit"] and f"Measured by: {test['credit']}",
        replace(curve, is_wide=not (cells.height or forces.height)),
        *([charts.cell(cells)] if cells.height else []),
        *([charts.forces(forces), charts.friction(friction, units)] if forces.height else []),
        *([charts.base(base)] if is_in_detail else []),
        *_acceptance(source, name, allowable),
        *_capacities(source, capacity),
        *(_holds(source, name) if is_in_detail else ()),
        *(charts.constructions(points, capacity, drawn, units) if is_in_detail else ()),
        *_load_transfer(source, name, is_in_detail),
        *_how_read(source, name),
    ]
    section = Section(f"Test {name}", blocks, test["is_simulated"])
    if is_on_first_page:
        section.findings.append(say("Test {}: {}.", name, result))
        for row in allowable.sort("allowable_kn").head(1).iter_rows(named=True):
            load = "at least " * row["is_lower_bound"] + source.show(row["allowable_kn"], "kN")
            rule = "the stated factor" if row["rule"] == "factor" else name_of(row["rule"])
            limits = say("By {}: {}.", rule, source.note(row))
            if not row["is_lower_bound"] and row["allowable_kn"] < (test["working_load_kn"] or 0):
                working = source.show(test["working_load_kn"], "kN")
                limits += say(" Less than the working load of {}.", working)
            if test["verdict"] == "fail":
                limits += f" The test {_VERDICTS['fail']}."
            use = say("Allowable load {}", load)
            section.advice.append(Advice(f"Pile of {name}", use, limits, test["is_simulated"]))
    return section


def _pile(source: Source, test: Row) -> str:
    kind = "A bi-directional test" if test["kind"] == "bidirectional" else "A static test"
    sizes = (
        say(words, source.show(test[column], "m"))
        for column, words in (
            ("diameter_m", "{} in diameter"),
            ("length_m", "{} long"),
            ("socket_length_m", "{} in rock"),
        )
        if test[column]
    )
    in_tension = " in tension" * (test["direction"] == "tension")
    return say("{}{} of pile {}: {}.", kind, in_tension, test["pile_id"], listed(sizes))


def _result(source: Source, test: Row, capacity: pl.DataFrame) -> str:
    rows = {row["component"]: row for row in capacity.filter(criterion=_REFERENCE).to_dicts()}
    parts = [
        f"{name_of(part)} {_shown_first(source, rows[part])}" for part in _PARTS if part in rows
    ]
    words = [f"at 10% of the diameter, {', '.join(parts)}" if parts else "no capacity"]
    if test["soft_toe_mm"]:
        words.append(say("a soft toe of {}", source.show(test["soft_toe_mm"], "mm")))
    if test["verdict"]:
        words.append(f"it {_VERDICTS[test['verdict']]}")
    return listed(words, "; ")


def _shown_first(source: Source, row: Row) -> str:
    """What the pile was seen to carry comes before any extrapolation."""
    if row["status"] == "extrapolated" and row["lower_bound_kn"]:
        held, guess = (source.units.show(row[f"{n}_kn"], "kN") for n in ("lower_bound", "capacity"))
        return f"over {held} (extrapolated: {guess})"
    return charts.outcome(row, source.units)


def _capacities(source: Source, capacity: pl.DataFrame) -> list[Block]:
    order = pl.col("component").replace_strict(_PARTS, range(len(_PARTS)), default=len(_PARTS))
    rows = capacity.sort(order, maintain_order=True).with_columns(
        status=pl.when("is_bracketed").then(pl.lit("bracketed")).otherwise("status"),
        capacity_low_kn=pl.coalesce("capacity_low_kn", "lower_bound_kn"),
    )
    columns: dict[str, Shown] = {"Part": "component", "Criterion": "criterion"}
    columns |= {"Capacity": _CAPACITY, "At": "settlement_mm", "Status": "status", "Note": "note"}
    is_total = pl.col("component") == "total"
    whole = {title: shown for title, shown in columns.items() if title != "Part"}
    return [
        *source.grid("Capacity by each criterion", rows.filter(is_total), whole),
        *source.grid("Capacity of each part", rows.filter(~is_total), columns),
    ]


def _acceptance(source: Source, name: str, allowable: pl.DataFrame) -> Iterator[Block]:
    checks = source.rows(proof.LoadTestChecks, "test_id", name).to_dicts()
    rows = [
        row
        | {
            key: None if row[key] is None else proof.shown(row[key], row["unit"], source.units)
            for key in ("value", "limit_value")
        }
        for row in checks
        if row["value"] is not None or row["verdict"]
    ]
    columns = {"Quantity": "quantity", "Load": "load_kn", "Measured": "value"}
    columns |= {"Limit": "limit_value", "Verdict": "verdict", "Note": "note"}
    yield from source.grid("Checks", pl.DataFrame(rows), columns)
    columns = {"Rule": "rule", "Allowable": "allowable_kn", "A lower bound": "is_lower_bound"}
    columns |= {"Yield": "yield_kn", "Ultimate": "ultimate_kn", "What governs": "note"}
    ruled = allowable.with_columns(pl.col("rule").replace("factor", "stated factor"))
    yield from source.grid("Allowable load", ruled, columns)
    columns = {"Cycle": "cycle", "Load": "load_kn", "Gross settlement": "gross_settlement_mm"}
    columns |= {"Net settlement": "net_settlement_mm", "Recovery": "recovery_mm"}
    yield from source.grid(
        "Load cycles", source.rows(proof.LoadTestCycles, "test_id", name), columns
    )


def _holds(source: Source, name: str) -> list[Block]:
    holds = source.rows(proof.LoadTestHolds, "test_id", name).tail(_LAST_HOLDS)
    columns = {"Load": "load_kn", "Held (min)": "hold_min", "Creep": "creep_mm"}
    columns |= {"Final creep per hour": "hourly_mm", "After the usual hold": "late_creep_mm"}
    rows = holds.rename({"creep_rate_mm_per_h": "hourly_mm"})
    return [*source.grid("Creep in the last holds", rows, columns)]


def _load_transfer(source: Source, name: str, is_in_detail: bool) -> Iterator[Block]:
    for fit in source.rows(PileFits, "test_id", name).iter_rows(named=True):
        if fit["status"] != "fitted":
            yield say("No load-transfer model was fitted: {}.", source.note(fit))
            continue
        fits = source.rows(CoefficientFits, "dataset", name).filter(step="pile_fits")
        rows = [_parameter(source, row) for row in fits.iter_rows(named=True)]
        columns: dict[str, Shown] = {"Parameter": "words", "Layer": "layer"}
        columns |= {"Value, with its interval": ("value", "low", "high"), "Note": "note"}
        caption = say(
            "The load-transfer model, which misses the head's load by {} (RMS){}",
            source.show(fit["misfit_kn"], "kN"),
            say("; {}", source.note(fit)) if fit["note"] else "",
        )
        yield from source.grid(caption, pl.DataFrame(rows), columns)
        if is_in_detail:
            yield from charts.fitted(source.rows(PileFitPoints, "test_id", name))


def _parameter(source: Source, row: Row) -> Row:
    """Its name ends in its unit, and may be followed by a layer's."""
    parameter, _, layer = row["parameter"].partition(":")
    unit = split_unit(parameter)[1]
    scale = source.units.scale(unit) if unit else 1.0
    words = name_of(parameter) + (f" ({source.units.label(unit)})" if unit else "")
    scaled = {key: row[key] and row[key] * scale for key in ("value", "low", "high")}
    note = {"note": row["note"], "findings": row["findings"]}
    return {"words": words, "layer": layer, **note, **scaled}


def _how_read(source: Source, name: str) -> Iterator[Block]:
    columns = {"Source": "kind", "Loaded at": "loaded_at", "Stiffness": "axial_stiffness_kn"}
    columns |= {"Weight": "weight", "Refused because": "refusal"}
    sources = source.rows(tables.LoadTestStiffness, "test_id", name).rename({"source": "kind"})
    yield from source.grid("The axial stiffness that turns strain into force", sources, columns)
    yield from _columns(
        source, "How the sheet was read", source.rows(LoadTestColumns, "test_id", name)
    )
    for note in problems_in(source.rows(Problems, "subject", name).filter(severity="note")):
        yield say("Note: {}.", source.worded(note))


def _columns(source: Source, caption: str, uses: pl.DataFrame) -> list[Block]:
    alike = uses.sort("position").group_by(
        "used_as", "unit", "zero_mm", "note", "findings", maintain_order=True
    )
    rows = alike.agg(pl.col("header").unique(maintain_order=True).str.join(", "))
    columns = {"Columns": "header", "Used as": "used_as", "Read in": "unit", "Zero": "zero_mm"}
    return [*source.grid(caption, rows, columns | {"Note": "note"})]


def _group(source: Source, own: pl.DataFrame) -> Section:
    name = own["group_id"][0]
    words = say(
        "efficiencies by Lee and Chung (2003), for piles {} diameters apart, at {}",
        f"{own['spacing_ratio'][0]:g}",
        source.show(own["settlement_mm"][0], "mm"),
    )
    columns = {"Efficiency": "efficiency", "Piles": "position", "Part": "component"}
    columns |= {"Value": "value", "Test": "test_id", "Load": "load_kn"}
    columns |= {"Over test": "reference_test_id", "Its load": "reference_kn", "Note": "note"}
    blocks: list[Block] = [*source.grid(say("Group {}", words), own, columns)]
    finding = say("Pile group {}: {}.", name, words)
    return Section(f"Pile group {name}", blocks, own["is_simulated"].any(), [finding])
