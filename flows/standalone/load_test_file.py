"""The load tests in one file, with no site."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from kentledge.schemas.errors import InputError, UsageError
from kentledge.schemas.findings import general
from kentledge.schemas.findings import load_tests as codes
from kentledge.schemas.findings import sheets as sheets
from kentledge.schemas.findings.finding import Finding, gravest_first
from kentledge.schemas.findings.templates import Amount
from kentledge.schemas.interpreted import InterpretedFile
from kentledge.schemas.keys import Section
from kentledge.schemas.site.load_tests import RecordKeys
from kentledge.schemas.site.pile import Pile
from kentledge.schemas.tables.load_test_sheets import LoadTestColumns
from kentledge.schemas.toml_files import validate
from kentledge.transforms.load_tests.frames import Rows
from kentledge.transforms.load_tests.interpretation import interpret
from kentledge.transforms.load_tests.particulars import completed
from kentledge.transforms.load_tests.sheets.account import use_rows
from kentledge.transforms.load_tests.sheets.files import TestsInFile, pile_on_sheet, tests_in_file
from kentledge.transforms.load_tests.sheets.headers import Headers
from kentledge.transforms.load_tests.sheets.logged import read_columns
from kentledge.transforms.load_tests.sheets.plates import column_uses, plate_keys
from kentledge.transforms.load_tests.sheets.record import (
    LoadTestRecord,
    read_record,
    record_of,
    validated,
)
from kentledge.transforms.load_tests.sheets.title_block import title_block
from kentledge.transforms.readers.tables import Reject

Keys = TypeVar("Keys", bound=Section)
_SIZES = {"diameter", "width", "area"}
_MOST_REJECTS_SHOWN = 10


def interpret_load_tests(
    path: Path | str,
    pile: Mapping[str, Any],
    test: Mapping[str, Any] | None = None,
    *,
    speaks_flags: bool = False,
) -> InterpretedFile:
    """Every test in a sheet or workbook, under every criterion.

    `pile` and `test` hold keys of `[[pile]]` and `[[load_test]]`, such as {"diameter": "1.2 m"}.
    """
    path, test = Path(path), dict(test or {})
    upward_file = test.pop("upward_file", None)  # which need not lie in a site's folder
    keys = _validated(RecordKeys, test, speaks_flags)
    found = _tests_in(path, keys, speaks_flags)
    above = _tests_in(Path(upward_file), keys, speaks_flags) if upward_file else None
    tests = found.tests
    if keys.test_name:
        setting = "--test-name" if speaks_flags else "test_name"
        tests = {keys.test_name: found.choose(keys.test_name, setting=setting)}
    rows, findings, rejects = Rows(), list(found.findings), list(found.rejects)
    uses: list[dict[str, Any]] = []
    subjects = {name: str(name) if len(tests) > 1 else "" for name in tests}
    piles = {
        name: _pile(name or title_block(sheet).pile or path.stem, pile, sheet, keys)
        for name, sheet in tests.items()
    }

    @contextmanager
    def alone(name: str | None) -> Iterator[None]:
        """A test that cannot be read stops no other."""
        try:
            yield
        except InputError as error:
            if len(tests) == 1:
                raise
            findings.append(general.failure_of(error).about(subjects[name]))

    logged = {}
    for name, headers in tests.items():
        with alone(name):
            logged[name] = read_columns(
                headers, plate_keys(keys, headers, is_top=False) if above else keys
            )
    for name, columns in zip(logged, validated(list(logged.values()))[0], strict=True):
        with alone(name):
            record, (tested, of_pile) = record_of(columns), piles[name]
            top_plate = _top_plate(above, tested.id, keys, findings) if above else None
            result = interpret(record, tested, keys, top_plate=top_plate)
            rows.add(tested.id, result, is_simulated=False)
            findings += [finding.about(subjects[name]) for finding in of_pile + result.findings]
            rejects += record.rejects
            uses += use_rows(tested.id, column_uses(record, top_plate))
    findings += _rejected(str(path), rejects)
    tables = rows.frames() | {LoadTestColumns: LoadTestColumns.frame(uses)}
    return InterpretedFile(tables, gravest_first(findings))


def _tests_in(path: Path, keys: RecordKeys, speaks_flags: bool) -> TestsInFile:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise UsageError(f"{path}: {error.strerror}") from None
    return tests_in_file(data, str(path), keys, speaks_flags=speaks_flags)


def _top_plate(
    found: TestsInFile, test_id: str, keys: RecordKeys, findings: list[Finding]
) -> LoadTestRecord:
    headers = found.choose(keys.test_name, test_id)
    record = read_record(headers, plate_keys(keys, headers, is_top=True))
    findings += found.findings + _rejected(found.file, found.rejects + record.rejects)
    return record


def _rejected(file: str, rejects: list[Reject]) -> list[Finding]:
    shown = sorted(rejects, key=lambda reject: reject.line)[:_MOST_REJECTS_SHOWN]
    findings = [codes.ROW_REJECTED(line=row.line, reason=row.finding, more=None) for row in shown]
    if len(rejects) > len(shown):
        findings.append(codes.MANY_ROWS_REJECTED(count=len(rejects)))
    return [finding.about(file) for finding in findings]


def _pile(
    test_id: str, stated: Mapping[str, Any], headers: Headers, keys: RecordKeys
) -> tuple[Pile, list[Finding]]:
    """The pile as stated, completed from the sheet; and where the two differ."""
    on_sheet, title, taken = pile_on_sheet(headers), title_block(headers), []
    written = {key: f"{value!r} {unit}" for key, (value, unit) in on_sheet.items()}
    if _SIZES & stated.keys():
        written.pop("diameter", None)
    elif "diameter" not in written:
        key, size_m = ("width", title.width_m) if title.width_m else ("diameter", title.diameter_m)
        if size_m is None:
            raise UsageError(f'{headers.setting("diameter")} is needed, such as "1.2 m"')
        written[key] = f"{size_m!r} m"
        taken.append(sheets.FROM_TITLE_BLOCK(key=key, value=Amount(size_m, "m")))
    pile = _validated(Pile, {"id": test_id, **written, **stated}, headers.speaks_flags)
    try:
        keys.check_against(pile)
        completed(keys, title)[0].check_limits()
    except ValueError as error:
        raise UsageError(str(error)) from None
    overruled = [
        sheets.SHEET_OVERRULED(
            key=key,
            size_m=value if unit == "m" else None,
            stiffness_kn=value if unit == "kN" else None,
        )
        for key, (value, unit) in on_sheet.items()
        if abs(getattr(pile, f"{key}_{unit.lower()}") / value - 1) > 0.01
    ]
    return pile, taken + overruled


def _validated(model: type[Keys], keys: Mapping[str, Any], speaks_flags: bool) -> Keys:
    return validate(model, keys, "", _as_flag if speaks_flags else str)


def _as_flag(key: str) -> str:
    """A flag that may be repeated is in the singular."""
    singular = key.removesuffix("s") if key in ("windows", "limits", "sections") else key
    return "--" + singular.replace("_", "-")
