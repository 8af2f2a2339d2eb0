"""Substitution in the triangular factors of a sparse matrix."""

import numpy as np
from scipy.sparse.linalg import SuperLU

from dec_regress.numerics.compiled import compiled


class Factors:
    """A copy of SuperLU's factors as plain arrays, which may pass from one thread to another.

    SuperLU's own belong to the thread that made them, and no other can free them.
    """

    def __init__(self, factors: SuperLU) -> None:
        self._rows, self._columns = np.argsort(factors.perm_r), factors.perm_c.copy()
        self._pivots = factors.U.diagonal()
        self._lower, self._upper = (
            (T.indptr.view(np.uint32), T.indices.view(np.uint32), T.data)
            for T in (factors.L, factors.U)
        )

    def solve(self, b: np.ndarray) -> np.ndarray:
        """Return A⁻¹b, for a vector or a block of columns."""
        x = np.ascontiguousarray(b[self._rows], dtype=float)
        substitute = _substitute_vector if x.ndim == 1 else _substitute_block
        substitute(*self._lower, np.ones(len(x)), x, False)
        substitute(*self._upper, self._pivots, x, True)
        return x[self._columns]


@compiled()
def _substitute_vector(
    indptr: np.ndarray,
    indices: np.ndarray,
    data: np.ndarray,
    pivots: np.ndarray,
    x: np.ndarray,
    backwards: bool,
) -> None:
    for step in range(len(x)):
        j = len(x) - 1 - step if backwards else step
        value = x[j] / pivots[j]
        for entry in range(indptr[j], indptr[j + 1]):
            x[indices[entry]] -= data[entry] * value
        x[j] = value


@compiled()
def _substitute_block(
    indptr: np.ndarray,
    indices: np.ndarray,
    data: np.ndarray,
    pivots: np.ndarray,
    x: np.ndarray,
    backwards: bool,
) -> None:
    values = np.empty(x.shape[1])
    for step in range(len(x)):
        j = len(x) - 1 - step if backwards else step
        for c in range(len(values)):
            values[c] = x[j, c] / pivots[j]
        for entry in range(indptr[j], indptr[j + 1]):
            i, weight = indices[entry], data[entry]
            for c in range(len(values)):
                x[i, c] -= weight * values[c]
        for c in range(len(values)):
            x[j, c] = values[c]
