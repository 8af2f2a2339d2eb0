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
    scale_rows,
)
from dec_regress.numerics.tables import dense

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
            step = self.source._stiffness.solve(link @ (M @ (x - link.T @ a)), noise=noise)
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
        cochains, p, M = self.terms.cochains, self.terms.p, self.terms.M
        if p > 0 or not M.is_diagonal:
            return self.harmonic_vectors(cochains.betti_number(p))
        H = cochains.cocycles(0)
        H = sparse.diags_array(1 / M.diagonal()) @ H if self.terms.incoming else H
        return sparse.csc_array(H @ sparse.diags_array((M.diagonal() @ H**2) ** -0.5))

    def harmonic_vectors(self, count: int) -> np.ndarray:
        """Return ``count`` M-orthonormal columns from the kernel.

        Topology gives chains with D z = 0, which then lose their part in the range of E. Where
        there is no D, it gives chains with Eᵀz = 0, and M⁻¹z is harmonic as it stands.
        """
        terms, M = self.terms, self.terms.M
        if count == 0:
            return np.empty((terms.n, 0))
        if (terms.convention == "cochain") == bool(terms.outgoing):
            H = terms.cochains.cocycles(terms.p)[:, :count].toarray()
        else:
            H = dense(terms.cochains.cycles(terms.p, count))
        if not (terms.outgoing and terms.incoming):
            return orthonormalize(M.solve(H) if terms.incoming else H, M.__matmul__)
        # Orthonormalising magnifies what the first round left behind; the second is short.
        for _ in range(2):
            for start in range(0, count, _BLOCK):
                H[:, start : start + _BLOCK] -= self.incoming_part(H[:, start : start + _BLOCK])
            H = orthonormalize(H, M.__matmul__)
        return np.asfortranarray(H)  # both products of a projection then run down the columns

    def least_solution(self, terms: Terms, f: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return L⁺f and the part of f in the kernel, for any weighting of the two terms."""
        u, incoming = np.zeros(f.shape), self.incoming_part(f)
        rest = f - incoming
        if terms.outgoing:
            outgoing = self.outgoing_part(rest)
            u, rest = self.outgoing_inverse(outgoing) / terms.outgoing.weight, rest - outgoing
        if not terms.incoming:
            return u, rest + incoming
        return u + self.incoming_inverse(incoming) / terms.incoming.weight, rest

    def outgoing_inverse(self, part: np.ndarray) -> np.ndarray:
        """Return the least u with M⁻¹DᵀND u equal to a given part in that range."""
        u = self._stiffness.solve(self.terms.M @ part)
        return self.outgoing_part(u - self.incoming_part(u))

    def incoming_inverse(self, part: np.ndarray) -> np.ndarray:
        """Return the least u with E N⁻¹EᵀM u equal to a given part in the range of E."""
        term, source = self.terms.incoming, self.source
        assert term
        if not self.terms.outgoing and self.terms.has_matrix:
            return self.incoming_part(SparseSolver(term.matrix()).solve(term.M @ part))
        a = self.incoming_potential(part)
        a = source.outgoing_part(a - source.incoming_part(a))
        return term.link.T @ source._stiffness.solve(term.N @ a)

    @cached_property
    def source(self) -> "Subspaces":
        """The subspaces in the degree that E comes from."""
        assert self.terms.incoming
        return Subspaces(self.terms.in_degree(self.terms.incoming.q))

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
    def _stiffness(self) -> SparseSolver:
        assert self.terms.outgoing
        return SparseSolver(self.terms.outgoing.matrix())
