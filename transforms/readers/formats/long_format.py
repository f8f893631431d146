"""Logs with one sensor a row: time, sensor, value."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from kentledge.schemas.errors import InputError
from kentledge.schemas.findings import rejects as why
from kentledge.schemas.readings import Cell
from kentledge.schemas.site.reading import LogOptions
from kentledge.transforms.readers.limits import check_columns
from kentledge.transforms.readers.tables import LogBlock, Reject
from kentledge.transforms.readers.values.conventions import settled_by
from kentledge.transforms.readers.values.header_text import bare_unit, fold, label_and_unit
from kentledge.transforms.readers.values.names import match_column

_SENSOR = re.compile(
    r"(sensor|channel|ch|gau?ge|instrument|tag|point|param(eter)?|variable|signal|series|metric"
    r"|piezometer|probe|kanal|messstelle|capteur|센서|계측기|채널|측점|항목|センサー?|計器|測点|項目)"
    r"[-.]?(id|name|no\.?|number|code|ref|명|번호|名|番号)?"
)
_PLACE = re.compile(
    r"(|station|site|location|device|logger|node|well|borehole|serial|위치|관리)"
    r"[-.]?(id|name|no\.?|number|code|type|명|번호|)"
)
_VALUE = re.compile(
    r"(sensor|measured|data|eng|raw)?(values?|val|readings?|result|measurement)|data|(mess)?wert"
    r"|valeur|(측정|계측)?[값치]|(測定|計測)?値"
)
_LOGGER = re.compile(r"logger|serial|type|code")  # may change while the gauges stay
_UNIT = re.compile(r"units?|uom|einheit|unité|단위|単位")
_BOOKKEEPING = re.compile(r"id|record|quality|qc|flag|status|품질|상태")
_MOST_CELLS = 4_000_000
# How many times more distinct rows a column must give, to name sensors. Two sensors give 2, and a
# status that differs between the odd repeated rows gives about 1.
_LABEL_GAIN, _OTHER_GAIN = 1.1, 1.4


@dataclass(frozen=True)
class LongColumns:
    sensors: list[str]  # their cells, joined, name the channel
    value: str | None  # its channel takes the sensor's bare name
    unit: str | None
    is_value_alone: bool = False


def may_name_sensors(name: str) -> bool:
    return bool(_SENSOR.fullmatch(fold(name)) or _PLACE.fullmatch(fold(name)))


@dataclass(frozen=True)
class _Columns:
    """A table's columns beside the time, sorted by their names and by what they hold."""

    block: LogBlock
    cells: dict[str, pl.Series]

    def called(self, pattern: re.Pattern[str]) -> list[str]:
        return [name for name in self.cells if pattern.fullmatch(fold(label_and_unit(name)[0]))]

    @cached_property
    def unit(self) -> str | None:
        return next(iter(self.called(_UNIT)), None)

    @cached_property
    def numeric(self) -> list[str]:
        return [name for name in self.block.values.columns if name != self.unit]

    @cached_property
    def words(self) -> list[str]:
        return [name for name in self.cells if name not in self.numeric and name != self.unit]

    @cached_property
    def values(self) -> list[str]:
        return [name for name in self.called(_VALUE) if name in self.numeric]

    def is_mostly_filled(self, name: str) -> bool:
        return 2 * self.cells[name].count() > len(self.block.times)

    def distinct_rows(self, names: list[str]) -> int:
        """By their time and these columns."""
        keys = [self.block.times.alias("\0"), *(self.cells[name].alias(name) for name in names)]
        return pl.DataFrame(keys).n_unique()


def find_long_columns(
    block: LogBlock, columns: dict[str, pl.Series], options: LogOptions, file: str, is_late: bool
) -> LongColumns | None:
    """`is_late` if earlier rows were already taken as a wide table's."""

    def named(key: str, wanted: str) -> str:
        if (name := match_column(wanted, list(columns))) is None:
            raise InputError(file, f"{key}: no column {wanted!r} among {list(columns)[:20]}")
        return name

    table = _Columns(block, columns)
    sensors = [named("sensor_column", name) for name in options.sensor_column or []]
    if not (sensors := sensors or _sensor_columns(table)):
        return None
    if is_late:
        key = settled_by("sensor_column", f'"{sensors[0]}"')
        raise InputError(file, f"{sensors[0]!r} names more than one sensor further down; {key}")
    if options.value_column:
        return LongColumns(sensors, named("value_column", options.value_column), table.unit, True)
    return LongColumns(sensors, _value_column(table, sensors), table.unit)


def _value_column(table: _Columns, sensors: list[str]) -> str | None:
    others = [*sensors, *table.called(_BOOKKEEPING)]
    measured = [name for name in table.numeric if name not in others]
    measured = [name for name in measured if table.block.values[name].count()] or measured
    chosen = table.values if len(table.values) == 1 else measured
    return chosen[0] if len(chosen) == 1 else None


def _sensor_columns(table: _Columns) -> list[str]:
    """A column names sensors if its header says so, or if it tells rows of one time apart."""
    labelled = table.called(_SENSOR) + table.called(_PLACE)
    if not (table.words or labelled):
        return []
    chosen = _called_sensor(table) or _place_beside_value(table)
    numbered = [n for n in labelled if n not in table.words and _is_whole(table.block.values[n])]
    for name in sorted(table.words + numbered, key=lambda name: name not in labelled):
        is_label = name in labelled and name in table.words
        if name not in chosen and _tells_rows_apart(table, name, chosen, is_label):
            chosen.append(name)
    return [name for name in table.cells if name in chosen]


def _called_sensor(table: _Columns) -> list[str]:
    """`Time,Sensor,Value`. A sensor's name outranks its number."""
    called, words = table.called(_SENSOR), table.words
    is_narrow = table.block.values.width - sum(name not in words for name in called) == 1
    chosen = [
        name
        for name in called
        if table.is_mostly_filled(name)
        and (name in words or (table.values and _is_whole(table.block.values[name])))
        and (table.values or is_narrow or table.cells[name].drop_nulls().n_unique() > 1)
    ]
    in_words = [name for name in chosen if name in words]
    return in_words if len(in_words) == 1 else chosen


def _place_beside_value(table: _Columns) -> list[str]:
    """`Time,Well,Value`."""
    places = table.called(_PLACE) if table.values else []
    return [name for name in places if name in table.words and table.cells[name].count()][:1]


def _tells_rows_apart(table: _Columns, name: str, chosen: list[str], is_label: bool) -> bool:
    """`Time,Location,Parameter,Value`, or `t,what,x`."""
    cells = table.cells[name]
    if not table.is_mostly_filled(name) or cells.n_unique() <= 1:
        return False
    recurs = 2 * cells.n_unique() <= len(cells)
    if is_label and recurs and not chosen and not _LOGGER.match(fold(name)):
        return True
    before = table.distinct_rows(chosen)
    if before == len(cells) or not (is_label or recurs):
        return False
    gain = table.distinct_rows([*chosen, name]) / before
    return gain > (_LABEL_GAIN if is_label else _OTHER_GAIN)


def _is_whole(numbers: pl.Series) -> bool:
    return bool(numbers.count()) and bool((numbers == numbers.round()).all())


def _as_text(cells: pl.Series) -> pl.Series:
    text = cells.cast(pl.String).str.strip_chars().replace("", None)
    return text.str.strip_suffix(".0") if cells.dtype.is_float() else text


def widened(
    block: LogBlock, fields: pl.DataFrame, long: LongColumns, file: str
) -> Iterator[LogBlock]:
    """Gathers the rows of each time, in the order in which the times first come."""
    assert block.lines is not None
    parts = pl.DataFrame([_as_text(fields[name]) for name in long.sensors])
    sensor = parts.select(pl.concat_str(pl.all(), separator=" ", ignore_nulls=True)).to_series()
    rows = pl.DataFrame({"time": block.times, "sensor": sensor, "line": block.lines}).with_columns(
        offset=pl.lit(block.utc_offsets_s, pl.Int32),
        unit=pl.lit(_as_text(fields[long.unit]) if long.unit else None, pl.String),
    )
    rows = rows.with_row_index("row")
    nameless = rows.filter(pl.col("sensor") == "")
    texts = block.raw_text(nameless["row"].to_list()) if block.raw_text else [""] * len(nameless)
    reason = why.NO_SENSOR_NAMED()
    rejects = [
        Reject(line, reason, text) for line, text in zip(nameless["line"], texts, strict=True)
    ]
    rows = rows.filter(pl.col("sensor") != "")
    unit = pl.col("unit").forward_fill().backward_fill().over("sensor")
    rows = rows.with_columns(unit=unit)
    # One sensor in two units: two quantities, or a change that must not pass unseen.
    with_unit = pl.format("{} ({})", "sensor", "unit")
    has_two = pl.col("unit").str.to_lowercase().n_unique().over("sensor") > 1
    rows = rows.with_columns(sensor=pl.when(has_two).then(with_unit).otherwise("sensor"))
    check_columns(rows["sensor"].n_unique(), file, what="sensors")
    measured = [
        name
        for name in block.values.columns
        if name == long.value
        or not (
            long.is_value_alone
            or name in (*long.sensors, long.unit)
            or _BOOKKEEPING.fullmatch(fold(name))
            or not block.values[name].count()
        )
    ]
    rejects = sorted([*block.rejects, *rejects], key=lambda reject: reject.line)
    is_by_sensor = _is_sensor_by_sensor(rows)
    for part in _parts(rows, len(measured)):
        gathered = _gathered(block, part, measured, long.value)
        yield replace(gathered, rejects=rejects, is_sensor_by_sensor=is_by_sensor)
        rejects = []


def _is_sensor_by_sensor(rows: pl.DataFrame) -> bool:
    if rows["time"].is_sorted():
        return False
    firsts = rows.select("sensor", "time").unique(keep="first", maintain_order=True)
    steps = firsts.select(pl.col("time").to_physical().diff().over("sensor")).to_series()
    return bool((steps > 0).all() or (steps < 0).all())


def _parts(rows: pl.DataFrame, quantities: int) -> Iterator[pl.DataFrame]:
    """Sensors that are read at different times would make one block mostly gaps."""
    if rows["time"].n_unique() * rows["sensor"].n_unique() * quantities <= _MOST_CELLS:
        yield rows
    else:
        for half in (rows.head(len(rows) // 2), rows.slice(len(rows) // 2)):
            yield from _parts(half, quantities)


def _gathered(
    block: LogBlock, rows: pl.DataFrame, measured: list[str], value: str | None
) -> LogBlock:
    has_repeats = rows.n_unique(["time", "sensor"]) < len(rows)
    turn = pl.col("row").rank("ordinal").over("time", "offset", "sensor")
    rows = rows.with_columns(turn=turn if has_repeats else pl.lit(1))
    first = pl.col("row").first().over("time", "offset", "turn")
    rows = rows.with_columns(is_first=first == pl.col("row"), place=first.rank("dense") - 1)
    heads = rows.filter("is_first")
    values, cells, units = {}, {}, {}
    for (sensor,), own in rows.group_by("sensor", maintain_order=True):
        places = own["place"].to_numpy()
        for name in measured:
            label = label_and_unit(name)[0]
            channel = str(sensor) if name == value else f"{sensor} {label}"
            numbers = np.full(len(heads), np.nan)
            kinds = np.full(len(heads), Cell.ABSENT, np.uint8)
            numbers[places] = block.values[name].gather(own["row"]).to_numpy()
            kinds[places] = block.cells[name].gather(own["row"]) if name in block.cells else 0
            values[channel] = pl.Series(numbers, nan_to_null=True)
            if kinds.any():
                cells[channel] = pl.Series(kinds)
            stated = bare_unit(own["unit"][0] or "") if name == value else None
            units[channel] = stated or block.units[name] or label_and_unit(channel)[1]
    texts, firsts = block.raw_text, heads["row"]
    return LogBlock(
        heads["time"],
        pl.DataFrame(values),
        units,
        cells,
        heads["line"],
        heads["offset"] if heads["offset"].count() else None,
        is_unfinished=block.is_unfinished,
        raw_text=texts and (lambda places: texts(firsts.gather(list(places)).to_list())),
        file_rows=len(rows),
    )
