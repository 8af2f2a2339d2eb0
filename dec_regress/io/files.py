"""Opening a file, so that whatever goes wrong is a FileError."""

import lzma
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from dec_regress.io.errors import FileError, damaged
from dec_regress.io.limits import check_limit

FilePath = str | os.PathLike[str]

_DAMAGE = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


@contextmanager
def open_file(path: FilePath) -> Iterator[tuple[str, IO[bytes], int]]:
    """Give a file's name, bytes and size, and turn whatever goes wrong into a FileError."""
    file = Path(os.path.expanduser(path))
    name = file.name or str(file)
    try:
        with file.open("rb") as stream:
            size = os.fstat(stream.fileno()).st_size
            check_limit(name, size, "bytes")
            yield name, stream, size
    except FileNotFoundError as error:
        raise FileError(f"There is no file {file}. Check its name and folder.") from error
    except IsADirectoryError as error:
        raise FileError(f"{file} is a folder. Name the file inside it.") from error
    except (OSError, *_DAMAGE) as error:
        if isinstance(error, OSError) and error.errno:
            raise FileError(f"Cannot read {file}: {error.strerror}. Check the file.") from error
        raise damaged(name, error) from error
