"""Invented logs and sheets in which a value could land in another's column, unit or time."""

import json
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from log_files import at, read

from kentledge.schemas.site.reading import SheetOptions
from kentledge.transforms.readers.sheets import read_sheets

START = at("2025-09-13 10:00")


def rows(cells, count=12, first=0, minutes=30, delimiter=","):
    return "".join(
        f"{START + timedelta(minutes=minutes * n)}{delimiter}{cells(n)}\n"
        for n in range(first, first + count)
    )


def sheet(text):
    (found,) = read_sheets(text.encode(), "sheet", SheetOptions())
    return {c.name: c.numbers.to_list() for c in found.columns}, [r.line for r in found.rejects]


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from([None, 0, 1, 2]), min_size=4, max_size=8), st.sampled_from("<>"))
def test_a_blank_cell_between_spaces_moves_no_other(blanks, side):
    table = [[500 * n, 1.25 + n, 10.5 + n, 20.75 + n] for n in range(len(blanks) + 1)]
    for row, blank in zip(table[1:], blanks, strict=True):
        if blank is not None:
            row[blank] = None
    names = ["Load (kN)", "D1 (mm)", "D2 (mm)", "D3 (mm)"]
    lines = ("".join(f"{'' if c is None else c:{side}12}" for c in row) for row in [names, *table])
    columns = dict(zip(names, map(list, zip(*table, strict=True)), strict=True))
    assert sheet("\n".join(lines) + "\n") == (columns, [])


def test_a_ditto_mark_between_spaces_takes_its_own_column():
    text = 'Load   Time   Dial\n 500      5   1.25\n         30      "\n 900      5   2.50\n'
    assert sheet(text)[0]["Dial"] == [1.25, 1.25, 2.5]


def test_a_short_row_in_no_straight_columns_is_rejected():
    found, rejected = sheet("Load D1 D2\n0 0 10\n500 1.2 11.2\n1000 12.8\n1500 5.4 15.4\n")
    assert (found["D1"], rejected) == ([0, 1.2, 5.4], [4])


def test_a_column_that_is_always_blank_is_placed_by_its_name():
    header = "Date       Time           P1      P2      P3\n"
    found = read(header + rows(lambda n: f"{n:8.1f}{'':8}{300:8.1f}", 3, delimiter=" "))
    assert found.values == {"P1": [0, 1, 2], "P2": [None] * 3, "P3": [300] * 3}


def test_hold_times_written_as_a_clock_head_their_columns():
    found, _ = sheet("Load (kN),Settlement (mm),\n,0:05,1:00\n0,0,0\n500,1.1,1.2\n900,2.5,2.8\n")
    assert (found["5 min"], found["60 min"]) == ([0, 1.1, 2.5], [0, 1.2, 2.8])


@pytest.mark.parametrize(("first", "second"), [",;", ";,", "\t,", ",\t"])
@pytest.mark.parametrize("count", [1, 6])
def test_joined_downloads_may_differ_in_their_delimiter(first, second, count):
    text = f"Time{first}P\n" + rows(lambda n: n + 0.5, count, delimiter=first)
    text += f"Time{second}P\n" + rows(lambda n: n + 0.5, 20, count, delimiter=second)
    assert read(text).values == {"P": [n + 0.5 for n in range(20 + count)]}


def two(n):
    return 100 * (1 + n % 2) + n / 10


DOUBTED = {
    "changes from kPa to psi": "Unit: kPa\nTime,P\n" + rows(float)
    + "Unit: psi\nTime,P\n" + rows(float, first=12),
    "'0.2 MPa' under 'P'": "Time,P\n" + rows(lambda n: "0.2 MPa" if n > 8 else "200 kPa"),
    "'Unit' changes from kPa to bar": "Time,P,Unit\n"
    + rows(lambda n: "2,bar" if n > 8 else "200,kPa"),
    "turns under 'SN'": "Time,SN,P\n" + rows(lambda n: f"{18341 + n % 2},100.5"),
    "turns under 'Gerät'": "Time,Gerät,Druck\n" + rows(lambda n: f"{'AB'[n % 2]},{two(n)}"),
    "turns under 'Nummer'": "Time,Nummer,Druck\n" + rows(lambda n: f"{7 + n % 2},{two(n)}"),
    "turns under 'Depth (m)'": "Date,Depth (m),A (mm)\n"
    + "".join(f"2025-09-{13 + n // 4},{0.5 + n % 4},{n / 10}\n" for n in range(12)),
    "'v' holds a list": '{"time": "2025-09-13 10:00", "p": 1, "v": [{"x": 1}, {"x": 2}]}\n',
}  # fmt: skip


@pytest.mark.parametrize("said", DOUBTED)
def test_a_second_sensor_or_unit_in_one_channel_is_a_doubt(said):
    (doubt,) = read(DOUBTED[said]).reader.doubts
    assert said in doubt.text()


@pytest.mark.parametrize(
    ("said", "column", "channels"),
    [
        ("turns under 'Gerät'", "Gerät", 2),
        ("turns under 'Depth (m)'", "Depth (m)", 4),
        ("'Unit' changes from kPa to bar", "Unit", 2),
    ],
)
def test_the_key_that_the_doubt_names_settles_it(said, column, channels):
    found = read(DOUBTED[said], sensor_column=[column])
    assert (len(found.values), found.reader.doubts) == (channels, [])


def test_states_and_flickering_gauges_are_no_doubt():
    pump = "Time,Pump,Flow\n" + rows(lambda n: f"{('ON', 'OFF')[n % 2]},{two(n)}")
    assert not read(pump).reader.doubts
    random = np.random.default_rng(1)
    for count in [8, 12, 30, 300] * 10:
        noisy = rows(lambda n: f"{random.integers(20, 23)},{random.normal(100):.2f}", count)
        assert not read("Time,T,P\n" + noisy).reader.doubts


def test_lists_in_json_lines_are_read_by_place_or_by_name():
    gauges = [{"id": "A", "hz": 1.5}, {"id": "B", "hz": 200}]
    entries = [
        {"time": f"2025-09-13 1{n}:00", "v": [n, 7], "vw": gauges[:: 1 - 2 * n]} for n in (0, 1)
    ]
    found = read("".join(json.dumps(entry) + "\n" for entry in entries)).values
    assert found == {"v.1": [0, 1], "v.2": [7, 7], "vw.A.hz": [1.5, 1.5], "vw.B.hz": [200, 200]}


@pytest.mark.parametrize(
    "text",
    [
        "Time,P\nSat Sep 13 10:00:00 2025,12\n",
        "Time,P\nSat Sep 13 10:00:00 KST 2025,12\n",
        "Datum;Uhrzeit;P\n13.09.2025;10:00 Uhr;12\n",
        "Date,Time,P\n2025-09-13 00:00:00,1899-12-30 10:00:00,12\n",
        "Time,P\n2025-09-13 10:00,1.2D+01\n",
    ],
)
def test_stamps_and_numbers_of_other_programs(text):
    found = read(text)
    assert (found.readings, found.reader.doubts) == ({"P": [(START, 12)]}, [])


def test_a_column_of_fractions_is_part_of_the_time():
    text = "".join(f"2025-09-13 10:00:0{n // 4},{n % 4 / 4},{n}\n" for n in range(8))
    expected = [(START + timedelta(seconds=n / 4), n) for n in range(8)]
    assert read("Time,Frac,P\n" + text).readings == {"P": expected}
