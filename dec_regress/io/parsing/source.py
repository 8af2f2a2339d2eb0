"""Opening a file by what it holds, whatever its name, within the limits."""

import bz2
import gzip
import io
import lzma
import re
import shutil
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import IO, Any

from dec_regress.io.errors import FileError, listed, parsing
from dec_regress.io.files import FilePath, open_file
from dec_regress.io.limits import check_limit

_BLOCK = 2**16
_PACKERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_FORMATS = {
    "hdf5": rb"\x89HDF\r\n",
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "json": rb'(\xef\xbb\xbf|\xff\xfe)?[\s\0]*\{[\s\0]*["}]',
}
_FOREIGN = {
    rb"\xd0\xcf\x11\xe0": "an old or password-protected Excel file. Save it as plain .xlsx or CSV",
    rb"(RD[XA][23]\n|X\n\0\0\0)": "an R data file. Write the table from R with write.csv",
    rb"version https://git-lfs": "only a Git LFS pointer. Fetch the file with: git lfs pull",
    rb"(?i)\s*<(!doctype|html|\?xml)": "a web page or XML. Download or export the table itself",
}


@dataclass(frozen=True)
class Source:
    """Unpacked bytes, which are "text", "json", "hdf5" or "xlsx"; the last two can seek."""

    name: str
    format: str
    stream: IO[bytes]
    start: bytes


class _Metered(io.RawIOBase):
    """A stream that has been peeked at, and that may not grow past a limit."""

    def __init__(self, name: str, start: bytes, rest: IO[bytes], limit: str) -> None:
        self._name, self._start, self._rest, self._limit = name, io.BytesIO(start), rest, limit
        self._count = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._start.read(len(buffer)) or self._rest.read(len(buffer))
        self._count += len(data)
        check_limit(self._name, self._count, self._limit)
        buffer[: len(data)] = data
        return len(data)


@contextmanager
def open_source(path: FilePath) -> Iterator[Source]:
    """Open a file or pipe, and unpack it."""
    with open_file(path) as (name, stream, size), ExitStack() as stack:
        yield _identify(name, stream, size, stack, depth=0)


def _identify(name: str, stream: IO[bytes], size: int, stack: ExitStack, depth: int) -> Source:
    start = stream.read(_BLOCK)
    if depth > 2:
        raise FileError(f"{name} is an archive within archives. Unpack it first.")
    for pattern, advice in _FOREIGN.items():
        if re.match(pattern, start):
            raise FileError(f"{name} is {advice}.")
    for pattern, unpack in _PACKERS.items():
        if re.match(pattern, start):
            inner = stack.enter_context(unpack(_resumed(name, start, stream, "bytes")))
            return _identify(name, inner, 0, stack, depth + 1)
    form = next((form for form, pattern in _FORMATS.items() if re.match(pattern, start)), "text")
    if form in ("text", "json"):
        limit = "bytes" if form == "text" else "bytes of JSON or XML"
        check_limit(name, size, limit)
        return Source(name, form, _resumed(name, start, stream, limit), start)
    if depth or not stream.seekable():
        check_limit(name, size, "bytes to unpack")
        copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        shutil.copyfileobj(_resumed(name, start, stream, "bytes to unpack"), copy)
        stream = copy
    stream.seek(0)
    if form == "hdf5":
        return Source(name, form, stream, start)
    with parsing(name):
        archive = stack.enter_context(zipfile.ZipFile(stream))
        if "xl/workbook.xml" in archive.namelist():
            unpacked = sum(member.file_size for member in archive.infolist())
            check_limit(name, unpacked, "bytes of JSON or XML")
            return Source(name, "xlsx", stream, start)
        member = _table_member(name, archive)
        check_limit(name, member.file_size, "bytes")
        inner = stack.enter_context(archive.open(member))
    return _identify(name, inner, member.file_size, stack, depth + 1)


def _resumed(name: str, start: bytes, stream: IO[bytes], limit: str) -> IO[bytes]:
    return io.BufferedReader(_Metered(name, start, stream, limit), _BLOCK)


def _table_member(name: str, archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    """Pick the table in a QIIME 2 artifact's data folder, or the only file of a plain zip."""
    names = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
    payload = [n for n in names if re.fullmatch(r"[^/]+/data/.+", n)]
    tables = [n for n in payload if re.fullmatch(r"[^/]+/data/[^/]+\.(biom|tsv)", n)]
    if len(found := tables or names) != 1:
        shown = listed((n.rpartition("/")[2] for n in payload or names), 4) or "nothing"
        raise FileError(
            f"{name} is an archive that holds {shown}, not one table. Give a QIIME 2 "
            "FeatureTable or DistanceMatrix, or save the table as CSV or xlsx."
        )
    member = archive.getinfo(found[0])
    if member.flag_bits & 1:
        raise FileError(f"{name} is protected by a password. Unpack it first.")
    return member
