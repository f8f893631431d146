"""Small files that ask for gigabytes are refused, by the installed command under a 3 GB cap."""

import subprocess
import sys
from pathlib import Path

import pytest
from log_files import at, read
from sites import Site, log
from workbook_files import ods, xls, xlsb, xlsx

from kentledge.schemas.errors import InputError
from kentledge.schemas.site.soil import CptFile
from kentledge.transforms.readers.soundings.files import read_cpt

LONG = "x" * 32_000
MANY = [(row, column, 0) for row in range(50_000) for column in range(4)]
OVERSIZED = {
    "shared.xlsx": lambda: xlsx([LONG], MANY),
    "shared.xlsb": lambda: xlsb([LONG], MANY),
    "shared.xls": lambda: xls([LONG], MANY),
    "fits-in-memory.xlsx": lambda: xlsx([LONG], MANY[:10_000]),
    "far.xlsx": lambda: xlsx(["1"], [(0, 0, 0), (1_048_575, 4000, 0)]),
    "far.xlsb": lambda: xlsb(["1"], [(0, 0, 0), (1_048_575, 4000, 0)]),
    "far.xls": lambda: xls(["1"], [(0, 0, 0), (65_535, 4000, 0)]),
    "far.ods": lambda: ods((1, (1, "1")), (1_000_000, (1, None)), (1, (4000, None), (1, "1"))),
    "many-far.xlsx": lambda: xlsx(["1"], [(0, 0, 0), (4000, 999, 0)], sheets=500),
    "repeated-text.ods": lambda: ods((1000, (200, LONG))),
    "repeated-cells.ods": lambda: ods((1_000_000, (4000, "1"))),
    "repeated-rows.ods": lambda: ods((1_000_000, (5, "1"))),
}
PILE_FILES = """
[[pile]]
id = "P"
diameter = "1 m"
[[load_test]]
id = "T"
pile = "P"
file = "test.xlsx"
[[reported_capacities]]
file = "reported.xlsx"
"""


def capped(*words):
    resource = pytest.importorskip("resource")  # Windows has none

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (3 * 10**9, 3 * 10**9))

    command = [Path(sys.executable).with_name("kentledge"), *words]
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=cap, timeout=300)
    assert "Traceback" not in done.stderr
    return done.returncode, done.stdout + done.stderr


def test_each_format_is_read_where_it_is_of_a_usual_size():
    strings = ["Time", "A", "2025-09-01 10:00", "1.5"]
    cells = [(2, 1, 0), (2, 2, 1), (3, 1, 2), (3, 2, 3)]
    rows = [(1, (1, None), *((1, text) for text in pair)) for pair in (strings[:2], strings[2:])]
    for data in (*(make(strings, cells) for make in (xlsx, xlsb, xls)), ods((2, (1, None)), *rows)):
        found = read(data)
        assert (found.readings, found.lines) == ({"A": [(at(strings[2]), 1.5)]}, [4])


def test_text_out_of_all_proportion_to_the_file_is_refused():
    with pytest.raises(InputError, match=r"more than 8,\d+,\d+ characters"):
        read(xlsx([LONG], MANY[:300]))


@pytest.mark.system
@pytest.mark.parametrize("name", OVERSIZED)
def test_inspect_refuses(name, tmp_path):
    (tmp_path / name).write_bytes(OVERSIZED[name]())
    status, said = capped("inspect", tmp_path / name)
    assert status == 1
    assert name in said
    assert "limit" in said.replace(str(tmp_path), "")


@pytest.mark.system
def test_a_run_refuses_one_as_a_log_a_load_test_and_a_catalogue_and_loads_the_rest(tmp_path):
    site, data = Site(tmp_path, more=PILE_FILES), OVERSIZED["shared.xlsx"]()
    site.write("big.xlsx", data).write("good.csv", log([(0, 1), (10, 2)]))
    for name in ("test.xlsx", "reported.xlsx"):
        (tmp_path / name).write_bytes(data)
    assert capped("run", tmp_path, "--direct")[0] == 1
    refused = "SELECT subject FROM problems WHERE message LIKE '%need more memory%' ORDER BY 1"
    assert site.column(refused) == ["T", "logs/big.xlsx", "reported.xlsx"]
    assert site.values() == [1, 2]
    status, said = capped("interpret", tmp_path / "test.xlsx", "--diameter", "1 m")
    assert (status, "test.xlsx: its cells need more memory" in said) == (1, True)


@pytest.mark.system
def test_deep_nesting_in_site_design_and_coefficient_files(tmp_path):
    deep, design = "[" * 5000 + "]" * 5000, Path(__file__).parents[3] / "examples/rock_socket.toml"
    (tmp_path / "site.toml").write_text(f'name = "S"\nsource = {deep}\n')
    (tmp_path / "c.json").write_text(f'{{"more": {deep}}}')
    for words, expected in (
        (("run", tmp_path, "--direct"), "site.toml, line 2: nested too deeply"),
        (("design", tmp_path / "site.toml"), "site.toml, line 2: nested too deeply"),
        (("design", design, "--calibration", tmp_path / "c.json"), "recursion limit exceeded"),
    ):
        status, said = capped(*words)
        assert (status, expected in said) == (2, True), said


BRO = b"<a><conePenetrometerSurvey><cptResult><values>%b</values></cptResult><parameters/>"
BRO += b"</conePenetrometerSurvey></a>"
SOUNDINGS = {
    "elements": lambda size: BRO % (b"<b/>" * (size // 4)),
    "semicolons": lambda size: BRO % (b";" * size),
    "lines": lambda size: b"Depth (m),qc (MPa)" + b"\n" * size,
    "records": lambda size: (
        b"#GEFID=1\n#COLUMNINFO=1,m,z,1\n#RECORDSEPARATOR=!\n#EOH=\n" + b"!" * size
    ),
}


@pytest.mark.parametrize("kind", SOUNDINGS)
@pytest.mark.parametrize("size", [4 * 10**6, 60 * 10**6])
def test_a_sounding_of_empty_records_is_refused_at_a_limit(kind, size):
    with pytest.raises(InputError, match="the limit"):
        read_cpt(SOUNDINGS[kind](size), CptFile(file="cpt"))


def test_a_json_key_that_every_member_would_repeat_is_refused():
    members = ",".join(f'"{number}":1' for number in range(9000))
    with pytest.raises(InputError, match="characters in a key; the limit is 10,000"):
        read(f'{{"time":"2025-09-01 10:00","{"k" * 900_000}":{{{members}}}}}\n'.encode())
