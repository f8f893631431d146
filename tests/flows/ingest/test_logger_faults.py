"""What loggers and people do to files. Each expected value is read off the test's own file."""

import pytest
from sites import Site, caisson, log, stamp, utc

pytestmark = pytest.mark.system  # each test makes several runs


def ramp(start, end):
    return [(minute, minute) for minute in range(start, end)]


def test_overlapping_downloads_give_each_reading_once(site):
    site.write("b.csv", log(ramp(3, 9))).run()
    site.write("a.csv", log(ramp(0, 5))).run()
    assert site.values() == list(range(9))


def test_a_growing_file_keeps_its_identity_and_line_numbers(site):
    site.write("a.csv", log(ramp(0, 3))).run()
    site.append("a.csv", f"{stamp(3)},3\n").run()
    assert site.rows("SELECT value, file_id, line FROM readings ORDER BY time")[-1] == (3, 1, 5)
    assert site.rows("SELECT rows, first_run_id, run_id FROM files") == [(4, 1, 2)]


def test_rotation_to_a_backup_follows_the_file(site):
    site.write("a.dat", log(ramp(0, 3)) + "garbage\n" + f"{stamp(3)},3\n").run()
    site.append("a.dat", f"{stamp(4)},4\n")
    site.path("a.dat").rename(site.path("a.dat.backup"))
    site.write("a.dat", log(ramp(5, 7))).run()
    assert site.values() == list(range(7))
    assert site.rows("SELECT file_id, path, status FROM files ORDER BY 1") == [
        (1, "logs/a.dat.backup", "loaded"),
        (2, "logs/a.dat", "loaded"),
    ]
    assert site.rows("SELECT file_id, line, raw_text FROM rejects") == [(1, 5, "garbage")]


def test_columns_are_mapped_by_name_across_files_and_headers(site):
    site.write("a.csv", log([(0, 1, 10)], "Time,A,B")).run()
    site.write("b.csv", log([(0, 10, 1, 100), (1, 20, 2, 200)], "Time,b,A,C"))
    site.append("b.csv", log([(2, 3, 30)], "Time,A,B")).run()
    assert [site.values(name) for name in "ABC"] == [[1, 2, 3], [10, 20, 30], [100, 200]]


SET_BACK = [(0, 1), (30, 2), (60, 3), (90, 4), (60, 5), (90, 6), (120, 7)]


def test_a_clock_set_back_keeps_both_until_it_is_corrected(site):
    assert "clock_corrections" in site.write("a.csv", log(SET_BACK)).summary()
    assert site.rows("SELECT value FROM readings WHERE flag = 3 ORDER BY 1") == [
        (3,),
        (4,),
        (5,),
        (6,),
    ]
    site.configure('clock_corrections = [{ until = 2025-09-01T02:00:00, offset = "-1 h" }]')
    assert "clock_corrections" not in site.summary()
    assert site.values() == [1, 2, 3, 4, 5, 6, 7]
    assert site.column("SELECT DISTINCT flag FROM readings") == [2]
    assert site.column("SELECT min(time) FROM readings") == [utc(2025, 8, 31, 23)]


def test_a_clock_wrongly_set_back_is_corrected_from_its_second_pass(site):
    site.configure('clock_corrections = [{ from = 2025-09-01T01:00:00, offset = "1 h" }]')
    site.write("a.csv", log(SET_BACK)).run()
    assert site.values() == [1, 2, 3, 4, 5, 6, 7]
    assert site.column("SELECT max(time) FROM readings") == [utc(2025, 9, 1, 3)]


def test_a_new_time_zone_applies_to_files_that_have_gone(site):
    site.write("a.csv", log(ramp(0, 2))).run()
    site.path("a.csv").unlink()
    site.configure(timezone="+09:00")
    site.run()
    assert site.column("SELECT min(time) FROM readings") == [utc(2025, 8, 31, 15)]
    assert site.values() == [0, 1]


def autumn(clock_times):
    return [(f"2025-10-26 {time}:00", 5) for time in clock_times.split()]


@pytest.mark.parametrize("order", [1, -1], ids=["oldest first", "newest first"])
@pytest.mark.parametrize(
    ("rows", "minutes"),
    [(autumn("01:30 02:00 02:30 02:00 02:30 03:00"), 30), (autumn("01:00 02:00 02:00 03:00"), 60)],
)
def test_the_repeated_hour_is_resolved_by_row_order(tmp_path, rows, minutes, order):
    """Berlin's clocks went from 03:00 back to 02:00 at 01:00 UTC. The values are all alike."""
    site = Site(tmp_path, timezone="Europe/Berlin")
    site.write("a.csv", log(rows[::order])).run()
    times = site.column("SELECT epoch(time) / 60 FROM readings ORDER BY 1")
    assert (
        times
        == [utc(2025, 10, 26, 2).timestamp() / 60 - minutes * n for n in range(len(rows))][::-1]
    )


def test_the_repeated_hour_survives_arriving_a_row_at_a_time(tmp_path):
    site = Site(tmp_path, timezone="Europe/Berlin").write("a.csv", "Time,A\n")
    for time, value in autumn("01:30 02:00 02:30 02:00 02:30 03:00"):
        site.append("a.csv", f"{time},{value}\n").run()
    assert site.rows("SELECT count(DISTINCT time), count(*) FROM readings") == [(6, 6)]


def test_a_time_stamp_with_its_own_offset_ignores_the_site_zone(tmp_path):
    site = Site(tmp_path, timezone="Asia/Seoul")
    site.write("a.csv", log([("2025-09-01T10:00:00+02:00", 1)])).run()
    assert site.column("SELECT time FROM readings") == [utc(2025, 9, 1, 8)]


def test_a_line_cut_inside_its_last_number_waits_until_complete(site):
    assert "unfinished" in site.write("a.csv", log([(0, 10.5)]) + f"{stamp(1)},1").summary()
    assert site.values() == [10.5]
    assert not site.run().has_changed
    site.append("a.csv", "0.7\n").run()
    assert site.values() == [10.5, 10.7]


def test_an_unfinished_line_at_rest_is_suspect_and_yields_to_its_completion(site):
    site.write("a.csv", log([(0, 10.5)]) + f"{stamp(1)},1", age_s=3600).run()
    assert site.rows("SELECT value, flag FROM readings ORDER BY time") == [(10.5, 2), (1, 3)]
    site.append("a.csv", "0.7\n").run()
    assert site.rows("SELECT value, flag FROM readings ORDER BY time") == [(10.5, 2), (10.7, 2)]
    assert site.rows("SELECT value, reason FROM superseded_readings") == [(1, "completed")]
    assert site.column("SELECT rows FROM files") == [2]


def test_a_short_last_line_is_rejected_only_until_it_is_completed(site):
    site.write("a.csv", log([(0, 1, 2), (1, 1, 2)], "Time,A,B") + stamp(2)[:9], age_s=3600).run()
    assert site.column("SELECT line FROM rejects") == [4]
    site.append("a.csv", stamp(2)[9:] + ",3,4\n").run()
    assert (site.values(), site.rows("FROM rejects")) == ([1, 1, 3], [])


def test_garbage_is_rejected_and_the_rest_loads(site):
    spliced = f"{stamp(3)},3{stamp(4)},4"
    text = log(ramp(0, 3)) + f"{spliced}\n\0\0\0\0#?\n" + f"{stamp(5)},5\n"
    assert not site.write("a.csv", text).run().has_errors
    assert site.values() == [0, 1, 2, 5]
    assert site.column("SELECT line FROM rejects ORDER BY 1") == [5, 6]


def test_missing_values_keep_their_reason_and_7999_is_a_reading(site):
    cells = [1, "NAN", "INF", "DRY", "", -9999, 7999]
    site.configure("missing = [-9999]")
    site.write("a.csv", log([(n, cell, 0) for n, cell in enumerate(cells)], "Time,A,B")).run()
    assert site.values() == [1, None, None, None, None, None, 7999]
    assert site.reasons()[1:6] == ["nan", "infinite", "text", "empty", "sentinel"]
    site.path("a.csv").unlink()
    site.configure()
    site.run()
    assert site.values()[5] == -9999


def test_a_reset_or_future_clock_is_rejected_with_the_reason(site):
    rows = [(0, 1), ("1970-01-01 00:00:10", 2), ("2099-01-01 00:00:00", 3), (1, 4)]
    site.write("a.csv", log(rows)).run()
    assert site.values() == [1, 4]
    (reset, future) = site.rows("SELECT line, reason, raw_text FROM rejects ORDER BY line")
    assert (reset[0], future[0]) == (3, 4)
    assert "reset" in reset[1]
    assert "future" in future[1]
    assert reset[2].startswith("1970-01-01 00:00:10,2")


@pytest.mark.parametrize("text", ["Time,A\n", ""])
def test_a_file_without_rows_is_a_success(site, text):
    assert not site.write("a.csv", text).run().has_errors
    assert site.values() == []
    site.write("a.csv", log(ramp(0, 2))).run()
    assert site.values() == [0, 1]


def test_an_absent_column_is_named_with_the_nearest(site):
    site.configure(more=caisson('role = "depth", columns = ["Dept"], unit = "m"'))
    summary = site.write("a.csv", log([(0, 1, 2)], "Time,Depth,AP1")).summary()
    assert "no file has a column 'Dept'; the nearest is 'Depth'" in summary


def test_a_unit_that_contradicts_the_site_file_is_named_and_not_used(site):
    site.configure(more=caisson('role = "air_pressure", columns = ["AP1"], unit = "kPa"'))
    site.write("a.csv", log([(0, 200)], "Time,AP1 (kN/m2)"))
    summary = site.write("b.csv", log([(1, 2)], "Time,AP1 (bar)")).summary()
    assert "'AP1 (bar)' is logged in bar" in summary
    assert site.rows("SELECT value, flag FROM readings ORDER BY time") == [(200, 1), (2, 4)]
    assert site.column("SELECT value FROM engineering_readings") == [200]


def test_a_deleted_file_s_readings_stay(site):
    site.write("a.csv", log(ramp(0, 3))).run()
    site.path("a.csv").unlink()
    site.write("b.csv", log(ramp(3, 4))).run()
    assert site.values() == [0, 1, 2, 3]


def test_an_edit_supersedes_and_can_be_undone(site):
    original, corrected = log([(0, 1), (1, 2), (2, 3)]), log([(0, 1), (1, 9), (2, 3)])
    site.write("a.csv", original).run()
    site.write("a.csv", corrected).run()
    assert site.values() == [1, 9, 3]
    assert site.rows("SELECT value, reason, file_id FROM superseded_readings") == [(2, "edited", 1)]
    site.write("old copy.csv", original).run()
    assert site.values() == [1, 9, 3]
    site.write("a.csv", original).run()
    assert site.values() == [1, 2, 3]


def test_an_edit_supersedes_a_value_that_an_overlapping_file_brought(site):
    site.write("a.csv", log(ramp(0, 4))).write("b.csv", log(ramp(2, 6))).run()
    site.write("b.csv", log([(2, 2), (3, 30), (4, 4), (5, 5)])).run()
    assert site.values() == [0, 1, 2, 30, 4, 5]
    site.write("a.csv", log([(0, -1), *ramp(1, 4)])).run()
    assert site.values() == [-1, 1, 2, 30, 4, 5]


def test_a_rotated_file_with_its_clock_set_back_is_no_edit(site):
    site.write("a.csv", log(ramp(0, 10))).run()
    site.write("a.csv", log([(9, 90), (10, 100)])).run()
    assert site.values()[-3:] == [9, 90, 100]
    assert site.reasons().count("conflict") == 2


def test_a_broken_file_stops_no_other_and_is_read_once_settled(site):
    site.write("a.csv", log([("01/02/2025 10:00", 1), ("02/02/2025 10:00", 2)]))
    report = site.write("b.csv", log(ramp(5, 6))).run()
    assert report.has_errors
    assert "logs/a.csv" in "\n".join(report.summary)
    assert site.values() == [5]
    again = site.run()
    assert again.has_errors
    assert not again.has_changed
    site.path("b.csv").unlink()
    site.configure('time_format = "%m/%d/%Y %H:%M"')
    assert not site.run().has_errors
    site.configure('time_format = "%d/%m/%Y %H:%M"')
    site.run()
    assert site.column("SELECT time FROM readings ORDER BY 1")[:2] == [
        utc(2025, 2, 1, 10),
        utc(2025, 2, 2, 10),
    ]
    assert site.values() == [1, 2, 5]


def test_a_broken_file_that_is_taken_away_fails_no_more_runs(site):
    assert site.write("a.csv", b"\x89PNG\r\n\x1a\n" + bytes(range(256))).run().has_errors
    site.path("a.csv").unlink()
    assert not site.run().has_errors


def test_rows_that_an_edit_takes_out_are_superseded_and_can_come_back(site):
    original = log(ramp(0, 6))
    site.write("a.csv", original).run()
    site.write("a.csv", log([(1, 1), (2, 2), (4, 4)])).run()
    assert site.values() == [0, 1, 2, 4, 5]  # a shorter span alone takes nothing out
    assert site.rows("SELECT value, reason FROM superseded_readings") == [(3, "edited")]
    site.write("a.csv", original).run()
    assert site.values() == [0, 1, 2, 3, 4, 5]


def test_a_gauge_that_goes_on_in_another_unit_is_an_error_until_its_header_is_mended(site):
    site.configure(more=caisson('role = "air_pressure", columns = ["AP1"], unit = "kPa"'))
    site.write("a.csv", log([(0, 200)], "Time,AP1 (kPa)"))
    assert site.write("b.csv", log([(1, 201)], "Time,AP1 (bar)")).run().has_errors
    site.write("b.csv", log([(1, 201)], "Time,AP1 (kPa)")).run()
    assert site.rows("SELECT value, flag FROM readings ORDER BY time") == [(200, 1), (201, 1)]
    assert site.rows("SELECT severity, code FROM problems") == [("note", "edit_dropped_readings")]


def test_a_misfiled_log_is_named_and_can_be_withdrawn(site):
    other = '[[source]]\nid = "t"\nfiles = "t.csv"'
    site.configure(more=other)
    site.write("a.csv", log([(0, 1)])).write("b.csv", log([(1, 50)])).run()
    site.path("b.csv").rename(site.folder / "t.csv")
    key = site.summary().partition("does not belong to ")[2].splitlines()[0]
    site.configure(key, more=other)
    site.run()
    assert site.rows("SELECT source_id, value FROM readings ORDER BY ALL") == [("s", 1), ("t", 50)]
    assert site.rows("SELECT severity, code FROM problems") == [("note", "file_withdrawn")]
