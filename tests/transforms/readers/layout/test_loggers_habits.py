"""Settings, serial numbers, rival times and channel blocks. Each value is read off its log."""

import pytest
from log_files import at, read

from kentledge.schemas.findings import files as codes

ROWS = "2025-09-13 01:00:00,1.5,20.5\n2025-09-13 02:00:00,2.5,21.5\n2025-09-13 03:00:00,3.5,22.5\n"
HOURS = [at(f"2025-09-13 0{hour}:00") for hour in (1, 2, 3)]
UNIX_S = 1_757_725_200  # 2025-09-13 01:00 UTC: 20,344 days and one hour after 1970


@pytest.mark.parametrize(
    "setting",
    ["Scan rate,30,sec", "Sample time,10,min", "Battery,12.6,V", "Interval,60,fixed"],
)
def test_a_setting_does_not_name_the_channels(setting):
    assert list(read(f"{setting}\n{ROWS}").values) == ["field 2", "field 3"]
    assert list(read(f"{setting}\nTime,P,T\n{ROWS}").values) == ["P", "T"]


def test_a_number_among_the_names_is_still_a_name():
    assert list(read(f"Czas,101,Temp\n{ROWS}").values) == ["101", "Temp"]


@pytest.mark.parametrize(
    ("header", "names"),
    [
        (",S/N,19B0071,19B0072\nDate,Time,Hz,Temp (C)", ["Hz", "Temp (C)"]),
        ("Serial no,,19B0071,19B0072\nDate,Time,Hz,Temp (C)", ["Hz", "Temp (C)"]),
        ("Date,Time,Hz,Temp (C)\n,S/N,19B0071,19B0072", ["Hz", "Temp (C)"]),
        (",S/N,19B0071,19B0072\nDate,Time,Hz,Hz", ["19B0071", "19B0072"]),
    ],
)
def test_serial_numbers_are_names_only_where_nothing_else_tells_gauges_apart(header, names):
    assert list(read(f"{header}\n{ROWS.replace(' ', ',')}").values) == names


def with_two_times(header, pattern):
    stamps = [
        {"sent": f"2025-09-13 09:41:1{n}", "taken": f"2025-09-13 0{n + 1}:00:00", "hour": n + 1}
        | {"taken_s": UNIX_S + 3600 * n, "sent_s": UNIX_S + 31_270 + n}
        for n in range(3)
    ]
    return read(f"{header},P\n" + "".join(pattern.format(**row) + ",1.5\n" for row in stamps))


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("Upload time,Sample time", "{sent},{taken}"),
        ("Sample time,Upload time", "{taken},{sent}"),
        ("received_at,measured_at", "{sent},{taken}"),
        ("수신시각,측정시각", "{sent},{taken}"),
        ("Export time,Date,Time", "{sent},2025-09-13,{hour}:00"),
        ("Received,Timestamp", "{sent},{taken_s}"),
        ("Upload time,Sample time", "45913.41{hour},{taken}"),
        ("Server time,Device time", "{sent_s},{taken_s}"),
    ],
)
def test_the_time_of_sampling_is_taken_and_the_other_is_named(header, pattern):
    found = with_two_times(header, pattern)
    assert found.times == HOURS
    assert [doubt.kind for doubt in found.reader.doubts] == [codes.SECOND_TIME_COLUMN]


@pytest.mark.parametrize("other", ["Calibration date", "Sample date"])
def test_an_upload_time_stays_where_no_other_column_times_the_rows(other):
    found = with_two_times(f"Upload time,{other}", "{sent},2025-09-12")
    assert found.times[0] == at("2025-09-13 09:41:10")


@pytest.mark.parametrize(
    ("header", "day"),
    [
        ("# ID,YYYYMMDD,HH", "3,202509{}"),
        ("Date,Hour", "2025-09-{}"),
        ("Year,Month,Day,Hour", "2025,9,{}"),
    ],
)
def test_hour_24_is_the_next_midnight(header, day):
    rows = [f"{day.format(n)},{hour},1.5\n" for n, hour in ((13, 23), (13, 24), (14, 1))]
    found = read(f"{header},P\n" + "".join(rows))
    assert found.times == [at("2025-09-13 23:00"), at("2025-09-14 00:00"), at("2025-09-14 01:00")]
    assert not found.reader.doubts


@pytest.mark.parametrize("name", ["Time (sec)", "Time [s]", "time_s"])
def test_unix_time_under_a_unit_of_seconds(name):
    found = read(
        f"Unit 7\n{name}, P (kPa)\n" + "".join(f"{UNIX_S + 3600 * n},+1.5\n" for n in range(3))
    )
    assert (found.times, found.offsets, found.units) == (HOURS, [0] * 3, {"P (kPa)": "kPa"})


TOP = "Data file for DataLogger.\n==========\nDATE       : 14/09/2025\nTIME       : 08:00:00\n"
SOLINST = """\
[Instrument info]
    Location      =W4
[Channel 1]
    Identification =LEVEL
    Unit           =ft
[Channel 2]
    Identification =TEMPERATURE
[Instrument info from data header]
    Start Time     =2025/09/13 01:00:00
    Stop Time      =2025/09/13 03:00:00
[CHANNEL 1 from data header]
    Identification =LEVEL
    Unit           =m
    Offset         =0.0000 m
[CHANNEL 2 from data header]
    Identification =TEMPERATURE
    Unit           =Deg C
"""
DIVER = """\
[Logger settings]
  Location                =W4
  Number of channels      =2
[Channel 1]
  Identification          =WATER HEAD (WC)
  Reference level         =400.000   cm
  Range                   =1750.000  cm
[Channel 2]
  Identification          =TEMPERATURE
  Reference level         =-20.000   °C
  Range                   =100.000   °C
[Series settings]
  Start date / time       =00:00:01 13/09/25
  End date / time         =00:00:03 13/09/25
"""


def with_blocks(blocks):
    rows = ROWS.replace("-", "/").replace(",", "      ")
    return f"{TOP}{blocks}\n[Data]\n3\n{rows}END OF DATA FILE OF DATALOGGER FOR WINDOWS\n"


@pytest.mark.parametrize(
    ("blocks", "units"),
    [
        (SOLINST, {"LEVEL": "m", "TEMPERATURE": "Deg C"}),
        (DIVER, {"WATER HEAD (WC)": "cm", "TEMPERATURE": "°C"}),
    ],
    ids=["lev", "MON"],
)
def test_channel_blocks_give_the_names_and_units(blocks, units):
    found = read(with_blocks(blocks))
    assert (found.units, found.times) == (units, HOURS)
    assert list(found.values.values()) == [[1.5, 2.5, 3.5], [20.5, 21.5, 22.5]]
    assert (found.rejects, found.reader.doubts) == ({}, [])


def test_blocks_that_do_not_match_the_columns_name_nothing():
    one_block = "[Channel 2]\n  Identification =TEMPERATURE\n"
    assert list(read(with_blocks(one_block)).values) == ["field 3", "field 4"]


def test_stated_names_outrank_the_blocks():
    found = read(with_blocks(SOLINST), column_names=["Date", "Time", "W4", "T"])
    assert list(found.values) == ["W4", "T"]
