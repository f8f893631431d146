"""A workbook's sheets as lines of text, so that they are read as any other table is."""

import io
import json
import signal
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass

from kentledge.schemas import processes
from kentledge.schemas.errors import InputError, KentledgeError
from kentledge.transforms.readers.limits import LARGEST_UNPACKED_WORKBOOK_BYTES, WorkbookLimits
from kentledge.transforms.readers.text.decoding import Chunk
from kentledge.transforms.readers.text.records import CELL_SEPARATOR

_SIGNATURES = {b"PK\x03\x04": "xlsx", b"\xd0\xcf\x11\xe0": "xls"}
_PROCESS = "kentledge.transforms.readers.formats.workbook_process"


@dataclass(frozen=True)
class Worksheet:
    name: str
    data: bytes

    def chunks(self, offset: int = 0, lines_before: int = 0) -> Iterator[Chunk]:
        yield Chunk(self.data, 1, self.data.count(b"\n"), len(self.data))


def workbook_format(head: bytes) -> str | None:
    return _SIGNATURES.get(head[:4])


def read_worksheets(data: bytes, file: str, wanted: str | None) -> list[Worksheet]:
    """The sheet that is wanted; else all that are visible and not empty."""
    if workbook_format(data) == "xlsx":
        _check_unpacked(data, file)
    request = json.dumps({"sheet": wanted, "separator": CELL_SEPARATOR}).encode()
    ended = processes.answer_of(_PROCESS, request + b"\n" + data)
    if ended.returncode:
        raise _failure(ended, file, WorkbookLimits.of(len(data)))
    output = io.BytesIO(ended.stdout)
    answer = json.loads(output.readline())
    if "damage" in answer:
        raise _unreadable(file, answer["damage"])
    if "refusal" in answer:
        raise InputError(file, answer["refusal"])
    return [Worksheet(name, output.read(size)) for name, size in answer["sheets"]]


def _failure(
    ended: subprocess.CompletedProcess[bytes], file: str, limits: WorkbookLimits
) -> KentledgeError:
    if b"memory allocation of" in ended.stderr:  # what Rust writes before it aborts
        return InputError(file, limits.lack_of_memory)
    if sys.platform != "win32" and ended.returncode == -signal.SIGXCPU:
        cause = f"reading it takes more than {limits.processor_s} s"
        return InputError(file, f"{cause}, the limit for a workbook of its size")
    last_words = ended.stderr.decode(errors="replace").strip().rpartition("\n")[2][:200]
    cause = f"status {ended.returncode}" + (f": {last_words}" if last_words else "")
    if ended.returncode in (1, -signal.SIGINT, -signal.SIGTERM):
        # It could not start, or was told to stop. The file is not at fault, and is tried again.
        return KentledgeError(f"the process that reads {file} ended with {cause}")
    return _unreadable(file, f"its reader ended with {cause}")


def _unreadable(file: str, cause: object) -> InputError:
    return InputError(
        file, f"not a workbook that can be read ({cause}); it may be damaged, locked or an archive"
    )


def _check_unpacked(data: bytes, file: str) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, OSError, EOFError, RuntimeError, ValueError) as error:
        raise _unreadable(file, error) from None
    if size > LARGEST_UNPACKED_WORKBOOK_BYTES:
        limit = LARGEST_UNPACKED_WORKBOOK_BYTES >> 20
        raise InputError(file, f"unpacks to {size >> 20:,} MiB; the limit is {limit} MiB")
