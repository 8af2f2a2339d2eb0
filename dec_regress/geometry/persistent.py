"""The Laplacian of a complex that sits inside a larger one."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from dec_regress.geometry._cochains import Cochains
from dec_regress.geometry._modes import is_dense
from dec_regress.geometry.checks import like, values_of
from dec_regress.geometry.laplacian import HodgeLaplacian
from dec_regress.geometry.structure import RiemannianStructure
from dec_regress.numerics import eigen
from dec_regress.numerics.arguments import check_count
from dec_regress.numerics.eigen import Spectrum
from dec_regress.numerics.lanczos import lowest_eigenpairs
from dec_regress.numerics.progress import progress_bar
from dec_regress.numerics.resources import require_memory
from dec_regress.numerics.solvers import SparseSolver
from dec_regress.topology import Chain
from dec_regress.topology.persistence import inclusion

# Winding numbers are whole, so a singular value of theirs that is this small is rounding.
_NO_WINDING = 1e-8


class PersistentLaplacian(LinearOperator):
    """The Laplacian on a small complex whose kernel counts the holes that survive in a large one.

    Its down part is that of the small complex. For its up part, a cochain ω is first extended to
    the large complex with the least energy (Mémoli, Wan and Wang, 2022)::

        ⟨ω, Lω⟩ = ‖δω‖² + min ‖dω̃‖²,    over all ω̃ that equal ω on the small complex

    So the up part is a Schur complement. A small eigenvalue is a hole that is only just filled.
    If the two structures are the same, this is the :class:`HodgeLaplacian`.

    Parameters
    ----------
    small, large : RiemannianStructure
        The complex of the first is part of that of the second, with the same labels. M_p and
        M_{p−1} are those of the first, and M_{p+1} is that of the second.
    p : int
        The degree.

    Examples
    --------
    >>> from dec_regress import SimplicialComplex
    >>> edges = [[0, 1], [1, 2], [0, 2], [1, 3], [2, 3]]
    >>> small = RiemannianStructure(SimplicialComplex.from_simplices(edges))
    >>> large = RiemannianStructure(SimplicialComplex.from_simplices([*edges, [0, 1, 2]]))
    >>> L = PersistentLaplacian(small, large, 1)
    >>> L.kernel_dimension, L.eigenpairs().values.round(6)
    (1, array([0., 2., 3., 4., 4.]))
    """

    def __init__(self, small: RiemannianStructure, large: RiemannianStructure, p: int) -> None:
        self._small, self._large = HodgeLaplacian(small, p), HodgeLaplacian(large, p)
        for q in range(p + 2):
            inclusion(small.complex, large.complex, q)
        index, signs = inclusion(small.complex, large.complex, p)
        parts = signs.astype(float), index, np.arange(len(index) + 1)
        self._restriction = sparse.csr_array(parts, (len(index), self._large.shape[0]))
        self._new = np.delete(np.arange(self._large.shape[0]), index)
        super().__init__(np.dtype(float), self._small.shape)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.small!r}, {self.large!r}, {self.degree})"

    def __matmul__(self, x: Any) -> Any:
        if isinstance(x, LinearOperator) or sparse.issparse(x):
            return super().__matmul__(x)
        return like(x, self._matmat(values_of(x, self.small.complex, self.degree)))

    @property
    def small(self) -> RiemannianStructure:
        """The structure whose chains L acts on."""
        return self._small.structure

    @property
    def large(self) -> RiemannianStructure:
        """The structure in which holes may be filled."""
        return self._large.structure

    @property
    def degree(self) -> int:
        """The degree p."""
        return self._small.degree

    @property
    def kernel_dimension(self) -> int:
        """The number of zero eigenvalues, from topology: the persistent Betti number."""
        return self._cocycles.shape[1]

    @progress_bar("Harmonic basis")
    def harmonic_basis(self) -> list[Chain]:
        """Return M-orthonormal chains that span the kernel: flows round the surviving holes."""
        return [Chain(self.small.complex, self.degree, h) for h in self._kernel.T]

    def toarray(self) -> np.ndarray:
        """Return L as a dense array."""
        return self._matmat(self._identity())

    @progress_bar("Eigenpairs")
    def eigenpairs(self, count: int | None = None) -> Spectrum:
        """Return the ``count`` lowest eigenpairs, or all: M-orthonormal, with every repeat."""
        n, M, zeros = self.shape[0], self._small.mass, self.kernel_dimension
        count = n if count is None else check_count(count, "count")
        if count > n:
            raise ValueError(f"count is {count:,}, but there are only {n:,} simplices.")
        if count <= zeros:
            return Spectrum(np.zeros(count), self._kernel[:, :count])
        if is_dense(n, count):
            masses = M.diagonal() if M.is_diagonal else M.tosparse().toarray()
            every = eigen.dense_eigenpairs(M @ self.toarray(), masses, self._energy)
            return Spectrum(every.values * (np.arange(n) >= zeros), every.vectors).lowest(count)
        rest = lowest_eigenpairs(
            self._pseudoinverse, M.__matmul__, self._energy, count - zeros, size=n, rank=n - zeros
        )
        return Spectrum(np.r_[np.zeros(zeros), rest.values], np.c_[self._kernel, rest.vectors])

    def _matmat(self, x: np.ndarray) -> np.ndarray:
        up = self._restriction @ (self._stiffness @ self._extended(x))
        return self._small.mass.solve(up) + self._down @ x

    def _rmatmat(self, x: np.ndarray) -> np.ndarray:
        return self._small.mass @ self._matmat(self._small.mass.solve(x))

    def _rmatvec(self, x: np.ndarray) -> np.ndarray:
        return self._rmatmat(x)

    def _identity(self) -> np.ndarray:
        size = 48 * self.shape[0] * self._large.shape[0]
        require_memory(size, "A dense persistent Laplacian", "Ask for a few eigenpairs.")
        return np.eye(self.shape[0])

    def _extended(self, x: np.ndarray) -> np.ndarray:
        """Return the cochain on the large complex that equals x on the small, with least ‖dx‖."""
        full, rows = self._restriction.T @ x, self._stiffness[self._new]
        full[self._new] = -self._on_new.solve(rows @ full, noise=abs(rows) @ abs(full))
        return full

    def _energy(self, V: np.ndarray) -> np.ndarray:
        """Return Vᵀ M L V."""
        p = self.degree
        curl = self.large.complex.boundary(p + 1).T @ self._extended(V)
        energy = curl.T @ (self.large.mass_operator(p + 1) @ curl)
        if p == 0:
            return energy
        divergence = self.small.complex.boundary(p) @ (self._small.mass @ V)
        return energy + divergence.T @ self.small.mass_operator(p - 1).solve(divergence)

    def _pseudoinverse(self, dual: np.ndarray) -> np.ndarray:
        """Return L⁺ M⁻¹ b. A Schur complement's inverse is a block of the whole one's inverse."""
        M, R, x = self._small.mass, self._restriction, self._small.mass.solve(dual)
        source = self._large.mass.solve(R.T @ (M @ self._coexact_part(x)))
        up = self._coexact_part(R @ self._up.solve(source, project=True))
        return up + self._down.solve(x, project=True)

    def _coexact_part(self, x: np.ndarray) -> np.ndarray:
        x = x - self._exact_part(x)
        return x - self._kernel @ (self._kernel.T @ (self._small.mass @ x))

    def _exact_part(self, x: np.ndarray) -> np.ndarray:
        if self.degree == 0:
            return np.zeros(x.shape)
        B, dual = self.small.complex.boundary(self.degree), self._small.mass @ x
        return B.T @ self._potentials.solve(B @ dual, noise=abs(B) @ abs(dual))

    @cached_property
    def _cocycles(self) -> np.ndarray:
        """The cocycles of the large complex that wind round the cycles of the small one."""
        p, cochains = self.degree, Cochains(self.small)
        restricted = self._restriction @ Cochains(self.large).cocycles(p)
        windings = sparse.csr_array(restricted.T @ cochains.cycles(p, cochains.betti_number(p)))
        combinations, sizes, _ = np.linalg.svd(windings.toarray(), full_matrices=False)
        return restricted @ combinations[:, sizes > _NO_WINDING]

    @cached_property
    def _kernel(self) -> np.ndarray:
        H = self._cocycles
        for _ in range(2):  # orthonormalising magnifies what the first round left behind
            H = eigen.orthonormalize(H - self._exact_part(H), self._small.mass.__matmul__)
        return H

    @cached_property
    def _up(self) -> HodgeLaplacian:
        return self._large.up

    @cached_property
    def _down(self) -> HodgeLaplacian:
        return self._small.down

    @cached_property
    def _stiffness(self) -> sparse.csr_array:
        return self.large.stiffness(self.degree)

    @cached_property
    def _on_new(self) -> SparseSolver:
        return SparseSolver(self._stiffness[self._new][:, self._new])

    @cached_property
    def _potentials(self) -> SparseSolver:
        return SparseSolver(self.small.stiffness(self.degree - 1))
