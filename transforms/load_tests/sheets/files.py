"""The tests in a file."""

from dataclasses import dataclass

from kentledge.schemas.errors import InputError
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.load_tests import Columns, RecordKeys
from kentledge.transforms.load_tests.sheets.headers import Headers
from kentledge.transforms.load_tests.sheets.logged import looks_like_a_test, tests_on
from kentledge.transforms.load_tests.sheets.title_block import title_block
from kentledge.transforms.readers.roles import PILE_ON_SHEET, roles_of
from kentledge.transforms.readers.sheets import read_sheets
from kentledge.transforms.readers.tables import Reject
from kentledge.transforms.readers.values.header_text import fold


@dataclass(frozen=True)
class TestsInFile:
    file: str
    tests: dict[str | None, Headers]  # by the name in the file; None if it gives none
    rejects: list[Reject]  # lines that belong to no test
    findings: list[Finding]

    def choose(self, stated: str | None, *likely: str, setting: str = "test_name") -> Headers:
        """The test of the stated name; else the only one; else that of the first likely name."""
        if stated is None and len(self.tests) == 1:
            return next(iter(self.tests.values()))
        for wanted in [stated] if stated else likely:
            alike = [name for name in self.tests if name and fold(name) == fold(wanted)]
            if wanted in self.tests or len(alike) == 1:
                return self.tests.get(wanted) or self.tests[alike[0]]
        for wanted in [stated] if stated else likely:
            titled = [
                t for t in self.tests.values() if fold(title_block(t).pile or "") == fold(wanted)
            ]
            if len(titled) == 1:
                return titled[0]
        names = ", ".join(repr(name) for name in list(self.tests)[:30] if name) or "one, unnamed"
        raise InputError(
            self.file, f"no test {stated or likely[0]!r}; it holds {names}: choose with {setting}"
        )


def tests_in_file(
    data: bytes, file: str, keys: RecordKeys, *, speaks_flags: bool = False
) -> TestsInFile:
    """A workbook's sheets are tests if they have a load and a movement. Raises InputError."""
    sheets = [Headers(sheet, file, speaks_flags) for sheet in read_sheets(data, file, keys)]
    if not sheets:
        raise InputError(file, "holds no table")
    sheets = [headers for headers in sheets if not headers.sheet.is_title_block]
    if len(sheets) > 1:
        largest = max(sheets, key=lambda headers: len(headers.sheet.lines))
        sheets = [headers for headers in sheets if looks_like_a_test(headers, keys)] or [largest]
    tests: dict[str | None, Headers] = {}
    for headers in sheets:
        for name, part in tests_on(headers, keys).items():
            if name is None and (len(sheets) > 1 or keys.test_name):
                name = headers.sheet.name
            tests[f"{headers.sheet.name} {name}" if name in tests else name] = part
    return TestsInFile(
        file,
        tests,
        [reject for headers in sheets for reject in headers.sheet.rejects],
        [note for headers in sheets for note in headers.sheet.notes],
    )


def pile_on_sheet(headers: Headers) -> dict[str, tuple[float, str]]:
    """The keys of `[[pile]]` that a test's rows repeat in a column, each with its unit."""
    found = {}
    for column in headers.sheet.columns:
        for role in roles_of(column.words, PILE_ON_SHEET):
            if column.measures(*role.units):
                values, unit = headers.values(role, column, Columns())
                if len(distinct := set(values[values > 0].tolist())) == 1:
                    found[role.key] = distinct.pop(), unit
    return found
