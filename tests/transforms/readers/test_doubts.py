"""What is settled from the whole file, what is asked, and what is rejected."""

from datetime import timedelta

import pytest
from log_files import at, read

from kentledge.schemas.errors import InputError
from kentledge.transforms.readers.formats import delimited
from kentledge.transforms.readers.text import decoding


def minutes(count, pattern="{t},{n}.25,{m}.5\n", start=0):
    first = at("2025-09-01")
    numbers = range(start, start + count)
    return "".join(pattern.format(t=first + timedelta(minutes=n), n=n, m=900 + n) for n in numbers)


@pytest.mark.parametrize(
    ("stamp", "time"),
    [
        ("2025-9-3 7:05", "2025-09-03 07:05"),
        ("2025.09.03 07:05:09.25", "2025-09-03 07:05:09.250"),
        ("2025년 9월 3일 오후 7시 5분", "2025-09-03 19:05"),
        ("2025-09-03 오전 12:05:00", "2025-09-03 00:05"),
        ("2025年9月3日 7:05", "2025-09-03 07:05"),
        ("9/23/2025 12:05 AM", "2025-09-23 00:05"),
        ("23/9/2025 12:05 pm", "2025-09-23 12:05"),
        ("23.09.2025 07.05.00", "2025-09-23 07:05"),
        ("2025-09-30 24:00", "2025-10-01 00:00"),
        ("2025-09-30 24:00:00", "2025-10-01 00:00"),
        ("Sep 3 2025 7:05", "2025-09-03 07:05"),
        ("07:05:00 23/09/2025", "2025-09-23 07:05"),
        ("20250903T070500Z", "2025-09-03 07:05"),
    ],
)
def test_time_stamps(stamp, time):
    assert read(f"Time,A\n{stamp},1\n").times == [at(time)]


def test_one_late_date_settles_day_and_month(monkeypatch):
    monkeypatch.setattr(decoding, "CHUNK_BYTES", 500)
    early = "Time,A\n" + "01/02/2025 10:00,1\n" * 3000
    assert read(early + "13/02/2025 10:00,1\n").times[0] == at("2025-02-01 10:00")
    assert read(early + "01/13/2025 10:00,1\n").times[0] == at("2025-01-02 10:00")


@pytest.mark.parametrize(
    ("text", "named", "options", "first"),
    [
        (
            "Time,A\n01/02/2025 10:00,1\n",
            "date_order",
            {"date_order": "mdy"},
            ("2025-01-02 10:00", 1),
        ),
        (
            "Time,A\n01/02/2025 10:00,1\n",
            "time_format",
            {"time_format": "%d/%m/%Y %H:%M"},
            ("2025-02-01 10:00", 1),
        ),
        (
            "Time\tA\n2025-09-01 10:00\t1,234\n",
            "decimal",
            {"decimal": "."},
            ("2025-09-01 10:00", 1234),
        ),
        (
            "When,A\n2025|244|10h,1\n",
            "time_format",
            {"time_format": "%Y|%j|%Hh", "delimiter": ","},
            ("2025-09-01 10:00", 1),
        ),
        (
            "2025,9,1,10,0,1.5\n",
            "column_names",
            {"column_names": ["year", "month", "day", "hour", "minute", "A"]},
            ("2025-09-01 10:00", 1.5),
        ),
    ],
)
def test_a_doubt_names_the_key_that_settles_it(text, named, options, first):
    with pytest.raises(InputError, match=named):
        read(text)
    assert read(text, **options).readings["A"][0] == (at(first[0]), first[1])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Time,A,B\n2025-09-01 10:00,1,5,2,5\n", "comma may lie inside a number"),
        ("Time,A\n10:00:00,1\n10:10:00,2\n", "no column holds a date"),
        ("Date,Time,A\n2025-09-01,ten,1\n2025-09-01,noon,2\n", "no time of day"),
        ("Dear all,\nthe logger is back.\n", "no table"),
        ("Time,A\n" + "9" * (2 << 20) + "\n", "limit of 1 MiB"),
        ("Time" + ",A" * 5000 + "\n2025-09-01" + ",1" * 5000 + "\n", "limit is 4,096"),
        (b'"TOB1","E1"\r\n\x01\x02', "convert it to TOA5"),
        (b"PK\x03\x04 and no more", "not a workbook"),
        (b"PAR1 and no more", "not a Parquet file"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else None,
)
def test_refusals(content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


@pytest.mark.parametrize("text", ["", "\n", "Ti", "Time,A", "Time,A\n", "Title\n\nTime;A\n-;kPa\n"])
def test_no_rows_is_no_fault(text):
    found = read(text)
    assert (found.lines, found.rejects) == ([], {})


@pytest.mark.parametrize(
    "line",
    [
        "\0\0\0\0\0\0",
        "2025-09-01 00:05:00,5.25,9\x0005.5",
        '"2025-09-01 00:05:00,5.25,905.5',
        "2025-09-01 00:05:00,5.2025-09-01 00:06:00,6.25,906.5",
        "2025-09-01 00:0:2025-09-01 00:06:00,6.25,906.5",
        "2025-09-01 00:05:00,5.2",
        "2025-09-01 00:05:00,905.25",
        "2025-02-30 00:05:00,5.25,905.5",
        "25,905.5",
        "gauge replaced, by the night shift, twice",
    ],
)
@pytest.mark.parametrize("before", [1, 5, 60])
def test_a_damaged_line_is_rejected_alone(line, before):
    found = read("Time,A,B\n" + minutes(before) + line + "\n" + minutes(9, start=before))
    assert list(found.rejects) == [before + 2]
    assert found.values == read("Time,A,B\n" + minutes(before + 9)).values


def test_ragged_rows_lack_only_their_empty_cells():
    text = (
        "Time,A,B\n" + minutes(3) + minutes(1, "{t},{n}.25\n{t},1.25,2.5,,\n{t},1.25,2.5,wet\n", 3)
    )
    found = read(text)
    assert (found.values["B"][3:], found.rejects) == ([None, 2.5, 2.5], {})


TOA5 = '"TOA5","E1","CR6"\n"TIMESTAMP","{}","{}"\n"TS","{}","m"\n"","Smp","Smp"\n'


def test_a_campbell_row_is_never_ragged():
    text = TOA5.format("A", "B", "m") + minutes(3) + minutes(1, "{t},{n}.25\n", 3)
    assert list(read(text).rejects) == [8]


def test_a_second_header_moves_columns_and_changes_units():
    text = TOA5.format("A", "B", "kPa") + minutes(2) + TOA5.format("B", "A", "bar")
    found = read(text + minutes(1, start=2) + TOA5.format("B", "A", "bar") + minutes(1, start=3))
    assert found.values == {"A": [0.25, 1.25, 902.5, 903.5], "B": [900.5, 901.5, 2.25, 3.25]}
    assert (found.units, found.rejects, found.lines) == ({"A": "m", "B": "bar"}, {}, [5, 6, 11, 16])


def test_a_second_header_may_move_the_time_and_add_a_column():
    text = "Time,A,B\n" + minutes(50) + "A,Time,B,C\n" + minutes(2, "{n}.25,{t},{m}.5,7\n", 50)
    found = read(text)
    assert (len(found.values["A"]), found.values["C"], found.rejects) == (52, [7, 7], {})


def test_a_gauge_that_begins_dry_is_still_a_channel():
    found = read("Time,A,B\n" + minutes(60, "{t},no water,1\n") + minutes(1, start=60))
    assert found.values["A"][-2:] == [None, 60.25]


def test_a_bad_line_slows_only_its_own_chunk(monkeypatch):
    slow, split = [], delimited.split_as_text
    monkeypatch.setattr(decoding, "CHUNK_BYTES", 100_000)
    monkeypatch.setattr(delimited, "split_as_text", lambda *a: slow.append(a[0]) or split(*a))
    text = "Time,A,B\n" + minutes(15_000) + "garbage\n" + minutes(15_000, start=15_000)
    assert len(read(text).lines) == 30_000
    assert sum(piece.line_count for piece in slow) < 4000


def test_files_joined_without_a_line_end_keep_their_columns_apart():
    first = ("Time,A,B\n" + minutes(3)).rstrip()
    found = read(first + "Time,B,A\n" + minutes(1, "{t},{m}.5,{n}.25\n", 3))
    assert (found.values["A"], list(found.rejects)) == ([0.25, 1.25, 3.25], [4])


def test_a_row_of_units_further_down_changes_them():
    found = read("Time,A,B\n,kPa,kPa\n" + minutes(3) + ",bar,m\n" + minutes(1, start=3))
    assert (found.units, found.rejects, len(found.lines)) == ({"A": "bar", "B": "m"}, {}, 4)


def test_dated_tables_above_and_below_a_log_are_not_readings():
    above = "Sensor,Cal date,Factor\n" + minutes(30, "VW{n},2024-01-15,0.1{n}\n")
    below = "Channel,Time of max,Max\nA,2025-09-01 00:04:00,4.25\n"
    log = "Time,A,B\n" + minutes(5)
    assert read(above + log + below).readings == read(log).readings


def test_tables_side_by_side_with_their_own_times_are_refused():
    with pytest.raises(InputError, match="columns 1 and 3 hold different times"):
        read("Time,A,Time,B\n" + minutes(3, "{t},1,2025-09-02 10:0{n},2\n"))


def test_lines_that_a_spreadsheet_wrapped_in_quotation_marks():
    text = "Time,A,B\n" + minutes(4)
    assert read("".join(f'"{line}"\n' for line in text.splitlines())).values == read(text).values


def test_many_stamps_are_read_as_few_are():
    text = minutes(1500, "{t:%m/%d/%Y %I:%M %p},1\n") * 4 + "Sep 13 2025 7:05,1\n"
    expected = [at("2025-09-01") + timedelta(minutes=n) for n in range(1500)] * 4
    assert read("Time,A\n" + text, date_order="mdy").times == [*expected, at("2025-09-13 07:05")]


def test_a_stray_letter_is_read_and_an_unknown_encoding_is_noted():
    rows = minutes(1).encode()
    assert list(read(b"\xef\xbb\xbfTime,T (\xb0C),B\n" + rows).units) == ["T (°C)", "B"]
    assert "Глубина забоя" in read("Time,Глубина забоя,B\n".encode("cp1251") + rows).units
    assert "encoding" in read("Time,ความลึก,B\n".encode("cp874") + rows).reader.doubts[0].code
