"""A complex with coordinates, as mesh files hold it."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from dec_regress.geometry.cells import Shapes, orientations
from dec_regress.geometry.embedded import check_coordinates
from dec_regress.numerics.notebook import html_table
from dec_regress.topology import Chain, SimplicialComplex


class Mesh:
    """A complex whose vertices have positions. Its simplices of the top dimension are its cells.

    It has no masses yet: pass its complex and coordinates to :class:`WhitneyStructure` or
    :class:`CircumcentricStructure`.

    Parameters
    ----------
    K : SimplicialComplex
        The complex.
    coordinates : array of shape (n_vertices, n_axes)
        The position of each vertex, in the order of ``K.simplices(0)``.
    vertex_data, cell_data : dict of arrays, optional
        By name, a row for each vertex, or for each cell in the order of ``K.simplices(K.dim)``.
    groups : dict of integer arrays, optional
        By name, the simplices of a part of the mesh, such as an inlet.

    Attributes
    ----------
    complex, coordinates, vertex_data, cell_data, groups
        As given.

    Examples
    --------
    >>> K = SimplicialComplex.from_mesh([[0, 1, 2]], n_vertices=4)
    >>> mesh = Mesh(K, [[0, 0], [1, 0], [0, 1], [5, 5]])
    >>> mesh.trimmed()
    Mesh(SimplicialComplex(3 vertices, 3 edges, 1 triangle), 2 axes)
    """

    def __init__(
        self,
        K: SimplicialComplex,
        coordinates: ArrayLike,
        *,
        vertex_data: Mapping[str, ArrayLike] | None = None,
        cell_data: Mapping[str, ArrayLike] | None = None,
        groups: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        if not isinstance(K, SimplicialComplex):
            raise TypeError(
                f"A mesh needs a SimplicialComplex, not a {type(K).__name__}. "
                "For an array of cells, pass SimplicialComplex.from_mesh(cells)."
            )
        self.complex, self.coordinates = K, check_coordinates(coordinates, K)
        self.vertex_data = _with_rows(vertex_data, K.n_simplices(0), "vertices")
        self.cell_data = _with_rows(cell_data, K.n_simplices(K.dim), "cells")
        self.groups = {name: np.asarray(rows) for name, rows in (groups or {}).items()}

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.complex!r}, {self.coordinates.shape[1]} axes)"

    def _repr_html_(self) -> str:
        facts = {
            "lowest coordinates": self.coordinates.min(axis=0),
            "highest coordinates": self.coordinates.max(axis=0),
            "vertex_data": list(self.vertex_data),
            "cell_data": list(self.cell_data),
            "groups": list(self.groups),
        }
        return html_table(self, ((name, fact) for name, fact in facts.items() if len(fact)))

    @cached_property
    def orientation(self) -> Chain:
        """The chain that is ±1 on each cell, such that neighbouring cells turn the same way.

        Cells in the plane or in space turn anticlockwise, and a surface faces outwards. Pair a
        cochain with it to integrate over the mesh. A surface with one side gets a seam.
        """
        return Chain(self.complex, self.complex.dim, orientations(self.complex, self.coordinates))

    def degenerate(self) -> np.ndarray:
        """Return the cells that have no volume."""
        return self.complex.simplices(self.complex.dim)[self._is_flat]

    def non_manifold(self, p: int) -> np.ndarray:
        """Return the p-simplices at which the mesh branches, or is pinched.

        Just below the top dimension those lie in more than two cells. Further down, the cells
        around them fall into pieces that share no side, as at the middle of a bow tie.
        """
        K, m = self.complex, self.complex.dim
        if p >= m:
            return K.simplices(p)[:0]
        if p == m - 1:
            return K.simplices(p)[np.diff(K.boundary(m).indptr) > 2]
        # The nodes of a graph are the pairs (σ, cell) and (σ, side of a cell) around each σ.
        inside = sparse.eye_array(K.n_simplices(p), format="csr")
        for q in range(p + 1, m):
            inside = inside @ abs(K.boundary(q))
        sides = inside.tocoo()
        links = abs(K.boundary(m))[sides.col].tocoo()
        pairs = sides.row[links.row].astype(np.int64) * K.n_simplices(m) + links.col
        nodes = sides.nnz + np.unique(pairs, return_inverse=True)[1]
        size = nodes.max(initial=sides.nnz) + 1
        graph = sparse.coo_array((links.data, (links.row, nodes)), (size, size))
        pieces = connected_components(graph, directed=False)[1][links.row]
        owners = sides.row[links.row][np.unique(pieces, return_index=True)[1]]
        return K.simplices(p)[np.bincount(owners, minlength=K.n_simplices(p)) > 1]

    def trimmed(self) -> "Mesh":
        """Return the mesh of the cells that have volume, with its vertices numbered afresh.

        Unused vertices and loose edges go. A degenerate cell that goes leaves a slit.
        """
        K, kept = self.complex, ~self._is_flat
        if not kept.any():
            raise ValueError("No cell of this mesh has any volume.")
        used, cells = np.unique(K.positions(K.dim)[kept], return_inverse=True)
        names = K.simplices(0)[used, 0]
        return Mesh(
            SimplicialComplex.from_mesh(cells.reshape(-1, K.dim + 1)),
            self.coordinates[used],
            vertex_data={name: rows[used] for name, rows in self.vertex_data.items()},
            cell_data={name: rows[kept] for name, rows in self.cell_data.items()},
            groups={
                name: np.searchsorted(names, rows[np.isin(rows, names).all(axis=1)])
                for name, rows in self.groups.items()
            },
        )

    @cached_property
    def _is_flat(self) -> np.ndarray:
        return Shapes.of(self.complex, self.coordinates, self.complex.dim).is_flat


def _with_rows(data: Mapping[str, Any] | None, n: int, what: str) -> dict[str, np.ndarray]:
    arrays = {name: np.asarray(rows) for name, rows in (data or {}).items()}
    for name, rows in arrays.items():
        if rows.shape[:1] != (n,):
            raise ValueError(f"{name!r} needs a row for each of {n:,} {what}, not {rows.shape}.")
    return arrays
