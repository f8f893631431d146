"""What a coefficient file tells a design: the fitted coefficients, and the site's tests."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from kentledge.schemas.coefficient_file import CoefficientFile
from kentledge.schemas.errors import UsageError
from kentledge.schemas.findings import designs as codes
from kentledge.schemas.findings.calibration import left_out
from kentledge.schemas.findings.finding import Finding
from kentledge.transforms.calibration.capacities import Row
from kentledge.transforms.calibration.rock import cases as in_rock
from kentledge.transforms.calibration.soil import cases as in_soil
from kentledge.transforms.calibration.tested_piles import Dataset, PileTest


@dataclass(frozen=True)
class Evidence:
    """Real tests always count. Simulated ones count only where `dataset` names them."""

    file: CoefficientFile | None = None
    dataset: str | None = None

    def __post_init__(self) -> None:
        names = dict.fromkeys(row["dataset"] for row in (*self.coefficients, *self._soil_rows))
        if self.file and self.dataset not in (None, *names):
            raise UsageError(
                f"dataset: {self.dataset!r} is not calibrated; there are: {', '.join(names)}"
            )

    @cached_property
    def coefficients(self) -> list[Row]:
        return [row.model_dump() for row in self.file.coefficients] if self.file else []

    @cached_property
    def _soil_rows(self) -> list[Row]:
        return [row.model_dump() for row in self.file.soil_cases] if self.file else []

    @cached_property
    def _counts_simulated(self) -> bool:
        rows = (*self.coefficients, *self._soil_rows)
        return any(row["is_simulated"] and row["dataset"] == self.dataset for row in rows)

    def _counted(self, rows: Sequence[Row]) -> list[Row]:
        return [row for row in rows if self._counts_simulated or not row["is_simulated"]]

    @cached_property
    def rock_tests(self) -> list[in_rock.RockTest]:
        rows = [row.model_dump() for row in (self.file and self.file.tests) or ()]
        return list(in_rock.tests_from_rows(self._counted(rows)))

    @cached_property
    def soil_tests(self) -> list[in_soil.SoilTest]:
        return list(in_soil.tests_from_rows(self._counted(self._soil_rows)))

    @cached_property
    def soil_fitted(self) -> Row:
        """The first row that the methods for soil are fitted to, which names their calibration."""
        rows = [row for row in self._counted(self._soil_rows) if row["method"]]
        named = (row for row in rows if row["is_simulated"] and row["dataset"] == self.dataset)
        return next(named, None) or next((row for row in rows if not row["is_simulated"]), {})

    @cached_property
    def soil_dataset(self) -> in_soil.SoilDataset:
        is_simulated = bool(self.soil_fitted.get("is_simulated"))
        tests = [test for test in self.soil_tests if test.pile.is_simulated == is_simulated]
        return Dataset.of(self.soil_fitted.get("dataset", ""), tests, is_one_ground=False)

    @cached_property
    def _unread(self) -> list[in_rock.RockTest]:
        """Nothing is known of these, not even whether they stand in rock."""
        return [test for test in self.rock_tests if not test.pile.diameter_m]

    def findings(self, *, has_soil: bool) -> Iterator[Finding]:
        if self.file and self.file.tests is None:
            yield codes.TESTS_NOT_IN_FILE()
        if self._unread:
            yield codes.TESTS_NOT_READ(names=[test.pile.test_id for test in self._unread])
        if has_soil and not self.soil_fitted.get("is_simulated"):
            simulated = (r["dataset"] for r in self._soil_rows if r["is_simulated"] and r["method"])
            yield from (codes.SIMULATED_NOT_USED(dataset=name) for name in dict.fromkeys(simulated))

    def left_out(self, *, is_in_rock: bool) -> list[Finding]:
        """Returns the unused tests of the toe's own ground, and any that were not read."""
        tests: Sequence[PileTest[Any]] = [*self.soil_tests, *self._unread]
        tests = self.rock_tests if is_in_rock else tests
        return list(left_out((t.pile.test_id, t.why_unused) for t in tests if t.why_unused))
