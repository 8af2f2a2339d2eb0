"""Distances between the rows of a table."""

from collections.abc import Callable
from difflib import get_close_matches
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from dec_regress.numerics.coordinates import check_domain, fit_map
from dec_regress.numerics.distances import ABSOLUTE, ENTROPY, SQUARED, dense_pairs, sparse_pairs
from dec_regress.numerics.tables import Table, check_table, dense, entries

# A sparse table, or a block of one, may be made dense up to this many entries (64 MiB).
_DENSE_ENTRIES = 2**23
# Sums of squares of numbers between this and its inverse stay within floating point.
_LARGEST = 1e140


class _Form(NamedTuple):
    """The distance (factor · Σ_j term(a_j, b_j)) ** power, between coordinates."""

    term: int
    factor: float = 1.0
    power: float = 1.0


_EUCLIDEAN = ("euclidean", "l2", "minkowski", "nan_euclidean", "seuclidean", "mahalanobis")
_FORMS = {
    **dict.fromkeys((*_EUCLIDEAN, "hellinger", "aitchison"), _Form(SQUARED, power=0.5)),
    **dict.fromkeys(("cosine", "correlation"), _Form(SQUARED, factor=0.5)),
    **dict.fromkeys(("manhattan", "cityblock", "l1"), _Form(ABSOLUTE)),
    "sqeuclidean": _Form(SQUARED),
    "braycurtis": _Form(ABSOLUTE, factor=0.5),
    "jensenshannon": _Form(ENTROPY, factor=0.5, power=0.5),
}
_BOOLEAN = ("dice", "jaccard", "rogerstanimoto", "russellrao", "sokalsneath", "yule")
_ALIASES = {"p": "minkowski", "infinity": "chebyshev", "matching": "hamming"}
_ALIASES |= {"sokalmichener": "rogerstanimoto"}
_NAMES = (*_FORMS, *_BOOLEAN, "canberra", "chebyshev", "hamming", "haversine", "precomputed")


class Metric:
    """A distance between samples, fitted to a table.

    The metrics for counts act on the proportions p and q of two samples, so that read depth
    does not matter::

        hellinger       ‖√p − √q‖
        aitchison       ‖clr p − clr q‖
        braycurtis      ½ Σ |p − q|
        jensenshannon   √(½ KL(p ‖ m) + ½ KL(q ‖ m)),   m = (p + q) / 2

    If the table has zeros, "aitchison" raises every proportion to a detection limit: half the
    median, over the samples, of the smallest positive proportion.

    Parameters
    ----------
    name : str or callable
        One of the four above, a metric of scikit-learn, "precomputed", or a function of two rows.
    X : array, sparse matrix or DataFrame
        The table, from which scales and limits are learned. For "precomputed", the square matrix
        of distances; if that is sparse, the pairs that it does not store are infinitely far.

    Examples
    --------
    >>> counts = [[10, 0], [300, 0], [1, 1]]
    >>> metric = Metric("braycurtis", counts)
    >>> rows = metric.coordinates(counts)
    >>> metric.pairwise(rows[:1], rows)
    array([[0. , 0. , 0.5]])
    """

    def __init__(self, name: str | Callable[..., float], X: Any) -> None:
        self._name = _check_name(name)
        self._form = _FORMS.get(self._name) if isinstance(self._name, str) else None
        table = self._checked(X)
        n, self._width = table.shape
        if name == "precomputed" and n != self._width:
            raise ValueError(
                f"metric='precomputed' needs a square matrix of distances, not {n} by "
                f"{self._width}. For a table of features, name a metric."
            )
        centred = name in ("aitchison", "correlation")
        filled = name == "mahalanobis" or (centred and n * self._width <= _DENSE_ENTRIES)
        self._sparse = sparse.issparse(table) and not filled
        # Centring would fill a large sparse table, so there it is left to the distances.
        self._centres = centred and self._sparse
        self._map = fit_map(self._name, self._formatted(table))
        self._precision = _precision(entries(table))

    def __repr__(self) -> str:
        return f"Metric({self._name!r}, {self._width:,} columns)"

    @property
    def name(self) -> Any:
        """The name of the metric, or the function that was given."""
        return self._name

    @property
    def is_euclidean(self) -> bool:
        """Whether the distance is a function of the Euclidean one between :meth:`coordinates`."""
        return self._form is not None and self._form.term == SQUARED and not self._centres

    def coordinates(self, X: Any) -> Table:
        """Return the rows of X, checked and transformed, in the format of the fitted table."""
        table = self._checked(X)
        if table.shape[1] != self._width:
            need = "a distance to each row" if self._name == "precomputed" else "the columns"
            raise ValueError(
                f"X has {table.shape[1]} columns, but {self._width} are expected. "
                f"New points need {need} of the fitted table."
            )
        rows = self._map(self._formatted(table))
        if self.is_euclidean and (size := _largest(rows)) > _LARGEST:
            raise ValueError(f"Values near {size:.0e} are too large to be squared. Rescale X.")
        return rows

    def pairwise(self, A: Table, B: Table) -> np.ndarray:
        """Return the dense matrix of distances between two sets of :meth:`coordinates`.

        For "precomputed" the rows of A are those distances already.
        """
        A, B = (rows if sparse.issparse(rows) else np.asarray(rows) for rows in (A, B))
        if A.ndim != 2 or B.ndim != 2 or A.shape[1] != B.shape[1]:
            raise ValueError(
                f"A and B must be tables with the same columns, not of shapes {A.shape} and "
                f"{B.shape}. Pass both through coordinates() first."
            )
        m, n = A.shape[0], B.shape[0]
        if self._name == "precomputed":
            return dense(A)
        if self._form is not None:
            return self._paired(A, B, n * np.arange(m + 1), np.tile(np.arange(n), m)).reshape(m, n)
        step = max(1, _DENSE_ENTRIES // self._width)
        blocks = [
            [self._generic(A[i : i + step], B[j : j + step]) for j in range(0, n, step)]
            for i in range(0, m, step)
        ]
        return np.block(blocks)

    def _paired(self, A: Table, B: Table, indptr: np.ndarray, indices: np.ndarray) -> np.ndarray:
        """Return the distances from each row of A to the rows of B listed for it."""
        assert self._form is not None
        term, factor, power = self._form
        if sparse.issparse(A) or sparse.issparse(B):
            sums = sparse_pairs(term, csr_parts(A), csr_parts(B), indptr, indices)
        else:
            A, B = np.ascontiguousarray(A, dtype=float), np.ascontiguousarray(B, dtype=float)
            sums = dense_pairs(term, A, B, indptr, indices)
        if self._centres:
            shifts = np.repeat(A.sum(axis=1), np.diff(indptr)) - B.sum(axis=1)[indices]
            sums = np.maximum(sums - shifts**2 / self._width, 0.0)
        return (factor * sums) ** power

    def _is_better_dense(self, rows: Table) -> bool:
        """Return whether sparse coordinates are small and full enough to be searched as dense."""
        if self._form is None or not sparse.issparse(rows):
            return False
        return rows.shape[0] * rows.shape[1] <= min(_DENSE_ENTRIES, 4 * rows.nnz)

    def _resolution(self, rows: Table) -> float:
        """Return how far rounding in the table can move a distance between these coordinates."""
        size = _largest(rows)
        if self.is_euclidean and 0 < size < 1 / _LARGEST:
            raise ValueError(f"Values near {size:.0e} are too small to be squared. Rescale X.")
        return 2 * self._precision * (size**2 if self._name == "sqeuclidean" else size)

    def _generic(self, A: Table, B: Table) -> np.ndarray:
        from sklearn.metrics import pairwise_distances

        A, B = dense(A), dense(B)
        if self._name in _BOOLEAN:
            A, B = A != 0, B != 0
        distances = pairwise_distances(A, B, metric=self._name)
        if not (np.isfinite(distances) & (distances >= 0)).all():
            raise ValueError(
                f"The metric {self._name!r} gave a distance that is negative or not finite. "
                "Drop the samples at which it is undefined (often empty ones), or use another."
            )
        return distances

    def _checked(self, X: Any) -> Table:
        table = check_table(X)
        if self._name == "precomputed" and sparse.issparse(X):
            table = sparse.csr_array(X, dtype=float)  # here a stored zero is a distance
        check_domain(self._name, table, X)
        return table

    def _formatted(self, table: Table) -> Table:
        if self._name == "precomputed":
            return table
        return sparse.csr_array(table) if self._sparse else dense(table)


def csr_parts(table: Table) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return a table as compiled code takes it: indptr, indices and data."""
    table = sparse.csr_array(table)
    return table.indptr.astype(np.int64), table.indices.astype(np.int32, copy=False), table.data


def _largest(table: Table) -> float:
    values = entries(table)
    return float(max(values.max(initial=0.0), -values.min(initial=0.0)))


def _precision(values: np.ndarray) -> float:
    """Return the relative rounding of the entries, judged by their values and not their type."""
    sample = values[:: max(1, len(values) // 4093) | 1]
    mantissas = np.frexp(sample)[0]
    single = (mantissas == mantissas.astype(np.float32)).all() and (sample % 1 != 0).any()
    return float(np.finfo(np.float32).eps if single else 4 * np.finfo(float).eps)


def _check_name(name: Any) -> Any:
    if callable(name):
        return name
    if isinstance(name, str) and (known := _ALIASES.get(name, name)) in _NAMES:
        return known
    close = get_close_matches(str(name).lower(), _NAMES, n=1)
    hint = f"Did you mean {close[0]!r}? " if close else ""
    raise ValueError(f"Unknown metric {name!r}. {hint}Choose from {', '.join(sorted(_NAMES))}.")
