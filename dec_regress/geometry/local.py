"""Lengths, angles and volumes at one vertex of a nerve."""

from collections.abc import Sequence
from math import factorial

import numpy as np

from dec_regress.topology import NerveComplex


class LocalGeometry:
    """The inner product at a base vertex b, before any average over bases.

    The edge from b to i stands for the indicator function of U_b ∩ U_i in L²(μ), and a simplex
    for the wedge product of its edges at b. Get one from :meth:`WedgeGramStructure.at`.

    Parameters
    ----------
    nerve : NerveComplex
        The nerve of a covering by sets U_a.
    weights : array
        The weight μ(x) of each point.
    base : int
        The vertex b.

    Examples
    --------
    >>> from dec_regress import Covering, NerveComplex, WedgeGramStructure
    >>> nerve = NerveComplex(Covering.from_sets([[0, 1, 2], [0, 1], [1, 2]]))
    >>> local = WedgeGramStructure(nerve).at(0)
    >>> round(np.degrees(local.angle(1, 2)))
    60
    """

    def __init__(self, nerve: NerveComplex, weights: np.ndarray, base: int) -> None:
        if base not in range(nerve.n_simplices(0)):
            raise ValueError(f"The base must be a vertex from 0 to {nerve.n_simplices(0) - 1}.")
        self._nerve, self._base = nerve, int(base)
        self._points = nerve.covering.incidence[[self._base]].indices
        self._weights = weights[self._points]

    def __repr__(self) -> str:
        return f"LocalGeometry(at vertex {self._base} of {self._nerve!r})"

    def inner(self, first: Sequence[int], second: Sequence[int]) -> float:
        """Return ± det μ(U_b ∩ U_i ∩ U_j) for two oriented simplices that hold the base."""
        if len(first) != len(second):
            raise ValueError(f"{list(first)} and {list(second)} must have the same degree.")
        (sign, edges), (other_sign, other_edges) = self._edges(first), self._edges(second)
        if len(first) == 1:
            return float(self._weights.sum())
        return sign * other_sign * float(np.linalg.det(edges * self._weights @ other_edges.T))

    def length(self, i: int) -> float:
        """Return √μ(U_b ∩ U_i), the norm of the edge to vertex i."""
        return self.volume([self._base, i])

    def angle(self, i: int, j: int) -> float:
        """Return the angle between the edges to i and to j, in radians. It is at most π/2."""
        product = self.inner([self._base, i], [self._base, j])
        return float(np.arccos(min(product / (self.length(i) * self.length(j)), 1.0)))

    def area(self, i: int, j: int) -> float:
        """Return the area of the triangle of the base, i and j."""
        return self.volume([self._base, i, j])

    def volume(self, simplex: Sequence[int]) -> float:
        """Return √⟨σ, σ⟩ / p! for a p-simplex σ that holds the base."""
        return max(self.inner(simplex, simplex), 0.0) ** 0.5 / factorial(len(simplex) - 1)

    def _edges(self, simplex: Sequence[int]) -> tuple[int, np.ndarray]:
        """Return the sign of moving the base to the front, and the indicators of the edges."""
        vertices = [int(v) for v in simplex]
        if self._base not in vertices:
            raise ValueError(f"{vertices} does not hold the base {self._base}: choose another.")
        others = np.array([v for v in vertices if v != self._base], dtype=int)
        if len(set(vertices)) == len(vertices) and all(
            v in range(self._nerve.n_simplices(0)) for v in vertices
        ):
            edges = self._nerve.covering.incidence[others][:, self._points].toarray() != 0
            if edges.all(axis=0).any():
                return (-1) ** vertices.index(self._base), edges.astype(float)
        raise ValueError(f"{vertices} is not a simplex: it needs distinct sets that share a point.")
