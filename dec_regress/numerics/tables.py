"""The check that every table of samples by features passes on its way in."""

from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

Table: TypeAlias = Any  # a float64 ndarray or csr_array


def check_table(X: Any) -> Table:
    """Return a table of samples by features as float64, dense or sparse as it came.

    Parameters
    ----------
    X : array, sparse matrix or DataFrame of shape (n_samples, n_features)
        Finite real numbers. It is copied only if its type or layout must change.

    Examples
    --------
    >>> check_table([[1, 2], [3, float("nan")]])
    Traceback (most recent call last):
    ValueError: X holds NaN at row 1, column 1. Remove or fill in the missing and infinite values.
    """
    table = _as_float(X)
    if table.ndim != 2 or 0 in table.shape:
        raise ValueError(
            f"X must be a table with at least one sample and one feature, but its shape is "
            f"{table.shape}. Reshape your data with X.reshape(-1, 1) if it is a single feature."
        )
    finite = np.isfinite(entries(table))
    if not finite.all():
        row, column = first_entry(table, ~finite)
        value = "NaN" if np.isnan(table[row, column]) else "inf"
        raise ValueError(
            f"X holds {value} at row {row_name(X, row)}, column {column_name(X, column)}. "
            "Remove or fill in the missing and infinite values."
        )
    return table


def dense(table: Table) -> np.ndarray:
    """Return a table, known to be small, as an array."""
    return table.toarray() if sparse.issparse(table) else np.asarray(table)


def entries(table: Table) -> np.ndarray:
    """Return the stored entries of a table, row after row."""
    return table.data if sparse.issparse(table) else table.ravel()


def first_entry(table: Table, mask: np.ndarray) -> tuple[int, int]:
    """Return the row and column of the first stored entry that the mask picks."""
    at = int(np.argmax(mask))
    if sparse.issparse(table):
        return int(np.searchsorted(table.indptr, at, side="right")) - 1, int(table.indices[at])
    return divmod(at, table.shape[1])


def row_name(X: Any, row: int) -> str:
    """Return a row as a message should name it: by its label, if it has one."""
    return repr(X.index.tolist()[row] if hasattr(X, "columns") and hasattr(X, "index") else row)


def column_name(X: Any, column: int) -> str:
    """Return a column as a message should name it: by its label, if it has one."""
    return repr(list(X.columns)[column] if hasattr(X, "columns") else column)


def _as_float(X: Any) -> Table:
    if hasattr(X, "columns") and hasattr(X, "sparse") and not any(X.dtypes.map(_fill_value)):
        X = X.sparse.to_coo()
    raw = X if sparse.issparse(X) else np.asarray(X)
    if raw.dtype.kind == "c":
        raise ValueError("Complex data not supported: give real and imaginary parts as columns.")
    if sparse.issparse(raw):
        table = sparse.csr_array(raw, dtype=float)
        if not (table.has_canonical_format and table.data.all()):
            table = table.copy()
            table.sum_duplicates()
            table.eliminate_zeros()
        index = sparse.get_index_dtype(maxval=max(table.nnz, *table.shape))
        table.indices = table.indices.astype(index, copy=False)
        table.indptr = table.indptr.astype(index, copy=False)
        return table
    if raw.dtype == object and hasattr(X, "isna"):
        raw = np.where(X.isna(), np.nan, raw)
    try:
        return np.asarray(raw, dtype=float, order="C")
    except (TypeError, ValueError):
        if raw.ndim == 2:
            _name_the_stray_cell(X, raw)
        raise


def _fill_value(dtype: Any) -> Any:
    return getattr(dtype, "fill_value", None) != 0


def _name_the_stray_cell(X: Any, raw: np.ndarray) -> None:
    for (row, column), cell in np.ndenumerate(raw):
        try:
            float(cell)
        except (TypeError, ValueError) as error:
            raise type(error)(
                f"X holds {str(cell)!r} at row {row_name(X, row)}, column "
                f"{column_name(X, column)} ({error}). Drop that column or encode it as numbers."
            ) from None
