"""Archives, JSON lines, TDMS and files that are named and refused. All readings are simulated."""

import gzip
import io
import random
import zipfile

import numpy as np
import polars as pl
import pytest
from log_files import at, read
from nptdms import ChannelObject, TdmsWriter

from kentledge.schemas.errors import InputError
from kentledge.schemas.findings import files as codes
from kentledge.transforms.readers.formats.parquet import parquet_lines

TEN, ELEVEN = at("2025-09-13 10:00"), at("2025-09-13 11:00")


def zipped(method=zipfile.ZIP_DEFLATED, **files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def test_every_log_in_an_archive_is_read():
    found = read(zipped(b=f"Time,A\n{ELEVEN},2\nx\n", a=f"Time,A\n{TEN},1\n", c="%PDF-1.4"))
    assert found.readings == {"A": [(TEN, 1), (ELEVEN, 2)]}
    assert found.rejects == {3: "no time stamp that can be read (member 'b')"}
    assert found.reader.notes == [
        codes.PART_PASSED_OVER(part="member", name="c", cause="this is a PDF document, not a table")
    ]
    found = read(gzip.compress(f"Time;수압\n{TEN};1,5\n".encode("cp949")))
    assert (found.values, found.reader.format) == ({"수압": [1.5]}, "CSV in gzip")


def test_members_of_two_loggers_are_kept_apart():
    files = {f"f{n}": f"Logger,PZ-{n}\nTime,A\n{TEN},{n}\n" for n in (1, 2)}
    assert read(zipped(**files)).values == {"A": [1], "PZ-2 A": [2]}


LOG = f"Time,A\n{TEN},1\n".encode()
REFUSED = {
    "unpacks to more than": lambda: gzip.compress(b"\n" * (40 << 20)),
    "the limit for its size": lambda: zipped(a="\n" * (40 << 20)),
    "the limit is 1,000": lambda: zipped(**{f"f{n}": "" for n in range(1001)}),
    "cut short": lambda: gzip.compress(LOG)[:-9],
    "within an archive": lambda: zipped(a=gzip.compress(LOG)),
    "not deflated": lambda: zipped(zipfile.ZIP_BZIP2, a=LOG),
    "both hold 'A'": lambda: zipped(a=LOG, b=LOG.replace(b",1", b",2")),
    "JSON document": lambda: b'[\n {"time": "2025-09-13T10:00", "A": 1}\n]\n',
    "HDF5": lambda: b"\x89HDF\r\n\x1a\n",
    "not a TDMS file": lambda: b"TDSm" + b"\x0e\0\0\0" + b"\x07" * 90,
    "binary file": lambda: random.Random(1).randbytes(5000),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals(cause):
    with pytest.raises(InputError, match=cause):
        read(REFUSED[cause]())


def test_json_lines_with_keys_that_come_and_go():
    found = read(
        '{"ts": "2025-09-13T10:00:00+09:00", "vw": {"hz": 1.250}}\n\n'
        '{"T": NaN, "ts": "2025-09-13T11:00:00+09:00", "vw": {"hz": 2}}\n{"ts": "2025-'
    )
    assert found.readings == {
        "vw.hz": [(TEN, 1.25), (ELEVEN, 2)],
        "T": [(TEN, None), (ELEVEN, None)],
    }
    assert (found.lines, found.offsets, list(found.rejects)) == ([1, 3], [9 * 3600] * 2, [4])


def test_long_json_lines_with_unix_time():
    text = "".join(f'{{"time": 1757757600, "sensor": "{s}", "value": 1.5}}\n' for s in "AB")
    assert read(text).readings == {"A": [(TEN, 1.5)], "B": [(TEN, 1.5)]}


def test_tdms_waveforms_and_channels_of_times():
    wave = {"wf_start_time": np.datetime64(TEN), "wf_increment": 3600.0, "unit_string": "kN"}
    data = io.BytesIO()
    with TdmsWriter(data) as writer:
        writer.write_segment([ChannelObject("jack", "Load", np.float32([0.1, 2]), wave)])
        writer.write_segment([ChannelObject("dials", "When", np.array([TEN], "datetime64[us]"))])
        writer.write_segment([ChannelObject("dials", "Dial", np.int16([7]))])
        writer.write_segment([ChannelObject("settings", "Gain", np.float64([1, 2]))])
    found = read(data.getvalue())
    assert found.readings == {"Load": [(TEN, 0.1), (ELEVEN, 2)], "Dial": [(TEN, 7)]}
    assert (found.units["Load"], set(found.offsets)) == ("kN", {0})
    assert "group 'settings' was passed over" in found.reader.notes[0].text()


@pytest.mark.parametrize("kind", [pl.String, pl.Categorical])
def test_a_long_text_repeated_down_a_parquet_file_is_refused(kind):
    data = io.BytesIO()
    text = pl.Series("text", ["x" * 32_000], kind).gather([0] * 2000)
    text.to_frame().with_columns(time=TEN, A=1.5).write_parquet(data)
    for reader in (read, lambda content: parquet_lines(content, "sheet")):
        with pytest.raises(InputError, match="a long text that is repeated"):
            reader(data.getvalue())


def mond(*rows):
    head = '"GROUP","MOND"\n"HEADING","LOCA_ID","MOND_DTIM","MOND_REF","MOND_RDNG"\n'
    return head + "".join('"DATA","BH1","{}","{}","{}"\n'.format(*row) for row in rows)


def test_mond_ref_names_a_channel_only_where_it_tells_rows_apart():
    found = read(mond((TEN, "a", 1), (TEN, "b", 2), (ELEVEN, "a", 3), (ELEVEN, "b", 4)))
    assert found.values == {"BH1 a": [1, 3], "BH1 b": [2, 4]}
    assert found.reader.doubts[0].kind == codes.AGS_REFERENCES
    found = read(mond((TEN, "1", 1), (ELEVEN, "2", 2)))
    assert (found.values, found.reader.doubts) == ({"BH1": [1, 2]}, [])
