"""The matrices FᵀWF that every solve of the calculus comes down to."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse

from dec_regress.geometry.masses import InverseMass, Mass
from dec_regress.numerics.schur import SchurSolver
from dec_regress.numerics.solvers import Method, Operator, SparseSolver, column_dots, singular

# A correction this small, in energy and next to the whole, ends a refinement.
_SETTLED_FIT, _SETTLED_SOLVE = 1e-10, 1e-8
_REFINEMENTS = 30
# A projected residual is solved to this many times the tolerance, clear of the projection's error.
_LOOSER = 1e5


class Stiffness:
    """S = FᵀWF, for a coboundary or a boundary F, and a mass W on its image.

    The entries of S lose the digits of a light simplex beside a heavy one. So S is applied in its
    factors, and a solve is refined with residuals from those.

    ``assemble`` returns S, if there is a quicker way than the product. ``exact`` is a map b ↦ S⁺b,
    if structure offers one that needs no solver.
    """

    def __init__(
        self,
        F: sparse.sparray,
        W: Mass,
        method: Method,
        *,
        assemble: Callable[[], sparse.csr_array] | None = None,
        exact: Callable[[np.ndarray], np.ndarray] | None = None,
    ) -> None:
        self.F, self.W, self._method, self._assemble, self._exact = F, W, method, assemble, exact

    def __matmul__(self, x: np.ndarray) -> np.ndarray:
        return self.F.T @ (self.W @ (self.F @ x))

    def energy(self, V: np.ndarray) -> np.ndarray:
        """Return Vᵀ S V as a sum of squares."""
        image = self.F @ V
        return image.T @ (self.W @ image)

    @cached_property
    def diagonal(self) -> np.ndarray:
        """The diagonal that S would have if W were diagonal."""
        return abs(self.F).T @ self.W.diagonal()

    @property
    def has_matrix(self) -> bool:
        """Whether S is sparse, as it is unless W is the inverse of a sparse mass."""
        return not isinstance(self.W, InverseMass)

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """S, if it ``has_matrix``."""
        return self._assemble() if self._assemble else self.W.sandwiched(self.F.T)

    @cached_property
    def solver(self) -> SparseSolver:
        """The solver of S."""
        if self.has_matrix:
            return SparseSolver(self.matrix, self._method)
        return SchurSolver(self.F, self.W.inverse().tosparse(), self.W.__matmul__, self._method)

    def toarray(self) -> np.ndarray:
        """Return S as a dense array."""
        return self.matrix.toarray() if self.has_matrix else self @ np.eye(self.F.shape[1])

    @property
    def is_exact(self) -> bool:
        """Whether a solve comes from structure, and so has no lifted pivots."""
        return self._exact is not None

    @property
    def is_direct(self) -> bool:
        """Whether a solve needs no iteration."""
        return self.is_exact or self.solver.is_direct

    def expect(self, solves: int) -> None:
        """Announce right-hand sides to come."""
        if not self.is_exact:
            self.solver.expect(solves)

    def solve_once(self, b: np.ndarray, noise: np.ndarray | None = None) -> np.ndarray:
        """Return an x with S x = b, without refinement."""
        return self._exact(b) if self._exact else self.solver.solve_once(b, noise=noise)

    def solve(self, b: np.ndarray, into_range: Operator | None = None) -> np.ndarray:
        """Return an x with S x = b, for b in the range of S.

        An iteration stalls on what a projection has left outside the range. Where that is more
        than rounding, ``into_range`` must project each residual again.
        """

        def correction(residual: np.ndarray, noise: np.ndarray | None) -> np.ndarray:
            if into_range is None or self.is_direct:
                return self.solve_once(residual, noise)
            loose = _LOOSER * abs(residual)
            return self.solve_once(into_range(residual), loose if noise is None else loose + noise)

        x = correction(b, None)
        for _ in range(_REFINEMENTS):
            flux = self.W @ (image := self.F @ x)
            step = correction(b - self.F.T @ flux, self._noise(flux))
            x += step
            if np.all(self._squared_norms(step) <= _SETTLED_SOLVE**2 * column_dots(image, flux)):
                return x
        raise singular(len(x))

    def fit(self, y: np.ndarray) -> np.ndarray:
        """Return an x that minimises ‖y − F x‖ in the norm of W."""
        flux = self.W @ y
        noise, size = self._noise(flux), column_dots(y, flux)
        x = np.zeros((self.F.shape[1], *y.shape[1:]))
        for _ in range(_REFINEMENTS):
            step = self.solve_once(self.F.T @ flux, noise)
            x += step
            if np.all(self._squared_norms(step) <= _SETTLED_FIT**2 * size):
                return x
            flux = self.W @ (y - self.F @ x)
        raise singular(len(x))

    def _squared_norms(self, x: np.ndarray) -> np.ndarray:
        image = self.F @ x
        return column_dots(image, self.W @ image)

    def _noise(self, flux: np.ndarray) -> np.ndarray | None:
        """Return the size of the terms that Fᵀ sums, which an iteration needs to know."""
        return None if self.is_direct else abs(self.F).T @ abs(flux)
