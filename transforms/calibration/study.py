"""One dataset's calibration, in any ground: its cases, scores and fits as rows, and its history."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any, ClassVar, Generic

import numpy as np
import polars as pl

from kentledge.schemas.findings import calibration as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.findings.stored import cells
from kentledge.schemas.site.rock import CalibrationSettings
from kentledge.schemas.tables.base import Table, dtypes
from kentledge.schemas.tables.calibration_history import (
    HISTORIES,
    IS_SOIL,
    SOIL_ID_PREFIX,
    CalibrationCases,
    Calibrations,
)
from kentledge.schemas.tables.coefficients import CoefficientFits
from kentledge.schemas.tables.rock import (
    MethodFits,
    MethodPredictions,
    MethodScores,
    ResistanceFactors,
)
from kentledge.transforms.arrays import Array, Mask
from kentledge.transforms.calibration.capacities import Row
from kentledge.transforms.calibration.fits import Fit, Refusal, factor_rows, fit_row
from kentledge.transforms.calibration.records import Stored
from kentledge.transforms.calibration.reliability import Target
from kentledge.transforms.calibration.scores import FEWEST_FOR_INTERVALS, score
from kentledge.transforms.calibration.tested_piles import AnyCase, Case, Dataset, criteria_of
from kentledge.transforms.methods.predictions import Prediction

Tables = dict[type[Table], pl.DataFrame]
SHARED_TABLES: tuple[type[Table], ...] = (
    CalibrationCases,
    MethodPredictions,
    MethodScores,
    MethodFits,
    CoefficientFits,
    ResistanceFactors,
)


class Study(Generic[AnyCase]):
    """A ground's subclass predicts the cases and fits its methods. All the rest is here."""

    tables: ClassVar[tuple[type[Table], ...]] = SHARED_TABLES
    id_prefix: ClassVar[str] = ""

    def __init__(
        self,
        dataset: Dataset[AnyCase],
        settings: CalibrationSettings,
        version: str,
        prior_ids: Sequence[str] = (),
    ) -> None:
        self.dataset, self.settings, self.version = dataset, settings, version
        self.prior_ids = prior_ids
        self.target = Target(settings.reliability_index, settings.load_ratio, settings.seed)
        self._frames: dict[type[Table], list[pl.DataFrame]] = {table: [] for table in self.tables}
        self._digest = hashlib.sha256()
        self.identify(dataset.name, version, settings.model_dump_json(), list(prior_ids))
        self.identify(dataset.are_sites_apart, *map(_identity, dataset.cases))

    @property
    def id(self) -> str:
        """The name to cite. It changes with anything that the results rest on."""
        return self.id_prefix + self._digest.hexdigest()[:12]

    def identify(self, *facts: object) -> None:
        self._digest.update(repr(facts).encode())

    def table(self, table: type[Table]) -> pl.DataFrame:
        frame = pl.concat([table.frame(), *self._frames[table]], how="diagonal_relaxed")
        labels = {"dataset": self.dataset.name, "calibration_id": self.id}
        return frame.with_columns(**_literals(table, labels))

    def add(self, table: type[Table], rows: pl.DataFrame | Iterable[Row], **shared: object) -> None:
        """`shared` gives the columns that are the same in all these rows."""
        frame = rows if isinstance(rows, pl.DataFrame) else table.frame(rows)
        if "is_simulated" not in frame.columns or frame["is_simulated"].has_nulls():
            shared = {"is_simulated": self.dataset.is_simulated} | shared
        self._frames[table].append(frame.with_columns(**_literals(table, shared)))

    def add_cases(self, component: str, cases: Sequence[Case], **described: Array) -> None:
        """`described` gives the columns of `calibration_cases` that depend on the ground."""
        frame = _loads(cases).with_columns(
            *(pl.Series(name, values, nan_to_null=True) for name, values in described.items()),
            source=pl.Series([case.pile.site for case in cases], dtype=pl.String),
            criterion=pl.Series([case.capacity.criterion for case in cases], dtype=pl.String),
            diameter_m=pl.Series([case.pile.diameter_m for case in cases], dtype=pl.Float64),
            upper_bound_kn=pl.Series(list(map(_end_of_bracket_kn, cases)), dtype=pl.Float64),
            warnings=pl.Series(
                [codes.as_codes(c.capacity.warnings) for c in cases], dtype=pl.String
            ),
        )
        self.identify(frame.write_csv(float_scientific=True, float_precision=6))
        self.add(CalibrationCases, frame, component=component)

    def add_predictions(
        self,
        component: str,
        cases: Sequence[Case],
        predictions: Mapping[str, Prediction],
        is_listed: Mapping[str, Mask] | None = None,
    ) -> None:
        """`is_listed` leaves out, by method, the cases that it is not meant for."""
        loads, printed_kn = _loads(cases), self.dataset.printed_kn
        for name, prediction in predictions.items():
            # Single precision, so that the last bits of one platform's pow() do not change the id.
            numbers = np.nan_to_num(prediction.resistance_kn).astype("<f4")
            self.identify(name, numbers.tobytes(), prediction.is_in_range.tobytes())
            frame = loads.with_columns(
                *_note_columns(prediction.findings),
                predicted_kn=pl.Series(prediction.resistance_kn, nan_to_null=True),
                is_in_range=pl.Series(prediction.is_in_range),
            )
            if printed_kn:
                printed = [printed_kn.get((name, case.pile.test_id)) for case in cases]
                frame = frame.with_columns(printed_kn=pl.Series(printed, dtype=pl.Float64))
            listed = frame.filter(is_listed[name]) if is_listed else frame
            self.add(MethodPredictions, listed, component=component, method=name)

    def add_scores(
        self,
        component: str,
        cases: Sequence[Case],
        predictions: Mapping[str, Prediction],
        remarks: Mapping[str, Sequence[Finding]] | None = None,
    ) -> list[str]:
        """Returns the ranked methods, the best first. A lower bound has no error, and no score."""
        load_kn = np.array([case.capacity.load_kn for case in cases])
        is_bound = np.array([case.capacity.is_lower_bound for case in cases], bool)
        scored = {name: p for name, p in predictions.items() if (p.is_in_range & ~is_bound).any()}
        if not scored:
            return []
        about = {name: list((remarks or {}).get(name, ())) for name in scored}
        ratios = [
            np.where(p.is_in_range, load_kn / p.resistance_kn, np.nan) for p in scored.values()
        ]
        is_rival = np.array([not codes.SAME_FORMULA.among(about[name]) for name in scored])
        options = self.settings.model_dump(include={"resamples", "confidence", "seed"})
        rows = score(np.column_stack(ratios)[~is_bound], is_rival, **options)
        for row, (name, prediction) in zip(rows, scored.items(), strict=True):
            bounds = int((prediction.is_in_range & is_bound).sum())
            row |= {"method": name, "findings": [*about[name], *_about_score(row, bounds)]}
        rows.sort(key=lambda row: row["rank"])
        rows = [row | {"rank": None} if row["n"] == 1 else row for row in rows]
        self.add(MethodScores, rows, component=component, confidence=self.settings.confidence)
        return [row["method"] for row in rows if row["rank"]]

    def add_fits(self, component: str, fits: Sequence[Fit | Refusal], target: Target) -> None:
        rows = [fit_row(fit, self.settings.confidence, target) for fit in fits]
        factors = [row for fit in fits if isinstance(fit, Fit) for row in factor_rows(fit, target)]
        self.add(MethodFits, rows, component=component)
        self.add(ResistanceFactors, factors, component=component)

    def row(self) -> Row:
        """Returns its row of `calibrations`, less when it was made."""
        cases = self.dataset.cases
        return {
            "calibration_id": self.id,
            "dataset": self.dataset.name,
            "criterion": ", ".join(criteria_of(cases)),
            "n": len({case.pile.test_id for case in cases}),
            "prior_calibration_ids": ", ".join(self.prior_ids) or None,
            "settings": self.settings.model_dump_json(),
            "seed": self.settings.seed,
            "product_version": self.version,
            "is_simulated": self.dataset.is_simulated,
        }


def current_tables(kind: type[Study[Any]], studies: Sequence[Study[Any]]) -> Tables:
    return {t: pl.concat([t.frame(), *(study.table(t) for study in studies)]) for t in kind.tables}


def with_history(
    kind: type[Study[Any]],
    studies: Sequence[Study[Any]],
    stored: Stored,
    now: datetime,
    run_id: int,
) -> Tables:
    """Returns the current tables, and the history tables with whatever is new appended.

    Rock and soil share the history tables, and each keeps its own rows in them.
    """
    made = {"calibrated_at": now, "first_run_id": run_id}
    calibrations = Calibrations.frame(
        study.row() | made for study in studies if study.dataset.cases
    )
    current = current_tables(kind, studies) | {Calibrations: calibrations}
    tables, is_of_this_kind = dict(current), IS_SOIL.eq(kind.id_prefix == SOIL_ID_PREFIX)
    for table, history in HISTORIES.items():
        earlier, columns = stored(history).filter(is_of_this_kind), list(dtypes(history))
        rows = current.get(table, table.frame())
        new = rows.join(earlier, on="calibration_id", how="anti", maintain_order="left")
        tables[history] = pl.concat([earlier.select(columns), new.select(columns)])
    is_current = pl.col("calibration_id").is_in(calibrations["calibration_id"].to_list())
    tables[Calibrations] = tables[Calibrations].with_columns(is_current=is_current)
    return tables


def _identity(case: Case) -> str:
    pile, capacity = case.pile, case.capacity
    numbers = (capacity.load_kn, capacity.high_kn, pile.length_m or 0.0)
    names = (pile.test_id, *pile.key, case.component, capacity.criterion)
    return " ".join([*names, *(f"{number:.6e}" for number in numbers)])


def _loads(cases: Sequence[Case]) -> pl.DataFrame:
    load_kn = np.array([case.capacity.load_kn for case in cases], float)
    is_bound = np.array([case.capacity.is_lower_bound for case in cases], bool)
    columns = {
        "case_id": pl.Series([case.pile.test_id for case in cases], dtype=pl.String),
        "is_simulated": pl.Series([case.pile.is_simulated for case in cases], dtype=pl.Boolean),
        "measured_kn": np.where(is_bound, np.nan, load_kn),
        "lower_bound_kn": np.where(is_bound, load_kn, np.nan),
    }
    return pl.DataFrame(columns, nan_to_null=True)


def _end_of_bracket_kn(case: Case) -> float | None:
    capacity = case.capacity
    return capacity.high_kn if capacity.is_lower_bound and capacity.is_bounded else None


def _note_columns(findings: Sequence[tuple[Finding, ...]]) -> list[pl.Series]:
    written = [cells(found) if found else {} for found in findings]
    return [
        pl.Series(name, [row.get(name) for row in written], pl.String)
        for name in ("note", "findings")
    ]


def _about_score(row: Row, bounds: int) -> Iterable[Finding]:
    if not row["is_comparable"]:
        yield codes.OTHER_CASES()
    if row["n"] == 1:
        yield codes.ONE_TEST()
    if row["n"] < FEWEST_FOR_INTERVALS:
        yield codes.NO_INTERVAL()
    if bounds:
        yield codes.BOUNDS_NOT_SCORED(count=bounds)


def _literals(table: type[Table], values: Mapping[str, object]) -> dict[str, pl.Expr]:
    return {name: pl.lit(value) for name, value in values.items() if name in dtypes(table)}
