"""Weights that carry values from the rows of a table to points near them."""

import numpy as np
from scipy import sparse

from dec_regress.numerics.compiled import compiled
from dec_regress.numerics.neighbors import Neighbors

# The kernel reaches just past the last neighbour, so that neighbours that all tie count alike.
_REACH = 1.001


def local_weights(
    near: Neighbors,
    *,
    ridge: float = np.inf,
    points: np.ndarray | None = None,
    rows: np.ndarray | None = None,
    masses: np.ndarray,
) -> sparse.csr_array:
    """Return the matrix that evaluates at each point a plane fitted to values at its neighbours.

    Neighbour j weighs masses[j] · (1 − d_j²/r²), where r is the distance to the last. The slope
    of the plane, in the coordinates ``points`` and ``rows`` and in units of r, has the given
    ridge penalty. With no coordinates or an infinite ridge the plane is a weighted mean.
    """
    counts, radii = np.diff(near.indptr), _REACH * near.distances[near.indptr[1:] - 1]
    ratios = near.distances / np.repeat(np.where(radii > 0, radii, 1.0), counts)
    weights = masses[near.indices] * (1 - ratios * ratios)
    weights /= np.repeat(np.add.reduceat(weights, near.indptr[:-1]), counts)
    if points is not None and rows is not None and ridge < np.inf:
        _tilt(near.indptr, near.indices, weights, points, rows, ridge)
    parts = weights, near.indices.copy(), near.indptr.copy()  # scipy may sort them in place
    return sparse.csr_array(parts, shape=(len(near), len(masses)))


@compiled(fastmath={"reassoc", "contract"})
def _tilt(
    indptr: np.ndarray,
    indices: np.ndarray,
    weights: np.ndarray,
    points: np.ndarray,
    rows: np.ndarray,
    ridge: float,
) -> None:
    """Multiply w_j by 1 + (x_j − m)ᵀ(C + ridge·r²)⁻¹(x − m), with m, C their mean and spread."""
    q = points.shape[1]
    mean, slope, offset, C = np.empty(q), np.empty(q), np.empty(q), np.empty((q, q))
    for i in range(len(points)):
        for a in range(q):
            mean[a] = 0.0
            for b in range(q):
                C[a, b] = 0.0
        for j in range(indptr[i], indptr[i + 1]):
            for a in range(q):
                mean[a] += weights[j] * rows[indices[j], a]
        for j in range(indptr[i], indptr[i + 1]):
            for a in range(q):
                offset[a] = rows[indices[j], a] - mean[a]
            for a in range(q):
                scaled = weights[j] * offset[a]
                for b in range(q):
                    C[a, b] += scaled * offset[b]
        # Twice the mean squared distance to the point stands in for r², in these coordinates.
        size = 0.0
        for a in range(q):
            slope[a] = points[i, a] - mean[a]
            size += 2 * (C[a, a] + slope[a] ** 2)
        if not 0 < size < np.inf:
            continue
        # Elimination without pivots, which suits a definite matrix and spares a call to LAPACK.
        for a in range(q):
            C[a, a] += ridge * size
        for a in range(q):
            for b in range(a + 1, q):
                factor = C[b, a] / C[a, a]
                slope[b] -= factor * slope[a]
                for c in range(a + 1, q):
                    C[b, c] -= factor * C[a, c]
        for a in range(q - 1, -1, -1):
            for b in range(a + 1, q):
                slope[a] -= C[a, b] * slope[b]
            slope[a] /= C[a, a]
        for j in range(indptr[i], indptr[i + 1]):
            tilt = 1.0
            for a in range(q):
                tilt += slope[a] * (rows[indices[j], a] - mean[a])
            weights[j] *= tilt
