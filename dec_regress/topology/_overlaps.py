"""Compiled passes over the overlaps of a covering.

A simplex is its parent, which lacks the last vertex, and that vertex. Each pass goes from a parent
to the points that its sets share, and from those to the later sets that hold them. That is one
triangle of a sparse product, in lexicographic order.

`shared` lists the points of each parent, `holders` the ascending sets of each point, and
`children` the last vertices that extend each parent, all as (indptr, indices).
"""

import numpy as np

from dec_regress.numerics.compiled import compiled

Ragged = tuple[np.ndarray, np.ndarray]
# Up to this length, sorting a row by counting has no branches and beats comparing.
_SHORT_ROW = 256


def find_children(
    parents: np.ndarray, shared: Ragged, holders: Ragged, n_sets: int, graph: Ragged
) -> Ragged:
    """Return the children. If the graph has any rows, only its cliques are kept."""
    starts, lasts = np.zeros(len(parents) + 1, np.int64), np.empty(0, np.int32)
    done, room = 0, 16 * len(parents) + n_sets
    while done < len(parents):
        lasts = np.concatenate([lasts[: starts[done]], np.empty(room, np.int32)])
        done = _extend(parents, shared, holders, n_sets, graph, done, starts, lasts)
        room *= 2
    lasts = lasts[: starts[-1]].copy()
    for i in np.flatnonzero(np.diff(starts) > _SHORT_ROW):
        lasts[starts[i] : starts[i + 1]].sort()
    return starts, lasts


@compiled()
def _extend(
    parents: np.ndarray,
    shared: Ragged,
    holders: Ragged,
    n_sets: int,
    graph: Ragged,
    first: int,
    starts: np.ndarray,
    lasts: np.ndarray,
) -> int:
    """Write the children from one parent on, and return the parent at which room ran out."""
    (point_starts, points), (set_starts, sets), (graph_starts, adjacent) = shared, holders, graph
    met, links, found = np.zeros(n_sets), np.zeros(n_sets), np.empty(n_sets + 1, np.int32)
    for i in range(first, len(parents)):
        last, count = parents[i, -1], 0
        for x in points[point_starts[i] : point_starts[i + 1]]:
            at = set_starts[x + 1] - 1
            while sets[at] > last:  # it ends at the latest at `last`, which holds x
                found[count] = sets[at]
                count += met[sets[at]] != i + 1
                met[sets[at]] = i + 1
                at -= 1
        if len(graph_starts):
            candidates, count = found[:count], 0
            for s in candidates:
                links[s] = 0
            for vertex in parents[i]:
                for s in adjacent[graph_starts[vertex] : graph_starts[vertex + 1]]:
                    links[s] += 1
            for s in candidates:
                found[count] = s
                count += links[s] == parents.shape[1]
        if starts[i] + count > len(lasts):
            return i
        for j in range(count):
            rank = 0 if count <= _SHORT_ROW else j
            for other in range(count if count <= _SHORT_ROW else 0):
                rank += found[other] < found[j]
            lasts[starts[i] + rank] = found[j]
        starts[i + 1] = starts[i] + count
    return len(parents)


@compiled()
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


@compiled()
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
