"""A source that is renamed or removed. The expected values are those in the logs."""

import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sites import caisson, log

from kentledge.flows.sites.input_files import find_files, is_matched

pytestmark = pytest.mark.system  # each test makes several runs


def sources(site, *entries):
    text = "".join(
        f'[[source]]\nid = "{i}"\nfiles = "{files}"\n{more}\n' for i, files, more in entries
    )
    (site.folder / "site.toml").write_text(f'name = "Test"\ntimezone = "UTC"\n{text}')
    return site


def stored(site):
    return site.rows("SELECT source_id, value FROM readings ORDER BY ALL")


@pytest.mark.parametrize("folder", ["logs", "east"])
def test_a_new_id_on_the_same_files_takes_over_the_readings(site, folder):
    site.write("old.csv", log([(0, 1)])).write("a.csv", log([(1, 2)]) + "cut\n").run()
    site.path("old.csv").unlink()
    (site.folder / "logs").rename(site.folder / folder)
    sources(site, ("t", f"{folder}/*", "")).run()
    assert stored(site) == [("t", 1), ("t", 2)]
    assert site.rows("SELECT step, line FROM rejects") == [("source:t", 3)]
    assert not site.run().has_changed


def test_two_ids_may_change_places(site):
    site.write("a.csv", log([(0, 1)])).write("b.csv", log([(0, 2)]))
    sources(site, ("a", "logs/a*", ""), ("b", "logs/b*", "")).run()
    sources(site, ("b", "logs/a*", ""), ("a", "logs/b*", "")).run()
    assert stored(site) == [("a", 2), ("b", 1)]


@pytest.mark.parametrize(
    ("key", "expected"), [('"s"', [("t", 1), ("t", 2)]), ("false", [("s", 1), ("t", 2)])]
)
def test_a_doubtful_rename_is_refused_until_it_is_declared(site, kentledge, key, expected):
    site.write("a.csv", log([(0, 1)])).run()
    site.path("a.csv").unlink()
    sources(site.write("b.csv", log([(1, 2)])), ("t", "logs/*", ""))
    finished = kentledge("run", site.folder, "--direct")
    assert (finished.status, 'renamed_from = "s"' in finished.err) == (2, True)
    sources(site, ("t", "logs/*", f"renamed_from = {key}")).run()
    assert stored(site) == expected
    assert not site.run().has_changed


@pytest.mark.parametrize("is_split", [True, False])
def test_splitting_or_joining_sources_is_refused(site, kentledge, is_split):
    layouts = [[("all", "logs/*", "")], [("a", "logs/a*", ""), ("b", "logs/b*", "")]]
    first, second = layouts if is_split else reversed(layouts)
    sources(site.write("a.csv", log([(0, 1)])).write("b.csv", log([(1, 2)])), *first).run()
    finished = kentledge("run", sources(site, *second).folder, "--direct")
    assert (finished.status, "renamed_from" in finished.err, site.values()) == (2, True, [1, 2])


def test_a_removed_source_keeps_its_readings_and_loses_its_roles(site):
    site.configure(more=caisson('role = "depth", columns = ["A"], unit = "m"'))
    site.write("a.csv", log([(0, 1)])).run()
    assert site.rows("SELECT caisson_id, role FROM channels") == [("C", "depth")]
    sources(site).run()
    assert (stored(site), site.rows("FROM engineering_readings")) == ([("s", 1)], [])
    assert site.rows("SELECT caisson_id, role FROM sensor_health") == [(None, None)]


@given(st.lists(st.sampled_from(["*", "**", "a", "B*", "*.csv", "."]), min_size=1, max_size=4))
def test_a_recorded_path_is_matched_as_the_file_would_be_found(tmp_path_factory, steps):
    folder, paths = tmp_path_factory.mktemp("tree"), ["x.csv", "a/b.csv", "a/a/y", "b1/a/z.CSV"]
    for path in paths:
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).touch()
    patterns = ["/".join(steps)]
    assert {p for p in paths if is_matched(p, patterns)} == set(find_files(folder, patterns))
    shutil.rmtree(folder)
