"""The zip that holds a saved object: JSON and .npy members, with a version and size limits."""

import hashlib
import json
import math
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from dec_regress import __version__
from dec_regress.io.errors import FileError, damaged, parsing
from dec_regress.io.files import FilePath, open_file
from dec_regress.io.limits import LIMITS, check_limit

FORMAT, VERSION = "dec-regress", 2
_HEADER = "format.json"
# Floating-point numbers hardly shrink, so a higher level costs time and gains a few percent.
_COMPRESSION_LEVEL = 1


class ArchiveWriter:
    """Writes members, each distinct array once. The same content gives the same bytes."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._zip, self._size = archive, 0
        self._names: dict[tuple[Any, ...], str] = {}
        self.json(_HEADER, {"format": FORMAT, "version": VERSION, "release": __version__})

    def json(self, name: str, value: Any) -> None:
        content = json.dumps(value, allow_nan=False, separators=(",", ":")).encode()
        self._count(len(content), is_json=True)
        with self._zip.open(name, "w") as member:
            member.write(content)

    def array(self, values: np.ndarray) -> str:
        """Return the name of the member that holds an array."""
        self._count(values.nbytes + npy.ARRAY_ALIGN * 4)
        digest = hashlib.sha256(values.ravel(order="A").view(np.uint8).data).digest()
        key = values.dtype.str, values.shape, np.isfortran(values), digest
        if key not in self._names:
            self._names[key] = f"arrays/{len(self._names)}.npy"
            with self._zip.open(self._names[key], "w", force_zip64=True) as member:
                npy.write_array(member, values, version=(1, 0), allow_pickle=False)
        return self._names[key]

    def _count(self, size: int, *, is_json: bool = False) -> None:
        self._size += size
        if (
            self._size > LIMITS["bytes to unpack"]
            or is_json * size > LIMITS["bytes of JSON or XML"]
        ):
            raise FileError(
                f"At over {self._size:,} bytes this is past the limit of what can be loaded again. "
                "Fit fewer rows or columns, or give the table as a sparse array."
            )


class ArchiveReader:
    """Reads members, after checking the version, and never more bytes than the limits allow."""

    def __init__(self, archive: zipfile.ZipFile, name: str) -> None:
        self._zip, self.name, self._size = archive, name, 0
        check_limit(name, sum(info.file_size for info in archive.infolist()), "bytes to unpack")
        header = self.json(_HEADER) if _HEADER in archive.namelist() else {}
        if header.get("format") != FORMAT:
            raise _foreign(name)
        self.release, version = header["release"], header["version"]
        if type(version) is not int or version < 1:
            raise damaged(name, f"its format is given as {version!r}")
        if version > VERSION:
            raise self.too_new(f"is in format {version}")
        self.version = version

    def too_new(self, finding: str) -> FileError:
        """Make the error for something that only a later release can have written."""
        return FileError(
            f"{self.name} {finding}, which dec-regress {__version__} cannot read: it was saved by "
            f"{self.release}. Upgrade dec-regress to that release or a later one."
        )

    def json(self, name: str) -> Any:
        check_limit(self.name, self._zip.getinfo(name).file_size, "bytes of JSON or XML")
        with self._open(name) as member:
            return json.load(member)

    def array(self, name: str) -> np.ndarray:
        with self._open(name) as member:
            # numpy would first allocate whatever the header claims.
            npy.read_magic(member)
            shape, _, dtype = npy.read_array_header_1_0(member)
            if (
                member.tell() + math.prod(shape) * dtype.itemsize
                != self._zip.getinfo(name).file_size
            ):
                raise damaged(self.name, f"{name} is not a plain array of the size that it states")
            member.seek(0)
            return npy.read_array(member, allow_pickle=False)

    def _open(self, name: str) -> IO[bytes]:
        self._size += self._zip.getinfo(name).file_size
        check_limit(self.name, self._size, "bytes to unpack")
        return self._zip.open(name)


@contextmanager
def write_archive(path: Path) -> Iterator[ArchiveWriter]:
    """Create an archive."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=_COMPRESSION_LEVEL) as file:
        yield ArchiveWriter(file)


@contextmanager
def read_archive(path: FilePath) -> Iterator[ArchiveReader]:
    """Open an archive, and turn whatever goes wrong in reading it into a FileError."""
    with open_file(path) as (name, stream, _):
        if not b"PK".startswith(stream.read(2)):
            raise _foreign(name)
        with parsing(name), zipfile.ZipFile(stream) as file:
            yield ArchiveReader(file, name)


def _foreign(name: str) -> FileError:
    return FileError(f"{name} was not saved by dec-regress. Name the file of a saved model.")
