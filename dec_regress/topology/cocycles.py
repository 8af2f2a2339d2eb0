"""Integer 1-cocycles, which count how many times a loop winds round each hole.

A cocycle sums to zero around every triangle. Up to a coboundary it is zero on a spanning forest,
and in one way only. So the holes are the null space of the triangles on the other edges.
"""

from fractions import Fraction
from math import ceil, lcm, log

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree

from dec_regress.numerics.reduction import row_reduce
from dec_regress.numerics.resources import require_memory
from dec_regress.topology.complex import SimplicialComplex
from dec_regress.topology.covering import Covering
from dec_regress.topology.distinct import DistinctRows
from dec_regress.topology.knn import KNNCovering
from dec_regress.topology.nerve import NerveComplex
from dec_regress.topology.persistence import inclusion

# The largest gap that chance leaves among n points would hold about log n of them. Sets of this
# many times that span it: at 3, a square of random points kept a false hole in half the trials.
_SPAN = 5
# Sets of more than this share of the points would begin to fill the hole of a small circle.
_LARGEST_SHARE = 1 / 6


def integer_cocycles(K: SimplicialComplex, larger: SimplicialComplex | None = None) -> np.ndarray:
    """Return a basis of the integer 1-cocycles of K that extend to a larger complex, as columns.

    They are taken up to coboundaries, so there is one for each hole that is not filled there.
    By default the larger complex fills only the false holes of a nerve.
    """
    larger = _with_gaps_filled(K) if larger is None else larger
    own, signs = inclusion(K, larger, 1)
    sides, n = _triangles(larger), larger.n_simplices(1)
    # The forest takes the edges of K first. A cocycle is then exact on K only if it is zero there.
    costs = np.arange(n) + 1.0 + n
    costs[own] -= n
    ends = larger.positions(1).T.astype(np.int32)  # SciPy 1.15 spans no graph with wider indices
    graph = sparse.csr_array((costs, tuple(ends)), (larger.n_simplices(0),) * 2)
    forest = (minimum_spanning_tree(graph).data.astype(np.int64) - 1) % max(n, 1)
    others = np.delete(np.arange(n), forest)
    parts = np.tile([1.0, -1.0, 1.0], len(sides)), sides.ravel(), np.arange(0, sides.size + 1, 3)
    real = row_reduce(sparse.csr_array(parts, (len(sides), n))[:, others]).null_space
    count = real.shape[1]
    require_memory(32 * n * count, f"The cocycles of {count:,} holes", "Fill some of the holes.")
    cocycles = np.zeros((n, count), np.int64)
    cocycles[others] = _whole(real.toarray())
    restricted = signs[:, None] * cocycles[own]
    return restricted @ _echelon(restricted)[0]


def _with_gaps_filled(K: SimplicialComplex) -> SimplicialComplex:
    """Return a nerve whose sets span the gaps that chance leaves, if K is a nerve of points."""
    if not isinstance(K, NerveComplex):
        return K
    covering, n = K.covering, K.n_simplices(0)
    points, metric = getattr(covering, "points", None), getattr(covering, "metric", "euclidean")
    # Copies of a point fill no gap, so the sets grow to hold as many distinct points.
    distinct = n if points is None else len(DistinctRows(points))
    k = min(ceil(_SPAN * log(distinct) * covering.n_points / distinct), int(_LARGEST_SHARE * n))
    if points is None or covering.n_points != n or k <= getattr(covering, "k", 0):
        return NerveComplex(covering) if K.cliques_only else K
    return NerveComplex(Covering(covering.incidence + KNNCovering(points, k, metric).incidence))


def _triangles(K: SimplicialComplex) -> np.ndarray:
    """Return the sides of triangles that fill the same loops as all of them do."""
    if not isinstance(K, NerveComplex) or K.cliques_only:
        return K.faces(2).astype(np.int32)
    # The sets that hold a point span a simplex, which the triangles at its first vertex fill.
    edges, counts = sparse.csr_array(K.intersections(1).T), K.covering.multiplicity
    fans = [np.empty((0, 3), np.int32)]
    for c in np.unique(counts[counts > 2]) if edges.nnz else ():
        pairs = edges.indices[edges.indptr[:-1][counts == c, None] + np.arange(c * (c - 1) // 2)]
        i, j = np.triu_indices(c - 1, 1)
        fans.append(np.stack([pairs[:, c - 1 :], pairs[:, j], pairs[:, i]], -1).reshape(-1, 3))
    sides = np.concatenate(fans, dtype=np.int32)
    keys = sides[:, 0].astype(np.int64) * K.n_simplices(1) + sides[:, 1]
    return sides[np.unique(keys, return_index=True)[1]]


def _whole(Z: np.ndarray) -> np.ndarray:
    """Return a basis of the integer vectors in the span of Z, which has an identity in its rows.

    Fractions arise where a loop runs several times round another, as a Möbius strip's edge does.
    """
    broken = np.unique(Z[(abs(Z - Z.round()) > 1e-9).any(axis=1)].round(9), axis=0)
    if broken.size:
        q = lcm(*(Fraction(x).limit_denominator(10_000).denominator for x in np.unique(broken)))
        congruences = np.hstack([q * broken, q * np.eye(len(broken))]).round().astype(np.int64)
        Z = Z @ _echelon(congruences)[1][: Z.shape[1]]
    return Z.round()


def _echelon(A: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return integer columns U and Z: AU is a basis of what A's columns generate, and AZ = 0.

    Euclid's algorithm on the columns leaves one nonzero entry in a row, a row at a time.
    """
    A = np.unique(A[A.any(axis=1)], axis=0)
    n, rank = A.shape[1], 0
    columns = np.hstack([A.T, np.eye(n, dtype=np.int64)])
    for row in range(len(A)):
        while len(active := rank + np.flatnonzero(columns[rank:, row])) > 1:
            least = active[abs(columns[active, row]).argmin()]
            others = active[active != least]
            columns[others] -= np.outer(columns[others, row] // columns[least, row], columns[least])
        if len(active):
            columns[[rank, active[0]]] = columns[[active[0], rank]]
            rank += 1
    return columns[:rank, len(A) :].T, columns[rank:, len(A) :].T
