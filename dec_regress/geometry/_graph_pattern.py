"""Graph Laplacians as a gather into a fixed sparsity pattern."""

import numpy as np
from scipy import sparse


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
        self._diagonal = np.flatnonzero(self._source == m)

    def laplacian(self, weights: np.ndarray) -> sparse.csr_array:
        """Return B_1 diag(weights) B_1ᵀ."""
        n = len(self._diagonal)
        data = np.append(-weights, 0.0).take(self._source)
        data[self._diagonal] -= np.add.reduceat(data, self._indptr[:-1])
        return sparse.csr_array((data, self._indices.copy(), self._indptr.copy()), shape=(n, n))
