"""No value under another's name, and no line unaccounted for. All readings are simulated."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from log_files import at, read

from kentledge.schemas.errors import InputError
from kentledge.schemas.findings import files as codes


def rows(pattern, hours=range(1, 4)):
    return "".join(pattern.format(t=f"2025-09-13 {n:02}:00:00", n=n) + "\n" for n in hours)


PREAMBLES = [
    "",
    "Pier 2\n\n",
    "Serial,4411,2\nStart,2025-09-01 10:00,\n",
    "Sensor,Installed,Factor\nVW1,2024-01-15,0.1\n\n",
    '"TOA5","E1","CR6","1","Std.32","CPU:e1.CR6","1234","Hourly"\n',
]
STRAYS = [
    "",
    "garbage",
    "# checked",
    "Total,1,2",
    "\0\0",
    "Time,A,B",
    '"open',
    "2025-13-45 10:00,1,2",
]


@given(st.integers(0, 10**6))
def test_every_line_is_accounted_for(seed):
    chance, lines, written = random.Random(seed), [], {}
    preamble = chance.choice(PREAMBLES)
    for _ in range(chance.randint(1, 5)):
        lines += (preamble + chance.choice(["Time,A,B", "Time,A,B\n,kPa,m"])).split("\n")
        for row in range(chance.choice([1, 1, 2, 5, 45])):
            n = len(lines) + 1
            lines.append(f"2025-09-13 {n // 60:02}:{n % 60:02}:00,{n}.5,7.25")
            written[n] = n + 0.5
            lines += [chance.choice(STRAYS)] if row and chance.random() < 0.15 else []
    found = read("\n".join(lines) + "\n")
    others = found.reader.remarks.other_lines
    assert dict(zip(found.lines, found.values["A"], strict=True)) == written
    assert not set(found.rejects) & set(written)
    assert min(others.values()) >= 0
    assert len(written) + len(found.rejects) + others.total() == len(lines)


def test_rows_above_the_header_are_rejected_and_a_table_of_stations_is_noted():
    found = read(rows("{t},9.5", [0]) + "Time,A\n" + rows("{t},{n}.5"))
    assert (found.rejects, found.lines) == ({1: "a row above the header"}, [3, 4, 5])
    wells = "Well,Date,Easting,Level\n" + rows("W{n},2025-01-2{n},1000,5", range(1, 6))
    found = read(wells + "\nWell,Date,Level\n" + rows("W1,{t},{n}.5", [1, 2]))
    assert found.values == {"Level": [1.5, 2.5]}
    assert found.reader.notes[0] == codes.OTHER_TABLE(line=2)


@pytest.mark.parametrize("fitting", [1, 3, 20])
@pytest.mark.parametrize("extra", [",55.5", ",55.5,66.5,77.5"])
def test_rows_that_widen_are_rejected_wherever_they_begin(fitting, extra):
    wide = rows("{t}" + extra + ",{n}.5", range(fitting, 24))
    found = read("Time,A\n" + rows("{t},{n}.5", range(fitting)) + wide)
    assert (found.values, len(found.rejects)) == (
        {"A": [n + 0.5 for n in range(fitting)]},
        24 - fitting,
    )
    assert f"line {fitting + 2}: from here" in found.reader.doubts[0].text()


def test_rows_that_widen_under_a_trailing_delimiter():
    found = read("Time,A,\n" + rows("{t},1.5,", [0]) + rows("{t},55.5,1.5,"))
    assert (found.values, list(found.rejects)) == ({"A": [1.5]}, [3, 4, 5])


def test_a_compact_hour_under_any_name():
    found = read("TM,WL\n2025091323,1.5\n2025091324,1.6\n")
    assert found.times == [at("2025-09-13 23:00"), at("2025-09-14 00:00")]


def test_a_header_that_is_short_for_every_row_is_doubted():
    assert (
        "3 names and the rows have 4"
        in read("Time,A,B\n" + rows("{t},1.5,2.5,3.5")).reader.doubts[0].text()
    )


@pytest.mark.parametrize("form", ["{:>8}", "{:<8}"])
def test_a_blank_cell_between_spaces_is_found_by_its_place(form):
    table = [
        ["", "2.5", "3.5"],
        ["10.5", "2.25", "3"],
        ["1.5", "", "3.5"],
        ["", "", "13.5"],
        ["1.5", "2.5", ""],
    ]
    lines = [
        f"2025-09-13 0{n}:00  " + "".join(map(form.format, row)) for n, row in enumerate(table)
    ]
    found = read(
        "Date       Time   " + "".join(map(form.format, "ABC")) + "\n" + "\n".join(lines) + "\n"
    )
    assert found.values == {
        n: [float(r[c]) if r[c] else None for r in table] for c, n in enumerate("ABC")
    }


def test_a_short_row_between_single_spaces_is_rejected():
    found = read("Date Time A B\n" + rows("{t} 10.5 10.6") + rows("{t} 10.7", [4]))
    assert (found.values["A"], list(found.rejects)) == ([10.5] * 3, [5])


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("Sensor,PZ1,PZ2\nTime,40211,40212\n", ["PZ1", "PZ2"]),
        ("Czas,PZ1,PZ2\nS/N,A4021,A4022\n", ["PZ1", "PZ2"]),
        ("Czas,PZ1,PZ2\nNumer,A40211,A40212\n", ["PZ1", "PZ2"]),
        ("Time,PZ1,PZ2\nSerial,40211,40212\n", ["PZ1", "PZ2"]),
        (",PZ1,PZ2\nS/N,1834,1835\nTime,kPa,kPa\n", ["PZ1", "PZ2"]),
        ("Site:,Pier,Crew:,North\n", ["field 2", "field 3"]),
    ],
)
def test_serial_numbers_and_remarks_are_no_names(header, names):
    assert list(read(header + rows("{t},1.5,2.5")).values) == names


@pytest.mark.parametrize(
    ("title", "channels"),
    [
        ("Location:\nW{}\n", ["A", "W2 A"]),
        ("# Station = W{}\n", ["A", "W2 A"]),
        ("Serial number,440{}\n", ["A"]),
        ("Piezometer PZ-{}\n", ["A"]),
    ],
)
def test_two_loggers_in_one_export(title, channels):
    tables = [
        title.format(n) + "Time,A\n" + rows("{t},1.5", [h, h + 1])
        for n, h in [(1, 1), (2, 3), (1, 5)]
    ]
    found = read("".join(tables))
    assert (list(found.values), len(found.reader.doubts)) == (channels, 1)
    assert len(found.values["A"]) == (4 if len(channels) > 1 else 6)


def test_titles_that_differ_are_doubted_unless_they_are_months():
    text = "{}\nTime,A\n" + rows("{t},1.5", [1]) + "{}\nTime,A\n" + rows("{t},1.5", [2])
    assert (
        "'South wall' follows"
        in read(text.format("North wall", "South wall")).reader.doubts[0].text()
    )
    assert not read(text.format("Readings September", "Readings October")).reader.doubts


def test_downloads_of_one_logger_raise_no_doubt():
    head = "Logger,PZ-1\nExported,2025-09-2{0}\nRecords,{0}\nFile,W{0}.CSV\nTime,A\n"
    found = read("".join(head.format(n) + rows("{t},1.5", [n]) for n in range(1, 5)))
    assert (found.values, found.reader.doubts) == ({"A": [1.5] * 4}, [])


@pytest.mark.parametrize(
    ("text", "is_doubted"),
    [
        ("Received,Measured,A\n" + rows("{t},2025-09-12 1{n}:07:00,1.5"), True),
        ("Date,Start time,End time,A\n" + rows("2025-09-13,0{n}:00,0{n}:45,1.5"), True),
        ("Time (UTC),Local time,A\n" + rows("{t},2025-09-13 1{n}:00:00,1.5"), False),
        ("Timestamp,Date,Time,A\n" + rows("{t},13/09/2025,{n}:00,1.5"), False),
        ("Time,Exported,A\n" + rows("{t},2025-09-20 10:30,1.5"), False),
    ],
)
def test_a_second_time_column(text, is_doubted):
    assert [doubt.kind == codes.SECOND_TIME_COLUMN for doubt in read(text).reader.doubts] == [
        True
    ] * is_doubted
    assert not read(text, time_columns=[text.partition(",")[0]]).reader.doubts


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("ms", "0 500 0 500"),
        ("Time (µs)", "0 500000 0 500000"),
        ("Bruchteil", "000 500 000 500"),
        ("x", "0 500000 0 500000"),
    ],
)
def test_a_column_with_parts_of_a_second(name, cells):
    body = "".join(f"2025-09-13 09:00:0{n // 2},{c},1.5\n" for n, c in enumerate(cells.split()))
    found = read(f"Time,{name},A\n{body}")
    assert (list(found.values), found.times[-1]) == (["A"], at("2025-09-13 09:00:01.5"))


@pytest.mark.parametrize(("name", "cells"), [("EC (µS)", "410 412 409 415"), ("n", "0 1 0 1")])
def test_other_whole_numbers_beside_the_time_are_readings(name, cells):
    body = "".join(f"2025-09-13 09:00:0{n // 2},{c}\n" for n, c in enumerate(cells.split()))
    assert list(read(f"Time,{name}\n{body}").values) == [name]


HIOKI = '"File name","A.CSV","V 1.00"\n"Trigger Time","\'25-09-13 09:00:00"\n"Ch","Mode"\n'


@pytest.mark.parametrize(
    ("head", "cells"),
    [
        (HIOKI + '"Time","A"', "0.0E+00 3.6E+03 7.2E+03"),
        ("Start time: 2025-09-13 09:00\nElapsed (min),A", "0 60 120"),
        ("Date,13/09/2025\nStart,09:00:00\nElapsed time,A", "0:00:00 1:00:00 2:00:00"),
        ("測定開始日時,2025/09/13,08:00:00\n経過時間(h),A", "1 2 3"),
    ],
)
def test_a_start_and_the_time_since(head, cells):
    found = read(head + "\n" + "".join(f"{cell},1.5\n" for cell in cells.split()))
    assert found.times == [at(f"2025-09-13 {hour:02}:00") for hour in (9, 10, 11)]
    assert (found.reader.doubts, found.rejects) == ([], {})


def test_each_labview_segment_has_its_own_start():
    segment = (
        "Channels\t1\t\nDate\t2025/09/13\t\nTime\t{}:00:00,1250000000000000001\t\nX_Dimension\tTime\t\n"
        "X0\t0,0E+0\t\n***End_of_Header***\t\t\nX_Value\tA\tComment\n0,00\t1,5\n0,50\t2,5\n"
    )
    found = read(segment.format("09") + "\t\n" + segment.format("10"))
    assert found.times[1:3] == [at("2025-09-13 09:00:00.625"), at("2025-09-13 10:00:00.125")]
    assert (len(found.times), found.rejects) == (4, {})


def test_elapsed_time_needs_a_start_that_is_certain_and_doubts_a_missing_unit():
    body = "Time,A\n0,1.5\n10,2.5\n20,3.5\n"
    assert "read as seconds" in read("Start,2025-09-13 09:00\n" + body).reader.doubts[0].text()
    with pytest.raises(InputError, match="date_order"):
        read("Start,01/02/2025 09:00\n" + body)
    with pytest.raises(InputError):
        read("Exported,2025-09-13 09:00\n" + body)


def test_triangles_that_point_both_ways_are_doubted():
    found = read("Time,A\n" + rows("{t},▲1.5", [1]) + rows("{t},▼2.5", [2]))
    assert "line 3: '▼2.5'" in found.reader.doubts[0].text()


@pytest.mark.parametrize(
    ("line", "zone"),
    [
        ("Time Zone,Asia/Seoul", "Asia/Seoul"),
        ("Timezone: (GMT-05:00) Eastern", "GMT-05:00"),
        ("UTC offset,+09:00", "+09:00"),
        ("# all times are in UTC", "UTC"),
        ("Exported at 10:00 GMT+2", None),
        ("Sensor,PST", None),
    ],
)
def test_the_zone_in_a_preamble(line, zone):
    assert read(line + "\n\nTime,A\n" + rows("{t},1.5")).reader.remarks.zone == zone
