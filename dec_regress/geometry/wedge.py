"""The determinants behind the wedge-Gram masses."""

from dataclasses import dataclass
from itertools import combinations
from math import comb

import numpy as np
from scipy import sparse

from dec_regress.geometry._minors import determinants, subface
from dec_regress.geometry.masses import FactoredMass
from dec_regress.numerics.compiled import compiled
from dec_regress.numerics.resources import TooLargeError
from dec_regress.numerics.solvers import unsigned
from dec_regress.topology import NerveComplex

# About 2.4 GB of stored entries.
_MAX_FACTOR_ENTRIES = 200_000_000


def wedge_diagonal(K: NerveComplex, p: int, mu: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean over bases of each Gram determinant, and of its Hadamard bound."""
    overlap = {}
    for q in (1, 2):
        measures = K.overlaps(q, mu)
        for kept in combinations(range(p + 1), q + 1):
            overlap[frozenset(kept)] = measures[subface(K, p, kept)]
    volume, bound = np.zeros((2, K.n_simplices(p)))
    for b in range(p + 1):
        others = [i for i in range(p + 1) if i != b]
        volume += determinants([[overlap[frozenset((b, i, j))] for j in others] for i in others])
        bound += np.prod([overlap[frozenset((b, i))] for i in others], axis=0)
    return np.maximum(volume, 0) / (p + 1), bound / (p + 1)


def edge_factor(K: NerveComplex) -> sparse.csc_array:
    """Return F, with F[(b, x), e] = ±1 if b is an end of e and x lies in its overlap.

    The rows (b, x) are the stored entries of the incidence matrix, in their order.
    """
    incidence, overlaps = K.covering.incidence, K.intersections(1)
    index = sparse.get_index_dtype(maxval=2 * overlaps.nnz + incidence.nnz)
    numbered = sparse.csr_array(
        (np.arange(incidence.nnz, dtype=index), incidence.indices, incidence.indptr),
        shape=incidence.shape,
    )
    ends = np.repeat(K.positions(1), np.diff(overlaps.indptr), axis=0)
    rows = numbered[ends.ravel(), np.repeat(overlaps.indices, 2)]
    return sparse.csc_array(
        (np.tile([1.0, -1.0], overlaps.nnz), rows, 2 * overlaps.indptr.astype(index)),
        shape=(incidence.nnz, K.n_simplices(1)),
    )


def wedge_factor(K: NerveComplex, p: int, mu: np.ndarray) -> sparse.csc_array:
    """Return F, with FᵀF the sum over bases of the signed Gram determinants of degree p.

    At a base, the Gram matrix of the edges is RᵀR. By the Cauchy-Binet formula its minors
    are sums of products of minors of R, and those are the entries of F.
    """
    incidence, simplices = K.covering.incidence, K.positions(p)
    n = K.n_simplices(0)
    star_sizes = np.bincount(simplices.ravel(), minlength=n)
    ranks = np.minimum(np.diff(incidence.indptr), np.bincount(K.positions(1).ravel(), minlength=n))
    entries = sum(comb(int(r), p) * int(size) for r, size in zip(ranks, star_sizes, strict=True))
    if entries > _MAX_FACTOR_ENTRIES:
        raise TooLargeError(
            f"The coupled M_{p} needs up to {entries:,} entries, past the limit of "
            f"{_MAX_FACTOR_ENTRIES:,}. Use coupling=0, a smaller k, or fewer points."
        )
    blocks = [sparse.csr_array((0, len(simplices)))]
    stars = np.split(np.argsort(simplices.ravel(), kind="stable"), np.cumsum(star_sizes)[:-1])
    for b in np.flatnonzero(star_sizes):
        star, position = np.divmod(stars[b], p + 1)
        neighbors, columns = np.unique(simplices[star][simplices[star] != b], return_inverse=True)
        points = incidence.indices[incidence.indptr[b] : incidence.indptr[b + 1]]
        R = (incidence[neighbors][:, points].toarray() * np.sqrt(mu[points])).T
        if len(points) > len(neighbors):
            R = np.linalg.qr(R, mode="r")
        subsets = np.array(list(combinations(range(len(R)), p)), dtype=int).reshape(-1, p)
        minors = determinants([[R[i][:, j] for j in columns.reshape(-1, p).T] for i in subsets.T])
        block = sparse.csr_array(minors * (-1.0) ** position)
        shape = (len(subsets), len(simplices))
        blocks.append(sparse.csr_array((block.data, star[block.indices], block.indptr), shape))
    return sparse.vstack(blocks, format="csr").tocsc()


@dataclass(frozen=True, repr=False, eq=False)
class CoupledEdgeMass(FactoredMass):
    """The coupled M_1 of a true nerve, on which any two sets that hold a point are joined."""

    edges_by_point: sparse.csr_array
    point_weights: np.ndarray

    def conductances(self) -> np.ndarray:
        pairs, result = self.edges_by_point, self.ridge * self.scale**2
        _add_coupling(result, pairs.indptr, unsigned(pairs.indices), self.scale, self.point_weights)
        return result


@compiled(fastmath={"reassoc", "contract"})
def _add_coupling(
    result: np.ndarray,
    indptr: np.ndarray,
    edges: np.ndarray,
    scale: np.ndarray,
    weights: np.ndarray,
) -> None:
    """Add −weights[x]·G² for each point x, with G the Laplacian of the clique of sets holding x.

    The edges of each point, in ascending order, are the upper triangle of its clique.
    """
    sizes = np.rint((1 + np.sqrt(1 + 8 * np.diff(indptr))) / 2).astype(np.int64)
    G = np.empty((sizes.max(), sizes.max()))
    for x, c in enumerate(sizes):
        entry = indptr[x]
        for i in range(c):
            for j in range(i + 1, c):
                G[i, j] = G[j, i] = -scale[edges[entry]]
                entry += 1
            G[i, i] = 0.0
            G[i, i] = -G[i, :c].sum()
        entry = indptr[x]
        for i in range(c):
            for j in range(i + 1, c):
                product = 0.0
                for b in range(c):
                    product += G[i, b] * G[j, b]
                result[edges[entry]] -= weights[x] * product
                entry += 1
