"""Graph Laplacians as a gather into a fixed sparsity pattern."""

import numpy as np
from scipy import sparse

from dec_regress.numerics.compiled import compiled
from dec_regress.numerics.solvers import unsigned


class GraphPattern:
    """Where each edge's weight goes in B_1 diag(w) B_1ᵀ, worked out once for a complex."""

    def __init__(self, edges: np.ndarray, n: int) -> None:
        m = len(edges)
        index = sparse.get_index_dtype(maxval=2 * m + n + 1)
        starts = np.searchsorted(edges[:, 0], np.arange(n + 1)).astype(index)
        # Edges are numbered from 1, because a sparse sum would drop the number 0.
        numbers = np.arange(1, m + 1, dtype=index)
        upper = sparse.csr_array((numbers, edges[:, 1].astype(index), starts), shape=(n, n))
        pattern = upper + upper.T + (m + 1) * sparse.eye_array(n, dtype=index, format="csr")
        self._indices = pattern.indices.astype(index, copy=False)
        self._indptr = pattern.indptr.astype(index, copy=False)
        self._source = pattern.data - 1

    def laplacian(self, weights: np.ndarray) -> sparse.csr_array:
        """Return B_1 diag(weights) B_1ᵀ."""
        n = len(self._indptr) - 1
        data = _gather(unsigned(self._indptr), unsigned(self._source), weights)
        return sparse.csr_array((data, self._indices.copy(), self._indptr.copy()), shape=(n, n))


def divide_rows(A: sparse.csr_array, divisors: np.ndarray) -> None:
    """Divide each row of A by its number, in place."""
    _divide_rows(unsigned(A.indptr), A.data, divisors)


@compiled(fastmath={"reassoc"})
def _gather(indptr: np.ndarray, source: np.ndarray, weights: np.ndarray) -> np.ndarray:
    data = np.empty(len(source))
    for i in range(len(indptr) - 1):
        degree, diagonal = 0.0, indptr[i]
        for entry in range(indptr[i], indptr[i + 1]):
            if source[entry] == len(weights):
                diagonal = entry
            else:
                data[entry] = -weights[source[entry]]
                degree -= data[entry]
        data[diagonal] = degree
    return data


@compiled()
def _divide_rows(indptr: np.ndarray, data: np.ndarray, divisors: np.ndarray) -> None:
    for i, divisor in enumerate(divisors):
        factor = 1 / divisor
        for entry in range(indptr[i], indptr[i + 1]):
            data[entry] *= factor
