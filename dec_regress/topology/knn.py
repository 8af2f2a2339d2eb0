"""Coverings by a neighbourhood of each point."""

from typing import Any, Self

import numpy as np
from scipy import sparse

from dec_regress.numerics import Neighbors, NeighborSearch
from dec_regress.topology.covering import Covering


class KNNCovering(Covering):
    """The covering whose set i is point i and its k nearest other points.

    Points that are tied with the k-th are included, so that the order of the rows does not
    matter. Copies of a row are all tied: merge them first with :class:`DistinctRows`.

    Parameters
    ----------
    X : array, sparse matrix or DataFrame
        The points, one to a row.
    k : int
        The number of neighbours, from 1 to n − 1.
    metric, algorithm
        As for :class:`NeighborSearch`.

    Examples
    --------
    >>> covering = KNNCovering([[0.0], [1.0], [2.0], [4.0]], k=1)
    >>> [members.tolist() for members in covering]
    [[0, 1], [0, 1, 2], [1, 2], [2, 3]]
    """

    def __init__(
        self, X: Any, k: int, metric: Any = "euclidean", *, algorithm: str = "auto"
    ) -> None:
        self._neighbors = NeighborSearch(X, metric=metric, algorithm=algorithm).query(k)
        self._points, self._metric = X, metric

    def __repr__(self) -> str:
        return f"{type(self).__name__}({len(self._neighbors):,} points, k={self.k})"

    @classmethod
    def from_neighbors(
        cls,
        neighbors: Neighbors,
        k: int | None = None,
        *,
        points: Any = None,
        metric: Any = "euclidean",
    ) -> Self:
        """Return the covering for k from a search for at least k, without searching again.

        ``points`` and ``metric`` are only recorded.
        """
        if neighbors.indices.max() >= len(neighbors):
            raise ValueError(
                "These are the neighbours of new points. A covering needs those of the rows "
                "themselves: call query(k) without points."
            )
        covering = cls.__new__(cls)
        covering._neighbors = neighbors if k is None else neighbors.truncated(k)
        covering._points, covering._metric = points, metric
        return covering

    @property
    def k(self) -> int:
        """The number of neighbours, ties aside."""
        return self._neighbors.k

    @property
    def neighbors(self) -> Neighbors:
        """The neighbours of each point, with their distances."""
        return self._neighbors

    @property
    def points(self) -> Any:
        """The table as it was given, or None."""
        return self._points

    @property
    def metric(self) -> Any:
        """The metric as it was given."""
        return self._metric

    def build_sets(self) -> sparse.csr_array:
        """Return each point with its neighbours."""
        return with_centres(self._neighbors.indptr, self._neighbors.indices)


def with_centres(indptr: np.ndarray, indices: np.ndarray) -> sparse.csr_array:
    """Return the incidence matrix whose set i is point i and the points listed for it."""
    n = len(indptr) - 1
    index = sparse.get_index_dtype(maxval=len(indices) + n)
    members = np.insert(indices.astype(index), indptr[:-1], np.arange(n))
    starts = (indptr + np.arange(n + 1)).astype(index)
    return sparse.csr_array((np.ones(len(members)), members, starts), shape=(n, n))
