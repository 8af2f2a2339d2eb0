"""Putting the rows of a pandas Series or DataFrame in the order of the simplices."""

from typing import Any

import numpy as np

from dec_regress.topology.complex import SimplicialComplex

_REMEDY = "If the rows are already in the order of K.simplices(p), pass .to_numpy()."


def is_indexed(values: Any) -> bool:
    """Tell whether values are pandas', with an index that says more than their order."""
    return hasattr(values, "iloc") and not _is_default(values.index)


def by_simplex(K: SimplicialComplex, p: int, values: np.ndarray, index: Any) -> np.ndarray:
    """Return one row for each p-simplex, from as many rows whose index names the simplices."""
    if p == 0 and hasattr(K, "covering"):
        return values[_rows_of_points(K, index)]
    rows, signs = np.empty((2, len(index)), np.int64)
    for i, name in enumerate(index.tolist()):
        try:
            degree, rows[i], signs[i] = K._locate(name)
        except KeyError:
            degree = -1
        if degree != p:
            raise ValueError(
                f"The index must name the simplices of degree {p}, and {name!r} is none. {_REMEDY}"
            )
    if (counts := np.bincount(rows)).max() > 1:
        raise ValueError(
            f"The index names the simplex {index[np.argmax(rows == counts.argmax())]!r} more than "
            f"once. Give one row for each. {_REMEDY}"
        )
    return (values.T * signs).T[np.argsort(rows)] + 0.0


def _rows_of_points(K: Any, index: Any) -> np.ndarray:
    """Match an index to that of the table under a nerve, whose vertices are only row numbers."""
    table: Any = getattr(getattr(K.covering, "base", K.covering), "points", None)
    if not hasattr(table, "iloc") or len(table) != len(index):
        raise ValueError(
            "The vertices of this nerve have no names to match with the index of the values. "
            f"Build the covering from a DataFrame with that index. {_REMEDY}"
        )
    if index.equals(table.index):
        return np.arange(len(index))
    if not (index.is_unique and table.index.is_unique and table.index.isin(index).all()):
        raise ValueError(
            f"The index must name each row of the covering's table once, and does not. {_REMEDY}"
        )
    return index.get_indexer(table.index)


def _is_default(index: Any) -> bool:
    return index.dtype.kind in "iu" and np.array_equal(index, np.arange(len(index)))
