"""Gmsh and VTK files, through meshio's readers."""

import os
import re
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType
from typing import Any

from dec_regress.io.errors import FileError
from dec_regress.io.files import FilePath
from dec_regress.io.mesh._surface import decoded

READERS = {".msh": "gmsh", ".vtu": "vtu", ".vtk": "vtk"}


def read_by_meshio(meshio: ModuleType, path: FilePath, data: bytes, notes: list[str]) -> Any:
    """Return the ``meshio.Mesh`` of a file, given its bytes too."""
    file = Path(os.path.expanduser(path))
    # meshio.read would print its errors and end the process, so the format's reader is called.
    kind = READERS[file.suffix.lower()]
    read = getattr(meshio, kind).read
    try:
        return _read_gmsh(read, data, notes) if kind == "gmsh" else read(str(file))
    except Exception as error:  # another library's parser may raise anything on damaged bytes
        form = "version 2.2" if kind == "gmsh" else "a .vtu file, uncompressed or with zlib"
        raise FileError(
            f"{file.name} is damaged, cut short or in a form that meshio cannot read "
            f"({str(error)[:120] or type(error).__name__}). Export it again, as {form}."
        ) from error


def _read_gmsh(read: Any, data: bytes, notes: list[str]) -> Any:
    if not re.match(rb"\$\w+\r?\n", data):  # text with a byte-order mark, or other line ends
        data = decoded(data).lstrip().encode()
    # meshio would take what there is of a file that was cut short.
    if not re.search(rb"\$End\w+\s*\Z", data[-1000:]):
        raise ValueError("its last line is not $End…")
    with TemporaryDirectory() as folder:
        copy = Path(folder) / "mesh.msh"
        copy.write_bytes(data)
        try:
            return read(copy)
        except ValueError as error:
            if "gmsh:physical" not in str(error):
                raise
        notes.append("has cells in no physical group, so its groups are lost. Unset Mesh.SaveAll.")
        copy.write_bytes(re.sub(rb"(?s)\$Entities.*?\$EndEntities\s*", b"", data, count=1))
        return read(copy)
