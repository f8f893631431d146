"""The site's load tests and reported capacities."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from kentledge.flows.analyses.contract import Context, Outcome
from kentledge.flows.analyses.isolation import isolated
from kentledge.flows.progress.progress_bar import tracked
from kentledge.schemas.checks import CheckCount
from kentledge.schemas.errors import InputError
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.findings.load_tests import ROW_REJECTED
from kentledge.schemas.findings.sheets import CATALOGUE_REJECTED
from kentledge.schemas.site.load_tests import LoadTest, ReportedCapacities
from kentledge.schemas.site.reading import SheetOptions
from kentledge.schemas.tables.base import Table
from kentledge.schemas.tables.ledger import Rejects
from kentledge.schemas.tables.load_test_acceptance import (
    LoadTestAllowable,
    LoadTestChecks,
    LoadTestCycles,
    LoadTestHolds,
)
from kentledge.schemas.tables.load_test_sheets import LoadTestColumns
from kentledge.schemas.tables.load_tests import (
    LoadTestBase,
    LoadTestCapacity,
    LoadTestCells,
    LoadTestConstructions,
    LoadTestCurves,
    LoadTestForces,
    LoadTestFriction,
    LoadTests,
    LoadTestStiffness,
)
from kentledge.schemas.tables.soil import ReportedSoils
from kentledge.transforms.readers.tables import Reject

if TYPE_CHECKING:
    from kentledge.transforms.load_tests.sheets.files import TestsInFile
    from kentledge.transforms.load_tests.sheets.logged import Logged

TABLES: tuple[type[Table], ...] = (
    LoadTests,
    LoadTestCurves,
    LoadTestCapacity,
    LoadTestConstructions,
    LoadTestForces,
    LoadTestFriction,
    LoadTestBase,
    LoadTestCells,
    LoadTestStiffness,
    LoadTestCycles,
    LoadTestHolds,
    LoadTestAllowable,
    LoadTestChecks,
    LoadTestColumns,
    ReportedSoils,
    Rejects,
)
_READING_KEYS = {*SheetOptions.model_fields, "test_column", "test_name"}
_READING_KEYS |= {"load", "settlement", "downward"}  # these pick a workbook's sheets


def inputs(context: Context) -> object:
    site = context.site
    files = [context.file_digest(path) for path in site.load_test_files()]
    tested = site.piles, site.load_tests, site.reported_capacities, site.grounds
    return tested, site.calibration.criterion, files


@dataclass
class Sheets:
    """The tests' columns on their way from `read`, through `validate`, to `analyse`."""

    # Each with its file's id, then that of its top plate's file. `columns` has an entry for each.
    tests: list[tuple[LoadTest, list[int]]] = field(default_factory=list)
    columns: list["Logged"] = field(default_factory=list)
    rejects: list[tuple[int, Reject]] = field(default_factory=list)
    problems: list[Finding] = field(default_factory=list)


def read(context: Context) -> Sheets:
    sheets, files = Sheets(), dict[str, tuple[int, "TestsInFile"]]()  # many tests may share a file
    for test in context.site.load_tests:
        from kentledge.transforms.load_tests.sheets.files import tests_in_file
        from kentledge.transforms.load_tests.sheets.logged import read_columns
        from kentledge.transforms.load_tests.sheets.plates import plate_keys

        with isolated(test.id, sheets.problems):
            file_ids, columns = [], list["Logged"]()
            for path in filter(None, (test.file, test.upward_file)):
                reading = repr([path, *(getattr(test, key) for key in sorted(_READING_KEYS))])
                if reading not in files:
                    with context.reading(path) as file:
                        files[reading] = file.file_id, tests_in_file(file.data, path, test)
                file_id, found = files[reading]
                sheets.rejects += [(file_id, reject) for reject in found.rejects]
                headers = found.choose(test.test_name, test.id, test.pile)
                keys = plate_keys(test, headers, is_top=bool(columns)) if test.upward_file else test
                columns.append(read_columns(headers, keys))
                file_ids.append(file_id)
            sheets.columns += columns
            sheets.tests.append((test, file_ids))
    return sheets


def validate(sheets: Sheets) -> list[CheckCount]:
    from kentledge.transforms.load_tests.sheets.record import validated

    sheets.columns, counts = validated(sheets.columns)
    return counts


def analyse(context: Context, sheets: Sheets) -> Outcome:
    work, columns = _Work(context, sheets), iter(sheets.columns)
    for test, file_ids in tracked(sheets.tests):
        own = [(file_id, next(columns)) for file_id in file_ids]
        with isolated(test.id, work.problems):
            work.interpret(test, own)
    for table in context.site.reported_capacities:
        with isolated(table.file, work.problems):
            work.enter(table)
    rejects = Rejects.frame(reject.row(file_id) for file_id, reject in dict.fromkeys(work.rejects))
    tables = {Rejects: rejects, LoadTestColumns: LoadTestColumns.frame(work.columns)}
    return Outcome(work.rows.frames() | tables, list(dict.fromkeys(work.problems)))


class _Work:
    def __init__(self, context: Context, sheets: Sheets) -> None:
        from kentledge.transforms.load_tests.frames import Rows

        self.context, self.rows = context, Rows()
        self.problems, self.rejects = list(sheets.problems), list(sheets.rejects)
        self.columns: list[dict[str, Any]] = []
        self.test_ids = {test.id for test in context.site.load_tests}

    def interpret(self, test: LoadTest, files: list[tuple[int, "Logged"]]) -> None:
        from kentledge.transforms.load_tests.interpretation import interpret
        from kentledge.transforms.load_tests.sheets.account import use_rows
        from kentledge.transforms.load_tests.sheets.plates import column_uses
        from kentledge.transforms.load_tests.sheets.record import record_of

        records = []
        for file_id, columns in files:
            records.append(record := record_of(columns))
            self._reject(file_id, record.rejects)
            sheet = columns.headers.sheet
            self._report(test.id, sheet.notes, sheet.rejects + record.rejects)
        file_id, record, top_plate = files[0][0], records[0], records[1] if records[1:] else None
        pile = self.context.site.pile(test.pile)
        ground = self.context.site.ground(pile.ground) if pile.ground else None
        result = interpret(record, pile, test, ground, top_plate)
        self.rows.add(test.id, result, test.simulated, file_id=file_id, credit=test.credit)
        self.columns += use_rows(test.id, column_uses(record, top_plate))
        self._report(test.id, result.findings, [])

    def enter(self, table: ReportedCapacities) -> None:
        from kentledge.transforms.load_tests.sheets.account import Account, use_rows
        from kentledge.transforms.load_tests.sheets.headers import Headers
        from kentledge.transforms.load_tests.sheets.reported import read_reported, unknown_criteria
        from kentledge.transforms.readers.sheets import read_sheets

        with self.context.reading(table.file) as file:
            sheets = read_sheets(file.data, table.file, table, reads_bounds=True)
        if len(sheets) != 1:
            raise InputError(table.file, f"holds {len(sheets)} tables: choose one with sheet")
        piles = {pile.id: pile for pile in self.context.site.piles}
        (sheet,), account = sheets, Account()
        tests, rejects = read_reported(Headers(sheet, table.file), piles, self.test_ids, account)
        self._reject(file.file_id, sheet.rejects + rejects)
        account.findings += unknown_criteria(
            tests.values(), self.context.site.calibration.criterion
        )
        lost = sheet.rejects + rejects
        if lost and not tests:
            first, lost = min(lost, key=lambda reject: reject.line), []
            account.findings.append(CATALOGUE_REJECTED(line=first.line, reason=first.finding))
        self._report(table.file, sheet.notes + account.findings, lost)
        uses = account.uses(sheet)
        self.test_ids.update(tests)
        shared = {"kind": "reported", "file_id": file.file_id, "credit": table.credit}
        for test_id, test in tests.items():
            own = {"test_id": test_id, "is_simulated": table.simulated}
            self.rows.append(LoadTests, shared | test.about | own)
            if test.soil:
                self.rows.append(ReportedSoils, test.soil | own)
            self.columns += use_rows(test_id, uses)
            for (component, criterion), found in test.capacities.items():
                self.rows.add_capacity(test_id, component, criterion, found, table.simulated)

    def _report(self, subject: str, findings: list[Finding], rejects: list[Reject]) -> None:
        """A lost row can change a capacity, so it is more than an entry in `rejects`."""
        if rejects:
            first, more = min(rejects, key=lambda reject: reject.line), len(rejects) - 1 or None
            findings = [*findings, ROW_REJECTED(line=first.line, reason=first.finding, more=more)]
        self.problems += [finding.about(subject) for finding in findings]

    def _reject(self, file_id: int, rejects: list[Reject]) -> None:
        self.rejects += [(file_id, reject) for reject in rejects]
