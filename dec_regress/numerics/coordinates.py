"""The changes of coordinates that turn a metric into a plain sum over columns."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from dec_regress.numerics.tables import Table, column_name, dense, entries, first_entry, row_name

COMPOSITIONAL = ("hellinger", "aitchison", "braycurtis", "jensenshannon")


def check_domain(name: Any, table: Table, X: Any) -> None:
    """Refuse the samples at which a metric is undefined, naming them as X does."""
    if name in (*COMPOSITIONAL, "precomputed") and (negative := entries(table) < 0).any():
        row, column = first_entry(table, negative)
        remedy = "distances" if name == "precomputed" else "counts or proportions"
        raise ValueError(
            f"Negative values in data: sample {row_name(X, row)} has {table[row, column]:g} in "
            f"column {column_name(X, column)}. Give {remedy}, or another metric than {name!r}."
        )
    if name in (*COMPOSITIONAL, "cosine"):
        undefined, cause = abs(table).sum(axis=1) == 0, "is empty (all zeros)"
    elif name == "correlation":
        undefined, cause = dense(table.max(axis=1) - table.min(axis=1)) == 0, "is constant"
    else:
        return
    if undefined.any():
        others = f", like {undefined.sum() - 1} more" if undefined.sum() > 1 else ""
        raise ValueError(
            f"Sample {row_name(X, int(undefined.argmax()))} {cause}{others}, so its {name} "
            "distance is undefined. Drop such samples, or use another metric."
        )


def fit_map(name: Any, table: Table) -> Callable[[Table], Table]:
    """Return the map from rows to coordinates, with what it needs learned from the table."""
    if name == "aitchison":
        return partial(_log_ratios, *_detection_limit(_proportions(table)))
    if name == "seuclidean":
        return partial(_scale_columns, _inverse_deviations(table))
    if name == "mahalanobis":
        return partial(_whiten, table.mean(axis=0), _whitening(table))
    return _FIXED_MAPS.get(name, _unchanged) if isinstance(name, str) else _unchanged


def _unchanged(table: Table) -> Table:
    return table


def _with_entries(table: Table, values: np.ndarray) -> Table:
    if sparse.issparse(table):
        return sparse.csr_array((values, table.indices, table.indptr), shape=table.shape)
    return values.reshape(table.shape)


def _divide_rows(table: Table, by: np.ndarray) -> Table:
    if sparse.issparse(table):
        return _with_entries(table, table.data / np.repeat(by, np.diff(table.indptr)))
    return table / by[:, None]


def _proportions(table: Table) -> Table:
    return _divide_rows(table, table.sum(axis=1))


def _root_proportions(table: Table) -> Table:
    return _with_entries(table, np.sqrt(entries(_proportions(table))))


def _directions(table: Table) -> Table:
    table = _divide_rows(table, abs(table).sum(axis=1))
    return _divide_rows(table, np.sqrt((table * table).sum(axis=1)))


def _standard_rows(table: Table) -> Table:
    if not sparse.issparse(table):
        return _directions(table - table.mean(axis=1, keepdims=True))
    squares = (table * table).sum(axis=1) - table.sum(axis=1) ** 2 / table.shape[1]
    return _divide_rows(table, np.sqrt(squares))


def _detection_limit(proportions: Table) -> tuple[float, bool]:
    """Return the proportion that stands in for zero, and whether it is a floor for all."""
    stored = sparse.csr_array(proportions)
    smallest = np.minimum.reduceat(stored.data, stored.indptr[:-1])
    if stored.nnz == stored.shape[0] * stored.shape[1]:
        return smallest.min() / 2, False
    return float(np.median(smallest)) / 2, True


def _log_ratios(limit: float, is_floor: bool, table: Table) -> Table:
    ratios = entries(_proportions(table)) / limit
    ratios[ratios < 1 if is_floor else ratios == 0] = 1.0
    logs = _with_entries(table, np.log(ratios))
    return logs if sparse.issparse(logs) else logs - logs.mean(axis=1, keepdims=True)


def _inverse_deviations(table: Table) -> np.ndarray:
    n, d = table.shape
    mean = table.mean(axis=0)
    if sparse.issparse(table):
        squares = np.bincount(table.indices, (table.data - mean[table.indices]) ** 2, d)
        squares = squares + (n - np.bincount(table.indices, minlength=d)) * mean**2
    else:
        squares = ((table - mean) ** 2).sum(axis=0)
    varies = dense(table.max(axis=0) - table.min(axis=0)) > 0
    return np.sqrt(np.divide(n - 1, squares, out=np.zeros(d), where=varies))


def _scale_columns(factors: np.ndarray, table: Table) -> Table:
    if sparse.issparse(table):
        return _with_entries(table, table.data * factors[table.indices])
    return table * factors


def _whitening(table: np.ndarray) -> np.ndarray:
    n, d = table.shape
    if n <= d:
        raise ValueError(
            f"The mahalanobis metric needs more samples than features, but X is {n} by {d}. "
            "Use 'seuclidean', or fewer features."
        )
    scales = _inverse_deviations(table)
    _, spreads, axes = np.linalg.svd((table - table.mean(axis=0)) * scales, full_matrices=False)
    real = spreads > spreads[0] * n * np.finfo(float).eps
    inverse = np.divide(np.sqrt(n - 1), spreads, out=np.zeros(d), where=real)
    return scales[:, None] * axes.T * inverse


def _whiten(mean: np.ndarray, whitening: np.ndarray, table: np.ndarray) -> np.ndarray:
    # Unlike BLAS, einsum rounds equal rows equally, so that duplicates stay duplicates.
    return np.einsum("ij,jk->ik", table - mean, whitening, order="C")


_FIXED_MAPS = {
    "hellinger": _root_proportions,
    "braycurtis": _proportions,
    "jensenshannon": _proportions,
    "cosine": _directions,
    "correlation": _standard_rows,
}
