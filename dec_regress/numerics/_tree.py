"""Exact search by KD-trees: on the columns if they are few, and else on the principal axes.

A projection never lengthens a distance, so a cell that is too far along a few principal axes is
too far. The other cells are scanned by a matrix product, for a whole block of nearby points at
once. Unlike a walk down the tree for each point, that stays fast when noise fills the other axes.
"""

from itertools import chain

import numpy as np

from dec_regress.numerics._cells import home_cells, rows_in_reach, split, window_squares
from dec_regress.numerics._indexes import EPS, Found, Index, lift, product_scores, starts_of
from dec_regress.numerics.distances import SQUARED
from dec_regress.numerics.metrics import Metric
from dec_regress.numerics.selection import REACH, below, kth_smallest, shortlist

# Timed on rolled sheets of 10⁴ to 10⁶ points, and on solids of 2 to 8 dimensions.
_CELL_SIZE, _BLOCK_SIZE, _AXES = 32, 128, 8
# The axes come from this many rows. Any axes give the right answer, and good ones a fast one.
_SAMPLE = 2000


class ColumnTree(Index):
    """SciPy's KD-tree, for the Manhattan, Euclidean and Chebyshev distances in few columns."""

    name = "tree"

    def __init__(self, metric: Metric, rows: np.ndarray) -> None:
        from scipy.spatial import KDTree

        super().__init__(metric, rows)
        self._p = np.inf if metric._form is None else 2 if metric._form.term == SQUARED else 1
        self._tree = KDTree(rows)

    def blocks(self, points: np.ndarray) -> list[np.ndarray]:
        order = self._tree.indices if points is self.rows else np.arange(len(points))
        return np.array_split(order, len(order) // 1024 + 1)

    def nearest(self, points: np.ndarray, k: int, own: np.ndarray | None) -> Found:
        lengths, found = self._tree.query(points, k + 1, p=self._p)
        reach = lengths[:, k - 1] * REACH
        tied = lengths[:, k] <= reach
        balls = self._tree.query_ball_point(points[tied], reach[tied], p=self._p)
        counts = np.full(len(points), k)
        counts[tied] = [len(ball) for ball in balls]
        indices, in_ball = np.empty(counts.sum(), np.int64), np.repeat(tied, counts)
        indices[in_ball], indices[~in_ball] = list(chain(*balls)), found[~tied, :k].ravel()
        return self.measured(points, starts_of(counts), indices)

    def within(self, points: np.ndarray, radius: float) -> Found:
        length = radius if self._p == np.inf else self.raw(radius) ** (1 / self._p)
        balls = self._tree.query_ball_point(points, length * REACH, p=self._p)
        counts = np.array([len(ball) for ball in balls])
        return self.measured(points, starts_of(counts), np.fromiter(chain(*balls), np.int64))

    def measured(self, points: np.ndarray, indptr: np.ndarray, indices: np.ndarray) -> Found:
        if self._p != np.inf:
            return super().measured(points, indptr, indices)
        steps = np.repeat(points, np.diff(indptr), axis=0) - self.rows[indices]
        return indptr, indices, np.abs(steps).max(axis=1)


class AxisTree(Index):
    """Dense rows in the cells of a KD-tree on their principal axes, for Euclidean distances."""

    name = "tree"

    def __init__(self, metric: Metric, rows: np.ndarray) -> None:
        super().__init__(metric, rows)
        self._centre = rows.mean(axis=0)
        self._axes = principal_axes(rows[:: max(1, len(rows) // _SAMPLE)] - self._centre)
        lifted = lift(rows, self._centre)
        shadow = lifted[:, :-1] @ self._axes
        self._order, self._starts, self._low, self._high = split(shadow, _CELL_SIZE)
        self._lifted = lifted[self._order]

    def blocks(self, points: np.ndarray) -> list[np.ndarray]:
        if points is self.rows:
            return np.split(self._order, self._starts[:: _BLOCK_SIZE // _CELL_SIZE][1:-1])
        order, starts, _, _ = split((points - self._centre) @ self._axes, _BLOCK_SIZE)
        return np.split(order, starts[1:-1])

    def share_scanned(self, k: int) -> float:
        """Return the share of the rows that a search for k neighbours scans, from a sample."""
        blocks = self.blocks(self.rows)
        sample = [lift(self.rows[block], self._centre) for block in blocks[:: len(blocks) // 4 + 1]]
        return float(np.mean([len(self._near(each, k)) for each in sample])) / len(self.rows)

    def nearest(self, points: np.ndarray, k: int, own: np.ndarray | None) -> Found:
        lifted = lift(points, self._centre)
        near = self._near(lifted, k)
        scores, offsets, errors = product_scores(lifted, self._lifted.take(near, axis=0))
        indptr, indices = shortlist(scores, k, offsets, errors)
        return self.measured(points, indptr, self._order[near[indices]])

    def within(self, points: np.ndarray, radius: float) -> Found:
        lifted, limit = lift(points, self._centre), self.raw(radius)
        near = self._reached(lifted, lifted[:, :-1] @ self._axes, np.full(len(points), limit))
        indptr, indices = below(limit, *product_scores(lifted, self._lifted.take(near, axis=0)))
        return self.measured(points, indptr, self._order[near[indices]])

    def _near(self, lifted: np.ndarray, k: int) -> np.ndarray:
        """Return the sorted rows that may hold a point's k nearest."""
        shadow = lifted[:, :-1] @ self._axes
        # Any k rows bound the radius, and those around a point's own cell bound it well.
        homes = home_cells(shadow, self._low, self._high)
        middles = (self._starts[homes] + self._starts[homes + 1]) // 2
        width = min(len(self.rows), max(_CELL_SIZE, 3 * k))
        firsts = np.clip(middles - width // 2, 0, len(self.rows) - width)
        squares = window_squares(lifted, self._lifted, firsts, width)
        return self._reached(lifted, shadow, kth_smallest(squares, k))

    def _reached(self, lifted: np.ndarray, shadow: np.ndarray, limits: np.ndarray) -> np.ndarray:
        rounding = 8 * lifted.shape[1] * EPS * np.sqrt(lifted[:, -1])
        limits = (np.sqrt(limits * REACH) + rounding) ** 2
        return rows_in_reach(shadow, limits, self._low, self._high, self._starts)


def principal_axes(centred: np.ndarray) -> np.ndarray:
    """Return orthonormal columns near the leading principal axes, by subspace iteration."""
    count = min(2 * _AXES, centred.shape[1])
    axes = np.random.default_rng(0).normal(size=(centred.shape[1], count))
    for _ in range(3):
        axes = np.linalg.qr(centred.T @ (centred @ axes))[0]
    shadow = centred @ axes
    return axes @ np.linalg.eigh(shadow.T @ shadow)[1][:, ::-1][:, :_AXES]
