"""The Hodge Laplacian of a Riemannian structure."""

from functools import cached_property
from numbers import Integral
from typing import Any, Self

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from dec_regress.geometry._filling import fill
from dec_regress.geometry._spectrum import DENSE_LIMIT, Eigensolver
from dec_regress.geometry._subspaces import Subspaces
from dec_regress.geometry._terms import Terms
from dec_regress.geometry.checks import check_strength, like, values_of
from dec_regress.geometry.decomposition import HodgeDecomposition
from dec_regress.geometry.masses import Mass
from dec_regress.geometry.structure import RiemannianStructure
from dec_regress.numerics.eigen import Spectrum
from dec_regress.numerics.resources import TooLargeError
from dec_regress.numerics.solvers import SparseSolver, conjugate_gradient, jacobi
from dec_regress.numerics.tables import dense
from dec_regress.topology import Chain
from dec_regress.topology.degrees import check_degree


class HodgeLaplacian(LinearOperator):
    """The operator L_p = δd + dδ on p-chains, self-adjoint and semidefinite in M_p.

    With B_p the boundary matrix, its up and down parts are::

        "cochain":  M_p⁻¹ B_{p+1} M_{p+1} B_{p+1}ᵀ  +  B_pᵀ M_{p−1}⁻¹ B_p M_p
        "chain":    B_{p+1} M_{p+1}⁻¹ B_{p+1}ᵀ M_p  +  M_p⁻¹ B_pᵀ M_{p−1} B_p

    It is a scipy ``LinearOperator``. ``L @ x`` and the methods take a chain or an array.

    Parameters
    ----------
    g : RiemannianStructure
        The masses, and the complex they are on.
    p : int
        The degree.
    convention : {"cochain", "chain"}
        A heavy edge couples its ends strongly in the first, and weakly in the second.

    Examples
    --------
    >>> from dec_regress import Chain, RiemannianStructure, SimplicialComplex
    >>> K = SimplicialComplex.from_simplices([[0, 1], [1, 2], [0, 2]])
    >>> L = HodgeLaplacian(RiemannianStructure(K), 1)
    >>> L.eigenpairs().values.round(6)
    array([0., 3., 3.])
    >>> L.decompose(Chain(K, 1, [1.0, 0.0, 0.0]))
    HodgeDecomposition(exact 66.7%, coexact 0.0%, harmonic 33.3%)
    """

    def __init__(self, g: RiemannianStructure, p: int, convention: str = "cochain") -> None:
        if not isinstance(g, RiemannianStructure):
            raise TypeError(
                f"A Laplacian needs masses, which a {type(g).__name__} lacks. "
                "For unit masses on a complex K, pass RiemannianStructure(K)."
            )
        if convention not in ("cochain", "chain"):
            raise ValueError(f"convention must be 'cochain' or 'chain', not {convention!r}.")
        self._terms = Terms(g, check_degree(p), convention)
        self._strengths = (1.0, 1.0)
        self._subspaces = Subspaces(self._terms)
        self._eigensolver = Eigensolver(self._terms, self._subspaces)
        super().__init__(np.dtype(float), (self._terms.n,) * 2)

    def __repr__(self) -> str:
        text = f"HodgeLaplacian({self.structure!r}, {self.degree}, {self.convention!r})"
        up, down = self._strengths
        return text if up == down == 1 else f"{text}.weighted(up={up:g}, down={down:g})"

    def __matmul__(self, x: Any) -> Any:
        if isinstance(x, LinearOperator) or sparse.issparse(x):
            return super().__matmul__(x)
        return like(x, self._matmat(self._values(x)))

    @property
    def structure(self) -> RiemannianStructure:
        """The masses, and the complex they are on."""
        return self._terms.g

    @property
    def degree(self) -> int:
        """The degree p."""
        return self._terms.p

    @property
    def convention(self) -> str:
        """Either "cochain" or "chain"."""
        return self._terms.convention

    @property
    def mass(self) -> Mass:
        """M_p, in which L is self-adjoint. See :meth:`RiemannianStructure.mass_operator`."""
        return self._terms.M

    @property
    def is_sparse(self) -> bool:
        """Whether L is a sparse matrix, as it is when the masses that it inverts are diagonal."""
        return self._terms.is_sparse

    @property
    def up(self) -> Self:
        """The part that passes through degree p + 1."""
        return self.weighted(down=0.0)

    @property
    def down(self) -> Self:
        """The part that passes through degree p − 1."""
        return self.weighted(up=0.0)

    def weighted(self, *, up: float = 1.0, down: float = 1.0) -> Self:
        """Return the Laplacian ``up * self.up + down * self.down``."""
        up = self._strengths[0] * check_strength(up, "up")
        down = self._strengths[1] * check_strength(down, "down")
        new = type(self)(self.structure, self.degree, self.convention)
        new._strengths, new._subspaces = (up, down), self._subspaces
        new._terms = Terms(self.structure, self.degree, self.convention, up, down)
        new._eigensolver = Eigensolver(new._terms, new._subspaces)
        return new

    def random_walk(self) -> Self:
        """Return I − D⁻¹W for p = 0: the Laplacian whose M_0 is the weighted degree D."""
        if self.degree != 0 or self.convention != "cochain":
            raise ValueError("The random-walk form is for degree 0, in the cochain convention.")
        degrees = self.structure.stiffness(0).diagonal()
        masses = np.where(degrees > 0, degrees, self.mass.diagonal())  # isolated vertices stay put
        return type(self)(self.structure.with_masses({0: masses}), 0)

    def symmetric(self) -> sparse.csr_array:
        """Return M^½ L M^−½, a symmetric matrix with the same eigenvalues.

        That of :meth:`random_walk` is the normalised Laplacian I − D^−½ W D^−½.
        """
        if not self.mass.is_diagonal:
            raise ValueError(
                f"The symmetric form needs a diagonal M_{self.degree}: use eigenpairs."
            )
        root = np.sqrt(self.mass.diagonal())
        S = sparse.diags_array(root) @ self.tosparse() @ sparse.diags_array(1 / root)
        return sparse.csr_array((S + S.T) / 2)

    def tosparse(self) -> sparse.csr_array:
        """Return L as a new sparse array. It is full, and so limited in size, unless is_sparse."""
        return self._terms.tosparse() if self.is_sparse else sparse.csr_array(self.toarray())

    def toarray(self) -> np.ndarray:
        """Return L as a dense array."""
        if self.shape[0] > DENSE_LIMIT:
            raise TooLargeError(
                f"L_{self.degree} on {self.shape[0]:,} simplices is past the limit of "
                f"{DENSE_LIMIT:,} for a full matrix. Use L @ x, or tosparse with diagonal masses."
            )
        return self.tosparse().toarray() if self.is_sparse else self._matmat(np.eye(self.shape[0]))

    @property
    def kernel_dimension(self) -> int:
        """The number of zero eigenvalues, from topology: β_p, when L has both its parts."""
        return self._eigensolver.nullity

    @property
    def spectral_gap(self) -> float:
        """The first eigenvalue that is not zero."""
        if self.kernel_dimension == self.shape[0]:
            raise ValueError(f"{self!r} is zero, so it has no nonzero eigenvalue.")
        return self._eigensolver.gap

    def eigenpairs(self, count: int | None = None) -> Spectrum:
        """Return the ``count`` lowest eigenpairs, or all: M-orthonormal, with every repeat."""
        n = self.shape[0]
        if count is not None and not (isinstance(count, Integral) and 1 <= count <= n):
            raise ValueError(
                f"count must be a whole number from 1 to {n:,}, the number of simplices of degree "
                f"{self.degree}, not {count!r}. Leave it out to get them all."
            )
        return self._eigensolver.lowest(n if count is None else count)

    def harmonic_basis(self) -> list[Chain]:
        """Return M-orthonormal chains that span the kernel of L."""
        return [self._chain(h) for h in self._eigensolver.kernel(self.kernel_dimension).T]

    def decompose(self, chain: Any) -> HodgeDecomposition:
        """Split a chain into its exact, coexact and harmonic parts, with no dense matrix."""
        x = self._values(chain)
        incoming = self._subspaces.incoming_part(x)
        outgoing = self._subspaces.outgoing_part(x - incoming)
        parts = (incoming, outgoing) if self.convention == "cochain" else (outgoing, incoming)
        exact, coexact, harmonic = map(self._chain, (*parts, x - incoming - outgoing))
        return HodgeDecomposition(exact, coexact, harmonic, self._subspaces)

    def solve_shifted(self, eta: float, chain: Any) -> Any:
        """Return (I + ηL)⁻¹ c, which minimises ‖x − c‖² + η⟨x, Lx⟩."""
        eta, x, M, terms = check_strength(eta, "eta"), self._values(chain), self.mass, self._terms
        if terms.has_matrix:
            solver = SparseSolver(M.tosparse() + eta * terms.matrix())
            return like(chain, solver.solve(M @ x))
        scaling = jacobi(M.diagonal() + eta * terms.diagonal())
        return like(
            chain, conjugate_gradient(lambda v: M @ v + eta * terms.form(v), M @ x, scaling)
        )

    def heat(self, chain: Any, t: float) -> Any:
        """Return e^(−tL) c, the chain after heat has flowed for a time t."""
        from dec_regress.geometry.filters import HeatFilter  # filters are built on this class

        return like(chain, HeatFilter().apply(self, self._chain(self._values(chain)), t).values)

    def fill(self, chain: Any) -> Any:
        """Return the chain with each NaN replaced, so that ⟨x, Lx⟩ is as small as it can be.

        Values that the known ones leave free are set with a warning: on vertices to the mean of
        the known values, and in higher degrees as small as possible.
        """
        values = values_of(chain, self.structure.complex, self.degree, missing=True)
        return like(chain, fill(self._terms, values))

    @cached_property
    def _product(self) -> sparse.csr_array | None:
        """L as a matrix, where that is quicker to apply than its factors."""
        return self.tosparse() if self.degree == 0 and self.is_sparse else None

    def _matmat(self, x: np.ndarray) -> np.ndarray:
        x = dense(x)
        return self._terms.apply(x) if self._product is None else self._product @ x

    def _rmatmat(self, x: np.ndarray) -> np.ndarray:
        return self._terms.form(self.mass.solve(np.asarray(x)))

    def _rmatvec(self, x: np.ndarray) -> np.ndarray:
        return self._rmatmat(x)

    def _values(self, chain: Any) -> np.ndarray:
        return values_of(chain, self.structure.complex, self.degree)

    def _chain(self, values: np.ndarray) -> Chain:
        return Chain(self.structure.complex, self.degree, values)
