"""The geometry that coordinates give to a mesh, through Whitney forms."""

from collections.abc import Callable
from functools import cache
from itertools import combinations, product
from math import factorial
from typing import Any

import numpy as np
from scipy import sparse

from dec_regress.geometry._minors import determinants, subface
from dec_regress.geometry.mesh_structure import MeshStructure

Face = tuple[int, ...]


class WhitneyStructure(MeshStructure):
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

    def build_mass(self, p: int) -> sparse.csr_array | np.ndarray:
        """Return M_p, summed from one small matrix for each cell."""
        K, m, n = self.complex, self.complex.dim, self.complex.n_simplices(p)
        if p > m:
            return np.empty(0)
        cells = self._shapes(m)
        if p == m:
            return 1 / cells.volumes

        @cache
        def minor(rows: Face, columns: Face) -> Any:
            """Return ⟨dλ_r ∧ …, dλ_c ∧ …⟩ in each cell."""
            if not rows:
                return 1.0
            return determinants([[cells.products[r, c] for c in columns] for r in rows])

        def entry(sigma: Face, tau: Face) -> np.ndarray:
            return cells.volumes * _mean_product(minor, sigma, tau, m)

        index = sparse.get_index_dtype(maxval=n)
        faces = {f: subface(K, m, f).astype(index) for f in combinations(range(m + 1), p + 1)}
        diagonal = sum(np.bincount(rows, entry(f, f), n) for f, rows in faces.items())
        pairs = list(combinations(faces, 2))
        positions = tuple(np.concatenate([faces[pair[i]] for pair in pairs]) for i in (0, 1))
        upper = sparse.csr_array((np.concatenate([entry(*f) for f in pairs]), positions), (n, n))
        return upper + upper.T + sparse.diags_array(diagonal)


def _mean_product(minor: Callable[[Face, Face], Any], sigma: Face, tau: Face, m: int) -> Any:
    """Return the mean of ⟨w_σ, w_τ⟩ over each cell of dimension m."""
    total = 0.0
    for (i, a), (j, b) in product(enumerate(sigma), enumerate(tau)):
        mean = (1 + (a == b)) / ((m + 1) * (m + 2))  # of λ_a λ_b
        rest = sorted([sigma[:i] + sigma[i + 1 :], tau[:j] + tau[j + 1 :]])
        total += (-1) ** (i + j) * mean * minor(*rest)
    return factorial(len(sigma) - 1) ** 2 * total
