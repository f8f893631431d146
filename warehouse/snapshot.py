"""Reading a published warehouse."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import datetime, tzinfo
from pathlib import Path

import duckdb
import polars as pl

from kentledge.schemas.clock import zone
from kentledge.schemas.errors import NewerFormatError, StorageError, UsageError
from kentledge.schemas.tables.base import Table, all_tables, dtypes
from kentledge.schemas.tables.ledger import Runs
from kentledge.warehouse.database import Connection, as_frame, attach, named
from kentledge.warehouse.definitions import FORMAT_VERSION
from kentledge.warehouse.layout import Layout

# A fault in the middle of a table reaches polars through Arrow's stream.
_DAMAGE = (
    duckdb.IOException,
    duckdb.SerializationException,
    duckdb.InternalException,
    duckdb.FatalException,
    pl.exceptions.ComputeError,
)


class Snapshot:
    """The warehouse as it was when opened, whatever is published meanwhile."""

    def __init__(self, layout: Layout, connection: Connection) -> None:
        self.layout, self.connection = layout, connection
        self._frames: dict[type[Table], pl.DataFrame] = {}
        try:
            self.meta = dict(connection.execute("SELECT key, value FROM meta").fetchall())
            self.format_version = int(self.meta["format_version"])
        except (duckdb.Error, KeyError, ValueError):
            cause = f"{layout.database} is damaged, or is not a Kentledge warehouse"
            raise StorageError(cause, layout.site) from None
        if self.format_version > FORMAT_VERSION:
            raise NewerFormatError(
                f"{layout.database} has format {self.format_version}, newer than this release's"
                f" {FORMAT_VERSION}: upgrade Kentledge. Nothing was changed."
            )

    def table(self, table: type[Table]) -> pl.DataFrame:
        """The declared columns. One that an earlier release did not have is null."""
        frame, names = self.traced(table), list(dtypes(table))
        return frame if frame.columns == names else pl.DataFrame([frame[name] for name in names])

    def traced(self, table: type[Table]) -> pl.DataFrame:
        """With `run_id` and `step`, where the table has them."""
        if table not in self._frames:
            try:
                frame = self.view(table.__table__)
            except duckdb.CatalogException:
                frame = pl.DataFrame(schema={"run_id": pl.Int64, "step": pl.String})
            stored = frame.schema
            changes = [
                (pl.col(name) if name in stored else pl.lit(None)).cast(dtype).alias(name)
                for name, dtype in dtypes(table).items()
                if stored.get(name) != dtype
            ]
            self._frames[table] = frame.with_columns(changes) if changes else frame
        return self._frames[table]

    def view(self, name: str) -> pl.DataFrame:
        try:
            return as_frame(self.connection.sql(f"FROM {named(name)}"))
        except _DAMAGE as error:
            cause = f"{name} in {self.layout.database} cannot be read ({error})"
            raise StorageError(cause, self.layout.site) from None

    def read_every_table(self) -> None:
        """Raises StorageError if the file is damaged: DuckDB checks each block as it reads it."""
        for table in all_tables().values():
            self.traced(table)

    @property
    def clock(self) -> tzinfo:
        """The site's time zone."""
        return zone(self.meta.get("timezone", "UTC"))

    def local_time(self, moment: datetime | None) -> str:
        """Returns a moment as the site's clock showed it, to the minute."""
        return f"{moment.astimezone(self.clock):%Y-%m-%d %H:%M}" if moment else "-"

    @property
    def last_run_id(self) -> int:
        return int(max(self.table(Runs)["run_id"], default=0))

    @property
    def has_moved(self) -> bool:
        """Views hold absolute paths, which a moved or copied site must have renewed."""
        return self.meta.get("location") != str(self.layout.folder)


@dataclass
class _Shared:
    layout: Layout
    stack: ExitStack
    snapshot: Snapshot | None = None


_shared: ContextVar[_Shared | None] = ContextVar("shared_snapshot", default=None)


@contextmanager
def sharing_snapshot(layout: Layout) -> Iterator[None]:
    """Under the writer's lock nobody else publishes, so one snapshot serves every reader."""
    with ExitStack() as stack:
        token = _shared.set(_Shared(layout, stack))
        try:
            yield
        finally:
            _shared.reset(token)


def close_shared_snapshot() -> None:
    """Before publishing: it would be stale, and on Windows it would prevent the rename."""
    if shared := _shared.get():
        shared.snapshot = None
        shared.stack.close()


@contextmanager
def open_snapshot(layout: Layout) -> Iterator[Snapshot]:
    if (shared := _shared.get()) and shared.layout.folder == layout.folder:
        shared.snapshot = shared.snapshot or shared.stack.enter_context(_opened(layout))
        yield shared.snapshot
    else:
        with _opened(layout) as snapshot:
            yield snapshot


@contextmanager
def _opened(layout: Layout) -> Iterator[Snapshot]:
    if not layout.database.is_file():
        if any(layout.backups.glob("*.duckdb")) or (
            any(layout.parts.glob("*.parquet")) and not layout.draft.exists()
        ):
            raise StorageError(f"{layout.database} is missing", layout.site)
        raise UsageError(f"{layout.site} has no warehouse yet: run `kentledge run {layout.site}`")
    with ExitStack() as stack:
        try:
            connection = attach(layout.database, "READ_ONLY")
        except duckdb.Error:
            # Someone has it open for writing, as DuckDB's own shell does by default.
            copy = Path(stack.enter_context(tempfile.TemporaryDirectory())) / layout.database.name
            shutil.copyfile(layout.database, copy)
            connection = attach_or_explain(copy, "READ_ONLY", layout)
        stack.callback(connection.close)
        yield Snapshot(layout, connection)


def attach_or_explain(path: Path, options: str, layout: Layout) -> Connection:
    try:
        return attach(path, options)
    except duckdb.Error as error:
        cause = str(error).replace(str(path), str(layout.database))  # `path` may be a copy
        raise StorageError(f"{layout.database} cannot be opened ({cause})", layout.site) from None
