"""Compiled selection of the smallest entries in each row."""

import numpy as np
from numba import njit

# Distances are tied if rounding in the table can explain their difference, but always within the
# first of these relative differences and never beyond the second.
TIGHTEST_TIE, LOOSEST_TIE = 1e-8, 1e-4
# Candidates are kept up to this factor: the loosest tie, squared, with room to spare.
REACH = 1 + 3 * LOOSEST_TIE


@njit(cache=True, nogil=True)
def tied_with(radius: float, resolution: float) -> float:
    """Return the largest distance that is tied with a radius."""
    return radius + min(max(resolution, TIGHTEST_TIE * radius), LOOSEST_TIE * radius)


@njit(cache=True, nogil=True)
def shortlist(
    scores: np.ndarray, k: int, offsets: np.ndarray, errors: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """List every entry that may be among the k smallest of its row, or tied with them.

    The true values of row i are scores[i] + offsets[i], to within errors[i].
    """
    m, n = scores.shape
    indptr, found = np.zeros(m + 1, np.int64), np.empty(m * (2 * k + 2) + n, np.int64)
    width = min(n, max(32, 3 * k))
    minima = np.empty(width)
    for i in range(m):
        # The k-th smallest of the minima of interleaved groups bounds the k-th smallest entry
        # closely, and takes no branch to find.
        row = scores[i]
        minima[:] = np.inf
        for first in range(0, n, width):
            part = row[first : first + width]
            for j in range(len(part)):
                minima[j] = part[j] if part[j] < minima[j] else minima[j]
        bound = (kth_smallest(minima, k) + offsets[i] + 2 * errors[i]) * REACH - offsets[i]
        if indptr[i] + n > len(found):
            found = np.concatenate((found, np.empty_like(found)))
        indptr[i + 1] = indptr[i] + _list_below(row, bound, found[indptr[i] :])
    return indptr, found[: indptr[m]]


@njit(cache=True, nogil=True)
def _list_below(row: np.ndarray, bound: float, out: np.ndarray) -> int:
    count = 0
    for j in range(len(row)):
        if row[j] <= bound:
            out[count] = j
            count += 1
    return count


@njit(cache=True, nogil=True)
def kth_smallest(values: np.ndarray, k: int) -> float:
    """Return the k-th smallest value, counting from 1."""
    if len(values) > 128:
        return np.sort(values)[k - 1]
    best = -np.inf
    for value in values:  # counting has no branches, and beats partitioning on short rows
        smaller = 0
        for j in range(len(values)):
            smaller += values[j] < value
        best = max(best, value if smaller < k else -np.inf)
    return best


@njit(cache=True, nogil=True)
def sort_rows(indptr: np.ndarray, indices: np.ndarray, distances: np.ndarray) -> None:
    """Sort each ragged row in place, by distance and then by index."""
    for i in range(len(indptr) - 1):
        first, last = indptr[i], indptr[i + 1]
        if last - first > 64:
            order = first + np.argsort(indices[first:last], kind="mergesort")
            order = order[np.argsort(distances[order], kind="mergesort")]
            indices[first:last], distances[first:last] = indices[order], distances[order]
            continue
        for at in range(first + 1, last):
            j, d = indices[at], distances[at]
            while at > first and (distances[at - 1], indices[at - 1]) > (d, j):
                indices[at], distances[at] = indices[at - 1], distances[at - 1]
                at -= 1
            indices[at], distances[at] = j, d


@njit(cache=True, nogil=True)
def cut_rows(
    indptr: np.ndarray,
    indices: np.ndarray,
    distances: np.ndarray,
    radii: np.ndarray,
    resolution: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Cut each sorted ragged row after the last distance that is tied with its radius."""
    starts = np.zeros(len(indptr), np.int64)
    for i in range(len(radii)):
        at, bound = indptr[i], tied_with(radii[i], resolution)
        while at < indptr[i + 1] and distances[at] <= bound:
            at += 1
        starts[i + 1] = starts[i] + at - indptr[i]
    kept, kept_distances = np.empty(starts[-1], np.int64), np.empty(starts[-1])
    for i in range(len(radii)):
        for step in range(starts[i + 1] - starts[i]):
            kept[starts[i] + step] = indices[indptr[i] + step]
            kept_distances[starts[i] + step] = distances[indptr[i] + step]
    return starts, kept, kept_distances
