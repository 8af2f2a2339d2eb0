"""A breadth-first order of the unknowns of a symmetric sparse matrix."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

# Fewer unknowns than this stay in the processor's cache in any order.
_CACHED = 50_000
# A new order must bring coupled unknowns this many times closer to be worth the copying.
_CLOSER = 4


def positions(A: sparse.csr_array) -> np.ndarray:
    """Return the place of each unknown in the order of Cuthill and McKee."""
    position = np.empty(A.shape[0], dtype=np.int32)
    position[reverse_cuthill_mckee(A, symmetric_mode=True)] = np.arange(len(position))
    return position


def widths(A: sparse.csr_array, position: np.ndarray) -> np.ndarray:
    """Return how far each row reaches left of the diagonal, with the unknowns in these places."""
    reach, rows = np.zeros(A.shape[0]), np.flatnonzero(np.diff(A.indptr))
    if len(rows):
        reach[rows] = position[rows] - np.minimum.reduceat(position[A.indices], A.indptr[rows])
    return np.maximum(reach, 0.0)


def local_order(A: sparse.csr_array) -> np.ndarray | None:
    """Return an order that keeps coupled unknowns close in memory, or None if theirs will do."""
    if A.shape[0] < _CACHED:
        return None
    position = positions(A)
    if widths(A, np.arange(A.shape[0])).sum() <= _CLOSER * widths(A, position).sum():
        return None
    return np.argsort(position)
