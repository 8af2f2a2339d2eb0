"""Simplicial complexes."""

from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from itertools import takewhile
from math import comb
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from dec_regress.numerics.notebook import html_table
from dec_regress.topology import _budget, _graphs, _trees
from dec_regress.topology._arrays import frozen
from dec_regress.topology._labels import number_simplices
from dec_regress.topology._table import SimplexTable
from dec_regress.topology.degrees import check_degree


class SimplicialComplex(SimplexTable):
    """A set of simplices that holds every face of each.

    Vertices may have any hashable labels. A simplex is oriented by the order of its vertices in
    :attr:`labels`, which is sorted if the labels can be compared.

    Parameters
    ----------
    simplices : iterable of iterables, or array of shape (count, p + 1)
        Simplices, with their vertices in any order. Their faces are added.
    max_simplices : int, optional
        The budget for each dimension, ten million by default.

    Examples
    --------
    >>> K = SimplicialComplex.from_simplices([[10, 20, 30], [40, 30], [20, 40]])
    >>> K
    SimplicialComplex(4 vertices, 5 edges, 1 triangle)
    >>> K.betti_numbers()
    (1, 1, 0)
    >>> K.cofaces([20])
    [(10, 20), (20, 30), (20, 40)]
    """

    _edge_weights: np.ndarray | None = None

    def __init__(
        self, simplices: Iterable[Iterable[Hashable]], *, max_simplices: float | None = None
    ) -> None:
        labels, blocks = number_simplices(simplices)
        limit, size = _budget.check_limit(max_simplices), max([0, *(b.shape[1] for b in blocks)])
        for p in range(size):
            _budget.check_budget(comb(size, p + 1), p, limit, "Give smaller simplices.")
        self._start(labels, _trees.read(_trees.plant(blocks)))

    def __getstate__(self) -> dict[str, Any]:
        # gudhi's trees cannot be copied, and all else that is cached is cheaper to build again.
        cached = {
            name for name in vars(self) if isinstance(getattr(type(self), name, 0), cached_property)
        }
        return {name: value for name, value in vars(self).items() if name not in cached} | {
            "_cache": {}
        }

    def _repr_html_(self) -> str:
        counts = takewhile(bool, map(self._describe, range(self._top + 1)))
        return html_table(type(self).__name__, enumerate(counts), ["degree", "simplices"])

    @staticmethod
    def from_simplices(
        simplices: Iterable[Iterable[Hashable]], *, max_simplices: float | None = None
    ) -> "SimplicialComplex":
        """Return the closure of the given simplices."""
        return SimplicialComplex(simplices, max_simplices=max_simplices)

    @staticmethod
    def from_mesh(cells: ArrayLike, *, n_vertices: int | None = None) -> "SimplicialComplex":
        """Return the complex of a mesh, whose vertex i is row i of the mesh's coordinates.

        Parameters
        ----------
        cells : integer array of shape (count, p + 1)
            The corners of each triangle, or tetrahedron, numbered from 0.
        n_vertices : int, optional
            The number of vertices. Those in no cell are kept, so that coordinates line up.
        """
        cells = np.asarray(cells)
        if cells.ndim != 2 or cells.dtype.kind not in "iu" or cells.size == 0:
            raise ValueError(
                f"cells must be an integer array with a row for each cell, not {cells.dtype} of "
                f"shape {cells.shape}. Give the numbers of the corners, not their coordinates."
            )
        n = int(cells.max()) + 1 if n_vertices is None else n_vertices
        if cells.min() < 0 or cells.max() >= n:
            raise ValueError(
                f"Corners are numbered from 0 to {n - 1}, not from {cells.min()} to {cells.max()}."
            )
        used, (rows,) = number_simplices(cells.astype(np.int64))
        return _closure(np.arange(n), _trees.plant([np.arange(n)[:, None], used[rows]]))

    @staticmethod
    def from_networkx(
        graph: Any, max_dim: int = 1, *, weight: str = "weight", max_simplices: float | None = None
    ) -> "SimplicialComplex":
        """Return the clique complex of a graph, with its nodes as labels.

        Parameters
        ----------
        graph : networkx graph
            Directions and loops are ignored, and parallel edges are merged.
        max_dim : int
            Cliques become simplices up to this dimension: 1 keeps the graph, 2 fills triangles.
        weight : str
            The attribute to keep as :attr:`edge_weights`. Parallel edges add; a missing one is 1.
        max_simplices : int, optional
            The budget for each dimension, ten million by default.

        Examples
        --------
        >>> import networkx as nx
        >>> SimplicialComplex.from_networkx(nx.complete_graph("abcd"), max_dim=2)
        SimplicialComplex(4 vertices, 6 edges, 4 triangles)
        """
        labels, edges = _graphs.read_graph(graph)
        rows = [np.arange(len(labels))[:, None], edges][: check_degree(max_dim, "max_dim") + 1]
        if max_dim > 1:
            _budget.check_cliques(edges, len(labels), max_dim, _budget.check_limit(max_simplices))
            tree = _trees.plant(rows)
            tree.expansion(int(max_dim))
            rows = _trees.read(tree)
        K = _of_rows(labels, rows)
        if max_dim > 0:
            weights = _graphs.read_edges(K, graph, weight, signed=False, default=1.0)
            K._edge_weights = None if weights is None else frozen(weights)
        return K

    @staticmethod
    def from_simplex_tree(tree: Any) -> "SimplicialComplex":
        """Return the complex of a gudhi ``SimplexTree``, without its filtration values."""
        rows = _trees.read(tree)
        labels = rows[0][:, 0] if rows else np.empty(0, np.int64)
        return _of_rows(labels, [np.searchsorted(labels, each) for each in rows])

    @cached_property
    def simplex_tree(self) -> Any:
        """The complex as a gudhi ``SimplexTree``. Changing the tree does not change the complex.

        Vertices are as in :meth:`simplices`, or as in :meth:`positions` if some label is negative
        or beyond gudhi's 32 bits.
        """
        shown = self.simplices(0)
        fits = shown.min(initial=0) >= 0 and shown.max(initial=0) < 2**31
        return _trees.plant(map(self.simplices if fits else self.positions, range(self.dim + 1)))

    @property
    def edge_weights(self) -> np.ndarray | None:
        """The weights of the graph that the complex came from, for use as M_1, or None."""
        return self._edge_weights

    def to_networkx(self, **attributes: Any) -> Any:
        """Return the 1-skeleton as a networkx ``Graph``, with its labels and any edge weights.

        Parameters
        ----------
        **attributes : Chain or array
            A 0-chain becomes an attribute of the nodes, and a 1-chain or an array one of the
            edges. A flow is positive from the earlier label to the later.
        """
        nodes: dict[str, Any] = {}
        edges = {} if self._edge_weights is None else {"weight": self._edge_weights}
        for name, values in attributes.items():
            degree = getattr(values, "degree", 1)
            if degree > 1 or getattr(values, "complex", self) != self:
                raise ValueError(f"{name!r} must be a chain of degree 0 or 1 on this complex.")
            (edges if degree else nodes)[name] = values
        return _graphs.write_graph(self, nodes, edges)

    def skeleton(self, p: int) -> "SimplicialComplex":
        """Return the complex of the simplices of dimension p or less."""
        dimensions = range(min(check_degree(p), self._top) + 1)
        K = _of_rows(self._labels, [self.positions(q) for q in dimensions])
        K._edge_weights = self._edge_weights if p else None
        return K

    def star(self, simplex: Any) -> list[tuple]:
        """Return the simplices that contain a simplex, itself included, as tuples of labels."""
        return self._listed(self._star(self._corners(simplex)))

    def cofaces(self, simplex: Any, codimension: int = 1) -> list[tuple]:
        """Return the simplices that contain a simplex and have ``codimension`` more vertices."""
        corners = self._corners(simplex)
        size = len(corners) + check_degree(codimension, "codimension")
        return self._listed(pair for pair in self._star(corners) if len(pair[0]) == size)

    def closure(self, simplices: Iterable[Any]) -> "SimplicialComplex":
        """Return the smallest subcomplex that holds some simplices, such as a :meth:`star`."""
        return self._subcomplex([self._corners(simplex) for simplex in simplices])

    def link(self, simplex: Any) -> "SimplicialComplex":
        """Return the complex of the simplices that are opposite a simplex in its cofaces."""
        corners = self._corners(simplex)
        star = self._star(corners)
        return self._subcomplex([[v for v in coface if v not in corners] for coface, _ in star])

    @cached_property
    def components(self) -> np.ndarray:
        """The number of the connected component of each vertex."""
        from scipy.sparse.csgraph import connected_components

        n, (tails, heads) = self.n_simplices(0), self.positions(1).T
        starts = np.searchsorted(tails, np.arange(n + 1))
        graph = sparse.csr_array((np.ones(len(heads)), heads.copy(), starts), shape=(n, n))
        return frozen(connected_components(graph, directed=False)[1])

    def euler_characteristic(self) -> int:
        """Return χ = n_0 − n_1 + n_2 − …."""
        return sum((-1) ** p * self.n_simplices(p) for p in range(self.dim + 1))

    def betti_number(self, p: int) -> int:
        """Return the real Betti number β_p, which needs no simplices above dimension p + 1."""
        if check_degree(p) == 0:
            return int(self.components.max(initial=-1)) + 1
        return self._betti_numbers(p, None)[p] if self.n_simplices(p) else 0

    def betti_numbers(self, *, field: int | None = None) -> tuple[int, ...]:
        """Return the numbers of components, loops, cavities and so on, from β_0 to β_dim.

        The last one of a complex that was cut off at some dimension is that of the skeleton.

        Parameters
        ----------
        field : int, optional
            A prime q, to count over the integers modulo q. The default gives the real Betti
            numbers, which are the dimensions of the kernels of the Hodge Laplacians. They are
            counted modulo 1009, which is exact unless the homology has torsion of that order.
        """
        return self._betti_numbers(self.dim, field)

    def _betti_numbers(self, degree: int, field: int | None) -> tuple[int, ...]:
        key = f"betti numbers mod {field}", 0
        if len(self._cache.get(key, ())) <= degree:
            rows = [self.positions(p) for p in range(degree + 2)]
            self._cache[key] = _trees.betti_numbers(rows, field, degree)
        return self._cache.get(key, ())[: degree + 1]

    @cached_property
    def _tree(self) -> Any:
        return _trees.plant(map(self.positions, range(self.dim + 1)))

    def _corners(self, simplex: Any) -> list[int]:
        p, index, _ = self._locate(simplex)
        return self.positions(p)[index].tolist()

    def _star(self, corners: list[int]) -> list[tuple[list[int], float]]:
        # gudhi leaves a simplex of the top dimension out of its own star.
        return self._tree.get_star(corners) or [(corners, 0.0)]

    def _listed(self, pairs: Iterable[tuple[list[int], float]]) -> list[tuple]:
        blocks = _trees.by_dimension(pairs)
        return [tuple(names) for rows in blocks for names in self._labels[rows].tolist()]

    def _subcomplex(self, simplices: list[list[int]]) -> "SimplicialComplex":
        used, blocks = number_simplices(simplices)
        return _closure(self._labels[used], _trees.plant(blocks))


def _of_rows(labels: np.ndarray, rows: Sequence[np.ndarray]) -> SimplicialComplex:
    K = SimplicialComplex.__new__(SimplicialComplex)
    K._start(labels, rows)
    return K


def _closure(labels: np.ndarray, tree: Any) -> SimplicialComplex:
    return _of_rows(labels, _trees.read(tree))
