"""Selection of the smallest entries in each row.

The compiled parts are plain loops on purpose: NumPy's sorting and slice assignment in them would
add seconds of compilation to the first call after installation.
"""

from typing import Any

import numpy as np
from numba.extending import register_jitable

from dec_regress.numerics.compiled import compiled

# Distances are tied if rounding in the table can explain their difference, but always within the
# first of these relative differences and never beyond the second.
TIGHTEST_TIE, LOOSEST_TIE = 1e-8, 1e-4
# Candidates are kept up to this factor: the loosest tie, squared, with room to spare.
REACH = 1 + 3 * LOOSEST_TIE


@register_jitable
def tied_with(radii: Any, resolution: float) -> Any:
    """Return the largest distance that is tied with each radius."""
    return radii + np.minimum(np.maximum(resolution, TIGHTEST_TIE * radii), LOOSEST_TIE * radii)


def shortlist(
    scores: np.ndarray, k: int, offsets: np.ndarray, errors: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """List every entry that may be among the k smallest of its row, or tied with them.

    The true values of row i are scores[i] + offsets[i], to within errors[i]. The k-th smallest of
    the minima of some groups bounds the k-th smallest entry closely, and is found without branches.
    """
    minima = np.full((len(scores), min(scores.shape[1], max(32, 3 * k))), np.inf)
    _fold_minima(scores, minima)
    return below(kth_smallest(minima, k) + offsets + errors, scores, offsets, errors)


def below(
    limits: np.ndarray | float, scores: np.ndarray, offsets: np.ndarray, errors: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """List every entry that may be within its row's limit, or tied with it."""
    m, n = scores.shape
    at = np.flatnonzero(scores <= ((limits + errors) * REACH - offsets)[:, None])
    return np.searchsorted(at, n * np.arange(m + 1)), at % n


def kth_smallest(values: np.ndarray, k: int) -> np.ndarray:
    """Return the k-th smallest value of each row, counting from 1."""
    return np.sort(values, axis=1)[:, k - 1]  # on short rows, faster than partitioning


@compiled()
def _fold_minima(scores: np.ndarray, minima: np.ndarray) -> None:
    width = minima.shape[1]
    for i in range(len(scores)):
        row, least = scores[i], minima[i]
        for first in range(0, len(row), width):
            part = row[first : first + width]
            for j in range(len(part)):
                least[j] = part[j] if part[j] < least[j] else least[j]


@compiled()
def sort_rows(indptr: np.ndarray, indices: np.ndarray, distances: np.ndarray) -> None:
    """Sort each ragged row in place, by distance and then by index (Shell's method)."""
    for i in range(len(indptr) - 1):
        first, last, gap = indptr[i], indptr[i + 1], 1
        while 12 * gap < last - first:
            gap = 3 * gap + 1
        while gap:
            for start in range(first + gap, last):
                at, j, d = start, indices[start], distances[start]
                while at - gap >= first and (
                    distances[at - gap] > d or (distances[at - gap] == d and indices[at - gap] > j)
                ):
                    indices[at], distances[at] = indices[at - gap], distances[at - gap]
                    at -= gap
                indices[at], distances[at] = j, d
            gap //= 3


def cut_rows(
    indptr: np.ndarray,
    indices: np.ndarray,
    distances: np.ndarray,
    radii: np.ndarray,
    resolution: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Cut each ragged row down to the distances that are within its radius, or tied with it."""
    at = np.flatnonzero(distances <= np.repeat(tied_with(radii, resolution), np.diff(indptr)))
    return np.searchsorted(at, indptr), indices[at], distances[at]
