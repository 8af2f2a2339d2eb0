"""Nearest neighbours, by the method that suits the table."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from dec_regress.numerics._approximate import ApproximateIndex
from dec_regress.numerics._indexes import Found, Index, StoredIndex, owners, scan, starts_of
from dec_regress.numerics._tree import AxisTree, ColumnTree
from dec_regress.numerics.distances import ENTROPY
from dec_regress.numerics.metrics import Metric
from dec_regress.numerics.neighbors import Neighbors, check_k
from dec_regress.numerics.principal import PrincipalAxes, above_noise
from dec_regress.numerics.resources import require_memory
from dec_regress.numerics.selection import cut_rows, sort_rows
from dec_regress.numerics.tables import Table, dense
from dec_regress.numerics.threads import serial_blas, thread_map

_ALGORITHMS = ("auto", "brute", "tree", "approximate", "denoised")
# Below this many rows, or if it must scan more than this share of them, a tree loses.
_TREE_ROWS, _TREE_SHARE = 2000, 0.4
# Up to this many columns, a walk down the tree for each point beats products on blocks.
_TREE_COLUMNS = 7
# Fewer pairs than this are searched before a pool of threads could start.
_THREADED_PAIRS = 2 * 10**7
# The peak for each neighbour: its index and distance, in a block and again in the result.
_BYTES = 48
_REMEDY = "Lower k or the radius, and merge duplicate rows with DistinctRows."


class NeighborSearch:
    """An index of the rows of a table, which finds the nearest ones.

    Rows that are tied with the last neighbour are returned too. Two distances are tied if they
    differ by less than the rounding of the table, so units, shifts and the order of rows and
    columns do not matter. Large searches use as many threads as OpenMP may.

    Parameters
    ----------
    X : array, sparse matrix or DataFrame
        The rows. A large sparse table is never made dense.
    metric : str or callable
        See :class:`Metric`.
    algorithm : {"auto", "brute", "tree", "approximate", "denoised"}
        The first three are exact, and give the same result. "tree" is for dense tables whose
        metric is Euclidean, Manhattan or Chebyshev in its coordinates, and
        "auto" takes it where a sample shows that it helps.
        "approximate" needs the extra of that name, and may miss some neighbours.
        "denoised" measures distances along the principal axes that rise above a level floor of
        noise. Among crowded rows that noise decides who is nearest, and makes hubs. Without such
        a floor, or unless the table is dense and the metric Euclidean in its coordinates, it
        is "auto".

    Examples
    --------
    >>> search = NeighborSearch([[0.0], [1.0], [3.0], [7.0]])
    >>> search.query(1).indices
    array([1, 0, 1, 2])
    >>> search.query(2, [[6.0]]).nearest()
    (array([[3, 2]]), array([[1., 3.]]))
    """

    _axes: PrincipalAxes | None = None

    def __init__(self, X: Any, *, metric: Any = "euclidean", algorithm: str = "auto") -> None:
        if algorithm not in _ALGORITHMS:
            raise ValueError(f"algorithm must be one of {_ALGORITHMS}, not {algorithm!r}.")
        self._metric = Metric(metric, X)
        rows = self._metric.coordinates(X)
        self._filled = self._metric._is_better_dense(rows)
        rows = rows.toarray() if self._filled else rows
        self._resolution = self._metric._resolution(rows)
        if algorithm == "denoised" and self._metric.is_euclidean and not sparse.issparse(rows):
            self._axes = above_noise(rows)
        if self._axes is not None:
            self._rows = self._axes(rows)
        else:  # The caller may change X later, and the index must not change with it.
            self._rows = rows if metric == "precomputed" else rows.copy()
        self._index = _choose(self._metric, self._rows, algorithm)

    def __repr__(self) -> str:
        n, name = self._rows.shape[0], self._metric.name
        return f"NeighborSearch({n:,} rows, metric={name!r}, algorithm={self.algorithm!r})"

    @property
    def metric(self) -> Metric:
        """The metric, fitted to the table."""
        return self._metric

    @property
    def algorithm(self) -> str:
        """The algorithm that was chosen."""
        return self._index.name if self._axes is None else "denoised"

    def query(self, k: int, points: Any = None) -> Neighbors:
        """Return the k nearest rows of each point, and those tied with the last.

        Parameters
        ----------
        k : int
            The number of neighbours.
        points : array, sparse matrix or DataFrame, optional
            New points; for "precomputed", their distances to the rows. By default the points are
            the rows themselves, and a row is not its own neighbour.
        """
        own, n = points is None, self._rows.shape[0]
        if own and n == 1:
            raise ValueError("X has 1 sample, which has no neighbours. Give at least two.")
        k = check_k(k, n - own, f"X has {n:,} rows")

        def find(index: Index, block: Table, numbers: np.ndarray) -> Found:
            found = index.nearest(block, k + own, numbers if own else None)
            indptr, indices, distances = _sorted(found, numbers if own else None)
            if (counts := indptr[1:] - indptr[:-1]).min() < k:
                raise ValueError(
                    f"Row {numbers[counts.argmin()]} stores only {counts.min()} distances to "
                    f"other rows, and k is {k}. Store more, or lower k."
                )
            radii = distances[indptr[:-1] + k - 1]
            return cut_rows(indptr, indices, distances, radii, self._resolution)

        return Neighbors(*self._search(points, find, k), k, self._resolution)

    def within(self, radius: float, points: Any = None) -> Neighbors:
        """Return the rows at most a radius from each point. See :meth:`query` for the points."""
        if not 0 <= radius < np.inf:
            raise ValueError(f"radius must be a finite number from 0 up, not {radius!r}.")

        def find(index: Index, block: Table, numbers: np.ndarray) -> Found:
            found = _sorted(index.within(block, radius), numbers if points is None else None)
            return cut_rows(*found, np.full(len(numbers), float(radius)), self._resolution)

        indptr, indices, distances = self._search(points, find, 0)
        return Neighbors(indptr, indices, distances, int(np.diff(indptr).min()), self._resolution)

    def _search(self, points: Any, find: Callable[..., Found], k: int) -> Found:
        table = self._rows if points is None else self._metric.coordinates(points)
        table = dense(table) if self._filled else table
        table = table if points is None or self._axes is None else self._axes(table)
        m, index = table.shape[0], self._index
        if self._metric.name == "precomputed" and sparse.issparse(table):
            index = StoredIndex(self._metric, self._rows)
        job = f"The neighbours of {m:,} points"
        require_memory(_BYTES * m * k, job, _REMEDY)
        blocks, sizes = index.blocks(table), []

        def run(numbers: np.ndarray) -> Found:
            found = find(index, table[numbers], numbers)
            # Ties and radii make the size unknown, so it is extrapolated as blocks come in.
            sizes.append(len(found[1]))
            if len(sizes) in (4, 64, 1024):
                require_memory(_BYTES * float(np.mean(sizes)) * len(blocks), job, _REMEDY)
            return found

        if index.threaded and m * self._rows.shape[0] > _THREADED_PAIRS:
            with serial_blas():
                return _joined(blocks, thread_map(run, blocks))
        return _joined(blocks, list(map(run, blocks)))


def _choose(metric: Metric, rows: Table, algorithm: str) -> Index:
    if algorithm == "approximate":
        return ApproximateIndex(metric, rows)
    (n, width), forced = rows.shape, algorithm == "tree"
    if algorithm != "brute" and not sparse.issparse(rows) and (forced or n >= _TREE_ROWS):
        minkowski = metric._form.term != ENTROPY if metric._form else metric.name == "chebyshev"
        if metric.is_euclidean and width > _TREE_COLUMNS:
            tree = AxisTree(metric, rows)
            if forced or tree.share_scanned(k=10) < _TREE_SHARE:
                return tree
        elif minkowski and (forced or width <= 2 * _TREE_COLUMNS):
            return ColumnTree(metric, rows)
    if forced:
        raise ValueError(
            "algorithm='tree' needs a dense table, and a metric that is Euclidean, Manhattan or "
            "Chebyshev in its coordinates. Use 'auto'."
        )
    return scan(metric, rows)


def _sorted(found: Found, own: np.ndarray | None) -> Found:
    """Return candidates sorted by distance, without the rows themselves."""
    indptr, indices, distances = found
    if own is not None:
        keep = indices != own[owners(indptr)]
        indptr, indices, distances = starts_of(keep)[indptr], indices[keep], distances[keep]
    sort_rows(indptr, indices, distances)
    return indptr, indices, distances


def _joined(blocks: list[np.ndarray], parts: list[Found]) -> Found:
    """Return the rows of all blocks, in the order of the points."""
    counts = np.empty(sum(map(len, blocks)), np.int64)
    for numbers, (starts, _, _) in zip(blocks, parts, strict=True):
        counts[numbers] = starts[1:] - starts[:-1]
    indptr = starts_of(counts)
    indices, distances = np.empty(indptr[-1], np.int64), np.empty(indptr[-1])
    for numbers, (starts, found, lengths) in zip(blocks, parts, strict=True):
        at = np.repeat(indptr[numbers] - starts[:-1], counts[numbers]) + np.arange(len(found))
        indices[at], distances[at] = found, lengths
    return indptr, indices, distances
