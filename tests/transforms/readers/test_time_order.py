"""Simulated clocks that go wrong in a known way, and sound ones that must raise no doubt."""

import io
from datetime import datetime, timedelta

import pytest

from kentledge.flows.ingest.file_reading import Progress
from kentledge.schemas.site.reading import LogOptions
from kentledge.transforms.readers.logs import LogReader
from kentledge.transforms.readers.time_order import TimeOrder

HOUR, DAY = timedelta(hours=1), timedelta(days=1)


def every(step, count, start="2025-09-10 06:00"):
    return [datetime.fromisoformat(start) + n * step for n in range(count)]


def swapped(times):
    return [t.replace(month=t.day, day=t.month) if t.day <= 12 else t for t in times]


def text_of(times):
    return "Time,A\n" + "".join(f"{time},{time:%j%H}.5\n" for time in times)


def doubts_of(*pieces):
    """Each piece is read by a run of its own, which has only the saved history."""
    saved, text, resume = Progress().as_json(), "", None
    for piece in pieces:
        text += piece
        order = TimeOrder(Progress.of(saved).times)
        reader = LogReader(io.BytesIO(text.encode()), len(text), "log", LogOptions(), resume)
        for block in reader.blocks():
            order.check(block, block.times.to_physical().to_numpy())
        resume = reader.resume
        saved = (Progress(times=order.history) if resume else Progress()).as_json()
    return [doubt.text() for doubt in order.doubts]


HOURS = every(HOUR, 80)
FAULTS = {
    "swapped": swapped(HOURS),
    "swapped in": swapped(every(DAY, 8, "2025-12-09 08:00")),
    "swapped in some": swapped(every(DAY, 9, "2025-08-28 08:00")),
    "just ended": [t - DAY if t.hour == 0 else t for t in HOURS],
    "changed at midnight": [t.replace(day=10) for t in every(HOUR, 22)],
    "12-hour": [t.replace(hour=t.hour % 12 or 12) for t in HOURS],
    "was reset": HOURS + every(HOUR, 5, "2000-01-01 00:00"),
    "set back": HOURS + every(HOUR, 5, "2025-09-13 09:20"),
    "year is wrong": HOURS + every(HOUR, 5, "2026-09-13 14:00"),
    "summer time": every(HOUR / 4, 12, "2025-10-26 00:00") + every(HOUR / 4, 3, "2025-10-26 02:01"),
}


@pytest.mark.parametrize("cause", FAULTS)
@pytest.mark.parametrize("way", [1, -1], ids=["oldest first", "newest first"])
def test_the_cause_is_named(cause, way):
    rows = [f"{time},{n}.5\n" for n, time in enumerate(FAULTS[cause])][::way]
    assert cause in doubts_of("Time,A\n" + "".join(rows))[0]


@pytest.mark.parametrize("cause", ["swapped", "just ended", "12-hour", "was reset", "set back"])
def test_a_fault_that_lies_between_two_runs(cause):
    times = FAULTS[cause]
    cut = max(n for n in range(1, len(times)) if times[n] < times[n - 1])
    lines = ["Time,A\n", *(f"{time},{n}.5\n" for n, time in enumerate(times))]
    assert cut > 40  # so that the second run resumes
    in_two = doubts_of("".join(lines[: cut + 1]), "".join(lines[cut + 1 :]))
    assert in_two == doubts_of("".join(lines)) != []


def test_a_date_written_once_that_runs_past_midnight():
    text = "Date,Time,A\n2025-09-13,22:30,1\n,23:30,2\n,00:30,3\n,01:30,4\n"
    assert "line 4: time runs backwards" in doubts_of(text)[0]
    assert "changed at midnight" in doubts_of(text)[0]


SOUND = {
    "newest first": text_of(HOURS[::-1]),
    "a logger that was off for months": text_of(HOURS + every(HOUR, 9, "2026-03-04 10:00")),
    "monthly, on the ninth": text_of([datetime(2025, month, 9) for month in range(1, 13)]),
    "yearly": text_of([datetime(year, 5, 20) for year in range(2012, 2025)]),
    "downloads that overlap": text_of(HOURS[:42]) + text_of(HOURS[18:]),
    "rows repeated from midnight": text_of(HOURS[:42] + HOURS[18:]),
    "tables of other gauges": text_of(HOURS) + text_of(HOURS).replace(",A", ",B"),
    "one sensor after another": "Time,Sensor,Value\n"
    + "".join(f"{t + n * HOUR / 7},S{n},1.5\n" for n in range(3) for t in HOURS),
}


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_log_raises_no_doubt(name):
    assert doubts_of(SOUND[name]) == []


def test_a_download_that_overlaps_what_an_earlier_run_read():
    assert doubts_of(text_of(HOURS[:42]), text_of(HOURS[18:])) == []
