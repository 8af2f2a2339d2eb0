"""The walk on p-simplices, which ignores their orientation."""

import numpy as np
from scipy import sparse

from dec_regress.geometry import RiemannianStructure


class UnsignedWalk:
    """I − P, where P steps to a random face, and on to one of its cofaces, chosen by mass.

    It stands in for a Laplacian: it is self-adjoint in ``mass``, and zero on constants.
    """

    is_sparse = False

    def __init__(self, g: RiemannianStructure, p: int) -> None:
        faces, masses = abs(g.complex.boundary(p)), g.mass_diagonal(p)
        self.shape, self.mass = (len(masses),) * 2, sparse.diags_array(masses)
        self._down, self._up = sparse.csr_array(faces.T / (p + 1)), coface_mean(g, p - 1)

    def __matmul__(self, x: np.ndarray) -> np.ndarray:
        return x - self._down @ (self._up @ x)


def coface_mean(g: RiemannianStructure, p: int) -> sparse.csr_array:
    """Return the matrix of means by mass over the cofaces of each p-simplex; 0 if it has none."""
    weights = abs(g.complex.boundary(p + 1)) @ sparse.diags_array(g.mass_diagonal(p + 1))
    totals = weights.sum(axis=1)
    return sparse.csr_array(sparse.diags_array(1 / np.where(totals > 0, totals, 1)) @ weights)
