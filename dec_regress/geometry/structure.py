"""Inner products on the chains of a complex."""

from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from dec_regress.geometry._graph_pattern import GraphPattern
from dec_regress.geometry.checks import values_of
from dec_regress.geometry.masses import Mass, as_mass, positive_vector
from dec_regress.numerics.factoring import CHEAP_TO_FACTOR, factoring_cost
from dec_regress.numerics.notebook import html_table
from dec_regress.numerics.solvers import column_dots
from dec_regress.topology import Chain, SimplicialComplex
from dec_regress.topology.degrees import check_degree


class RiemannianStructure:
    """A mass matrix M_p for every degree p, so that ⟨a, b⟩ = aᵀ M_p b on p-chains.

    A subclass writes :meth:`build_mass`. Structures are immutable: each update returns a new
    one of the same class, and computes nothing until a mass is asked for.

    Parameters
    ----------
    K : SimplicialComplex
        The complex, in whose order of simplices the masses are given.
    masses : dict or sequence, optional
        By degree, a positive vector or a symmetric positive definite matrix. Degrees that are
        left out, or None, have unit masses.

    Examples
    --------
    >>> from dec_regress import Chain, SimplicialComplex
    >>> K = SimplicialComplex.from_simplices([[0, 1], [1, 2]])
    >>> g = RiemannianStructure(K, {1: [9.0, 16.0]})
    >>> g.norm(Chain(K, 1, [1.0, 1.0]))
    5.0
    >>> g.rescaled({1: [1.0, 0.5]}).mass(1).diagonal()
    array([9., 8.])
    """

    _overrides_mass = False

    def __init__(
        self, K: SimplicialComplex, masses: Mapping[int, Any] | Sequence[Any] | None = None
    ) -> None:
        if not isinstance(K, SimplicialComplex):
            raise TypeError(
                f"A structure needs a SimplicialComplex, not a {type(K).__name__}. Pass a mesh's "
                "complex, SimplicialComplex.from_mesh(cells) or NerveComplex(covering)."
            )
        self._complex = K
        # An updated structure is its origin, whose masses are built once, plus these edits.
        self._origin: Self | None = None
        self._given = self._as_masses({} if masses is None else masses)
        self._factors: dict[int, np.ndarray] = {}
        self._density: np.ndarray | None = None
        self._mass_cache: dict[int, Mass] = {}
        self._complex_cache: dict[Any, Any] = {}
        for M in self._given.values():
            if not M.is_diagonal and factoring_cost(M.tosparse()) <= CHEAP_TO_FACTOR:
                M.solve(M.diagonal())  # factoring is the test of definiteness

    def __init_subclass__(cls, **kwargs: Any) -> None:
        """Let updates take effect on a subclass that writes ``mass`` and not ``build_mass``."""
        super().__init_subclass__(**kwargs)
        if written := cls.__dict__.get("mass"):

            @wraps(written)
            def mass(self: Self, p: int) -> Any:
                if self._origin is None and p not in self._given:
                    return written(self, p)
                return self.mass_operator(p).tosparse()

            cls.mass, cls._overrides_mass = mass, True  # type: ignore[method-assign,assignment]

    def __getstate__(self) -> dict[str, Any]:
        return {name: {} if name.endswith("_cache") else v for name, v in vars(self).items()}

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.complex!r})"

    def _repr_html_(self) -> str:
        # To show a structure must not build its masses, which can be large.
        rows = [
            (f"M_{p}", "diagonal" if M.is_diagonal else "not diagonal", d.min(), d.max())
            for p, M in sorted((self._mass_cache | self._given).items())
            if len(d := M.diagonal())
        ]
        return html_table(self, rows, ["built so far", "form", "least", "greatest"] * bool(rows))

    @property
    def complex(self) -> SimplicialComplex:
        """The complex that is measured."""
        return self._complex

    def build_mass(self, p: int) -> Any:
        """Return M_p, as a vector or a sparse matrix. This is what a subclass writes."""
        return np.ones(self.complex.n_simplices(p))

    def mass(self, p: int) -> sparse.csr_array:
        """Return M_p as a sparse array."""
        if self._overrides_mass:  # reached through super(), so it must not ask the subclass
            return as_mass(self.build_mass(p), self.complex.n_simplices(p), p).tosparse()
        return self.mass_operator(p).tosparse()

    def mass_diagonal(self, p: int) -> np.ndarray:
        """Return the diagonal of M_p: the squared norm of each p-simplex."""
        return self.mass_operator(p).diagonal()

    def mass_operator(self, p: int) -> Mass:
        """Return M_p as an object that need not store its entries.

        It has ``@``, ``solve(x)``, ``diagonal()``, ``tosparse()``, ``rescaled(factors)`` and
        ``is_diagonal``.
        """
        if p in self._given:
            return self._given[p]
        if p not in self._mass_cache:
            self._mass_cache[p] = self._derive_mass(check_degree(p))
        return self._mass_cache[p]

    def stiffness(self, p: int) -> sparse.csr_array:
        """Return B_{p+1} M_{p+1} B_{p+1}ᵀ, the matrix of the energy ‖dω‖² of a p-cochain."""
        K, M = self.complex, self.mass_operator(check_degree(p) + 1)
        weights = M.conductances() if p == 0 else None
        if weights is None:
            return M.sandwiched(K.boundary(p + 1))
        graph = self._shared("graph", lambda: GraphPattern(K.positions(1), K.n_simplices(0)))
        return graph.laplacian(weights)

    def inner(self, a: Chain, b: Chain) -> Any:
        """Return ⟨a, b⟩ = aᵀ M_p b: a number, or one for each column."""
        x, y = self._values(a), values_of(b, self.complex, a.degree)
        product = column_dots(x, self.mass_operator(a.degree) @ y)
        return product if product.ndim else float(product)

    def norm(self, chain: Chain) -> Any:
        """Return ‖c‖ = √⟨c, c⟩: a number, or one for each column."""
        return self.inner(chain, chain) ** 0.5

    def star(self, chain: Chain) -> Chain:
        """Return the Hodge star M_p c. Each dual cell is indexed by the p-simplex it crosses."""
        values = self._values(chain)
        return chain.with_values(self.mass_operator(chain.degree) @ values)

    def inverse_star(self, chain: Chain) -> Chain:
        """Return M_p⁻¹ c, which undoes :meth:`star`."""
        values = self._values(chain)
        return chain.with_values(self.mass_operator(chain.degree).solve(values))

    def codifferential(self, chain: Chain) -> Chain:
        """Return δc = M_{p−1}⁻¹ B_p M_p c, the adjoint of the coboundary: ⟨da, c⟩ = ⟨a, δc⟩."""
        dual, p = self.star(chain), chain.degree
        if p == 0:
            raise ValueError("A 0-chain has no codifferential: there is no degree below 0.")
        return self.inverse_star(Chain(self.complex, p - 1, self.complex.boundary(p) @ dual.values))

    def with_masses(self, masses: Mapping[int, Any] | Sequence[Any]) -> Self:
        """Return this structure with the masses of some degrees replaced."""
        return self._edited(_given=self._given | self._as_masses(masses))

    def rescaled(self, factors: Mapping[int, ArrayLike]) -> Self:
        """Return this structure with M_p replaced by D^½ M_p D^½, for D = diag(factors[p]).

        That multiplies a diagonal mass by the factors, and keeps any mass definite.
        """
        given, pending = dict(self._given), dict(self._factors)
        for p, values in factors.items():
            size = self.complex.n_simplices(check_degree(p))
            D = positive_vector(values, size, f"The factors for M_{p}")
            if p in given:
                given[p] = given[p].rescaled(D)
            else:
                pending[p] = pending[p] * D if p in pending else D
        return self._edited(_given=given, _factors=pending)

    def with_density(self, rho: ArrayLike | Chain) -> Self:
        """Return this structure weighted by a positive density ρ on the vertices.

        Each mass is rescaled by the mean of ρ over its simplex. Densities multiply when
        this is called again.
        """
        density = self._as_density(rho)
        given = {p: M.rescaled(self._mean(density, p)) for p, M in self._given.items()}
        total = density if self._density is None else self._density * density
        return self._edited(_given=given, _density=total)

    def on(self, K: SimplicialComplex) -> Self:
        """Return the same kind of structure on another complex with the same vertices.

        What was set on the vertices (M_0, its factors, the density) is kept. Masses and
        factors that were set in higher degrees have no meaning there, and are dropped.
        """
        if K.n_simplices(0) != self.complex.n_simplices(0):
            raise ValueError(f"{K!r} must have the same vertices as {self.complex!r}.")
        moved = self._rebuilt(_complex=K, _complex_cache={})
        for g in filter(None, (moved, moved._origin)):
            g._given = {p: M for p, M in g._given.items() if p == 0}
            g._factors = {p: D for p, D in g._factors.items() if p == 0}
        return moved

    def _derive_mass(self, p: int) -> Mass:
        if self._origin is None:
            build = self.mass if self._overrides_mass else self.build_mass
            return as_mass(build(p), self.complex.n_simplices(p), p)
        M = self._origin.mass_operator(p)
        if self._density is not None:
            M = M.rescaled(self._mean(self._density, p))
        return M.rescaled(self._factors[p]) if p in self._factors else M

    def _copy(self, **changes: Any) -> Self:
        new = object.__new__(type(self))
        vars(new).update(vars(self) | {"_mass_cache": {}} | changes)
        return new

    def _edited(self, **changes: Any) -> Self:
        """Return a copy with other edits, which shares the masses of the origin."""
        return self._copy(_origin=self._origin or self, **changes)

    def _rebuilt(self, **changes: Any) -> Self:
        """Return a copy with the same edits, on an origin with other parameters."""
        return self._copy(_origin=self._origin and self._origin._copy(**changes), **changes)

    def _shared(self, key: Any, compute: Callable[[], Any]) -> Any:
        """Cache what depends on the complex alone, for every update of this structure."""
        if key not in self._complex_cache:
            self._complex_cache[key] = compute()
        return self._complex_cache[key]

    def _as_masses(self, masses: Mapping[int, Any] | Sequence[Any]) -> dict[int, Mass]:
        items = masses.items() if isinstance(masses, Mapping) else enumerate(masses)
        size = self.complex.n_simplices
        return {p: as_mass(M, size(check_degree(p)), p) for p, M in items if M is not None}

    def _as_density(self, rho: ArrayLike | Chain) -> np.ndarray:
        values = values_of(rho, self.complex, 0) if isinstance(rho, Chain) else rho
        return positive_vector(values, self.complex.n_simplices(0), "The density")

    def _mean(self, density: np.ndarray, p: int) -> np.ndarray:
        return density if p == 0 else density[self.complex.positions(p).T].mean(axis=0)

    def _values(self, chain: Chain) -> np.ndarray:
        if not isinstance(chain, Chain):
            raise TypeError("An array does not say its degree: pass Chain(K, p, values).")
        return values_of(chain, self.complex, chain.degree)
