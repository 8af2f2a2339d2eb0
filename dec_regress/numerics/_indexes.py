"""Ways to shortlist the rows near a point, and brute force as the first of them."""

from abc import ABC, abstractmethod

import numpy as np
from scipy import sparse

from dec_regress.numerics.distances import ABSOLUTE, ENTROPY, SQUARED, sparse_block
from dec_regress.numerics.metrics import Metric, csr_parts
from dec_regress.numerics.selection import below, shortlist
from dec_regress.numerics.tables import Table

Found = tuple[np.ndarray, np.ndarray, np.ndarray]  # indptr, indices, exact distances
Scores = tuple[np.ndarray, np.ndarray, np.ndarray]
EPS = float(np.finfo(float).eps)
# Scores are made in blocks of about this many (2 MiB), which the selection finds in the cache.
# A wide table takes more points at once, for the sake of its matrix product.
_BLOCK = 2**18


class Index(ABC):
    """The rows of a table, in coordinates, prepared for searching."""

    name = "brute"
    threaded = True

    def __init__(self, metric: Metric, rows: Table) -> None:
        self.metric, self.rows = metric, rows

    def blocks(self, points: Table) -> list[np.ndarray]:
        """Return the numbers of the points, in the groups in which to search for them."""
        (m, width), n = points.shape, self.rows.shape[0]
        size = max(32, _BLOCK // n, min(2 * width, 256, 64 * _BLOCK // n))
        return [np.arange(first, min(first + size, m)) for first in range(0, m, size)]

    @abstractmethod
    def nearest(self, points: Table, k: int, own: np.ndarray | None) -> Found:
        """Return candidates that include each point's k nearest rows and their ties.

        If the points are rows, `own` has their numbers, and k counts the row itself.
        """

    @abstractmethod
    def within(self, points: Table, radius: float) -> Found:
        """Return candidates that include the rows within a radius of each point."""

    def measured(self, points: Table, indptr: np.ndarray, indices: np.ndarray) -> Found:
        """Return candidates with their exact distances."""
        return indptr, indices, self.metric._paired(points, self.rows, indptr, indices)

    def raw(self, radius: float) -> float:
        """Return the sum over columns at which the distance is the radius."""
        assert self.metric._form is not None
        return radius ** (1 / self.metric._form.power) / self.metric._form.factor


class Scan(Index):
    """Brute force by a fast score for every pair, with a bound on its rounding error."""

    @abstractmethod
    def scores(self, points: Table) -> Scores:
        """Return the sums over columns less an offset for each point, the offsets, the errors."""

    def nearest(self, points: Table, k: int, own: np.ndarray | None) -> Found:
        scores, offsets, errors = self.scores(points)
        return self.measured(points, *shortlist(scores, k, offsets, errors))

    def within(self, points: Table, radius: float) -> Found:
        return self.measured(points, *below(self.raw(radius), *self.scores(points)))


class ProductScan(Scan):
    """Euclidean distances between dense rows, by a matrix product."""

    threaded = False  # BLAS has its own threads

    def __init__(self, metric: Metric, rows: np.ndarray) -> None:
        super().__init__(metric, rows)
        self._centre = rows.mean(axis=0)
        self._lifted = lift(rows, self._centre)

    def scores(self, points: np.ndarray) -> Scores:
        return product_scores(lift(points, self._centre), self._lifted)


class SparseScan(Scan):
    """Sums over the columns that two sparse rows share."""

    def __init__(self, metric: Metric, rows: Table) -> None:
        super().__init__(metric, rows)
        assert metric._form is not None
        self._term = metric._form.term
        self._columns = csr_parts(sparse.csr_array(rows).T)
        self._sizes, self._totals = self._against_zero(rows), rows.sum(axis=1)

    def scores(self, points: Table) -> Scores:
        scores = sparse_block(self._term, csr_parts(points), self._columns, self._sizes)
        sizes, width = self._against_zero(points), points.shape[1]
        errors = 64 * (width + 4) * EPS * sizes
        if self.metric._centres:
            scores -= np.subtract.outer(points.sum(axis=1), self._totals) ** 2 / width
            errors += 64 * (width + 4) * EPS * self._sizes.max()
        return scores, sizes, errors

    def _against_zero(self, rows: Table) -> np.ndarray:
        if self._term == SQUARED:
            return (rows * rows).sum(axis=1)
        return abs(rows).sum(axis=1) * (np.log(2) if self._term == ENTROPY else 1.0)


class DirectScan(Index):
    """Brute force for any metric, by the distances themselves."""

    threaded = False  # the metric may be a Python function

    def distances(self, points: Table) -> np.ndarray:
        """Return the distances from the points to all rows."""
        return self.metric.pairwise(points, self.rows)

    def nearest(self, points: Table, k: int, own: np.ndarray | None) -> Found:
        D, zeros = np.array(self.distances(points), order="C"), np.zeros(points.shape[0])
        if own is not None:
            D[np.arange(len(D)), own] = 0.0  # a dissimilarity need not vanish on the diagonal
        indptr, indices = shortlist(D, k, zeros, zeros)
        return indptr, indices, D[owners(indptr), indices]

    def within(self, points: Table, radius: float) -> Found:
        D = self.distances(points)
        indptr, indices = below(radius, D, np.zeros(len(D)), np.zeros(len(D)))
        return indptr, indices, D[owners(indptr), indices]


class AbsoluteScan(DirectScan):
    """Manhattan distances between dense rows."""

    threaded = True

    def distances(self, points: np.ndarray) -> np.ndarray:
        from scipy.spatial.distance import cdist

        assert self.metric._form is not None
        return self.metric._form.factor * cdist(points, self.rows, "cityblock")


class StoredIndex(Index):
    """A sparse matrix of distances, whose stored entries are the candidates."""

    def nearest(self, points: Table, k: int, own: np.ndarray | None) -> Found:
        return self.within(points, np.inf)

    def within(self, points: Table, radius: float) -> Found:
        return points.indptr.astype(np.int64), points.indices.astype(np.int64), points.data.copy()


def scan(metric: Metric, rows: Table) -> Index:
    """Return the brute-force index that suits a table."""
    if metric._form is None:
        return DirectScan(metric, rows)
    if not sparse.issparse(rows):
        if metric._form.term == SQUARED:
            return ProductScan(metric, rows)
        if metric._form.term == ABSOLUTE and np.count_nonzero(rows) > rows.size / 2:
            return AbsoluteScan(metric, rows)
    return SparseScan(metric, rows)


def lift(rows: np.ndarray, centre: np.ndarray) -> np.ndarray:
    """Return the centred rows, with their squared lengths as one more column."""
    lifted = np.empty((len(rows), rows.shape[1] + 1))
    centred = np.subtract(rows, centre, out=lifted[:, :-1])
    lifted[:, -1] = np.einsum("ij,ij->i", centred, centred)
    return lifted


def product_scores(points: np.ndarray, rows: np.ndarray) -> Scores:
    """Return ‖b‖² − 2a·b, ‖a‖² and the rounding error, for lifted points a and rows b."""
    left, sizes = -2 * points, points[:, -1].copy()
    left[:, -1] = 1.0
    return left @ rows.T, sizes, 4 * (left.shape[1] + 4) * EPS * sizes


def starts_of(counts: np.ndarray) -> np.ndarray:
    """Return the indptr of ragged rows of the given lengths."""
    starts = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=starts[1:])
    return starts


def owners(indptr: np.ndarray) -> np.ndarray:
    """Return the row of each entry of ragged rows."""
    return np.repeat(np.arange(len(indptr) - 1), indptr[1:] - indptr[:-1])
