"""Back-calculates group efficiencies from the tests that each `[[pile_group]]` names."""

from kentledge.flows.analyses.contract import Context, Outcome
from kentledge.schemas.findings import pile_groups as codes
from kentledge.schemas.tables.base import Table
from kentledge.schemas.tables.coefficients import CoefficientFits
from kentledge.schemas.tables.load_tests import LoadTestCurves, LoadTests
from kentledge.schemas.tables.piles import GroupEfficiencies
from kentledge.transforms.piles.groups.back_calculation import BackCalculation, coefficient_rows
from kentledge.transforms.piles.measured import MeasuredTest

TABLES: tuple[type[Table], ...] = (GroupEfficiencies, CoefficientFits)


def inputs(context: Context) -> object:
    groups = context.site.pile_groups
    return groups, groups and context.digest(LoadTests, LoadTestCurves)


def analyse(context: Context) -> Outcome:
    efficiencies, coefficients, problems = [], [], []
    for group in context.site.pile_groups:
        tests = {test: MeasuredTest.stored(context.table, test) for _, test in group.named_tests()}
        rows = BackCalculation(group, tests).rows()
        efficiencies += rows
        coefficients += coefficient_rows(group, rows)
        unknown = [row for row in rows if row["value"] is None]
        lacks = [codes.EFFICIENCY_UNKNOWN(reasons=row["findings"]) for row in unknown]
        if not rows:
            lacks.append(codes.NO_EFFICIENCIES())
        problems += [lack.about(group.id) for lack in dict.fromkeys(lacks)]
    tables = {GroupEfficiencies: efficiencies, CoefficientFits: coefficients}
    return Outcome({table: table.frame(rows) for table, rows in tables.items()}, problems)
