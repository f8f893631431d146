import hashlib
import random
import shutil
from datetime import timedelta

import duckdb
import pytest
from sites import Site, log

from kentledge.schemas.tables.base import all_tables
from kentledge.schemas.tables.ledger import Problems
from kentledge.warehouse import definitions, snapshot
from kentledge.warehouse.draft import open_draft
from kentledge.warehouse.layout import Layout
from kentledge.warehouse.storage import cleanup, source_parts


def contents(folder):
    files = [path for path in folder.rglob("*") if path.is_file()]
    return {path: hashlib.sha256(path.read_bytes()).hexdigest() for path in files}


def database(site):
    return site.folder / "warehouse" / "kentledge.duckdb"


def change(site, statement):
    with duckdb.connect(database(site)) as connection:
        connection.execute(statement)


def test_running_twice_changes_nothing(site):
    site.write("a.csv", log([(0, 1)])).run()
    before = contents(site.folder)
    assert not site.run().has_changed
    assert contents(site.folder) == before


def test_a_reading_is_traced_to_its_file_run_and_site_file(site):
    site.write("a.csv", log([(0, 1)])).run()
    trace = """SELECT path, line, product_version IS NOT NULL, text FROM readings JOIN files f
        USING (file_id) JOIN runs r ON r.run_id = f.run_id JOIN site_files USING (site_file_hash)"""
    assert site.rows(trace) == [("logs/a.csv", 2, True, (site.folder / "site.toml").read_text())]


def test_an_open_connection_blocks_nothing_and_keeps_its_answers(site):
    site.write("a.csv", log([(0, 1)])).run()
    for is_read_only, count in ((True, 1), (False, 2)):
        with duckdb.connect(database(site), read_only=is_read_only) as analyst:
            site.append("a.csv", log([(count, 1)]).partition("\n")[2]).run()
            assert analyst.sql("SELECT count(value) FROM readings").fetchall() == [(count,)]
            assert len(site.values()) == count + 1


@pytest.mark.parametrize("name", ["moved", "it's [a] x=1 현장"])
def test_a_moved_site_answers_at_once(site, tmp_path, name):
    site.write("a.csv", log([(0, 1)])).run()
    site.folder = site.folder.rename(tmp_path / name)
    assert site.values() == [1]
    with duckdb.connect(database(site), read_only=True) as analyst:
        assert analyst.sql("SELECT value FROM readings").fetchall() == [(1,)]


def test_a_copy_and_its_original_go_their_own_ways(site, tmp_path):
    site.write("a.csv", log([(0, 1)])).run()
    copy = Site(shutil.copytree(site.folder, tmp_path / "copy", copy_function=shutil.copy))
    copy.write("b.csv", log([(1, 2)])).run()
    assert site.values() == [1]
    shutil.rmtree(site.folder)
    assert copy.values() == [1, 2]


def test_a_newer_format_is_refused_untouched(site, kentledge):
    site.write("a.csv", log([(0, 1)])).run()
    change(site, "UPDATE meta SET value = '99' WHERE key = 'format_version'")
    before = contents(site.write("b.csv", log([(1, 2)])).folder)
    for words in (["run", site.folder], ["sql", site.folder, "FROM runs"], ["status", site.folder]):
        finished = kentledge(*words)
        assert finished.status == 2
        assert "format 99" in finished.err
    assert contents(site.folder) == before


def test_an_older_warehouse_is_migrated_and_completed(site, monkeypatch):
    site.write("a.csv", log([(0, 1)])).run()
    change(
        site,
        "DROP TABLE alarms; ALTER TABLE files DROP note; ALTER TABLE runs RENAME status TO state;"
        "UPDATE meta SET value = 'older' WHERE key IN ('definitions', 'settings')",
    )
    now = definitions.FORMAT_VERSION

    def rename(connection):
        connection.execute("ALTER TABLE runs RENAME state TO status")

    monkeypatch.setattr(definitions, "MIGRATIONS", {now: rename})
    for module in (definitions, snapshot):
        monkeypatch.setattr(module, "FORMAT_VERSION", now + 1)
    site.write("b.csv", log([(1, 2)])).run()
    assert site.values() == [1, 2]
    assert site.column("SELECT status FROM runs") == ["done", "done"]
    assert site.rows("SELECT count(*) FROM alarms, (SELECT note FROM files)") == [(0,)]


def test_lost_parts_stop_the_run_rather_than_shrink_the_record(site, kentledge):
    site.write("a.csv", log([(0, 1)])).run()
    shutil.rmtree(site.folder / "warehouse" / "parts")
    finished = kentledge("run", site.folder, "--direct")
    assert finished.status == 1
    assert "parts are missing" in finished.err


@pytest.mark.system
def test_small_parts_are_compacted_and_replaced_ones_expire(site, monkeypatch):
    monkeypatch.setattr(source_parts, "TAIL_CELLS", 0)
    monkeypatch.setattr(cleanup, "RETENTION", timedelta())
    site.write("a.csv", "Time,A\n")
    for day in range(12):
        site.append("a.csv", log([(1440 * day, day)]).partition("\n")[2]).run()
    assert site.values() == list(range(12))
    (live,), (retired,) = (
        site.column(f"SELECT count(*) FROM {t}") for t in ("parts", "retired_parts")
    )
    assert live <= 4
    assert len(list((site.folder / "warehouse" / "parts").iterdir())) <= live + retired + 4 <= 12


def test_every_table_view_and_column_has_its_comment(site, with_comments):
    site.run()
    own = "WHERE database_name = 'kentledge' AND schema_name = 'main'"
    columns = site.rows(f"SELECT table_name, column_name, comment FROM duckdb_columns() {own}")
    assert {table for table, _, _ in columns} > set(all_tables())
    assert [column for column in columns if not column[2]] == []


def test_a_step_replaces_its_own_rows_and_an_unchanged_row_keeps_its_run(tmp_path):
    layout, chance = Layout(tmp_path), random.Random(0)
    layout.folder.mkdir()
    expected = {"a": {}, "b": {}}
    with open_draft(layout) as draft:
        for run_id in range(40):
            step = chance.choice("ab")
            before = expected[step]
            names = list(before)[: chance.randint(0, len(before))]
            names += chance.sample([n for n in "uvwxyz" if n not in names], min(6 - len(names), 2))
            rows = [
                {"severity": "warning", "subject": name, "message": "", "code": "c"}
                for name in names
            ]
            draft.replace_step(step, {Problems: Problems.frame(rows)}, run_id)
            expected[step] = {name: before.get(name, run_id) for name in names}
            for name, runs in expected.items():
                stored = draft.traced(Problems).filter(step=name)
                assert stored.select("subject", "run_id").rows() == list(runs.items())
