"""A doubt about a simulated log is a warning in `problems`, for as long as the file stands."""

import json

import duckdb
import pytest
from sites import caisson, log, stamp

from kentledge.warehouse.layout import Layout

pytestmark = pytest.mark.system  # each test makes several runs

HOURS = [(60 * n, n + 0.5) for n in range(50)]


def warnings(site):
    site.run()
    return site.column(
        "SELECT subject || ': ' || message FROM problems WHERE severity <> 'note' ORDER BY 1"
    )


def more(rows):
    return log(rows).partition("\n")[2]


def test_a_reset_between_two_runs_stands_until_it_is_corrected(site):
    assert warnings(site.write("a.csv", log(HOURS))) == []
    (warning,) = warnings(site.append("a.csv", more([("2000-01-01 00:00:00", 7)])))
    assert warning.startswith("logs/a.csv: line 52: time runs backwards, from 2025-09-03 01:00")
    site.append("a.csv", more([("2000-01-01 01:00:00", 8), (60 * 60, 9)]))
    assert warnings(site.write("b.csv", log([(60 * 70, 1)]))) == [warning]
    assert site.column("SELECT line FROM rejects ORDER BY 1") == [52, 53]
    hours = 9377 * 24 + 2  # from 2000-01-01 to 2025-09-03 02:00
    site.configure(f'clock_corrections = [{{ until = 2001-01-01, offset = "{hours} h" }}]')
    assert (warnings(site), site.values()[50:]) == ([], [7, 8, 9, 1])


def test_mending_the_file_ends_the_warning(site):
    rows = [(22 * 60, 1), (23 * 60, 2), (0, 3), (25 * 60, 4)]
    assert "just ended" in warnings(site.write("a.csv", log(rows)))[0]
    rows[2] = (24 * 60, 3)
    assert warnings(site.write("a.csv", log(rows))) == []


def test_a_stated_zone_is_checked_against_the_site_s(site):
    for name, rows in {"a.csv": HOURS[:45], "b.csv": [(9000, 1)]}.items():
        site.write(name, "Clock,UTC+1\n\n" + log(rows))
    site.configure(timezone="Europe/Berlin")
    (warning,) = warnings(site)
    assert 'differs by 1 h: if the file is right, set timezone = "+01:00"' in warning
    assert "and 1 more" in warning
    assert warnings(site.append("a.csv", more(HOURS[45:]))) == [warning]
    site.configure('timezone = "+01:00"', "Europe/Berlin")
    assert warnings(site) == []


def test_the_end_of_summer_time_is_no_doubt_in_a_zone_that_has_it(site):
    clocks = ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"]
    site.write("a.csv", log([(f"2025-10-26 {clock}", n) for n, clock in enumerate(clocks)]))
    site.configure(timezone="Europe/Berlin")
    assert warnings(site) == []
    site.configure(timezone="+01:00")
    assert "summer time" in warnings(site)[0]


def test_an_assumed_decimal_mark_stands_until_a_later_number_proves_it(site):
    def lines(hours, value):
        return "".join(f"{stamp(60 * n)};{value}\n" for n in hours)

    (warning,) = warnings(site.write("a.csv", "Time;A\n" + lines(range(45), "1.250")))
    assert warnings(site.append("a.csv", lines([45], "1.375"))) == [warning]
    assert warnings(site.append("a.csv", lines([46], "0.875"))) == []
    assert site.column("SELECT note FROM files") == [None]


def test_a_multiplier_in_a_sensor_s_column(site):
    site.configure(more=caisson('columns = "D", role = "depth", unit = "m"'))
    assert "the multiplier 10" in warnings(site.write("a.csv", log(HOURS, "Time,D (x10 m)")))[0]


def test_what_is_only_passed_over_is_a_note(site):
    site.write("a.csv", "Site,North\n\n" + log(HOURS)).run()
    assert site.rows("SELECT severity, code FROM problems") == [("note", "preamble")]
    assert site.rows("SELECT note, doubts FROM files") == [
        ("passed over as a preamble: 2 lines", None)
    ]


def test_rejects_are_counted_by_their_code(site):
    rows = [
        *HOURS,
        ("2025-09-31 00:00:00", 1),
        ("2025-09-04 00:00:00", 1, 2),
        ("2025-11-31 00:00:00", 1),
    ]
    summary = site.write("a.csv", log(rows)).summary()
    codes = site.column("SELECT code FROM rejects ORDER BY line")
    assert codes == ["impossible_time", "too_many_fields", "impossible_time"]
    assert "line 52: the time stamp is not a possible time (and 1 like it)" in summary


def as_an_earlier_release_left_it(site):
    """With no findings, and with only the text of each doubt in `resume`."""
    with duckdb.connect(Layout(site.folder).database) as database:
        (resume,) = database.execute("SELECT resume FROM files").fetchone()
        progress = json.loads(resume)
        progress["times"]["doubts"] = dict.fromkeys(progress["times"]["doubts"], "some text")
        database.execute("UPDATE files SET findings = NULL, resume = ?", [json.dumps(progress)])


def test_an_earlier_release_s_doubt_stands_and_has_its_code_once_the_file_grows(site):
    (warning,) = warnings(site.write("a.csv", log([*HOURS, (30, 7), (60 * 60, 8)])))
    as_an_earlier_release_left_it(site)
    assert warnings(site.write("b.csv", log([(60 * 70, 1)]))) == [warning]
    assert site.column("SELECT code FROM problems") == ["earlier_release"]
    assert warnings(site.append("a.csv", more([(60 * 61, 9)]))) == [warning]
    assert site.column("SELECT code FROM problems") == ["time_runs_backwards"]
    assert site.column("SELECT rows FROM files ORDER BY path") == [53, 1]


def test_a_file_that_an_earlier_release_withdrew_returns_only_with_its_key_gone(site):
    site.write("a.csv", log(HOURS)).run()
    (content,) = site.column("SELECT content_hash FROM files")
    site.configure(f'withdraw = ["{content[:12]}"]')
    site.run()
    as_an_earlier_release_left_it(site)
    site.write("b.csv", log([(60 * 70, 1)])).run()
    assert site.values() == [1]
    site.configure()
    site.run()
    assert len(site.values()) == len(HOURS) + 1
