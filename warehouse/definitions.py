"""The warehouse's format: tables made from their declarations, and migrations."""

import inspect
from collections.abc import Callable

import polars as pl

from kentledge.schemas.findings.general import EARLIER_RELEASE
from kentledge.schemas.tables import ledger
from kentledge.schemas.tables.base import UTC_TIME, Table, all_tables, descriptions, dtypes
from kentledge.warehouse.database import Connection, named, quoted

FORMAT_VERSION = 1

# MIGRATIONS[n] takes a draft from format n to n + 1. A new table or column needs none.
MIGRATIONS: dict[int, Callable[[Connection], None]] = {}

_SQL_TYPES: dict[object, str] = {
    pl.String(): "VARCHAR",
    pl.Int64(): "BIGINT",
    pl.Float64(): "DOUBLE",
    pl.Boolean(): "BOOLEAN",
    UTC_TIME: "TIMESTAMPTZ",
}
_TRACE_COLUMNS = {
    "run_id": ("BIGINT", "The run that wrote the row."),
    "step": ("VARCHAR", "The step of the pipeline that wrote it."),
}
_SHARED_LEDGER_TABLES = (ledger.Rejects, ledger.Problems)


def is_traced(table: type[Table]) -> bool:
    """Whether steps own the table's rows, each replacing its own."""
    return table.__module__ != ledger.__name__ or table in _SHARED_LEDGER_TABLES


def columns_of(table: type[Table]) -> dict[str, tuple[str, str]]:
    """Each column's SQL type and description."""
    described = descriptions(table)
    columns = {name: (_SQL_TYPES[dtype], described[name]) for name, dtype in dtypes(table).items()}
    return columns | _TRACE_COLUMNS if is_traced(table) else columns


def purpose_of(table: type[Table]) -> str:
    return " ".join(inspect.cleandoc(table.__doc__ or "").split())


def stored_columns(connection: Connection) -> dict[str, set[str]]:
    rows = connection.execute(
        "SELECT table_name, list(column_name) FROM duckdb_columns()"
        " WHERE database_name = 'kentledge' AND schema_name = 'main' GROUP BY ALL"
    ).fetchall()
    return {table: set(columns) for table, columns in rows}


def bring_up_to_date(connection: Connection, format_version: int) -> None:
    """Migrates a draft, then adds the tables and columns that it lacks. Nothing is dropped."""
    for version in range(format_version, FORMAT_VERSION):
        MIGRATIONS[version](connection)
    stored = stored_columns(connection)
    statements = ["CREATE SCHEMA IF NOT EXISTS internal"]
    for name, table in all_tables().items():
        columns = columns_of(table)
        typed = {column: f"{named(column)} {sql_type}" for column, (sql_type, _) in columns.items()}
        if name in stored:
            added = [typed[column] for column in typed if column not in stored[name]]
            statements += [f"ALTER TABLE {named(name)} ADD COLUMN {column}" for column in added]
        else:
            statements.append(f"CREATE TABLE {named(name)} ({', '.join(typed.values())})")
        comments = {column: description for column, (_, description) in columns.items()}
        statements += comment_statements("TABLE", name, purpose_of(table), comments)
    statements.append(f"UPDATE problems SET code = '{EARLIER_RELEASE.code}' WHERE code IS NULL")
    connection.execute(";\n".join(statements))


def comment_statements(kind: str, name: str, purpose: str, columns: dict[str, str]) -> list[str]:
    return [f"COMMENT ON {kind} {named(name)} IS {quoted(purpose)}"] + [
        f"COMMENT ON COLUMN {named(name)}.{named(column)} IS {quoted(description)}"
        for column, description in columns.items()
    ]
