"""Coverings by balls of one radius."""

from typing import Any

from scipy import sparse

from dec_regress.numerics import Neighbors, NeighborSearch
from dec_regress.topology.covering import Covering
from dec_regress.topology.knn import with_centres


class BallCovering(Covering):
    """The covering whose set i is the points at most a radius from point i.

    Two balls overlap only if they share a point of the table, not merely some empty space.

    Parameters
    ----------
    X : array, sparse matrix or DataFrame
        The points, one to a row.
    radius : float
        The radius, in the units of the metric.
    metric : str or callable
        See :class:`Metric`.

    Examples
    --------
    >>> [members.tolist() for members in BallCovering([[0], [1], [2], [9]], radius=1)]
    [[0, 1], [0, 1, 2], [1, 2], [3]]
    """

    def __init__(self, X: Any, radius: float, metric: Any = "euclidean") -> None:
        self._neighbors = NeighborSearch(X, metric=metric).within(radius)
        self._points, self._radius, self._metric = X, float(radius), metric

    def __repr__(self) -> str:
        return f"{type(self).__name__}({len(self._neighbors):,} points, radius={self._radius:g})"

    @property
    def radius(self) -> float:
        """The radius of every ball."""
        return self._radius

    @property
    def neighbors(self) -> Neighbors:
        """The other points in each ball, with their distances."""
        return self._neighbors

    @property
    def points(self) -> Any:
        """The table as it was given."""
        return self._points

    @property
    def metric(self) -> Any:
        """The metric as it was given."""
        return self._metric

    def build_sets(self) -> sparse.csr_array:
        """Return each point with the points in its ball."""
        return with_centres(self._neighbors.indptr, self._neighbors.indices)
