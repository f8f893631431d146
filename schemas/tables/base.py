"""How a table is declared. Its DuckDB table, comments and dictionary entry follow from that."""

import importlib
import pkgutil
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from datetime import datetime
from functools import cache
from inspect import get_annotations
from itertools import combinations
from typing import Any, ClassVar, Protocol

import pandera.polars as pa
import polars as pl

from kentledge.schemas.checks import failures, rule
from kentledge.schemas.findings.stored import cells

UTC_TIME = pl.Datetime("us", "UTC")
_TABLES: dict[str, type["Table"]] = {}
_DTYPES: dict[type, pl.DataType] = {
    str: pl.String(),
    int: pl.Int64(),
    float: pl.Float64(),
    bool: pl.Boolean(),
    datetime: UTC_TIME,
}
_ROUNDING = 1e-9
_CHECK_WORDS = {
    "greater_than": ">",
    "greater_than_or_equal_to": ">=",
    "less_than": "<",
    "less_than_or_equal_to": "<=",
    "isin": "is one of",
}


def column(description: str, **checks: Any) -> Any:
    """A column that always has a value. `checks` are pandera's: gt, ge, lt, le and isin."""
    return pa.Field(description=description, **checks)


def optional(description: str, **checks: Any) -> Any:
    """A column that may be null."""
    return pa.Field(description=description, nullable=True, **checks)


def findings_column() -> Any:
    """Stands beside a `note`, which is written from it."""
    return optional("The findings in `note`, as JSON: each one's code, severity and values.")


class Table(pa.DataFrameModel):
    """Columns are str, int, float, bool or datetime (UTC). The docstring describes a row.

    `key` names the columns that tell rows apart. Each entry of `ascending` names columns whose
    values may not fall, such as an interval's ends. A table inherits both.
    """

    __table__: ClassVar[str]
    __key__: ClassVar[tuple[str, ...]] = ()
    __ascending__: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(
        cls, table: str | None = None, key: str = "", ascending: Sequence[str] = (), **options: Any
    ) -> None:
        super().__init_subclass__(**options)  # type: ignore[no-untyped-call]
        cls.__key__ = tuple(key.split()) or cls.__key__
        cls.__ascending__ = (*cls.__ascending__, *ascending)
        if table:
            cls.__table__ = table
            _TABLES[table] = cls

    @classmethod
    def frame(cls, rows: Iterable[Mapping[str, Any]] = ()) -> pl.DataFrame:
        """A frame of this table from dictionaries; a key left out is null.

        Where a row's `findings` is a list of findings, its `note` is written from them.
        """
        types = dtypes(cls)
        rows = list(map(_with_note, rows) if "findings" in types else rows)
        if not rows:
            return _no_rows(cls).clone()
        if unknown := {key for row in rows for key in row} - set(types):
            raise KeyError(f"{cls.__name__} has no column {sorted(unknown)}")
        return pl.DataFrame(
            pl.Series(name, [row.get(name) for row in rows], dtype, strict=False)
            for name, dtype in types.items()
        )

    @classmethod
    def typed(cls, frame: pl.DataFrame) -> pl.DataFrame:
        """`frame` in this table's column order and types."""
        types = dtypes(cls)
        if unknown := set(frame.columns) - set(types):
            raise KeyError(f"{cls.__name__} has no column {sorted(unknown)}")
        if frame.is_empty():
            return cls.frame()
        if list(frame.schema.items()) == list(types.items()):
            return frame
        absent = [pl.lit(None).alias(name) for name in types if name not in frame.columns]
        return frame.with_columns(absent).select(list(types)).cast(pl.Schema(types))

    @classmethod
    def checked(cls, frame: pl.DataFrame) -> pl.DataFrame:
        """Typed, and validated. Raises ValueError."""
        frame = cls.typed(frame)
        if frame.height and (found := failures(schema_of(cls), frame)):
            raise ValueError(f"{cls.__table__} breaks the rule: {found[0].description}")
        return frame


def _with_note(row: Mapping[str, Any]) -> Mapping[str, Any]:
    found = row.get("findings")
    return {**row, **cells(found)} if isinstance(found, list | tuple) else row


@cache
def _no_rows(table: type[Table]) -> pl.DataFrame:
    return pl.DataFrame(schema=dtypes(table))


@cache
def _declared(table: type[Table]) -> pa.DataFrameSchema:
    return table.to_schema()


@cache
def schema_of(table: type[Table]) -> pa.DataFrameSchema:
    """For typed frames. The checks are reworded, since users read them in `validations`."""
    types, columns = dtypes(table), {}
    for name, spec in _declared(table).columns.items():
        checks = [copy(check) for check in spec.checks]
        for check in checks:
            check.error = _worded(check)
        if checks:
            columns[name] = pa.Column(checks=checks, nullable=True)
    rules = [
        rule(
            " <= ".join(names),
            pl.all_horizontal(_is_at_most(a, b, types[b]) for a, b in combinations(names, 2)),
        )
        for names in map(str.split, table.__ascending__)
    ]
    # One rule for all these columns, as pandera takes a millisecond for each of its own.
    if required := [name for name, spec in _declared(table).columns.items() if not spec.nullable]:
        is_whole = pl.all_horizontal(pl.col(required).is_not_null())
        rules.append(rule("no required value is missing", is_whole))
    if pl.Float64() in types.values():
        is_finite = pl.all_horizontal(pl.col(pl.Float64).is_finite().fill_null(True))
        rules.append(rule("every number is finite", is_finite))
    if key := table.__key__:
        rules.append(rule(f"the key ({', '.join(key)}) is unique", pl.struct(key).is_unique()))
    return pa.DataFrameSchema(columns, checks=rules)


def _is_at_most(name: str, other: str, dtype: pl.DataType) -> pl.Expr:
    limit = pl.col(other)
    if dtype == pl.Float64:  # two ways to one number may differ in the last digits
        limit += _ROUNDING * limit.abs()
    return (pl.col(name) <= limit).fill_null(True)


def _worded(check: pa.Check) -> str:
    (limit,) = (check.statistics or {}).values()
    words = _CHECK_WORDS[str(check.name)]
    return f"{words} {', '.join(limit) if check.name == 'isin' else format(limit, 'g')}"


def bounds_of(table: type[Table], name: str) -> list[str]:
    """A column's numeric limits, in words."""
    return [_worded(c) for c in _declared(table).columns[name].checks if c.name != "isin"]


@cache
def dtypes(table: type[Table]) -> dict[str, pl.DataType]:
    """From the annotations: building pandera's schema is left until something is validated."""
    own = [
        base for base in reversed(table.__mro__) if issubclass(base, Table) and base is not Table
    ]
    return {name: _DTYPES[kind] for base in own for name, kind in get_annotations(base).items()}


def descriptions(table: type[Table]) -> dict[str, str]:
    return {name: spec.description for name, spec in _declared(table).columns.items()}


@cache
def all_tables() -> dict[str, type[Table]]:
    """Every table declared in this package, by name."""
    package = importlib.import_module(__package__)
    for module in pkgutil.iter_modules(package.__path__):
        importlib.import_module(f"{__package__}.{module.name}")
    return dict(sorted(_TABLES.items()))


class Results(Protocol):
    def table(self, table: type[Table]) -> pl.DataFrame:
        """The table's declared columns as they now stand, from every step."""
