"""The Hodge Laplacian of a Riemannian structure."""

import warnings
from functools import cached_property
from numbers import Integral, Real
from typing import Any, Self

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from dec_regress.geometry._boundary import fixed_simplices
from dec_regress.geometry._cochains import Cochains
from dec_regress.geometry._filling import fill
from dec_regress.geometry._modes import DENSE_LIMIT
from dec_regress.geometry._smooth_forms import smooth_spectrum
from dec_regress.geometry._spectrum import Eigensolver
from dec_regress.geometry._subspaces import Subspaces
from dec_regress.geometry._terms import Terms
from dec_regress.geometry.checks import check_strength, like, values_of
from dec_regress.geometry.decomposition import HodgeDecomposition
from dec_regress.geometry.filters import HeatFilter
from dec_regress.geometry.masses import Mass, SparseMass
from dec_regress.geometry.structure import RiemannianStructure
from dec_regress.numerics.eigen import Spectrum
from dec_regress.numerics.notebook import html_table
from dec_regress.numerics.progress import progress_bar
from dec_regress.numerics.resources import TooLargeError
from dec_regress.numerics.solvers import (
    Method,
    SparseSolver,
    check_method,
    column_dots,
    conjugate_gradient,
    jacobi,
    reciprocal,
)
from dec_regress.numerics.tables import dense
from dec_regress.topology import Chain
from dec_regress.topology.degrees import check_degree

# A part in the kernel that is this small, next to the chain, is rounding.
_SOLVABLE = 1e-8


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
    boundary : {"absolute", "relative"}
        "absolute" constrains nothing, which on vertices is Neumann's condition. "relative" holds
        cochains at zero on the boundary, which on vertices is Dirichlet's. The boundary is made of
        the faces that lie in just one cell of the top dimension. Chains keep their full length:
        every method reads them as zero on the :attr:`fixed` simplices, and returns zero there.
    where : boolean array over the vertices, or SimplicialComplex, optional
        Where the relative condition holds, if not on the whole boundary: on the simplices of the
        boundary whose vertices are all marked, or on any subcomplex, such as ``K.closure(edges)``.
    solver : {"auto", "direct", "multigrid", "jacobi"} or callable
        How sparse systems are solved: by factors, or by conjugate gradients with that
        preconditioner. "auto" factors where the fill stays small. A callable takes a sparse
        definite matrix A, and returns a map from a vector b to A⁻¹b, exact or rough.
    progress : bool, optional
        Whether a call that takes seconds shows a bar. By default it does in a terminal or notebook.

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

    _solver: Method = "auto"
    _progress: bool | None = None

    def __init__(
        self,
        g: RiemannianStructure,
        p: int,
        convention: str = "cochain",
        *,
        boundary: str = "absolute",
        where: Any = None,
        solver: Method = "auto",
        progress: bool | None = None,
    ) -> None:
        if not isinstance(g, RiemannianStructure):
            raise TypeError(
                f"A Laplacian needs masses, which a {type(g).__name__} lacks. "
                "For unit masses on a complex K, pass RiemannianStructure(K)."
            )
        if convention not in ("cochain", "chain"):
            raise ValueError(f"convention must be 'cochain' or 'chain', not {convention!r}.")
        self._structure, self._degree, self._convention = g, check_degree(p), convention
        self._fixed = fixed_simplices(g.complex, boundary, where)
        self._strengths = (1.0, 1.0)
        self._solver, self._progress = check_method(solver), progress
        super().__init__(np.dtype(float), (g.complex.n_simplices(p),) * 2)

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: value
            for name, value in vars(self).items()
            if name != "_xp" and not isinstance(getattr(type(self), name, None), cached_property)
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        # From SciPy 1.18 this sets _xp, a module, which cannot be pickled.
        LinearOperator.__init__(self, np.dtype(float), state["shape"])

    def __repr__(self) -> str:
        text = f"HodgeLaplacian({self.structure!r}, {self.degree}, {self.convention!r}"
        text += ", boundary='relative')" if self._fixed else ")"
        up, down = self._strengths
        return text if up == down == 1 else f"{text}.weighted(up={up:g}, down={down:g})"

    def _repr_html_(self) -> str:
        facts = {
            "structure": self.structure,
            "degree": self.degree,
            "shape": self.shape,
            "convention": self.convention,
            "boundary": self.boundary,
            "weights of up and down": self._strengths,
        }
        return html_table(type(self).__name__, facts.items())

    def __matmul__(self, x: Any) -> Any:
        if isinstance(x, LinearOperator) or sparse.issparse(x):
            return super().__matmul__(x)
        return like(x, self._matmat(self._values(x)))

    @property
    def structure(self) -> RiemannianStructure:
        """The masses, and the complex they are on."""
        return self._structure

    @property
    def degree(self) -> int:
        """The degree p."""
        return self._degree

    @property
    def convention(self) -> str:
        """Either "cochain" or "chain"."""
        return self._convention

    @property
    def boundary(self) -> str:
        """Either "absolute" or "relative"."""
        return "relative" if self._fixed else "absolute"

    @property
    def fixed(self) -> np.ndarray:
        """For each p-simplex, whether the boundary condition holds it at zero."""
        fixed = np.zeros(self.shape[0], bool)
        fixed[self._cochains.fixed(self.degree)] = True
        return fixed

    @cached_property
    def mass(self) -> Mass:
        """M_p, in which L is self-adjoint. See :meth:`RiemannianStructure.mass_operator`.

        The :attr:`fixed` simplices keep only their diagonal entries.
        """
        M = self.structure.mass_operator(self.degree)
        if M.is_diagonal or not self.fixed.any():
            return M
        free = self._extend_matrix(self._terms.M.tosparse())
        return SparseMass(free + sparse.diags_array(self.fixed * M.diagonal()))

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
        return self._with(
            _strengths=(up, down), _cochains=self._cochains, _subspaces=self._subspaces
        )

    def random_walk(self) -> Self:
        """Return I − D⁻¹W for p = 0: the Laplacian whose M_0 is the weighted degree D."""
        if self.degree != 0 or self.convention != "cochain":
            raise ValueError("The random-walk form is for degree 0, in the cochain convention.")
        degrees = self.structure.stiffness(0).diagonal()
        masses = np.where(degrees > 0, degrees, self.mass.diagonal())  # isolated vertices stay put
        return self._with(_structure=self.structure.with_masses({0: masses}), _strengths=(1.0, 1.0))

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
        if not self.is_sparse:
            return sparse.csr_array(self.toarray())
        return self._extend_matrix(self._terms.tosparse())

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
        """The number of zero eigenvalues, from topology: β_p, when L has both its parts.

        Under the relative condition it is the relative Betti number. The :attr:`fixed` simplices
        add no eigenvalues, although their rows of the matrix are zero.
        """
        return self._eigensolver.nullity

    @property
    def spectral_gap(self) -> float:
        """The first eigenvalue that is not zero."""
        if self.kernel_dimension == self._terms.n:
            raise ValueError(f"{self!r} is zero, so it has no nonzero eigenvalue.")
        with progress_bar("Spectral gap", self._progress):
            return float(self._eigensolver.nonzero(1).values[0])

    def eigenpairs(self, count: int | None = None, part: str | None = None) -> Spectrum:
        """Return the ``count`` lowest eigenpairs, or all: M-orthonormal, with every repeat.

        Parameters
        ----------
        count : int, optional
            How many. All of them need a dense matrix.
        part : {"exact", "coexact"}, optional
            Give only the eigenvectors dα, or only δβ, and so none from the kernel. For p = 1
            under the relative condition, the coexact ones are the resonances of a cavity.

        Examples
        --------
        >>> from dec_regress import RiemannianStructure, SimplicialComplex
        >>> K = SimplicialComplex.from_simplices([[0, 1, 2], [2, 3]])
        >>> L = HodgeLaplacian(RiemannianStructure(K), 1)
        >>> L.eigenpairs(part="exact").values.round(6), L.eigenpairs(1, "coexact").values.round(6)
        (array([1., 3., 4.]), array([3.]))
        """
        if part not in (None, "exact", "coexact"):
            raise ValueError(f"part must be 'exact', 'coexact' or None, not {part!r}.")
        if part is None:
            n, find = self._terms.n, self._eigensolver.lowest
            what = f"{'free ' * bool(self._fixed)}simplices of degree {self.degree}"
        else:
            half = self.down if part == "exact" else self.up
            n, find = self._terms.n - half.kernel_dimension, half._eigensolver.nonzero
            what = f"{part} eigenvectors"
        if count is not None and n == 0:
            raise ValueError(f"{self!r} has no {what}.")
        if count is not None and not (isinstance(count, Integral) and 1 <= count <= n):
            raise ValueError(
                f"count must be a whole number from 1 to {n:,}, the number of {what}, "
                f"not {count!r}. Leave it out to get them all."
            )
        with progress_bar("Eigenpairs", self._progress):
            spectrum = find(n if count is None else count)
        return Spectrum(spectrum.values, self._extend(spectrum.vectors))

    def smooth_eigenpairs(self, count: int) -> Spectrum:
        """Return the ``count`` lowest eigenpairs among smooth forms, in degree 0 or 1.

        On the nerve of a point cloud, false holes crowd the low end of the plain spectrum of L_1.
        Here the search is kept to the forms f_i df_j, where the f are the lowest eigenvectors of
        L_0. With a :class:`PointCloudStructure` the values approach those of the manifold. A real
        hole gives a value near 0, not exactly 0. The vectors are M-orthonormal.

        Examples
        --------
        >>> import dec_regress as dr
        >>> angles = np.linspace(0, 2 * np.pi, 200, endpoint=False)
        >>> nerve = dr.NerveComplex(dr.KNNCovering(np.c_[np.cos(angles), np.sin(angles)], k=6))
        >>> HodgeLaplacian(dr.PointCloudStructure(nerve), 1).smooth_eigenpairs(5).values.round(1)
        array([0., 1., 1., 4., 4.])
        """
        if self._fixed or self.convention != "cochain":
            raise ValueError("Smooth forms need the cochain convention and an absolute boundary.")
        g, (up, down) = self.structure, self._strengths
        functions = HodgeLaplacian(g, 0, solver=self._solver).eigenpairs
        with progress_bar("Smooth eigenpairs", self._progress):
            return smooth_spectrum(g, self.degree, count, functions, up=up, down=down)

    def harmonic_basis(self) -> list[Chain]:
        """Return M-orthonormal chains that span the kernel of L."""
        with progress_bar("Harmonic basis", self._progress):
            basis = self._extend(self._eigensolver.kernel(self.kernel_dimension))
        return [self._chain(h) for h in basis.T]

    def decompose(self, chain: Any) -> HodgeDecomposition:
        """Split a chain into its exact, coexact and harmonic parts, with no dense matrix."""
        subspaces, cochains, p = self._subspaces, self._subspaces.cochains, self.degree
        with progress_bar("Decomposing", self._progress):
            x = cochains.convert(p, self._restrict(self._values(chain)))
            down = subspaces.exact_part(p, x)
            up = subspaces.coexact_part(p, x - down)
        exact, coexact, harmonic = (
            self._chain(self._extend(cochains.convert_back(p, part)))
            for part in (down, up, x - down - up)
        )
        decomposition = HodgeDecomposition(
            exact, coexact, harmonic, self.structure, self.convention, self._fixed
        )
        # Its potentials reuse the factors.
        vars(decomposition).update(_subspaces=self._subspaces, _progress=self._progress)
        return decomposition

    def solve(self, chain: Any, *, boundary_values: Any = None, project: bool = False) -> Any:
        """Return the u with L u = chain, away from the boundary if that is relative.

        L u is orthogonal to the kernel, so the chain's part in the kernel cannot be matched. That
        part is left out, with a warning. Of all solutions, u is the one orthogonal to the kernel.
        Mind the sign: on vertices L is −Δ.

        Parameters
        ----------
        chain : Chain or array
            The right-hand side, in one column or several. Factors are kept for the next call.
        boundary_values : Chain, array or number, optional
            What u is on the :attr:`fixed` simplices, in place of zero. It has a row for every
            simplex, and the other rows are ignored.
        project : bool
            Leave out the part in the kernel without a warning.

        Examples
        --------
        >>> from dec_regress import RiemannianStructure, SimplicialComplex
        >>> path = SimplicialComplex.from_simplices([[0, 1], [1, 2], [2, 3], [3, 4]])
        >>> L = HodgeLaplacian(RiemannianStructure(path), 0, boundary="relative")
        >>> L.solve([2, 2, 2, 2, 2]).round(6)
        array([0., 3., 4., 3., 0.])
        >>> L.solve([0, 0, 0, 0, 0], boundary_values=[1, 0, 0, 0, 9]).round(6)
        array([1., 3., 5., 7., 9.])
        """
        values, M = self._values(chain), self._terms.M
        f, lift = self._restrict(values), np.zeros(values.shape)
        size = column_dots(f, M @ f)
        if boundary_values is not None:
            lift = self._lift(boundary_values, values.shape)
            load = self._terms.apply_to_fixed(lift)
            f, size = f - load, size + column_dots(load, M @ load)
        with progress_bar("Solving", self._progress):
            u, unmatched = self._least_solution(f)
        share = np.max(column_dots(unmatched, M @ unmatched) * reciprocal(size), initial=0) ** 0.5
        if share > _SOLVABLE and not project:
            warnings.warn(
                f"L u = chain has no solution: {share:.2g} of the chain, by norm, lies in the "
                "kernel of L (on vertices, its mean), and is left out. If that is meant, pass "
                "project=True.",
                stacklevel=2,
            )
        return like(chain, self._extend(u) + lift)

    def solve_shifted(self, eta: float, chain: Any) -> Any:
        """Return (I + ηL)⁻¹ c, which minimises ‖x − c‖² + η⟨x, Lx⟩."""
        eta, terms, M = check_strength(eta, "eta"), self._terms, self._terms.M
        rhs = M @ self._restrict(self._values(chain))
        with progress_bar("Solving", self._progress):
            if terms.has_matrix:
                solver = self._shifted_solvers.get(eta)
                solver = solver or SparseSolver(M.tosparse() + eta * terms.matrix(), self._solver)
                self._shifted_solvers = {eta: solver}
                x = solver.solve(rhs)
            else:
                scaling = jacobi(M.diagonal() + eta * terms.diagonal())
                x = conjugate_gradient(lambda v: M @ v + eta * terms.form(v), rhs, scaling)
        return like(chain, self._extend(x))

    def heat(self, chain: Any, t: float) -> Any:
        """Return e^(−tL) c, the chain after heat has flowed for a time t."""
        start = self._chain(self._extend(self._restrict(self._values(chain))))
        with progress_bar("Heat flow", self._progress):
            return like(chain, HeatFilter().apply(self, start, t).values)

    def fill(self, chain: Any) -> Any:
        """Return the chain with each NaN replaced, so that ⟨x, Lx⟩ is as small as it can be.

        Values that the known ones leave free are set with a warning: on vertices to the mean of
        the known values, and in higher degrees as small as possible.
        """
        values = values_of(chain, self.structure.complex, self.degree, missing=True)
        x = self._restrict(values)
        with progress_bar("Filling", self._progress):
            if self.degree == 0 and self.convention == "cochain":  # the boundary is known values
                return like(chain, fill(self._with(_fixed=())._terms, self._extend(x)))
            return like(chain, self._extend(fill(self._terms, x)))

    @cached_property
    def _subspaces(self) -> Subspaces:
        if self.convention == "cochain":
            return Subspaces(self._cochains, self._solver)
        return Subspaces(Cochains(self.structure, self._fixed, inverted=True), self._solver)

    @cached_property
    def _cochains(self) -> Cochains:
        return Cochains(self.structure, self._fixed)

    @cached_property
    def _terms(self) -> Terms:
        return Terms(self._cochains, self.degree, self.convention, *self._strengths)

    @cached_property
    def _eigensolver(self) -> Eigensolver:
        return Eigensolver(self._terms, self._subspaces)

    @cached_property
    def _product(self) -> sparse.csr_array | None:
        """L as a matrix, where that is quicker to apply than its factors."""
        return self.tosparse() if self.degree == 0 and self.is_sparse else None

    @cached_property
    def _shifted_solvers(self) -> dict[float, SparseSolver]:
        """The solver of M + ηK for the last η."""
        return {}

    def _least_solution(self, f: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return L⁺f, and the part of f in the kernel."""
        subspaces, p, weights = self._subspaces, self.degree, self._terms.weights
        cochains = subspaces.cochains
        rest = cochains.convert(p, f)
        u, exact = np.zeros(f.shape), subspaces.exact_part(p, rest)
        if p in weights:
            coexact = subspaces.coexact_part(p, rest - exact)
            u, rest = subspaces.solve_up(p, coexact) / weights[p], rest - coexact
        if p - 1 in weights:
            u, rest = u + subspaces.solve_down(p, exact) / weights[p - 1], rest - exact
        return cochains.convert_back(p, u), cochains.convert_back(p, rest)

    def _with(self, **changes: Any) -> Self:
        new = object.__new__(type(self))
        new.__setstate__(self.__getstate__() | changes)
        return new

    def _matmat(self, x: np.ndarray) -> np.ndarray:
        if self._product is not None:
            return self._product @ dense(x)
        return self._extend(self._terms.apply(self._restrict(dense(x))))

    def _rmatmat(self, x: np.ndarray) -> np.ndarray:
        return self._extend(self._terms.form(self._terms.M.solve(self._restrict(np.asarray(x)))))

    def _rmatvec(self, x: np.ndarray) -> np.ndarray:
        return self._rmatmat(x)

    def _values(self, chain: Any) -> np.ndarray:
        return values_of(chain, self.structure.complex, self.degree)

    def _chain(self, values: np.ndarray) -> Chain:
        return Chain(self.structure.complex, self.degree, values)

    def _restrict(self, x: np.ndarray) -> np.ndarray:
        return self._cochains.restrict(self.degree, x)

    def _extend(self, x: Any) -> Any:
        return self._cochains.extend(self.degree, x)

    def _extend_matrix(self, A: sparse.csr_array) -> sparse.csr_array:
        return sparse.csr_array(self._extend(self._extend(A.T).T)) if self._fixed else A

    def _lift(self, boundary_values: Any, shape: tuple[int, ...]) -> np.ndarray:
        """Return the chain that has the given values on the fixed simplices, and is 0 elsewhere."""
        if not self.fixed.any() or self.convention != "cochain":
            raise ValueError(
                f"{self!r} fixes no values of a cochain. boundary_values needs "
                "boundary='relative', the cochain convention, and a boundary with simplices of "
                f"degree {self.degree}."
            )
        if isinstance(boundary_values, Real):
            boundary_values = np.full(shape, boundary_values)
        given = values_of(boundary_values, self.structure.complex, self.degree, missing=True)
        if given.shape not in (shape, shape[:1]):
            raise ValueError(f"boundary_values has shape {given.shape}, but the chain has {shape}.")
        lift = np.zeros(shape)
        lift.T[..., self.fixed] = given[self.fixed].T
        if np.isnan(lift).any():
            raise ValueError(
                "boundary_values holds NaN on the boundary. To leave a part free, use where=."
            )
        return lift
