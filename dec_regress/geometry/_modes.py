"""The nonzero eigenpairs that one coboundary d gives to the two degrees it joins.

If δd v = λv, then dδ (dv) = λ dv. So the coexact spectrum of L_q is the exact spectrum of
L_{q+1}, and it can be found in whichever degree is easier.
"""

from functools import cached_property, partial

import numpy as np
from scipy import sparse

from dec_regress.geometry._subspaces import Subspaces
from dec_regress.numerics import eigen
from dec_regress.numerics.eigen import Spectrum
from dec_regress.numerics.factoring import REGULARISATION
from dec_regress.numerics.lanczos import next_eigenpairs
from dec_regress.numerics.lobpcg import improve_eigenvectors
from dec_regress.numerics.solvers import ConvergenceError, Operator

# A dense eigensolver wins up to this size, and for more than this share of the eigenpairs.
_DENSE_SIZE = 300
_DENSE_SHARE = 0.15
# A dense matrix of this size takes 1.8 GB.
DENSE_LIMIT = 15_000
# An iterative eigensolver takes as long as this many solves, and this many more for each pair.
_SOLVES, _SOLVES_A_PAIR = 8, 1.5
# Solves go unrefined while the lift of their pivots moves no eigenvalue by more than this share.
_UNREFINED = 1e-7
# So do projections, while they leave no more than this share of a vector in the kernel.
_UNPROJECTED = 1e-8
# Lanczos steps on L itself grow as the root of the fastest rate of diffusion over the slowest.
_STIFF = 1e3
# Steps of a block iteration with one preconditioner, before the next is tried.
_STEPS = 150


def is_dense(n: int, count: int) -> bool:
    """Tell whether ``count`` eigenpairs of n unknowns are best found with a dense matrix."""
    return n <= _DENSE_SIZE or (count > _DENSE_SHARE * n and (n <= DENSE_LIMIT or 2 * count > n))


class Modes:
    """A search for the lowest eigenpairs of δd in degree q, of which ``wanted`` may be needed.

    Attributes
    ----------
    found : Spectrum
        The eigenpairs so far, in the degree where they are sought.
    floor : float
        Every eigenvalue below this one is among those found.
    """

    def __init__(self, subspaces: Subspaces, q: int, wanted: int) -> None:
        self._subspaces, self._q, cochains = subspaces, q, subspaces.cochains
        self._rank, solves = cochains.rank(q), int(_SOLVES + _SOLVES_A_PAIR * wanted)
        if q > 0:
            subspaces.stiffness(q - 1).expect(solves)
        self._on_cells = q > 0 and subspaces.is_top(q + 1)
        if self._on_cells and not cochains.mass(q).is_diagonal:  # the dual graph is only a likeness
            self._on_cells = not subspaces.stiffness(q - 1).is_direct
        if self._on_cells:  # the unknown is M times the cochain
            self._S, self._M = subspaces.dual_stiffness(q + 1), cochains.mass(q + 1).inverse()
        else:
            self._S, self._M = subspaces.stiffness(q), cochains.mass(q)
        self._S.expect(solves)
        self._n, self._refined = self._S.F.shape[1], False
        self.found, self.floor = Spectrum(np.empty(0), np.empty((self._n, 0))), 0.0

    @property
    def is_direct(self) -> bool:
        """Whether further eigenpairs come cheaply."""
        return self._S.is_direct and (
            self._q == 0 or self._on_cells or self._subspaces.stiffness(self._q - 1).is_direct
        )

    def extend(self, count: int) -> None:
        """Find up to ``count`` more eigenpairs, and at least one."""
        count = min(count, self._rank - len(self.found))
        if is_dense(self._n, len(self.found) + count) and self._n <= DENSE_LIMIT:
            self._find_all()
        elif self._S.is_direct:
            self._invert(count)
        elif not (self._multiply(count) or self._iterate(len(self.found) + count)):
            if not self._S.solver.fall_back():
                raise eigen.not_converged(self._n)
            self.extend(count)
        if len(self.found) == self._rank:
            self.floor = np.inf

    def lowest(self, count: int, p: int) -> Spectrum:
        """Return the first eigenpairs that were found, as cochains of degree q or q + 1."""
        found, S = self.found.lowest(count), self._S
        if self._on_cells == (p > self._q):
            return Spectrum(found.values, self._M @ found.vectors) if self._on_cells else found
        V = S.F @ found.vectors / np.sqrt(found.values)
        return Spectrum(found.values, S.W @ V if self._on_cells else V)

    @cached_property
    def _is_plain(self) -> bool:
        """Whether products with L alone will do: on a graph, with no preconditioner asked for."""
        S, M = self._S, self._M
        on_graph = self._q == 0 or self._on_cells
        if not (on_graph and M.is_diagonal and S.has_matrix and self._subspaces.method == "auto"):
            return False
        rates = S.diagonal / M.diagonal()
        return bool(rates.max() <= _STIFF * rates[rates > 0].min()) and S.solver.tries_diagonal

    def _off_kernel(self, x: np.ndarray) -> np.ndarray:
        if self._on_cells:
            return self._M.solve(self._subspaces.exact_part(self._q + 1, self._M @ x))
        return self._subspaces.off_closed(self._q, x)

    def _into_range(self, b: np.ndarray) -> np.ndarray:
        """Return b less what keeps S x = b from having a solution."""
        if self._q > 0:
            return self._M @ self._off_kernel(self._M.solve(b))
        H = self._subspaces.basis(0)
        return b - self._M @ (H @ (H.T @ b))

    @cached_property
    def _quick_projection(self) -> Operator:
        """The projection off the kernel, unrefined if a trial shows that this will do."""
        if self._q == 0 or self._on_cells:
            return self._off_kernel
        subspaces, q, M = self._subspaces, self._q, self._M
        below = subspaces.stiffness(q - 1)

        def once(x: np.ndarray) -> np.ndarray:
            x = x - below.F @ below.solve_once(below.F.T @ (M @ x))
            return x - subspaces.harmonic_part(q, x)

        if not (self._S.is_exact and below.is_direct):
            return self._off_kernel
        noise = np.random.default_rng(0).standard_normal(self._n) / np.sqrt(M.diagonal())
        x = self._S.solve_once(M @ self._off_kernel(noise))
        right = self._off_kernel(x)
        error = once(x) - right
        is_close = error @ (M @ error) <= _UNPROJECTED**2 * (right @ (M @ right))
        return once if is_close else self._off_kernel

    def _find_all(self) -> None:
        identity, M = np.eye(self._n), self._M
        masses = M.diagonal() if M.is_diagonal else M @ identity
        whole = eigen.dense_eigenpairs(self._S.toarray(), masses, self._S.energy)
        self.found = Spectrum(whole.values[-self._rank :], whole.vectors[:, -self._rank :])

    def _invert(self, count: int) -> None:
        """Run Lanczos on the inverse, and again with refined solves if the first are in doubt."""
        S, M = self._S, self._M
        solve = S.solve if self._refined else S.solve_once
        project = self._off_kernel if self._refined else self._quick_projection

        def inverse(b: np.ndarray) -> np.ndarray:
            return project(solve(b if S.is_exact else self._into_range(b)))

        try:
            new = next_eigenpairs(inverse, M.__matmul__, S.energy, self.found.vectors, count)
            shift = 0.0 if S.is_exact else REGULARISATION * np.max(S.diagonal / M.diagonal())
            if self._refined or shift <= _UNREFINED * new.values[0]:
                self._add(new)
                return
        except ConvergenceError:
            if self._refined:
                raise
        self._refined = True
        self._invert(count)

    def _multiply(self, count: int) -> bool:
        """Run Lanczos on a graph Laplacian itself, and tell whether that was enough."""
        S, M = self._S, self._M
        if not self._is_plain:
            return False
        A = sparse.diags_array(1 / M.diagonal()) @ S.matrix
        top = abs(A).sum(axis=1).max()

        def transform(b: np.ndarray) -> np.ndarray:
            x = M.solve(b)
            return self._off_kernel(top * x - A @ x)

        try:
            known = self.found.vectors
            self._add(next_eigenpairs(transform, M.__matmul__, S.energy, known, count, top=top))
        except ConvergenceError:
            self._is_plain = False
        return self._is_plain

    def _projected(self, precondition: Operator, residuals: np.ndarray) -> np.ndarray:
        return self._off_kernel(precondition(residuals))

    def _add(self, new: Spectrum) -> None:
        self.found, self.floor = eigen.merged(self.found, new), new.values[0]

    def _iterate(self, count: int) -> bool:
        """Find the ``count`` lowest eigenpairs with each preconditioner in turn, if one can."""
        S, M = self._S, self._M
        size = count + 2 + count // 5
        size = size if 4 * size < self._rank else self._rank  # a step searches three times as many
        noise = np.random.default_rng(count).standard_normal((self._n, size - len(self.found)))
        X = np.hstack([self.found.vectors, noise / np.sqrt(M.diagonal())[:, None]])
        for precondition in S.solver.preconditioners():
            X = self._off_kernel(X)
            spectrum, converged = improve_eigenvectors(
                X,
                count,
                form=S.__matmul__,
                mass=M.__matmul__,
                diagonal=S.diagonal,
                precondition=partial(self._projected, precondition),
                max_steps=_STEPS,
            )
            if converged:
                X = self._off_kernel(spectrum.vectors[:, :count])
                self.found = eigen.rayleigh_ritz(eigen.orthonormalize(X, M.__matmul__), S.energy)
                self.floor = self.found.values[-1]
                return True
            X = spectrum.vectors
        return False
