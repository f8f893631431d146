"""The report's chapter on load tests."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from kentledge.schemas.names import counted, name_of
from kentledge.schemas.tables import load_test_acceptance as proof
from kentledge.schemas.tables import load_tests as tables
from kentledge.schemas.tables.load_test_sheets import LoadTestColumns
from kentledge.schemas.tables.piles import GroupEfficiencies
from kentledge.schemas.tables.rock import CharacteristicResistances
from kentledge.warehouse.reports.charts import load_tests as charts
from kentledge.warehouse.reports.grids import Shown
from kentledge.warehouse.reports.subjects import load_test_grids
from kentledge.warehouse.reports.subjects.load_test_grids import CAPACITY, VERDICTS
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

_MOST_ON_FIRST_PAGE = 3


def sections(source: Source) -> Iterator[Section]:
    tests = source.table(tables.LoadTests)
    recorded = tests.filter(pl.col("kind") != "reported").to_dicts()
    is_few = tests.height <= _MOST_ON_FIRST_PAGE and len(recorded) == tests.height
    if tests.height:
        yield _overview(source, tests, is_few)
    for test in recorded:
        yield _test(source, test, is_few)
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
    given |= {"Capacity": CAPACITY, "Status": "status", "Note": "note"}
    like = source.table(CharacteristicResistances)
    ruled = {"Tests": "tests", "Part": "component", "Criterion": "criterion", "Mean": "mean_kn"}
    ruled |= {"Least": "least_kn", "ξ₁": "xi1", "ξ₂": "xi2", "Characteristic": "characteristic_kn"}
    catalogued = source.table(LoadTestColumns).join(reported, on="test_id", how="semi")
    with_record = summary.filter(pl.col("kind") != "reported")
    blocks: list[Block] = [
        *source.grid("Capacity at 10% of the diameter", with_record, columns),
        *source.grid("Capacities that were reported with no record", reported, given),
        *source.grid("Characteristic resistance by EN 1997-1", like, ruled),
        *load_test_grids.how_read(catalogued, source.grids, "How the catalogues were read"),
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
            section.cautions.append(f"{some(names)}: the test {VERDICTS[verdict]}.")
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


def _test(source: Source, test: Row, is_on_first_page: bool) -> Section:
    name, table = test["test_id"], source.of_test(test["test_id"])
    result, allowable = _result(source, test), table(proof.LoadTestAllowable)
    transfer = charts.load_transfer(table, source.units)
    curve = charts.curve(table, source.units, has_every_criterion=False)
    blocks: list[Block] = [
        say("{} {}{}.", _pile(source, test), result[:1].upper(), result[1:]),
        *source.warnings(name),
        test["credit"] and f"Measured by: {test['credit']}",
        replace(curve, is_wide=not transfer),
        *transfer,
        *load_test_grids.checks(table, source.grids),
        *load_test_grids.allowable(table, source.grids),
        *load_test_grids.cycles(table, source.grids),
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
                limits += f" The test {VERDICTS['fail']}."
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


def _result(source: Source, test: Row) -> str:
    capacity = source.rows(tables.LoadTestCapacity, "test_id", test["test_id"])
    words = [charts.result(capacity, source.units)]
    if test["soft_toe_mm"]:
        words.append(say("a soft toe of {}", source.show(test["soft_toe_mm"], "mm")))
    if test["verdict"]:
        words.append(f"it {VERDICTS[test['verdict']]}")
    return listed(words, "; ")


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
