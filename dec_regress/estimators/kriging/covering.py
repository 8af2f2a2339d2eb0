"""A covering by overlapping patches of bounded size, with a partition of unity."""

from typing import Any

import numpy as np
from scipy import sparse

from dec_regress.estimators.kriging.covariance import squared_norms
from dec_regress.numerics import NeighborSearch, check_table
from dec_regress.numerics.arguments import check_count
from dec_regress.numerics.tables import dense
from dec_regress.topology import Covering

# In many dimensions a central patch is near to all points. It keeps this many times its share.
_LARGEST = 2


class PatchCovering(Covering):
    """A few overlapping sets of about equal size.

    The points are cut into cells of equal count, across their longest direction. Each cell has
    a centre, and each point joins the sets of its nearest centres.

    Parameters
    ----------
    X : array of shape (n_points, n_coordinates)
        The points.
    size : int
        The mean number of points in a set. If there are no more than that, one set holds all.
    overlap : int
        The number of sets that hold each point. Fewer do where a set would pass twice the size.

    Attributes
    ----------
    centres : ndarray of shape (n_sets, n_coordinates)

    Examples
    --------
    >>> covering = PatchCovering(np.arange(8.0)[:, None], size=4, overlap=2)
    >>> [members.tolist() for members in covering]
    [[0, 1, 2], [0, 1, 2, 3, 4], [3, 4, 5, 6, 7], [5, 6, 7]]
    """

    def __init__(self, X: Any, size: int, *, overlap: int = 4) -> None:
        points, size = dense(check_table(X)), check_count(size, "size")
        overlap, n = check_count(overlap, "overlap"), len(points)
        if n <= size:
            self.centres = points.mean(axis=0, keepdims=True)
            super().__init__(np.ones((1, n)))
            return
        parts = cells(points, max(size // overlap, 1))
        self.centres = np.array([points[cell].mean(axis=0) for cell in parts])
        nearest = _nearest(self.centres, points, overlap)[0]
        # A point joins its own cell first, so that none is left out and no set is empty.
        own = np.repeat(np.arange(len(parts)), list(map(len, parts)))
        own = own[np.argsort(np.concatenate(parts))]
        others = np.take_along_axis(nearest, np.argsort(nearest == own[:, None], kind="stable"), 1)
        sets = np.concatenate([own, others[:, :-1].T.ravel()])
        order = np.argsort(sets, kind="stable")
        place = np.arange(len(sets)) - np.searchsorted(sets[order], sets[order])
        kept = order[place < _LARGEST * size]
        super().__init__(sparse.coo_array((np.ones(len(kept)), (sets[kept], kept % n))))


def partition_of_unity(centres: np.ndarray, points: np.ndarray, count: int) -> sparse.csr_array:
    """Return weights, sets by points, that sum to 1 and vary continuously with the point.

    The nearest ``count`` centres get (1 − d²/D²)², where D is the distance to the next one.
    """
    n = len(points)
    if len(centres) == 1:
        return sparse.csr_array(np.ones((1, n)))
    sets, distances = _nearest(centres, points, count + 1)
    ratios = distances[:, :-1] / np.maximum(distances[:, -1:], np.finfo(float).tiny)
    weights = (1 - ratios**2) ** 2 + 1e-12  # even where all are tied
    weights /= weights.sum(axis=1, keepdims=True)
    where = sets[:, :-1].ravel(), np.repeat(np.arange(n), weights.shape[1])
    return sparse.csr_array((weights.ravel(), where), shape=(len(centres), n))


def cells(points: np.ndarray, size: int) -> list[np.ndarray]:
    """Return the rows of compact, disjoint cells of nearly equal count, at most ``size``."""
    found, waiting = [], [np.arange(len(points))]
    while waiting:
        rows = waiting.pop()
        if (count := -(-len(rows) // size)) == 1:
            found.append(rows)
        else:
            order, cut = rows[_along(points[rows])], len(rows) * (count // 2) // count
            waiting += [np.sort(order[cut:]), np.sort(order[:cut])]
    return found


def _along(points: np.ndarray) -> np.ndarray:
    """Return the order along the longest direction, found by power iteration."""
    A = points - points.mean(axis=0)
    A /= abs(A).max() or 1.0
    # Rounding makes ties exact, and then the order of the rows breaks them.
    scores = A @ A[squared_norms(A).round(7).argmax()]
    for _ in range(4):
        scores = A @ (scores @ A) / len(A)
        scores /= abs(scores).max() or 1.0
    return np.argsort(-scores.round(7), kind="stable")


def _nearest(centres: np.ndarray, points: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    return NeighborSearch(centres).query(min(count, len(centres)), points).nearest()
