"""Projections onto the three Hodge subspaces: the range of E, that of M⁻¹Dᵀ, and the rest."""

from contextlib import suppress
from functools import cached_property

import numpy as np
from scipy import sparse

from dec_regress.geometry._terms import Terms
from dec_regress.numerics.eigen import orthonormalize
from dec_regress.numerics.solvers import (
    ConvergenceError,
    Operator,
    SparseSolver,
    column_dots,
    conjugate_gradient,
    jacobi,
    scale_rows,
)

# Past this ratio of masses, a small residual no longer vouches for a projection.
_MASS_SPREAD = 1e4
# A correction this small, next to the chain, ends the refinement of a least-squares solve.
_SETTLED = 1e-10
_REFINEMENTS = 30
# Columns projected together: enough to share each pass over a matrix, few enough for the cache.
_BLOCK = 16


class Subspaces:
    """The Hodge subspaces of a Laplacian with both its terms. They depend on M_p alone."""

    def __init__(self, terms: Terms) -> None:
        self.terms = terms

    def incoming_potential(self, x: np.ndarray) -> np.ndarray:
        """Return an a that minimises ‖x − E a‖."""
        assert self.terms.incoming
        M, link = self.terms.M, self.terms.incoming.link
        noise, size = abs(link) @ abs(M @ x), column_dots(x, M @ x)
        a = np.zeros(noise.shape)
        # The normal equations lose digits, which a residual taken from x itself wins back.
        for _ in range(_REFINEMENTS):
            step = self._normal_equations.solve(link @ (M @ (x - link.T @ a)), noise=noise)
            a += step
            change = link.T @ step
            if np.all(column_dots(change, M @ change) <= _SETTLED**2 * size):
                return a
        raise ConvergenceError("A Hodge projection did not settle. Narrow the range of the masses.")

    def incoming_part(self, x: np.ndarray) -> np.ndarray:
        """Project x onto the range of E."""
        term = self.terms.incoming
        return term.link.T @ self.incoming_potential(x) if term else np.zeros(x.shape)

    def outgoing_part(self, x: np.ndarray) -> np.ndarray:
        """Project x, which has no part in the range of E, onto the range of M⁻¹Dᵀ."""
        if not self.terms.outgoing:
            return np.zeros(x.shape)
        masses = self.terms.M.diagonal()
        if self.terms.p > 0 and masses.max() <= _MASS_SPREAD * masses.min():
            with suppress(ConvergenceError):
                return self._least_with_same_image(x, self.terms.M.solve)
        return x - self.harmonic_part(x)

    def outgoing_potential(self, part: np.ndarray) -> np.ndarray:
        """Return a z with M⁻¹ Dᵀ z equal to a given part in that range."""
        assert self.terms.outgoing
        return self.terms.outgoing.link @ SparseSolver(self._squared).solve(self.terms.M @ part)

    def harmonic_part(self, x: np.ndarray) -> np.ndarray:
        """Project x onto the kernel."""
        return self.basis @ (self.basis.T @ (self.terms.M @ x))

    @cached_property
    def basis(self) -> np.ndarray | sparse.csc_array:
        """M-orthonormal columns that span the kernel; sparse in degree 0, if M is diagonal."""
        K, M = self.terms.g.complex, self.terms.M
        if self.terms.p > 0:
            return self.harmonic_vectors(K.betti_number(self.terms.p))
        n = self.terms.n
        H = sparse.csc_array((np.ones(n), (np.arange(n), K.components)))
        if not M.is_diagonal:
            H = M.solve(H.toarray()) if self.terms.incoming else H.toarray()
            return orthonormalize(H, M.__matmul__)
        H = sparse.diags_array(1 / M.diagonal()) @ H if self.terms.incoming else H
        return sparse.csc_array(H @ sparse.diags_array((M.diagonal() @ H**2) ** -0.5))

    def harmonic_vectors(self, count: int) -> np.ndarray:
        """Return ``count`` M-orthonormal columns from the kernel.

        Random chains are first closed without regard to masses, which no range of masses can
        spoil, and then lose their part in the range of E.
        """
        if self.terms.p == 0:
            return self.basis @ np.eye(self.basis.shape[1], count)
        H = np.random.default_rng(0).standard_normal((self.terms.n, count))
        # Orthonormalising magnifies what the first round left behind; the second is short.
        for _ in range(2):
            for start in range(0, count, _BLOCK):
                x = H[:, start : start + _BLOCK]
                if self.terms.outgoing:
                    x -= self._least_with_same_image(x, jacobi(self._squared.diagonal()))
                x -= self.incoming_part(x)
            H = orthonormalize(H, self.terms.M.__matmul__)
        return np.asfortranarray(H)  # both products of a projection then run down the columns

    def _least_with_same_image(self, x: np.ndarray, inverse_mass: Operator) -> np.ndarray:
        """Return the least u with D u = D x: conjugate gradients, preconditioned by the norm."""
        A = self._squared
        noise = scale_rows(A.diagonal(), abs(x))
        return conjugate_gradient(A.__matmul__, A @ x, inverse_mass, noise=noise)

    @cached_property
    def _squared(self) -> sparse.csr_array:
        """DᵀD, which has the kernel of D."""
        assert self.terms.outgoing
        D = self.terms.outgoing.link
        return sparse.csr_array(D.T) @ D

    @cached_property
    def _normal_equations(self) -> SparseSolver:
        assert self.terms.incoming
        g, term = self.terms.g, self.terms.incoming
        return SparseSolver(
            g.stiffness(term.q) if term.q < term.p else term.M.sandwiched(term.link)
        )
