"""From a mesh file to a complex with coordinates."""

import warnings
from pathlib import Path
from types import ModuleType
from typing import Any

from dec_regress.geometry import Mesh
from dec_regress.geometry.cells import named
from dec_regress.io.errors import FileError, import_extra, listed, parsing
from dec_regress.io.files import FilePath, open_file
from dec_regress.io.mesh._assembly import assembled
from dec_regress.io.mesh._meshio import READERS, read_by_meshio
from dec_regress.io.mesh._obj import parse_obj
from dec_regress.io.mesh._off import parse_off
from dec_regress.io.mesh._ply import parse_ply
from dec_regress.io.mesh._stl import parse_stl

_PARSERS = {".obj": parse_obj, ".off": parse_off, ".ply": parse_ply, ".stl": parse_stl}
_KINDS = {1: "vertex", 2: "line", 3: "triangle"}


def read_mesh(path: FilePath) -> Mesh:
    r"""Read a mesh of triangles or tetrahedra. This needs the extra ``[mesh]``.

    Vertex i is the file's i-th vertex, whether or not a cell uses it. Quads and other polygons
    are cut into triangles. An STL file has no vertices of its own, so the corners that coincide
    are merged. Warnings name the cells that are degenerate, and where the mesh is not a manifold.

    Parameters
    ----------
    path : path
        An OBJ, OFF, PLY, STL, Gmsh (.msh), VTU or VTK file, as text or binary.

    Returns
    -------
    Mesh
        It has ``complex`` and ``coordinates``, the file's ``vertex_data`` and ``cell_data``, and
        Gmsh's physical ``groups``.

    Raises
    ------
    FileError
        If the file is damaged, or has cells such as hexahedra.

    Examples
    --------
    >>> path = getfixture("tmp_path") / "square.obj"
    >>> _ = path.write_text("v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nf 1 2 3 4\n")
    >>> read_mesh(path)
    Mesh(SimplicialComplex(4 vertices, 5 edges, 2 triangles), 3 axes)
    """
    suffix = Path(path).suffix.lower()
    with open_file(path) as (name, stream, _):
        if suffix not in _PARSERS | READERS:
            raise FileError(
                f"The name of {name} does not say that it is a mesh. Unpack or convert it to one "
                f"of {listed([*_PARSERS, *READERS])}."
            )
        meshio, data = import_extra("meshio", "mesh", name), stream.read()
    notes: list[str] = []
    if suffix in _PARSERS:
        with parsing(name):
            contents = _parsed(meshio, suffix, data)
    else:
        contents = read_by_meshio(meshio, path, data, notes)
    mesh = assembled(name, contents, notes)
    for note in dict.fromkeys(notes + _faults(mesh)):
        warnings.warn(f"{name} {note}", stacklevel=2)
    return mesh


def _parsed(meshio: ModuleType, suffix: str, data: bytes) -> Any:
    surface = _PARSERS[suffix](data)
    cells = [(_KINDS.get(block.shape[1], "polygon"), block) for block in surface.polygons]
    return meshio.Mesh(surface.points, cells, point_data=surface.vertex_data)


def _faults(mesh: Mesh) -> list[str]:
    notes = []
    if mesh.complex.dim == 0:
        notes.append("has points and no cells. For a point cloud, use a KNNCovering of them.")
    if len(flat := mesh.degenerate()):
        notes.append(f"has degenerate cells, of no volume: {named(flat)}. trimmed() drops them.")
    for p in reversed(range(mesh.complex.dim) if mesh.complex.dim > 1 else ()):
        if len(faulty := mesh.non_manifold(p)):
            notes.append(f"is non-manifold at {named(faulty)}, where it branches or is pinched.")
    return notes
