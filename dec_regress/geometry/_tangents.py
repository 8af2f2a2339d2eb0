"""Tangent spaces of a point cloud, from the principal axes of each point's neighbourhood."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from dec_regress.numerics.neighbors import log_ratios

# Numbers in a batch of neighbourhoods: 32 MiB.
_BATCH = 2**22
# From one tangent axis to the next the variance falls by about half, and to a normal one by more.
_DROP = 0.3
# The dimension is judged from this many neighbourhoods.
_SAMPLE = 500
# Growth is judged from this many neighbours, which are mostly too near to be bent.
_NEAREST = 10


def estimate_dimension(X: np.ndarray, graph: sparse.csr_array) -> int:
    """Return how many principal axes most neighbourhoods have before their variance drops.

    That count sees through noise. But a sharply bent neighbourhood, as among images, has many
    more axes than dimensions. Then the growth of the number of neighbours with distance is used
    (Levina and Bickel), which noise raises and bending does not.
    """
    sample = np.unique(np.linspace(0, len(X) - 1, _SAMPLE).astype(int))
    variances = np.zeros((len(X), min(X.shape[1], np.diff(graph.indptr).max()) + 1))
    logarithms = []
    for points, offsets in _neighborhoods(X, graph, sample):
        sizes = np.linalg.svd(offsets - offsets.mean(axis=1, keepdims=True), compute_uv=False)
        variances[points, : sizes.shape[1]] = sizes**2
        radii = np.sort(np.linalg.norm(offsets, axis=2))[:, : _NEAREST + 1]
        logarithms.append(log_ratios(radii))
    variances = variances[variances[:, 0] > 0]
    typical = np.median(variances / variances[:, :1], axis=0)
    axes = int(np.argmax(typical[1:] < _DROP * typical[:-1])) + 1
    count, total = sum(map(len, logarithms)), sum(map(np.sum, logarithms))
    return max(round(count / total), 1) if axes * total > 2 * count else axes


def tangent_frames(X: np.ndarray, graph: sparse.csr_array, d: int) -> np.ndarray:
    """Return d orthonormal rows for each point. With too few neighbours, the last are zero."""
    frames = np.zeros((len(X), d, X.shape[1]))
    for points, offsets in _neighborhoods(X, graph, np.arange(len(X))):
        offsets -= offsets.mean(axis=1, keepdims=True)
        axes = np.linalg.svd(offsets, full_matrices=False)[2][:, :d]
        frames[points, : axes.shape[1]] = axes
    return frames


def tangent_edges(X: np.ndarray, frames: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Return each edge in the frames of both its ends, in an array of shape (edges, 2, d)."""
    result = np.empty((len(edges), 2, frames.shape[1]))
    step = max(_BATCH // (2 * frames[0].size), 1)
    for start in range(0, len(edges), step):
        ends = edges[start : start + step]
        along = X[ends[:, 1]] - X[ends[:, 0]]
        result[start : start + step] = np.einsum("eida,ea->eid", frames[ends], along)
    return result


def _neighborhoods(
    X: np.ndarray, graph: sparse.csr_array, points: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield batches of points with equally many neighbours, and the vectors to those."""
    sizes = np.diff(graph.indptr)[points]
    for size in np.unique(sizes):
        alike, step = points[sizes == size], max(_BATCH // (size * X.shape[1]), 1)
        for start in range(0, len(alike), step):
            batch = alike[start : start + step]
            neighbors = graph.indices[graph.indptr[batch, None] + np.arange(size)]
            yield batch, X[neighbors] - X[batch, None]
