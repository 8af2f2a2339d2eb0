"""Compiled passes over the overlaps of a covering.

A simplex is its parent, which lacks the last vertex, and that vertex. Each pass goes from a parent
to the points that its sets share, and from those to the later sets that hold them. That is one
triangle of a sparse product, in lexicographic order.

`shared` lists the points of each parent, `holders` the ascending sets of each point, and
`children` the last vertices that extend each parent, all as (indptr, indices).
"""

import numpy as np
from numba import njit

Ragged = tuple[np.ndarray, np.ndarray]


@njit(cache=True, nogil=True)
def find_children(
    parents: np.ndarray, shared: Ragged, holders: Ragged, n_sets: int, graph: Ragged
) -> Ragged:
    """Return the children. If the graph has any rows, only its cliques are kept."""
    (point_starts, points), (set_starts, sets), (graph_starts, adjacent) = shared, holders, graph
    starts, children = np.zeros(len(parents) + 1, np.int64), np.empty(2 * n_sets, np.int32)
    met, links = np.full(n_sets, -1, np.int64), np.zeros(n_sets, np.int32)
    found = np.empty(n_sets + 1, np.int32)
    for i in range(len(parents)):
        last, count = parents[i, -1], 0
        for x in points[point_starts[i] : point_starts[i + 1]]:
            at = set_starts[x + 1] - 1
            while sets[at] > last:  # it ends at the latest at `last`, which holds x
                found[count] = sets[at]
                count += met[sets[at]] != i
                met[sets[at]] = i
                at -= 1
        if len(graph_starts):
            links[found[:count]] = 0
            for vertex in parents[i]:
                for s in adjacent[graph_starts[vertex] : graph_starts[vertex + 1]]:
                    links[s] += 1
            kept = found[:count][links[found[:count]] == parents.shape[1]]
            count = len(kept)
            found[:count] = kept
        if starts[i] + count > len(children):
            children = np.concatenate((children, np.empty_like(children)))
        _place_sorted(found[:count], children[starts[i] : starts[i] + count])
        starts[i + 1] = starts[i] + count
    return starts, children[: starts[-1]].copy()


@njit(cache=True, nogil=True)
def _place_sorted(values: np.ndarray, out: np.ndarray) -> None:
    if len(values) > 256:
        out[:] = np.sort(values)
        return
    for value in values:  # counting has no branches, and beats sorting on short rows
        rank = 0
        for j in range(len(values)):
            rank += values[j] < value
        out[rank] = value


@njit(cache=True, nogil=True)
def measure_children(
    parents: np.ndarray,
    shared: Ragged,
    holders: Ragged,
    n_sets: int,
    children: Ragged,
    weights: np.ndarray,
) -> np.ndarray:
    """Return the total weight of the points of each child."""
    (point_starts, points), (set_starts, sets), (starts, lasts) = shared, holders, children
    out, totals = np.empty(len(lasts)), np.zeros(n_sets)
    for i in range(len(parents)):
        last = parents[i, -1]
        for child in range(starts[i], starts[i + 1]):
            totals[lasts[child]] = 0.0
        for x in points[point_starts[i] : point_starts[i + 1]]:
            at = set_starts[x + 1] - 1
            while sets[at] > last:
                totals[sets[at]] += weights[x]
                at -= 1
        for child in range(starts[i], starts[i + 1]):
            out[child] = totals[lasts[child]]
    return out


@njit(cache=True, nogil=True)
def intersect_children(
    parents: np.ndarray,
    shared: Ragged,
    holders: Ragged,
    n_sets: int,
    children: Ragged,
    indptr: np.ndarray,
) -> np.ndarray:
    """Return the points of each child, ascending, in the ragged rows that indptr lays out."""
    (point_starts, points), (set_starts, sets), (starts, lasts) = shared, holders, children
    out, cursor = np.empty(indptr[-1], np.int32), np.full(n_sets, -1, np.int64)
    for i in range(len(parents)):
        last = parents[i, -1]
        for child in range(starts[i], starts[i + 1]):
            cursor[lasts[child]] = indptr[child]
        for x in points[point_starts[i] : point_starts[i + 1]]:
            at = set_starts[x + 1] - 1
            while sets[at] > last:
                if cursor[sets[at]] >= 0:
                    out[cursor[sets[at]]] = x
                    cursor[sets[at]] += 1
                at -= 1
        for child in range(starts[i], starts[i + 1]):
            cursor[lasts[child]] = -1
    return out
