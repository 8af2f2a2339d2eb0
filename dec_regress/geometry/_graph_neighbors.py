"""Nearest vertices among those that the edges of a complex lead to."""

import heapq
from typing import Any

import numpy as np
from scipy import sparse

from dec_regress.numerics import Neighbors
from dec_regress.numerics.compiled import compiled
from dec_regress.numerics.distances import SQUARED, dense_pairs
from dec_regress.numerics.neighbors import check_k
from dec_regress.numerics.selection import cut_rows, sort_rows, tied_with
from dec_regress.topology import SimplicialComplex


def adjacency(K: SimplicialComplex, lengths: np.ndarray) -> sparse.csr_array:
    """Return the symmetric matrix with a positive number on each edge."""
    n = K.n_simplices(0)
    tails, heads = K.positions(1).T.astype(sparse.get_index_dtype(maxval=n + 2 * len(lengths)))
    upper = sparse.csr_array((lengths, (tails, heads)), shape=(n, n))
    return upper + upper.T


def nearest_within_hops(K: SimplicialComplex, points: np.ndarray, k: int, hops: int) -> Neighbors:
    """Return the k nearest points among the vertices a few edges away, or more where needed."""
    k = _check_k(K, k)
    step = reach = adjacency(K, np.ones(K.n_simplices(1), dtype=bool))
    for _ in range(hops - 1):
        reach = _widened(reach, reach, step)
    while (short := np.diff(reach.indptr) < k).any():
        reach = _widened(reach, sparse.diags_array(short, dtype=bool) @ reach, step)
    indptr, indices = reach.indptr.astype(np.int64), reach.indices.astype(np.int64)
    distances = np.sqrt(dense_pairs(SQUARED, points, points, indptr, indices))
    sort_rows(indptr, indices, distances)
    return Neighbors(*cut_rows(indptr, indices, distances, distances[indptr[:-1] + k - 1], 0.0), k)


def nearest_by_paths(K: SimplicialComplex, graph: sparse.csr_array, k: int) -> Neighbors:
    """Return the k nearest vertices by shortest paths, with those tied with the last."""
    k = _check_k(K, k)
    indptr, indices, distances = _dijkstra(graph.indptr, graph.indices, graph.data, k)
    return Neighbors(indptr, indices, distances, k)


def _check_k(K: SimplicialComplex, k: Any) -> int:
    smallest = np.bincount(K.components).min()
    return check_k(k, smallest - 1, f"the smallest component has {smallest:,} vertices")


def _widened(reach: Any, frontier: Any, step: sparse.csr_array) -> sparse.csr_array:
    wider = sparse.csr_array(reach + frontier @ step)
    return wider > sparse.eye_array(wider.shape[0], dtype=bool, format="csr")


@compiled()
def _dijkstra(
    indptr: np.ndarray, heads: np.ndarray, lengths: np.ndarray, k: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Search from every vertex, each time only until k others are settled."""
    n = len(indptr) - 1
    starts, found, distances = np.zeros(n + 1, np.int64), [], []
    best, seen_from = np.empty(n), np.full(n, -1)
    for source in range(n):
        queue, radius = [(0.0, source)], np.inf
        best[source], seen_from[source] = 0.0, source
        while queue and queue[0][0] <= radius:
            distance, v = heapq.heappop(queue)
            if distance > best[v]:
                continue
            if v != source:
                found.append(v)
                distances.append(distance)
                if len(found) - starts[source] == k:
                    radius = tied_with(distance, 0.0)
            for entry in range(indptr[v], indptr[v + 1]):
                w, through = np.int64(heads[entry]), distance + lengths[entry]
                if through <= radius and (seen_from[w] != source or through < best[w]):
                    best[w], seen_from[w] = through, source
                    heapq.heappush(queue, (through, w))  # type: ignore[misc]
        starts[source + 1] = len(found)
    return starts, np.array(found), np.array(distances)
