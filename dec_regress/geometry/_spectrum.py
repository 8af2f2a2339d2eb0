"""Which eigensolver a Laplacian gets, and how its kernel is kept out of it."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from dec_regress.geometry._subspaces import Subspaces
from dec_regress.geometry._terms import Terms
from dec_regress.numerics import eigen
from dec_regress.numerics.eigen import Spectrum
from dec_regress.numerics.resources import TooLargeError
from dec_regress.numerics.solvers import (
    CHEAP_TO_FACTOR,
    POSSIBLE_TO_FACTOR,
    REGULARISATION,
    ConvergenceError,
    Operator,
    SparseSolver,
    factoring_cost,
)

# A dense eigensolver wins up to this size, and for more than this share of the eigenpairs.
_DENSE_SIZE = 300
_DENSE_SHARE = 0.15
# A dense matrix of this size takes 1.8 GB.
DENSE_LIMIT = 15_000
# Lanczos on L itself cannot tell eigenvalues apart below this share of the largest.
_RESOLUTION = 1e-9
# On nerves of 2 to 20 dimensions, factoring won once the size was this many bandwidths.
_THIN = 12
# Lanczos steps grow as the root of the fastest rate of diffusion over the slowest.
_STIFF = 1e4
# Lanczos vectors between restarts. An inverted spectrum is well spread, and needs few.
_PLAIN_VECTORS, _INVERTED_VECTORS = 32, 12


class Eigensolver:
    """The spectrum of a Laplacian, whose kernel is known from topology."""

    def __init__(self, terms: Terms, subspaces: Subspaces) -> None:
        self._terms, self._subspaces = terms, subspaces
        self._found: dict[int, Spectrum] = {}

    @cached_property
    def nullity(self) -> int:
        """The dimension of the kernel: β_p, plus the rank of a term that is left out."""
        return self._terms.n - sum(term.rank for term in self._terms.present)

    def lowest(self, count: int) -> Spectrum:
        """Return the ``count`` lowest eigenpairs."""
        if self._is_dense(count):
            return self._all.lowest(count)
        if count not in self._found:
            zeros = min(count, self.nullity)
            rest = self._nonzero(count - zeros)
            values = np.concatenate([np.zeros(zeros), rest.values])
            self._found[count] = Spectrum(values, np.hstack([self.kernel(zeros), rest.vectors]))
        return self._found[count]

    def nonzero(self, count: int) -> Spectrum:
        """Return the ``count`` lowest eigenpairs outside the kernel."""
        if not self._is_dense(count):
            return self._nonzero(count)
        wanted = slice(self.nullity, self.nullity + count)
        return Spectrum(self._all.values[wanted], self._all.vectors[:, wanted])

    @cached_property
    def gap(self) -> float:
        """The first eigenvalue that is not zero."""
        values = self._all.values[self.nullity :] if self._is_dense(1) else self._nonzero(1).values
        return float(values[0])

    def kernel(self, count: int) -> np.ndarray:
        """Return ``count`` M-orthonormal columns from the kernel."""
        terms, subspaces = self._terms, self._subspaces
        if self._is_whole:
            whole = terms.p > 0 and count == self.nullity
            return subspaces.basis if whole else subspaces.harmonic_vectors(count)
        V = np.random.default_rng(0).standard_normal((terms.n, count))
        for _ in range(2):
            V = eigen.orthonormalize(V - self._off_kernel(V), terms.M.__matmul__)
        return V

    def _is_dense(self, count: int) -> bool:
        n = self._terms.n
        many = count > _DENSE_SHARE * n and (n <= DENSE_LIMIT or 2 * count > n)
        return n <= _DENSE_SIZE or many or "_all" in vars(self)

    @property
    def _is_whole(self) -> bool:
        mine, whole = self._terms, self._subspaces.terms
        return (not mine.outgoing, not mine.incoming) == (not whole.outgoing, not whole.incoming)

    @cached_property
    def _all(self) -> Spectrum:
        terms, M = self._terms, self._terms.M
        if terms.n > DENSE_LIMIT:
            raise TooLargeError(
                f"So many eigenpairs of {terms.n:,} simplices need a dense matrix, and the limit "
                f"is {DENSE_LIMIT:,}. Ask for fewer, or use a filter, which needs none."
            )
        K = terms.matrix().toarray() if terms.has_matrix else terms.form(np.eye(terms.n))
        masses = M.diagonal() if M.is_diagonal else M.tosparse().toarray()
        spectrum = eigen.dense_eigenpairs(K, masses, terms.energy)
        return Spectrum(spectrum.values * (np.arange(terms.n) >= self.nullity), spectrum.vectors)

    def _off_kernel(self, x: np.ndarray) -> np.ndarray:
        terms, subspaces = self._terms, self._subspaces
        if self._is_whole:
            return x - subspaces.harmonic_part(x)
        if terms.outgoing:
            return x - subspaces.harmonic_part(x) - subspaces.incoming_part(x)
        return subspaces.incoming_part(x) if terms.incoming else np.zeros(x.shape)

    def _nonzero(self, count: int) -> Spectrum:
        """Invert L where that is cheap. Else iterate with L itself, and invert if that fails."""
        terms, M = self._terms, self._terms.M
        if count == 0:
            return Spectrum(np.empty(0), np.empty((terms.n, 0)))
        system = terms.matrix() if terms.has_matrix else self._mixed_system()
        cost = factoring_cost(system)
        if not self._factors_first(cost):
            apply = terms.tosparse().__matmul__ if self._is_plain else terms.apply
            top = 2 * eigen.spectral_radius(apply, M.__matmul__, terms.n)
            try:
                spectrum = self._lanczos(lambda x: top * x - apply(x), count, _PLAIN_VECTORS)
                if spectrum.values[-1] > _RESOLUTION * top or cost > POSSIBLE_TO_FACTOR:
                    return spectrum
            except ConvergenceError:
                if cost > POSSIBLE_TO_FACTOR:
                    raise
        solve = SparseSolver(system).eliminate if terms.has_matrix else self._mixed_solver(system)
        return self._lanczos(lambda x: solve(M @ self._off_kernel(x)), count, _INVERTED_VECTORS)

    @property
    def _is_plain(self) -> bool:
        """Whether a step with L itself needs no solve."""
        return self._terms.M.is_diagonal and self._terms.is_sparse

    def _factors_first(self, cost: float) -> bool:
        """Tell whether factoring is cheap, or iterating with L itself would be slow."""
        rates = self._terms.diagonal() / self._terms.M.diagonal()
        stiff = rates.max() > _STIFF * rates[rates > 0].min()
        thin = cost <= self._terms.n**3 / _THIN**2
        cheap = cost <= CHEAP_TO_FACTOR * (0.01 if self._is_plain else 100)
        return cheap or ((stiff or thin) and cost <= POSSIBLE_TO_FACTOR)

    def _lanczos(self, function: Operator, count: int, vectors: int) -> Spectrum:
        """Find the eigenvectors off the kernel at which a decreasing function of L is largest."""
        terms, M = self._terms, self._terms.M
        return eigen.lanczos_eigenpairs(
            lambda b: self._off_kernel(function(M.solve(b))),
            M.__matmul__,
            terms.energy,
            count,
            size=terms.n,
            rank=terms.n - self.nullity,
            vectors=vectors,
        )

    def _mixed_system(self) -> sparse.csr_array:
        """Return K with a = N⁻¹EᵀMx as further unknowns, so that no mass is inverted."""
        terms, term = self._terms, self._terms.incoming
        assert term
        diagonal = terms.diagonal()
        A = sparse.diags_array(np.where(diagonal > 0, REGULARISATION * diagonal, 1.0))
        A = A + terms.outgoing.matrix() if terms.outgoing else A
        EM = term.link @ terms.M.tosparse()
        return sparse.block_array([[A, EM.T], [EM, -term.N.tosparse() / term.weight]], format="csr")

    def _mixed_solver(self, system: sparse.csr_array) -> Operator:
        n = self._terms.n
        diagonal = abs(system.diagonal())
        diagonal[:n] += self._terms.diagonal()
        S = sparse.diags_array(diagonal**-0.5)
        factors = splu(
            sparse.csc_array(S @ system @ S), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01
        )
        return lambda b: (S @ factors.solve(S @ np.pad(b, (0, len(diagonal) - n))))[:n]
