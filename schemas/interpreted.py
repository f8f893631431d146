"""What `interpret` finds in one file of load tests."""

from dataclasses import dataclass

import polars as pl

from kentledge.schemas.findings.finding import Finding, Severity
from kentledge.schemas.tables.base import Table
from kentledge.schemas.tables.load_tests import LoadTestCapacity, LoadTests


@dataclass(frozen=True)
class InterpretedFile:
    tables: dict[type[Table], pl.DataFrame]
    findings: list[Finding]  # each about its test, where the file holds several

    @property
    def warnings(self) -> list[str]:
        return self._messages("warning")

    @property
    def errors(self) -> list[str]:
        """Of the tests that could not be read, where others could."""
        return self._messages("error")

    def _messages(self, severity: Severity) -> list[str]:
        return [finding.with_subject() for finding in self.findings if finding.severity == severity]

    @property
    def capacity(self) -> pl.DataFrame:
        """The rows of `load_test_capacity`."""
        return self.tables[LoadTestCapacity]

    @property
    def test_ids(self) -> list[str]:
        return self.tables[LoadTests]["test_id"].to_list()
