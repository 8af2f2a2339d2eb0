"""Distances between vertices along paths, on which sparse regions count as long."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import dijkstra

from dec_regress.geometry._graph_neighbors import adjacency, nearest_by_paths
from dec_regress.geometry.checks import vertex_pairs
from dec_regress.geometry.masses import positive_vector
from dec_regress.geometry.structure import RiemannianStructure
from dec_regress.numerics import Neighbors


class DensityPathDistance:
    """The least integral of 1/ρ along a path of edges, where ρ is the diagonal of M_0.

    By the trapezoid rule, an edge [a, b] of length ℓ costs ℓ · (1/ρ(a) + 1/ρ(b)) / 2. Vertices in
    different components are infinitely far apart.

    Parameters
    ----------
    g : RiemannianStructure
        The masses. For another density, pass ``g.with_masses({0: density})``.
    lengths : array, optional
        The length ℓ of each edge. By default its resistance, one over the diagonal of M_1.

    Examples
    --------
    >>> from dec_regress import RiemannianStructure, SimplicialComplex
    >>> square = SimplicialComplex.from_simplices([[0, 1], [1, 2], [2, 3], [0, 3]])
    >>> d = DensityPathDistance(RiemannianStructure(square, {0: [1.0, 4.0, 1.0, 0.5]}))
    >>> d.between(0, [1, 2, 3])
    array([0.625, 1.25 , 1.5  ])
    """

    def __init__(self, g: RiemannianStructure, *, lengths: ArrayLike | None = None) -> None:
        if not isinstance(g, RiemannianStructure):
            raise TypeError(f"A distance needs a RiemannianStructure, not a {type(g).__name__}.")
        K = g.complex
        lengths = 1 / g.mass_diagonal(1) if lengths is None else lengths
        lengths = positive_vector(lengths, K.n_simplices(1), "The lengths")
        costs = lengths * (1 / g.mass_diagonal(0))[K.positions(1)].mean(axis=1)
        self._structure, self._graph = g, adjacency(K, costs)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.structure!r})"

    @property
    def structure(self) -> RiemannianStructure:
        """The masses, and the complex they are on."""
        return self._structure

    def between(self, i: ArrayLike, j: ArrayLike) -> Any:
        """Return the distance between the vertices at positions i and j, which may be arrays.

        It takes one search for each distinct i.
        """
        first, second = vertex_pairs(i, j, self.structure.complex)
        sources, targets = first.ravel(), second.ravel()
        distances, order = np.empty(len(sources)), np.argsort(sources, kind="stable")
        distinct, starts = np.unique(sources[order], return_index=True)
        for source, pairs in zip(distinct, np.split(order, starts[1:]), strict=False):
            distances[pairs] = dijkstra(self._graph, indices=source)[targets[pairs]]
        return distances.reshape(first.shape)[()]

    def neighbors(self, k: int) -> Neighbors:
        """Return the k nearest other vertices of each, for ``KNNCovering.from_neighbors``."""
        return nearest_by_paths(self.structure.complex, self._graph, k)
