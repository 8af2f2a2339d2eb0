"""Ways to shortlist the rows near a point. The search then measures the shortlist exactly."""

from abc import ABC, abstractmethod

import numpy as np
from scipy import sparse

from dec_regress.numerics._distances import ABSOLUTE, ENTROPY, SQUARED, sparse_block
from dec_regress.numerics._selection import REACH, shortlist
from dec_regress.numerics.metrics import Metric, csr_parts
from dec_regress.numerics.tables import Table

Ragged = tuple[np.ndarray, np.ndarray]
EPS = float(np.finfo(float).eps)
# Scores are made in blocks of about this many (16 MiB), which the selection finds in the cache.
_BLOCK = 2**21


class Index(ABC):
    """The rows of a table, in coordinates, prepared for searching."""

    threaded = True

    def __init__(self, metric: Metric, rows: Table) -> None:
        self.metric, self.rows = metric, rows
        self.block_size = max(32, _BLOCK // rows.shape[0])

    def order(self) -> np.ndarray | None:
        """Return the order in which the rows themselves are best searched for, if it matters."""
        return None

    @abstractmethod
    def nearest(self, points: Table, k: int) -> Ragged:
        """Return indptr and indices that hold each point's k nearest rows and their ties."""

    @abstractmethod
    def within(self, points: Table, radius: float) -> Ragged:
        """Return indptr and indices that hold the rows within a radius of each point."""

    def raw(self, radius: float) -> float:
        """Return the sum over columns at which the distance is the radius."""
        assert self.metric._form is not None
        return radius ** (1 / self.metric._form.power) / self.metric._form.factor


class Scan(Index):
    """Brute force: a fast score for every pair, with a bound on its rounding error."""

    @abstractmethod
    def scores(self, points: Table) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the sums over columns less an offset for each point, the offsets, the errors."""

    def nearest(self, points: Table, k: int) -> Ragged:
        scores, offsets, errors = self.scores(points)
        return shortlist(scores, k, offsets, errors)

    def within(self, points: Table, radius: float) -> Ragged:
        scores, offsets, errors = self.scores(points)
        return ragged(scores <= ((self.raw(radius) + errors) * REACH - offsets)[:, None])


class ProductScan(Scan):
    """Euclidean distances between dense rows, by ‖a‖² − 2a·b + ‖b‖²."""

    threaded = False  # BLAS has its own threads

    def __init__(self, metric: Metric, rows: np.ndarray) -> None:
        super().__init__(metric, rows)
        self._centre = rows.mean(axis=0)
        centred = rows - self._centre
        self._right = np.column_stack([centred, np.einsum("ij,ij->i", centred, centred)])

    def scores(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        centred = points - self._centre
        sizes = np.einsum("ij,ij->i", centred, centred)
        left = np.column_stack([-2 * centred, np.ones(len(points))])
        return left @ self._right.T, sizes, 4 * (left.shape[1] + 4) * EPS * sizes


class SparseScan(Scan):
    """Sums over the columns that two sparse rows share."""

    def __init__(self, metric: Metric, rows: Table) -> None:
        super().__init__(metric, rows)
        assert metric._form is not None
        self._term = metric._form.term
        self._columns = csr_parts(sparse.csr_array(rows).T)
        self._sizes, self._totals = self._against_zero(rows), rows.sum(axis=1)

    def scores(self, points: Table) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        scores = sparse_block(self._term, csr_parts(points), self._columns, self._sizes)
        sizes, width = self._against_zero(points), points.shape[1]
        if self.metric._centres:
            scores -= np.subtract.outer(points.sum(axis=1), self._totals) ** 2 / width
        return scores, sizes, 64 * (width + 4) * EPS * sizes

    def _against_zero(self, rows: Table) -> np.ndarray:
        if self._term == SQUARED:
            return (rows * rows).sum(axis=1)
        return abs(rows).sum(axis=1) * (np.log(2) if self._term == ENTROPY else 1.0)


class AbsoluteScan(Scan):
    """Manhattan distances between dense rows."""

    def scores(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        from scipy.spatial.distance import cdist

        zeros = np.zeros(len(points))
        return cdist(points, self.rows, "cityblock"), zeros, zeros


def scan(metric: Metric, rows: Table) -> Scan:
    """Return the brute-force index that suits a table."""
    assert metric._form is not None
    term = metric._form.term
    if not sparse.issparse(rows):
        if term == SQUARED:
            return ProductScan(metric, rows)
        if term == ABSOLUTE and np.count_nonzero(rows) > rows.size / 2:
            return AbsoluteScan(metric, rows)
    return SparseScan(metric, rows)


def ragged(mask: np.ndarray) -> Ragged:
    """Return the columns at which each row of a mask is true."""
    return starts_of(mask.sum(axis=1)), np.flatnonzero(mask) % mask.shape[1]


def starts_of(counts: np.ndarray) -> np.ndarray:
    """Return the indptr of ragged rows of the given lengths."""
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])
