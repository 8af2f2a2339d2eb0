"""The simplicial complex that records which sets of a covering overlap."""

from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from dec_regress.numerics.resources import TooLargeError, require_memory
from dec_regress.topology import _budget
from dec_regress.topology._overlaps import (
    Ragged,
    find_children,
    intersect_children,
    measure_children,
)
from dec_regress.topology.complex import SimplicialComplex
from dec_regress.topology.covering import Covering
from dec_regress.topology.degrees import cached_by_degree, check_degree

_REMEDIES = (
    "Use smaller sets (a lower k), a lower max_dim or cliques_only=True; merge duplicate rows; "
    "or project onto fewer columns, since many columns make hubs that lie in many sets."
)
# A repr builds no more simplices than this, and estimates the rest.
_REPR_LIMIT = 1_000_000


class NerveComplex(SimplicialComplex):
    """The complex with a p-simplex for every p + 1 sets that share a point.

    This is the true nerve: three sets that meet only in pairs give a hollow triangle. Each
    dimension is built when it is first asked for.

    Parameters
    ----------
    covering : Covering
        Set i becomes vertex i.
    max_dim : int
        The highest dimension to keep. The Betti number in that dimension is the skeleton's, not
        the whole nerve's: for a true β_p, give at least p + 1.
    cliques_only : bool
        Keep only the simplices that are cliques of the neighbour graph, in which i and j are
        joined if U_i holds j or U_j holds i. This needs one set for each point.
    max_simplices : int, optional
        The budget for each dimension. The size is estimated before building, and beyond the
        budget :class:`TooLargeError` is raised. By default it is ten million from triangles
        up, and edges are limited only by memory.

    Examples
    --------
    >>> from dec_regress import KNNCovering
    >>> nerve = NerveComplex(KNNCovering([[0, 0], [1, 0], [1, 1], [0, 1]], k=2), max_dim=3)
    >>> nerve
    NerveComplex(4 vertices, 6 edges, 4 triangles)
    >>> nerve.overlaps(1)
    array([2., 2., 2., 2., 2., 2.])
    """

    def __init__(
        self,
        covering: Covering,
        max_dim: int = 2,
        *,
        cliques_only: bool = False,
        max_simplices: float | None = None,
    ) -> None:
        if not isinstance(covering, Covering):
            raise TypeError(
                f"A nerve is built on a Covering, not a {type(covering).__name__}. "
                "Use KNNCovering(X, k) for points, or Covering.from_sets(sets)."
            )
        if cliques_only and covering.n_sets != covering.n_points:
            raise ValueError(
                f"cliques_only needs one set for each point, as in a KNNCovering, but this is a "
                f"{covering!r}. Leave the option out."
            )
        self._start(np.arange(covering.n_sets), (), check_degree(max_dim, "max_dim"))
        self._covering, self._cliques_only = covering, bool(cliques_only)
        self._max_simplices = _budget.check_limit(max_simplices)

    def __eq__(self, other: object) -> bool:
        # Equal coverings settle it without building any simplices.
        if isinstance(other, NerveComplex) and other is not self:
            A, B = self._covering.incidence, other._covering.incidence
            alike = (self._top, self._cliques_only) == (other._top, other._cliques_only)
            if alike and A.shape == B.shape and (A != B).nnz == 0:
                return True
        return super().__eq__(other)

    __hash__ = SimplicialComplex.__hash__

    @property
    def covering(self) -> Covering:
        """The sets whose overlaps are recorded."""
        return self._covering

    @property
    def max_dim(self) -> int:
        """The dimension at which the nerve is cut off."""
        return self._top

    @property
    def cliques_only(self) -> bool:
        """Whether the nerve is restricted to cliques of the neighbour graph."""
        return self._cliques_only

    def on(self, covering: Covering) -> Self:
        """Return the nerve of another covering, with the same options."""
        return self._like(covering, self._top)

    def skeleton(self, p: int) -> Self:
        """Return the nerve cut off at dimension p."""
        return self._like(self._covering, min(check_degree(p), self._top))

    def estimate_n_simplices(self, p: int) -> int:
        """Return about how many p-simplices there are, from a sample and without building them."""
        if not 0 < check_degree(p) <= self._top or self._is_built(p):
            return self.n_simplices(p)
        incidence = self._covering.incidence
        return round(_budget.estimate_count(incidence, self._holders, p, self._graph))

    def overlaps(self, p: int, weights: ArrayLike | None = None) -> np.ndarray:
        """Return the measure μ(U_a ∩ … ∩ U_b) of the intersection of each p-simplex.

        Parameters
        ----------
        p : int
            The dimension.
        weights : array of shape (n_points,), optional
            The measure of each point. By default points are counted.
        """
        n = self._covering.n_points
        mu = np.ones(n) if weights is None else np.array(weights, dtype=float)
        if mu.shape != (n,) or not np.isfinite(mu).all():
            raise ValueError(f"Expected a finite weight for each of the {n:,} points.")
        if check_degree(p) == 0:
            return self._covering.incidence @ mu
        if self.n_simplices(p) == 0:
            return np.empty(0)
        return measure_children(*self._walk(p), self._children(p), mu)

    @cached_by_degree
    def intersections(self, p: int) -> sparse.csr_array:
        """Return the matrix of p-simplices by points that is 1 where all the sets hold a point."""
        if p == 0:
            return self._covering.incidence
        shape = self.n_simplices(p), self._covering.n_points
        if shape[0] == 0:
            return sparse.csr_array(shape)
        indptr = np.concatenate([[0], np.cumsum(self.overlaps(p).astype(np.int64))])
        require_memory(12 * indptr[-1], f"The points of {_budget.counted(shape[0], p)}", _REMEDIES)
        points = intersect_children(*self._walk(p), self._children(p), indptr)
        indptr = indptr.astype(sparse.get_index_dtype(maxval=indptr[-1]))
        return sparse.csr_array((np.ones(len(points)), points, indptr), shape=shape)

    def _like(self, covering: Covering, max_dim: int) -> Self:
        return type(self)(
            covering, max_dim, cliques_only=self._cliques_only, max_simplices=self._max_simplices
        )

    def _build(self, p: int) -> np.ndarray:
        self._check_size(p)
        parents = self.positions(p - 1)
        if len(parents) == 0:
            return np.empty((0, p + 1), np.int64)
        starts, lasts = self._children(p)
        rows = np.empty((len(lasts), p + 1), np.int64)
        for column in range(p):
            rows[:, column] = np.repeat(parents[:, column], np.diff(starts))
        rows[:, p] = lasts
        return rows

    def _check_size(self, p: int) -> None:
        try:
            bound = _budget.count_bound(self._covering.multiplicity, p)
            _budget.check_budget(bound, p, self._max_simplices, _REMEDIES)
            return
        except TooLargeError:
            pass  # the cheap bound counts a simplex many times, so it cannot refuse alone
        _budget.check_budget(self.estimate_n_simplices(p), p, self._max_simplices, _REMEDIES)

    def _describe(self, p: int) -> str:
        bound = _budget.count_bound(self._covering.multiplicity, p)
        small = bound <= min(_REPR_LIMIT, self._max_simplices or np.inf)
        if p == 0 or self._is_built(p) or (small and self._is_built(p - 1)):
            return super()._describe(p)
        count = float(f"{self.estimate_n_simplices(p):.2g}")
        return f"about {_budget.counted(count, p)}" if count else ""

    def _is_built(self, p: int) -> bool:
        return ("positions", p) in self._cache

    @cached_by_degree
    def _children(self, p: int) -> Ragged:
        unrestricted = np.empty(0, np.int64), np.empty(0, np.int32)
        graph = unrestricted if self._graph is None else _ragged(self._graph)
        return find_children(*self._walk(p), graph)

    def _walk(self, p: int) -> tuple[np.ndarray, Ragged, Ragged, int]:
        parents, shared = self.positions(p - 1), _ragged(self.intersections(p - 1))
        return parents, shared, self._holders, self._covering.n_sets

    @cached_property
    def _holders(self) -> Ragged:
        return _ragged(self._covering.incidence.tocsc())

    @cached_property
    def _graph(self) -> sparse.csr_array | None:
        incidence = self._covering.incidence
        return sparse.csr_array(incidence + incidence.T) if self._cliques_only else None


def _ragged(matrix: Any) -> Ragged:
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32, copy=False)
