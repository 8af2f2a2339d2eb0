"""The cochains of a structure that vanish on a subcomplex, and their topology.

They form a complex of their own. Its matrices are those of the structure, without the rows and
columns of the fixed simplices, so all that is built on it holds under either boundary condition.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from dec_regress.geometry.masses import Mass
from dec_regress.geometry.structure import RiemannianStructure
from dec_regress.numerics.reduction import Reduction, row_reduce

T = TypeVar("T")


def cached_by_degree(method: Callable[[Any, int], T]) -> Callable[[Any, int], T]:
    """Keep what a method returns for each degree in its object's ``_cache``."""

    @wraps(method)
    def cached(self: Any, p: int) -> T:
        if (method.__name__, p) not in self._cache:
            self._cache[method.__name__, p] = method(self, p)
        return self._cache[method.__name__, p]

    return cached


class Cochains:
    """Values on the free simplices: all but those that ``fixed`` lists by degree.

    With ``inverted``, each mass is replaced by its inverse. That is the chain convention: if x is a
    chain, then its Laplacian acts on the cochain M x as that of the inverted masses does.
    """

    def __init__(
        self, g: RiemannianStructure, fixed: tuple[np.ndarray, ...] = (), inverted: bool = False
    ) -> None:
        self.g, self._fixed, self.inverted = g, fixed, inverted
        self._cache: dict[tuple[str, int], Any] = {}

    def fixed(self, p: int) -> np.ndarray:
        """Return the indices of the p-simplices that are held at zero."""
        return self._fixed[p] if 0 <= p < len(self._fixed) else np.empty(0, np.int64)

    @cached_by_degree
    def free(self, p: int) -> np.ndarray:
        """Return the indices of the other p-simplices."""
        return np.delete(np.arange(self.g.complex.n_simplices(p)), self.fixed(p))

    def size(self, p: int) -> int:
        """Return the number of free p-simplices."""
        return self.g.complex.n_simplices(p) - len(self.fixed(p)) if p >= 0 else 0

    def restrict(self, p: int, x: Any) -> Any:
        """Return the rows of the free simplices."""
        return x[self.free(p)] if len(self.fixed(p)) else x

    def extend(self, p: int, x: Any) -> Any:
        """Return rows for all simplices, with zeros at the fixed ones."""
        if len(self.fixed(p)) == 0:
            return x
        return sparse.eye_array(self.g.complex.n_simplices(p), format="csr")[:, self.free(p)] @ x

    @cached_by_degree
    def mass(self, p: int) -> Mass:
        """Return M_p."""
        M = self.g.mass_operator(p)
        M = M.restricted(self.free(p)) if len(self.fixed(p)) else M
        return M.inverse() if self.inverted else M

    def convert(self, p: int, x: np.ndarray) -> np.ndarray:
        """Return the cochain that stands for values x on the free simplices."""
        return self.mass(p).solve(x) if self.inverted else x

    def convert_back(self, p: int, x: np.ndarray) -> np.ndarray:
        """Undo :meth:`convert`."""
        return self.mass(p) @ x if self.inverted and x.size else x

    @cached_by_degree
    def coboundary(self, p: int) -> sparse.csr_array:
        """Return d_p = B_{p+1}ᵀ."""
        return self._block(sparse.csr_array(self.g.complex.boundary(p + 1).T), p + 1, p)

    def stiffness(self, p: int) -> sparse.csr_array:
        """Return d_pᵀ M_{p+1} d_p as a new array, for the masses as the structure has them."""
        return self._block(self.g.stiffness(p), p, p)

    def betti_number(self, p: int) -> int:
        """Return the dimension of the cohomology in degree p."""
        return self.cocycles(p).shape[1]

    def rank(self, p: int) -> int:
        """Return the rank of d_p, by β_p = n_p − rank d_p − rank d_{p−1}."""
        return self.size(p) - self.betti_number(p) - self.rank(p - 1) if p >= 0 else 0

    @cached_by_degree
    def cocycles(self, p: int) -> sparse.csc_array:
        """Return columns z with d z = 0, one for each class of the cohomology."""
        if p > 0:
            identity = sparse.eye_array(self.size(p), format="csc")
            return identity[:, self._off_tree(p)] @ self._reduction(p).null_space.tocsc()
        components = self.g.complex.components
        n = len(components)
        indicators = sparse.csr_array(
            (np.ones(n), components, np.arange(n + 1)), (n, components.max(initial=-1) + 1)
        )
        loose = np.delete(np.arange(indicators.shape[1]), components[self.fixed(0)])
        return self.restrict(0, indicators).tocsc()[:, loose]

    def cycles(self, p: int, count: int) -> np.ndarray:
        """Return columns z with ∂z = 0, for the first ``count`` classes of the homology."""
        if p == 0:
            return self.cocycles(0)[:, :count].toarray()
        z = np.zeros((self.size(p), count))
        z[self._off_tree(p)[self._reduction(p).free[:count]], np.arange(count)] = 1.0
        return z - self.boundary_preimage(p - 1, self.coboundary(p - 1).T @ z)

    def coboundary_preimage(self, p: int, y: np.ndarray) -> np.ndarray:
        """Return an x with d_p x = y, if there is one, by substitution along a tree."""
        rows, columns = self._pivots(p)
        x = np.zeros((self.size(p), *y.shape[1:]))
        if y.size and len(rows):
            x[columns] = self._pivot_factors(p).solve(y[rows])
        return x

    def boundary_preimage(self, p: int, x: np.ndarray) -> np.ndarray:
        """Return a y with d_pᵀ y = x, if there is one, by substitution along a tree."""
        rows, columns = self._pivots(p)
        y = np.zeros((self.size(p + 1), *x.shape[1:]))
        if x.size and len(rows):
            y[rows] = self._pivot_factors(p).solve(x[columns], "T")
        return y

    def _block(self, A: sparse.csr_array, p: int, q: int) -> sparse.csr_array:
        A = self.restrict(p, A)
        return A[:, self.free(q)] if len(self.fixed(q)) else A

    @cached_by_degree
    def _off_tree(self, p: int) -> np.ndarray:
        """Return the simplices outside a spanning tree, or its like in a higher degree.

        Adding a coboundary can make a cochain zero on the tree, and in one way only. So the
        cocycles that are zero there stand for the classes of the cohomology.
        """
        return np.delete(np.arange(self.size(p)), self._reduction(p - 1).rows if p else [])

    @cached_by_degree
    def _reduction(self, p: int) -> Reduction:
        # A tree of heavy simplices leaves the cocycles on light ones, near their harmonic forms.
        weights = self.mass(p + 1).diagonal() if self.size(p + 1) else None
        return row_reduce(self.coboundary(p)[:, self._off_tree(p)], weights)

    @cached_by_degree
    def _pivots(self, p: int) -> tuple[np.ndarray, np.ndarray]:
        return self._reduction(p).rows, self._off_tree(p)[self._reduction(p).columns]

    @cached_by_degree
    def _pivot_factors(self, p: int) -> Any:
        rows, columns = self._pivots(p)
        block = self.coboundary(p)[rows][:, columns].tocsc()
        return splu(block, permc_spec="NATURAL", diag_pivot_thresh=0.01, relax=1, panel_size=1)
