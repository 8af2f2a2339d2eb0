"""The geometry that coordinates give to a mesh, through Whitney forms."""

from itertools import combinations, product
from math import factorial

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from dec_regress.geometry._minors import determinants, subface
from dec_regress.geometry.structure import RiemannianStructure
from dec_regress.topology import SimplicialComplex

# A cell whose squared volume is this share of that of a box with its edges is flat.
_FLAT = 1e-14


class WhitneyStructure(RiemannianStructure):
    """Masses from the L² inner products of Whitney forms, as in the finite element method.

    With λ_i the barycentric coordinates of a cell, a p-simplex σ stands for the form w_σ::

        w_σ = p! Σ_i (−1)^i λ_{σ_i} dλ_{σ_0} ∧ … (without i) … ∧ dλ_{σ_p}
        M_p[σ, τ] = ∫ ⟨w_σ, w_τ⟩

    As the mesh gets finer, the spectrum of L_p tends to that of the smooth Hodge Laplacian.

    Parameters
    ----------
    K : SimplicialComplex
        A mesh: every simplex is a face of a cell of the top dimension.
    coordinates : array of shape (n_vertices, n_axes)
        The position of each vertex, in the order of ``K.simplices(0)``.

    Examples
    --------
    >>> from dec_regress import SimplicialComplex
    >>> K = SimplicialComplex.from_simplices([[0, 1, 2]])
    >>> g = WhitneyStructure(K, [[0, 0], [1, 0], [0, 1]])
    >>> 24 * g.mass(0).toarray()
    array([[2., 1., 1.],
           [1., 2., 1.],
           [1., 1., 2.]])
    """

    def __init__(self, K: SimplicialComplex, coordinates: ArrayLike) -> None:
        super().__init__(K)
        self._coordinates = np.array(coordinates, dtype=float)
        self._coordinates.flags.writeable = False
        self._check_mesh()

    @property
    def coordinates(self) -> np.ndarray:
        """The position of each vertex."""
        return self._coordinates

    def build_mass(self, p: int) -> sparse.csr_array | np.ndarray:
        """Return M_p, summed from one small matrix for each cell."""
        K, m = self.complex, self.complex.dim
        if p > m:
            return np.empty(0)
        gram = self._edge_products()
        volumes = np.sqrt(np.linalg.det(gram)) / factorial(m)
        # ⟨dλ_a, dλ_b⟩. The dλ_1 … dλ_m are dual to the edges, and all the dλ sum to zero.
        lift = np.vstack([-np.ones(m), np.eye(m)])
        G = np.moveaxis(lift @ np.linalg.inv(gram) @ lift.T, 0, -1)
        faces = {face: subface(K, m, face) for face in combinations(range(m + 1), p + 1)}
        entries = [volumes * _mean_product(G, *pair) for pair in product(faces, repeat=2)]
        rows, columns = zip(*product(faces.values(), repeat=2), strict=True)
        positions = (np.concatenate(rows), np.concatenate(columns))
        return sparse.csr_array((np.concatenate(entries), positions), (K.n_simplices(p),) * 2)

    def _edge_products(self) -> np.ndarray:
        """Return for each cell the Gram matrix of the edges that leave its first vertex."""
        K, m = self.complex, self.complex.dim
        corners = np.stack([self._coordinates[subface(K, m, (i,))] for i in range(m + 1)], axis=1)
        edges = corners[:, 1:] - corners[:, :1]
        return edges @ edges.transpose(0, 2, 1)

    def _check_mesh(self) -> None:
        K, X = self.complex, self._coordinates
        if X.ndim != 2 or len(X) != K.n_simplices(0) or not np.isfinite(X).all():
            raise ValueError(
                f"coordinates must hold one row of finite numbers for each of the "
                f"{K.n_simplices(0):,} vertices, but has shape {X.shape}."
            )
        for p in range(K.dim):
            loose = np.bincount(K.faces(p + 1).ravel(), minlength=K.n_simplices(p)) == 0
            if loose.any():
                raise ValueError(
                    f"The simplex {K.simplices(p)[loose][0].tolist()} is in no cell of dimension "
                    f"{K.dim}, so it has no Whitney mass. Remove it from the mesh."
                )
        gram = self._edge_products()
        flat = np.linalg.det(gram) <= _FLAT * gram.diagonal(axis1=1, axis2=2).prod(axis=1)
        if flat.any():
            raise ValueError(
                f"The cell {K.simplices(K.dim)[flat][0].tolist()} has no volume at these "
                "coordinates. Move its vertices apart, or remove it."
            )


def _mean_product(G: np.ndarray, sigma: tuple[int, ...], tau: tuple[int, ...]) -> np.ndarray:
    """Return the mean of ⟨w_σ, w_τ⟩ over each cell, given G[a, b] = ⟨dλ_a, dλ_b⟩."""
    corners, total = len(G), np.zeros(G.shape[-1])
    for (i, a), (j, b) in product(enumerate(sigma), enumerate(tau)):
        mean = (1 + (a == b)) / (corners * (corners + 1))  # of λ_a λ_b
        minor = [[G[r, c] for c in tau if c != b] for r in sigma if r != a]
        total += (-1) ** (i + j) * mean * (determinants(minor) if minor else 1.0)
    return factorial(len(sigma) - 1) ** 2 * total
