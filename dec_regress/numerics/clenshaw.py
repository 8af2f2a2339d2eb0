"""One Chebyshev series of a matrix, applied again and again, with no term kept in memory."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from dec_regress.numerics.compiled import compiled

# Columns that share one pass over the matrix. The kernel is written out for this many.
_WIDTH = 4


class SeriesOperator:
    """Applies Σ_j c_j T_j(2A/bound − I) by Clenshaw's recurrence.

    A is a sparse array, or anything with ``@``. A sparse one is renumbered so that neighbours lie
    near each other in memory.

    Examples
    --------
    >>> A = sparse.diags_array([0.0, 1.0, 2.0])
    >>> SeriesOperator(A, 2.0).apply(np.array([0.0, 0.0, 1.0]), np.ones((3, 1))).ravel()
    array([ 1., -1.,  1.])
    """

    def __init__(self, A: Any, bound: float) -> None:
        self._A, self._bound, self._order = A, bound, None
        if sparse.issparse(A):
            doubled = sparse.csr_array(4 / bound * A - 2 * sparse.eye_array(A.shape[0]))
            self._order = reverse_cuthill_mckee(doubled, symmetric_mode=True)
            self._A = doubled[self._order][:, self._order]

    def apply(self, series: np.ndarray, x: np.ndarray) -> np.ndarray:
        """Return the series times a block of columns."""
        if self._order is None:
            last, before = np.zeros((2, *x.shape))
            for c in series[::-1]:
                shifted = 2 / self._bound * (self._A @ last) - last
                last, before = c * x + 2 * shifted - before, last
            return last - shifted
        A, out = self._A, np.empty(x.shape)
        arrays = A.indptr.astype(np.uint64), A.indices.astype(np.uint32), A.data
        for start in range(0, x.shape[1], _WIDTH):
            width = min(_WIDTH, x.shape[1] - start)
            block = np.zeros((len(x), _WIDTH))
            block[:, :width] = x[self._order, start : start + width]
            out[self._order, start : start + width] = _recur(*arrays, series, block)[:, :width]
        return out


@compiled(fastmath={"contract"})
def _recur(
    indptr: np.ndarray, indices: np.ndarray, data: np.ndarray, series: np.ndarray, x: np.ndarray
) -> np.ndarray:
    """Run b_j = c_j x + A b_{j+1} − b_{j+2} downwards, for A twice the shifted matrix."""
    last, before = series[-1] * x, np.zeros_like(x)
    for j in range(len(series) - 2, -1, -1):
        weight, half = series[j], 1.0 if j else 0.5
        for i in range(len(x)):
            a = b = c = d = 0.0
            for entry in range(indptr[i], indptr[i + 1]):
                value, row = data[entry], indices[entry]
                a += value * last[row, 0]
                b += value * last[row, 1]
                c += value * last[row, 2]
                d += value * last[row, 3]
            before[i, 0] = weight * x[i, 0] + half * a - before[i, 0]
            before[i, 1] = weight * x[i, 1] + half * b - before[i, 1]
            before[i, 2] = weight * x[i, 2] + half * c - before[i, 2]
            before[i, 3] = weight * x[i, 3] + half * d - before[i, 3]
        last, before = before, last
    return last
