"""What a figure shows, in SI. It knows nothing of how it is drawn."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray

Values = NDArray[np.float64]
Line = Literal["line", "thick", "dashed", "dotted", "bar"]
Mark = Literal["dots", "rings", "triangles", "diamonds"]
Style = Line | Mark | Literal["linked", "area"]  # "linked" is a line with a dot at each point

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#666666")
BLUE, RED, GREEN, PINK, ORANGE, SKY, GREY = COLOURS
BLACK, PALE = "#111111", "#aaaaaa"


@dataclass(frozen=True)
class Axis:
    title: str
    unit: str | None = None  # of the values, which are shown in the chosen units
    kind: Literal["linear", "log", "time"] = "linear"
    is_downward: bool = False
    has_zero: bool = True
    is_to_scale: bool = False  # as in a plan: in a picture, a metre is as long as on the other axis
    names: Sequence[str] = ()  # of the rows at 0, 1, 2 and so on, in place of numbers


TIME = Axis("", kind="time", has_zero=False)


@dataclass(frozen=True)
class Series:
    """NaN breaks a line, and parts an area's polygons. Series with one label share a key."""

    label: str
    x: Values
    y: Values
    style: Style = "line"
    colour: str = BLUE
    sets_limits: bool = True
    point_names: Sequence[str] = ()  # shown under the pointer, on the live page

    @property
    def is_empty(self) -> bool:
        return not np.isfinite(self.x + self.y).any()


@dataclass(frozen=True)
class Rule:
    """A line right across the figure, at one x or one y."""

    label: str
    x: float | None = None
    y: float | None = None
    colour: str = BLACK


@dataclass(frozen=True)
class Chart:
    """The caption asks a question, and may add remarks. Text is escaped unless it is Markup."""

    caption: str
    x: Axis
    y: Axis
    series: Sequence[Series]
    rules: Sequence[Rule] = ()
    layers: Sequence[tuple[str, float, float]] = field(default=())  # name, top and base, along y
    is_wide: bool = False

    @property
    def is_empty(self) -> bool:
        return all(one.is_empty for one in self.series)


@dataclass(frozen=True)
class Picture:
    """What `--plot` writes: rows of charts under one title."""

    title: str
    rows: Sequence[Sequence[Chart]]


def values(column: Any) -> Values:
    """Null is NaN, and a time is its seconds since 1970."""
    if isinstance(column, pl.Series):
        column = column.dt.epoch("ms") / 1000 if column.dtype == pl.Datetime else column
        column = column.cast(pl.Float64).to_numpy()
    return np.atleast_1d(np.asarray(column, float))


def series(
    label: str, x: Any, y: Any, style: Style = "line", colour: str = BLUE, sets_limits: bool = True
) -> Series:
    return Series(label, values(x), values(y), style, colour, sets_limits)


def segments(label: str, starts: Any, ends: Any, style: Style, colour: str) -> Series:
    """Separate lines. `starts` and `ends` are each an x and a y."""
    x, y = (
        np.column_stack([first, values(last), np.full(len(first), np.nan)]).ravel()
        for first, last in zip(map(values, starts), ends, strict=True)
    )
    return Series(label, x, y, style, colour)


def band(label: str, along: Any, low: Any, high: Any, colour: str, *, of: str = "x") -> Series:
    """The area between `low` and `high` of x, along y; or with `of="y"`, the reverse."""
    along, low, high = values(along), values(low), values(high)
    known = np.flatnonzero(np.isfinite(along + low + high))
    runs = np.split(known, np.flatnonzero(np.diff(known) > 1) + 1)
    across = np.concatenate([[*low[run], *high[run[::-1]], np.nan] for run in runs])
    length = np.concatenate([[*along[run], *along[run[::-1]], np.nan] for run in runs])
    x, y = (across, length) if of == "x" else (length, across)
    return Series(label, x, y, "area", colour)


def colour(number: int) -> str:
    return (*COLOURS, BLACK)[number % (len(COLOURS) + 1)]
