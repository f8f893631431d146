"""What only the whole file can settle: the order of day and month, and the decimal mark."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date

import polars as pl

from kentledge.schemas.errors import InputError
from kentledge.schemas.findings import files as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.reading import DateOrder, SheetOptions
from kentledge.transforms.readers.values.numbers import OTHER_MARK, mark_evidence, tidied
from kentledge.transforms.readers.values.stamps import Stamps, date_readings

_PATTERNS = {"dmy": "%d/%m/%Y", "mdy": "%m/%d/%Y", "ymd": "%y/%m/%d"}
_ENOUGH_POINTS = 1000
_ENOUGH_DATES = 5


@dataclass(frozen=True)
class Evidence:
    """Some rows of a file, as text."""

    lines: pl.Series
    stamps: Stamps | None
    columns: list[pl.Series]


def settled_by(key: str, value: str) -> str:
    """How an error names the key, and the flag, that would settle it."""
    return f"set {key} = {value} in site.toml (--{key.replace('_', '-')} on the command line)"


def _order_of(time_format: str | None) -> DateOrder | None:
    letters = "".join(re.findall(r"%-?([dmyYe])", time_format or "")).lower().replace("e", "d")
    orders: dict[str, DateOrder] = {"dmy": "dmy", "mdy": "mdy", "ymd": "ymd"}
    return orders.get(letters)


class Conventions:
    """Looks ahead through `survey`, as far as it must, and then watches for contradictions.

    `survey` is told whether dates are wanted, or else numbers.
    """

    def __init__(
        self, file: str, options: SheetOptions, survey: Callable[[bool], Iterable[Evidence]]
    ) -> None:
        self._file, self._options, self._survey = file, options, survey
        self.order = options.date_order or _order_of(options.time_format)
        self.mark: str | None = options.decimal
        self.is_mark_assumed = False
        self.mark_doubt: Finding | None = None
        self._order_is_moot = False

    def times(self, stamps: Stamps, lines: pl.Series) -> tuple[pl.Series, pl.Series | None]:
        rows = {text: row for text, row in stamps.dates().items() if _needs_order(text)}
        if rows and self.order is None and not self._order_is_moot:
            self._settle_order()
        if self.order:
            self._check_order({text: lines[row] for text, row in rows.items()})
        return stamps.parse(self._read_date)

    def _read_date(self, text: str) -> date | None:
        readings = date_readings(text)
        return readings.get(None) or readings.get(self.order or next(iter(readings), None))

    def _settle_order(self) -> None:
        first_lines: dict[str, int] = {}
        orders: list[DateOrder] = []
        for evidence in self._survey(True):
            for text, row in evidence.stamps.dates().items() if evidence.stamps else ():
                if _needs_order(text):
                    first_lines.setdefault(text, evidence.lines[row])
            orders = _possible_orders(list(first_lines))
            proofs = sum(len(date_readings(text)) == 1 for text in first_lines)
            if len(orders) == 1 and proofs >= _ENOUGH_DATES:
                break
        if len(orders) == 1:
            self.order = orders[0]
            return
        for text, line in first_lines.items():
            readings = {order: date_readings(text).get(order) for order in orders}
            if len(set(readings.values())) > 1:
                days = " or ".join(
                    f"{day:%d %B %Y}".lstrip("0") for day in readings.values() if day
                )
                cause = (
                    f"the date {text} could be {days}"
                    if all(readings.values())
                    else (
                        f"the date {text} and others disagree on which of day and month comes first"
                    )
                )
                raise InputError(self._file, f"{cause}; {_how_to_order(orders)}", line)
        if any(len(set(date_readings(text).values())) > 1 for text in first_lines):
            self.order = orders[0]
        self._order_is_moot = True

    def _check_order(self, first_lines: dict[str, int]) -> None:
        """One such date among many is a damaged line. More mean that the order is not this one."""
        contrary = [text for text in first_lines if self.order not in date_readings(text)]
        if len(contrary) > 1 or (contrary and len(first_lines) == 1 and self._is_order_given()):
            orders = [order for order in date_readings(contrary[0]) if order]
            if self._is_order_given():
                cause = (
                    f'is not in the order "{self.order}" that was given; {_how_to_order(orders)}'
                )
            else:
                cause = "has day and month the other way round from the rest; split the file there"
            raise InputError(
                self._file, f"the date {contrary[0]} {cause}", first_lines[contrary[0]]
            )

    def _is_order_given(self) -> bool:
        return bool(self._options.date_order or _order_of(self._options.time_format))

    def settle_mark(self, delimiter: str) -> None:
        """Leaves `mark` None if no number in the file has one."""
        proofs: Counter[str] = Counter()
        open_counts: Counter[str] = Counter()
        examples: dict[str, tuple[str, int]] = {}
        may_be_thousands = False
        for evidence in self._survey(False):
            if not evidence.columns or not (height := len(evidence.lines)):
                continue
            tidy = tidied(pl.concat(evidence.columns))
            found = mark_evidence(tidy)
            for mark, is_open in found.leaves_open.items():
                proofs[mark] += int(found.proves[mark].sum())
                if len(cells := is_open.arg_true()):
                    open_counts[mark] += len(cells)
                    examples.setdefault(mark, (tidy[cells[0]], evidence.lines[cells[0] % height]))
                    # 950 beside 1.250, in one column
                    hundreds = tidy.str.contains(r"^-?[1-9]\d\d$").arg_true() // height
                    may_be_thousands |= bool(
                        set(hundreds.unique()) & set((cells // height).unique())
                    )
            if proofs.total() or (open_counts["."] >= _ENOUGH_POINTS and not open_counts[","]):
                break
        if proofs.total():
            self.mark = "," if proofs[","] > proofs["."] else "."
        elif examples:
            self._assume_mark(examples, delimiter, may_be_thousands)

    def _assume_mark(
        self, examples: dict[str, tuple[str, int]], delimiter: str, may_be_thousands: bool
    ) -> None:
        """Every number has three digits after its mark, so only custom can speak for it."""
        mark = "," if "," in examples else "."
        is_customary = not may_be_thousands if delimiter == ";" else mark == "."
        if len(examples) > 1 or not is_customary:
            raise self._ambiguous(*examples[mark], "nothing else in the file says which")
        self.mark, self.is_mark_assumed = mark, delimiter != ","
        if delimiter == ";":
            self.mark_doubt = codes.DECIMAL_MARK_ASSUMED(
                number=examples[mark][0], mark=mark, other=OTHER_MARK[mark]
            )

    def is_mark_proved(self) -> bool:
        """Whether some number of the survey can only be read with the mark that was assumed."""
        return any(
            mark_evidence(tidied(pl.concat(evidence.columns))).proves[self.mark or "."].any()
            for evidence in self._survey(False)
            if evidence.columns
        )

    def check_mark(self, columns: list[pl.Series], lines: pl.Series) -> None:
        """Refuses 1,234 where other numbers show that its comma, too, may mark decimals."""
        texts = [column for column in columns if column.dtype == pl.String]
        if self._options.decimal or not texts:
            return
        other = OTHER_MARK[self.mark or "."]
        cells = pl.concat(texts)
        positions = cells.str.contains(other, literal=True).arg_true()
        if not len(positions):
            return
        tidy = tidied(cells.gather(positions))
        found = mark_evidence(tidy)
        doubtful = found.proves[other] if self.is_mark_assumed else found.leaves_open[other]
        if found.proves[other].any() and doubtful.any():
            first = doubtful.arg_true()[0]
            line = lines[positions[first] % len(lines)]
            raise self._ambiguous(tidy[first], line, "the file uses both marks for decimals")

    def _ambiguous(self, number: str, line: int, why: str) -> InputError:
        cause = f"the mark in {number} could be for decimals or for thousands, and {why}"
        return InputError(self._file, f"""{cause}; {settled_by("decimal", '"," or "."')}""", line)


def _needs_order(text: str) -> bool:
    readings = date_readings(text)
    return bool(readings) and None not in readings


def _possible_orders(dates: list[str]) -> list[DateOrder]:
    """The orders that read the dates, allowing for the odd damaged one."""
    counts = Counter(order for text in dates for order in date_readings(text) if order)
    misses = {order: len(dates) - count for order, count in counts.items()}
    fewest = min(misses.values(), default=0)
    orders = [order for order in misses if misses[order] <= 4 * fewest]
    if "ymd" in orders and len(orders) > 1:
        # Of the two ends of 25/09/01, the year is the one that changes less.
        words = [re.findall(r"\d+", text) for text in dates]
        firsts, lasts = (len({word[end] for word in words}) for end in (0, 2))
        if firsts >= 2 * lasts:
            orders.remove("ymd")
        elif lasts >= 2 * firsts:
            return ["ymd"]
    return orders


def _how_to_order(orders: list[DateOrder]) -> str:
    choices = " or ".join(f'"{order}"' for order in orders)
    pattern = f'a time_format (--time-format) such as "{_PATTERNS[orders[0]]} %H:%M"'
    return f"{settled_by('date_order', choices)}, or {pattern}"
