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
    indptr, found = np.zeros(m + 1, np.int64), np.empty(m * (k + 2) + n, np.int64)
    best, seen = np.empty(k), np.empty(n, np.int64)
    for i in range(m):
        row, count, bound = scores[i], 0, np.inf
        best[:] = np.inf
        for j in range(n):
            if row[j] <= bound:
                seen[count] = j
                count += 1
                if row[j] < best[k - 1]:
                    at = k - 1
                    while at > 0 and best[at - 1] > row[j]:
                        best[at] = best[at - 1]
                        at -= 1
                    best[at] = row[j]
                    bound = (best[k - 1] + offsets[i] + 2 * errors[i]) * REACH - offsets[i]
        end = indptr[i]
        if end + count > len(found):
            found = np.concatenate((found, np.empty_like(found)))
        for j in seen[:count]:
            found[end] = j
            end += row[j] <= bound
        indptr[i + 1] = end
    return indptr, found[: indptr[m]]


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
