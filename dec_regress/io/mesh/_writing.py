"""From a mesh and its cochains to a file."""

from collections.abc import Mapping
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from dec_regress.geometry import Mesh, WhitneyStructure
from dec_regress.geometry.cells import Shapes, named
from dec_regress.geometry.embedded import EmbeddedStructure
from dec_regress.io.errors import FileError, import_extra, listed
from dec_regress.io.files import FilePath
from dec_regress.io.output import output_file
from dec_regress.topology import Chain

_SURFACES = {".obj": "obj", ".off": "off", ".ply": "ply", ".stl": "stl"}
_FORMATS = _SURFACES | {".msh": "gmsh22", ".vtu": "vtu", ".vtk": "vtk"}
_KINDS = ("vertex", "line", "triangle", "tetra")


def write_mesh(
    mesh: Mesh | EmbeddedStructure,
    path: FilePath,
    *,
    fields: Mapping[str, Any] | None = None,
    overwrite: bool = False,
) -> None:
    """Write a mesh, whole or not at all, with its cells turned alike. This needs ``[mesh]``.

    Parameters
    ----------
    mesh : Mesh, or a structure with coordinates
        It has up to three axes. Its ``vertex_data`` and ``cell_data`` go into a VTU file only.
    path : path
        Its ending gives the format: .vtu, .vtk or .msh, or for triangles .obj, .off, .ply or .stl.
    fields : dict, optional
        For a VTU file, what ParaView is to show, by name. A 0-chain, or an array with a row for
        each vertex, is written as it is. A chain on the cells becomes a density: its value over
        the cell's volume. A 1-chain becomes the vectors of ``sharp``, and a 2-chain among
        tetrahedra the vectors whose flux it is. To keep a chain exactly, use :func:`save`.
    overwrite : bool
        Whether an earlier file may be replaced.

    Examples
    --------
    >>> import dec_regress as dr
    >>> mesh, path = dr.datasets.make_mesh("square", 1), getfixture("tmp_path") / "flow.vtu"
    >>> g = dr.WhitneyStructure(mesh.complex, mesh.coordinates)
    >>> write_mesh(g, path, fields={"wind": g.flat([3, 4])})
    >>> dr.io.read_mesh(path).vertex_data["wind"][0]
    array([3., 4., 0.])
    """
    if not isinstance(mesh, Mesh | EmbeddedStructure):
        raise TypeError(
            f"The first argument is the mesh, not a {type(mesh).__name__}: "
            "write_mesh(Mesh(K, coordinates), path)."
        )
    plain = mesh if isinstance(mesh, Mesh) else Mesh(mesh.complex, mesh.coordinates)
    K, suffix = plain.complex, Path(path).suffix.lower()
    _check_format(plain, suffix, bool(fields))
    meshio = import_extra("meshio", "mesh", Path(path).name)
    cells = K.positions(K.dim).astype(np.int32)
    if K.dim > 1:
        is_turned = plain.orientation.values < 0
        cells[is_turned, :2] = cells[is_turned, 1::-1]
    at_vertices, on_cells = _data(mesh, plain, fields or {}) if suffix == ".vtu" else ({}, {})
    if suffix == ".msh":
        tags = np.zeros(len(cells), np.int32)  # in no physical group, and all in one entity
        on_cells = {"gmsh:physical": tags, "gmsh:geometrical": tags + 1}
    contents = meshio.Mesh(  # VTK has no Booleans, so they are multiplied into numbers
        _in_space(plain.coordinates),
        [(_KINDS[K.dim], cells)],
        point_data={_as_xml(name): 1 * values for name, values in at_vertices.items()},
        cell_data={_as_xml(name): [1 * values] for name, values in on_cells.items()},
    )
    with output_file(path, overwrite=overwrite) as draft:
        meshio.write(draft, contents, file_format=_FORMATS[suffix])


def _check_format(mesh: Mesh, suffix: str, has_fields: bool) -> None:
    K, n_axes = mesh.complex, mesh.coordinates.shape[1]
    if suffix not in _FORMATS:
        raise FileError(f"The name of a mesh file ends in one of {listed(_FORMATS)}.")
    if has_fields and suffix != ".vtu":
        raise FileError(f"Fields cannot go into a {suffix} file. Write a .vtu file.")
    if suffix in _SURFACES and K.dim != 2:
        raise FileError(f"A {suffix} file holds only triangles. Write a .vtu or a .msh file.")
    if max(K.dim, n_axes) > 3:
        raise FileError(f"A mesh file holds three dimensions, too few for {mesh!r}. Use io.save.")
    for p in range(1, K.dim):
        if len(loose := K.simplices(p)[np.diff(K.boundary(p + 1).indptr) == 0]):
            raise FileError(
                f"The simplices {named(loose)} are in no cell, and would be lost. "
                "Write mesh.trimmed(), or use io.save."
            )


def _data(
    source: Mesh | EmbeddedStructure, mesh: Mesh, fields: Mapping[str, Any]
) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    """Return the arrays at the vertices, and those on the cells."""
    K, X = mesh.complex, mesh.coordinates
    at_vertices, on_cells = dict(mesh.vertex_data), dict(mesh.cell_data)
    for name, field in fields.items():
        chain = field if isinstance(field, Chain) else Chain(K, 0, field)
        if chain.complex != K:
            raise ValueError(f"The field {name!r} lives on another complex: {chain.complex!r}.")
        if chain.degree == 0:
            is_vector = chain is not field and chain.values.shape == X.shape
            at_vertices[name] = _in_space(chain.values) if is_vector else chain.values
        elif chain.degree == K.dim > 1:
            volumes = mesh.orientation.values * Shapes.of(K, X, K.dim).volumes
            on_cells[name] = (chain.values.T / volumes).T
        elif chain.degree == 1:
            g = source if isinstance(source, EmbeddedStructure) else WhitneyStructure(K, X)
            at_vertices[name] = _in_space(g.sharp(chain))
        else:
            at_vertices[name] = _flux_vectors(WhitneyStructure(K, X), chain)
    return at_vertices, on_cells


def _flux_vectors(g: WhitneyStructure, chain: Chain) -> np.ndarray:
    """Return the field B of a 2-form ω in space: B_z = ω(e_x, e_y), and so on in turn."""
    if chain.degree != 2 or chain.values.ndim != 1:
        raise ValueError(f"{chain!r} is neither a density nor one vector field.")
    x, y, z = np.eye(3)
    pairs = (y, z), (z, x), (x, y)
    return np.column_stack([g.sharp(g.interior_product(u, chain)) @ v for u, v in pairs])


def _in_space(vectors: np.ndarray) -> np.ndarray:
    return np.pad(vectors, ((0, 0), (0, 3 - vectors.shape[1])))


def _as_xml(name: str) -> str:
    """Escape a name, which meshio would write into its XML as it stands."""
    return escape(str(name)).encode("ascii", "xmlcharrefreplace").decode()
