"""Volumes, gradients and orientations of all the simplices of a mesh at once."""

from functools import cached_property
from itertools import combinations_with_replacement
from math import factorial

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

from dec_regress.geometry._minors import determinants
from dec_regress.topology import SimplicialComplex

# A simplex whose squared volume is this share of that of a box with its edges is flat.
_FLAT = 1e-14
_MOST_NAMED = 5


class Shapes:
    """The shapes of simplices with given corners, an array of shape (p + 1, n_axes, count).

    The simplices run along the last axis of every array, so that each step is one long loop.
    """

    def __init__(self, corners: np.ndarray) -> None:
        self.p, self.edges = len(corners) - 1, corners[1:] - corners[0]
        self.gram = np.einsum("iac,jac->ijc", self.edges, self.edges)

    @classmethod
    def of(cls, K: SimplicialComplex, X: np.ndarray, p: int) -> "Shapes":
        """Return the shapes of the p-simplices of a complex at the coordinates X."""
        axes = np.ascontiguousarray(X.T)
        return cls(np.stack([axes.take(corner, axis=1) for corner in K.positions(p).T]))

    @cached_property
    def volumes(self) -> np.ndarray:
        """The length, area or volume of each simplex, and 1 for a vertex."""
        return np.sqrt(np.maximum(self._determinant, 0.0)) / factorial(self.p)

    @cached_property
    def is_flat(self) -> np.ndarray:
        """Whether each simplex has no volume, up to rounding."""
        return self._determinant <= _FLAT * self.gram.diagonal().prod(axis=1)

    @cached_property
    def products(self) -> np.ndarray:
        """⟨dλ_a, dλ_b⟩ for the barycentric coordinates λ, of shape (p + 1, p + 1, count)."""
        G = np.empty((self.p + 1, self.p + 1, self.gram.shape[-1]))
        # The dλ_1 … dλ_p are dual to the edges, so their products are the inverse Gram matrix.
        for i, j in combinations_with_replacement(range(self.p), 2):
            G[i + 1, j + 1] = G[j + 1, i + 1] = (-1) ** (i + j) * self._minor(i, j)
        G[1:, 1:] /= self._determinant
        # All the dλ sum to zero.
        G[0, 1:] = G[1:, 0] = -G[1:, 1:].sum(axis=0)
        G[0, 0] = -G[0, 1:].sum(axis=0)
        return G

    @cached_property
    def gradients(self) -> np.ndarray:
        """∇λ_a, of shape (p + 1, n_axes, count)."""
        return np.einsum("ijc,jac->iac", self.products[:, 1:], self.edges)

    @cached_property
    def circumcentres(self) -> np.ndarray:
        """The barycentric coordinates of the point that is equally far from all corners."""
        weights = np.einsum("ijc,cj->ic", self.products[:, 1:], self.gram.diagonal() / 2)
        weights[0] += 1
        return weights

    @cached_property
    def _determinant(self) -> np.ndarray:
        return self._minor(-1, -1)

    def _minor(self, row: int, column: int) -> np.ndarray:
        kept = range(self.p)
        rows = [[self.gram[i, j] for j in kept if j != column] for i in kept if i != row]
        return determinants(rows) if rows else np.ones(self.gram.shape[-1])


def orientations(K: SimplicialComplex, X: np.ndarray) -> np.ndarray:
    """Return ±1 for each cell of the top dimension, such that neighbours turn the same way.

    Cells in the plane or in space turn anticlockwise, and a surface faces outwards. A surface
    with only one side gets a seam.
    """
    m, n = K.dim, K.n_simplices(K.dim)
    corners = X[K.positions(m)]
    if X.shape[1] == m or (X.shape[1] == m + 1 and np.ptp(X[:, m]) == 0):
        return np.where(np.linalg.det((corners[:, 1:] - corners[:, :1])[..., :m]) < 0, -1, 1)
    B = K.boundary(m)
    B = B[np.diff(B.indptr) == 2]
    agreement = sparse.csr_array(-sparse.triu(B.T @ B, 1))  # 1 where two cells turn alike
    tree = sparse.coo_array(minimum_spanning_tree(agreement))
    # Each cell has two sides, i and i + n. The tree joins them into two sheets for each piece.
    crossed = n * (tree.data < 0)
    ends = np.r_[tree.row, tree.row + n], np.r_[tree.col + crossed, tree.col + n - crossed]
    sheets = connected_components(sparse.coo_array((np.ones(len(ends[0])), ends), (2 * n,) * 2))[1]
    signs, piece = np.where(sheets[:n] < sheets[n:], 1, -1), np.minimum(sheets[:n], sheets[n:])
    if X.shape[1] != m + 1:
        return signs
    enclosed = np.bincount(piece, signs * np.linalg.det(corners - X.mean(axis=0)))
    return np.where(enclosed[piece] < 0, -signs, signs)


def named(simplices: np.ndarray) -> str:
    """Write out the first few simplices, and count the rest."""
    rest = f" and {len(simplices) - _MOST_NAMED:,} more" if len(simplices) > _MOST_NAMED else ""
    return ", ".join(map(str, simplices[:_MOST_NAMED].tolist())) + rest
