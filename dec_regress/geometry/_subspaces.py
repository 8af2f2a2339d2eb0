"""Projections onto the exact, coexact and harmonic cochains, and the inverses of δd and dδ.

Structure comes before brute force. The exact part of a p-cochain takes one solve in degree
p − 1. Topology gives a closed cochain for each hole, and one more such solve makes it harmonic.
The coexact part is then what remains, so that a flow needs no system but that of the vertices.
"""

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import aslinearoperator

from dec_regress.geometry._cochains import Cochains, cached_by_degree
from dec_regress.geometry._stiffness import Stiffness
from dec_regress.geometry.masses import DiagonalMass
from dec_regress.numerics.eigen import orthonormalize
from dec_regress.numerics.resources import require_memory
from dec_regress.numerics.solvers import ConvergenceError, Method, conjugate_gradient, scale_rows

# Past this ratio of masses, a small residual no longer guarantees a projection.
_MASS_SPREAD = 1e4
# Columns solved together: enough to share each pass over a matrix, few enough for the cache.
_BLOCK = 16
# A harmonic basis repays its cost while it takes at most this many numbers for each entry of d.
_BASIS_SHARE = 10
# Closed surfaces or solids that are few enough for a dense column each.
_FEW_CYCLES = 64
# How far from orthonormal and from harmonic a basis in factored form may be.
_BASIS_ERROR = 1e-10


class Subspaces:
    """The Hodge subspaces in every degree, with the factors and bases that they share."""

    def __init__(self, cochains: Cochains, method: Method = "auto") -> None:
        self.cochains, self.method = cochains, method
        self._cache: dict[tuple[str, int], Any] = {}

    @cached_by_degree
    def stiffness(self, p: int) -> Stiffness:
        """Return d_pᵀ M_{p+1} d_p, which on vertices is a graph Laplacian."""
        cochains = self.cochains
        has_tree = p > 0 and self.is_top(p + 1)
        return Stiffness(
            cochains.coboundary(p),
            cochains.mass(p + 1),
            self.method,
            assemble=None if cochains.inverted else partial(cochains.stiffness, p),
            exact=partial(_along_tree, cochains, p, self.basis(p + 1)) if has_tree else None,
        )

    @cached_by_degree
    def dual_stiffness(self, p: int) -> Stiffness:
        """Return d_{p−1} M_{p−1}⁻¹ d_{p−1}ᵀ, on the cells of a mesh the dual graph's Laplacian."""
        cochains = self.cochains
        return Stiffness(cochains.coboundary(p - 1).T, cochains.mass(p - 1).inverse(), self.method)

    def is_top(self, p: int) -> bool:
        """Tell whether the p-simplices are the cells of something like a mesh."""
        size = self.cochains.size
        return (
            size(p) <= size(p - 1)
            and size(p + 1) == 0
            and self.cochains.betti_number(p) <= _FEW_CYCLES
        )

    def exact_part(self, p: int, x: np.ndarray) -> np.ndarray:
        """Project x onto the range of d."""
        if not (self.cochains.size(p) and self.cochains.size(p - 1)):
            return np.zeros(x.shape)
        if p > 1 and self.is_top(p):
            return x - self.harmonic_part(p, x)
        return self.cochains.coboundary(p - 1) @ self.stiffness(p - 1).fit(x)

    def harmonic_part(self, p: int, x: np.ndarray) -> np.ndarray:
        """Project x onto the kernel of the Laplacian."""
        return _project(self.basis(p), self.cochains.mass(p) @ x)

    def off_closed(self, p: int, x: np.ndarray) -> np.ndarray:
        """Project x onto the range of δ, by way of the harmonic basis. It suits repeated use."""
        x = x - self.exact_part(p, x) if p else x
        return x - self.harmonic_part(p, x)

    def coexact_part(self, p: int, x: np.ndarray) -> np.ndarray:
        """Project x, which has no exact part, onto the range of δ."""
        cochains, M = self.cochains, self.cochains.mass(p)
        if not (cochains.size(p) and cochains.size(p + 1)):
            return np.zeros(x.shape)
        if p > 0 and self._has_many_holes(p):
            if self.is_top(p + 1):
                dual = self.dual_stiffness(p + 1)
                return M.solve(dual.F @ dual.fit(M @ x))
            if M.diagonal().max() <= _MASS_SPREAD * M.diagonal().min():
                with suppress(ConvergenceError):
                    return self._least_with_same_coboundary(p, x)
        return x - self.harmonic_part(p, x)

    def potential(self, p: int, exact: np.ndarray) -> np.ndarray:
        """Return the least a with d a equal to an exact p-cochain."""
        if not (self.cochains.size(p) and self.cochains.size(p - 1)):
            return np.zeros((self.cochains.size(p - 1), *exact.shape[1:]))
        return self._least(p - 1, self.stiffness(p - 1).fit(exact))

    def copotential(self, p: int, coexact: np.ndarray) -> np.ndarray:
        """Return a b with δb equal to a coexact p-cochain. Of all such, M b is the shortest."""
        cochains = self.cochains
        if not (cochains.size(p) and cochains.size(p + 1)):
            return np.zeros((cochains.size(p + 1), *coexact.shape[1:]))
        d, unit = cochains.coboundary(p), DiagonalMass(np.ones(cochains.size(p + 1)))
        u = self._solve(Stiffness(d, unit, self.method), p, self._least(p, coexact))
        return cochains.mass(p + 1).solve(d @ u)

    def solve_up(self, p: int, coexact: np.ndarray) -> np.ndarray:
        """Return the least u with δd u equal to a coexact p-cochain."""
        # A second projection leaves only rounding of the part itself, however small that is.
        return self._least(p, self._solve(self.stiffness(p), p, self._least(p, coexact)))

    def solve_down(self, p: int, exact: np.ndarray) -> np.ndarray:
        """Return the least u with dδ u equal to an exact p-cochain."""
        if p > 1 and self.is_top(p) and self.cochains.mass(p - 1).is_diagonal:
            dual = self.dual_stiffness(p).solve(self.exact_part(p, exact))
            return self.exact_part(p, self.cochains.mass(p).solve(dual))
        S = self.stiffness(p - 1)
        return S.F @ self._solve(S, p - 1, self.potential(p, exact))

    @cached_by_degree
    def basis(self, p: int) -> Any:
        """Return M-orthonormal columns that span the kernel: an array, or an operator."""
        return self._harmonic(p, self.cochains.betti_number(p))

    def harmonic_vectors(self, p: int, count: int) -> np.ndarray:
        """Return ``count`` M-orthonormal columns from the kernel."""
        n = self.cochains.size(p)
        _require_columns(n, count)
        H = self.basis(p) if count == self.cochains.betti_number(p) else self._harmonic(p, count)
        vectors = np.empty((n, count), order="F")
        for block in _blocks(count):
            vectors[:, block] = H @ np.eye(count, block.stop - block.start, -block.start)
        return vectors

    def _solve(self, S: Stiffness, p: int, coexact: np.ndarray) -> np.ndarray:
        """Solve S u = M x for a coexact p-cochain x, where S has the kernel of d_p."""
        M = self.cochains.mass(p)
        return S.solve(M @ coexact, (lambda b: M @ self._least(p, M.solve(b))) if p else None)

    def _least(self, p: int, x: np.ndarray) -> np.ndarray:
        return self.coexact_part(p, x - self.exact_part(p, x))

    def _has_many_holes(self, p: int) -> bool:
        cochains, holes = self.cochains, self.cochains.betti_number(p)
        numbers = holes * (holes + cochains.size(p - 1))
        return numbers > _BASIS_SHARE * cochains.coboundary(p).nnz

    def _least_with_same_coboundary(self, p: int, x: np.ndarray) -> np.ndarray:
        """Return the least u with d u = d x: conjugate gradients, preconditioned by the norm."""
        d = self.cochains.coboundary(p)
        A = sparse.csr_array(d.T) @ d
        noise = scale_rows(A.diagonal(), abs(x))
        return conjugate_gradient(A.__matmul__, A @ x, self.cochains.mass(p).solve, noise=noise)

    def _harmonic(self, p: int, count: int) -> Any:
        cochains, M = self.cochains, self.cochains.mass(p)
        if count == 0:
            return np.empty((cochains.size(p), 0))
        if p == 0 and M.is_diagonal:
            Z = cochains.cocycles(0)[:, :count]
            return sparse.csc_array(Z @ sparse.diags_array((M.diagonal() @ Z) ** -0.5))
        if p > 0 and cochains.size(p + 1) == 0:  # all is closed, and δh = 0 makes M h a cycle
            _require_columns(cochains.size(p), count)
            return orthonormalize(M.solve(cochains.cycles(p, count)), M.__matmul__)
        Z = cochains.cocycles(p)[:, :count]
        if cochains.size(p - 1) and count > _BLOCK:
            with suppress(np.linalg.LinAlgError):
                return self._factored_harmonic(p, Z)
        _require_columns(*Z.shape)
        H = Z.toarray()
        # Orthonormalising magnifies what the first round left behind; the second is short.
        for _ in range(2):
            for block in _blocks(count):
                H[:, block] -= self.exact_part(p, H[:, block])
            H = orthonormalize(H, M.__matmul__)
        return np.asfortranarray(H)  # both products of a projection then run down the columns

    def _factored_harmonic(self, p: int, Z: sparse.csc_array) -> Any:
        """Return (Z − d A) C as an operator. Only A and C are dense, and they are small.

        Raise ``LinAlgError`` if the masses make this form lose its digits.
        """
        S, M, count = self.stiffness(p - 1), self.cochains.mass(p), Z.shape[1]
        _require_columns(S.F.shape[1] + count, count)
        S.expect(count)
        A, gram = np.empty((S.F.shape[1], count)), np.empty((count, count))
        for block in _blocks(count):
            z = Z[:, block].toarray(order="C")
            A[:, block] = a = S.fit(z)
            gram[:, block] = Z.T @ (M @ (z - S.F @ a))
        C = linalg.solve_triangular(linalg.cholesky(gram), np.eye(count))
        Z, d, A, C = map(aslinearoperator, (Z, S.F, A @ C, C))
        H = Z @ C - d @ A
        probe = np.random.default_rng(0).standard_normal(count) / np.sqrt(count)
        h = H @ probe
        exact = self.exact_part(p, h)
        if np.sum((H.T @ (M @ h) - probe) ** 2) + exact @ (M @ exact) > _BASIS_ERROR**2:
            raise np.linalg.LinAlgError("the factored basis is not accurate")
        return H


def _along_tree(cochains: Cochains, p: int, top_basis: Any, b: np.ndarray) -> np.ndarray:
    """Solve dᵀ M d x = b, where d leads to the cells of a mesh, by two passes along a cotree."""
    flux = cochains.boundary_preimage(p, b)
    image = cochains.mass(p + 1).solve(flux) - _project(top_basis, flux)
    return cochains.coboundary_preimage(p, image)


def _project(basis: Any, weighted: np.ndarray) -> np.ndarray:
    if weighted.size == 0:
        return np.zeros(weighted.shape)
    return basis @ (basis.T @ weighted)


def _blocks(count: int) -> list[slice]:
    return [slice(start, min(start + _BLOCK, count)) for start in range(0, count, _BLOCK)]


def _require_columns(rows: int, count: int) -> None:
    require_memory(
        16.0 * rows * count,
        f"A basis of {count:,} harmonic chains",
        "decompose finds the harmonic part of a chain without one.",
    )
