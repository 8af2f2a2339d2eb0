"""The geometry that a measure on the points gives to a nerve (§2.4 of the paper)."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from dec_regress.geometry.local import LocalGeometry
from dec_regress.geometry.masses import FactoredMass, Mass, positive_vector
from dec_regress.geometry.measures import Measure
from dec_regress.geometry.structure import RiemannianStructure
from dec_regress.geometry.wedge import CoupledEdgeMass, edge_factor, wedge_diagonal, wedge_factor
from dec_regress.topology import Chain, NerveComplex, SimplicialComplex

# About one triangle in a hundred is flat, and a mass of zero would leave M_p singular.
_FLOOR = 1e-6


class WedgeGramStructure(RiemannianStructure):
    """Masses from the measures of overlaps, by Gram determinants of wedge products.

    M_0 = diag μ(U_a). In higher degrees the inner product at a base vertex b is averaged over
    the bases that two simplices share::

        W_p[σ, τ] = 1/(p+1) Σ_b ± det( μ(U_b ∩ U_i ∩ U_j) ),    i ∈ σ∖b, j ∈ τ∖b
        M_p = (1 − θ) diag(W_p) + θ W_p

    The sign is that of moving b to the front of both. A flat simplex has determinant zero, and
    is given at most a millionth of the mean mass.

    Parameters
    ----------
    nerve : NerveComplex
        The nerve of a covering by sets U_a.
    measure : array or Measure, optional
        The weight μ(x) of each point, used as given. By default every point weighs 1.
    coupling : float
        θ, in [0, 1). At 0 every mass is diagonal. At 1 they would be only semidefinite.

    Examples
    --------
    >>> from dec_regress import Covering, NerveComplex
    >>> nerve = NerveComplex(Covering.from_sets([[0, 1, 2], [0, 1], [1, 2]]))
    >>> g = WedgeGramStructure(nerve, measure=[1 / 3, 1 / 3, 1 / 3])
    >>> 3 * g.mass_diagonal(1), 27 * g.mass_diagonal(2)
    (array([2., 2., 1.]), array([5.]))
    """

    _complex: NerveComplex

    def __init__(
        self, nerve: NerveComplex, measure: ArrayLike | Measure | None = None, coupling: float = 0.0
    ) -> None:
        super().__init__(_check_nerve(nerve))
        if measure is not None and not isinstance(measure, Measure):
            measure = positive_vector(measure, nerve.covering.n_points, "The measure")
        self._measure: Any = measure
        self._coupling = _check_coupling(coupling)
        self._weights = self._weigh(nerve)
        self._point_density: np.ndarray | None = None

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.complex!r}, coupling={self.coupling:g})"

    @property
    def complex(self) -> NerveComplex:
        """The nerve that is measured."""
        return self._complex

    @property
    def measure(self) -> Any:
        """The measure as it was given: None, an array or a :class:`Measure`."""
        return self._measure

    @property
    def coupling(self) -> float:
        """The weight θ of the off-diagonal entries."""
        return self._coupling

    @property
    def weights(self) -> np.ndarray:
        """The weight of each point in the overlaps: the measure, times any density."""
        return self._weights * (1.0 if self._point_density is None else self._point_density)

    def build_mass(self, p: int) -> Any:
        """Return M_p, as a vector if it is diagonal and otherwise in factored form."""
        K, mu, theta = self.complex, self.weights, self.coupling
        if p == 0:
            return K.covering.incidence @ self._weights
        if K.n_simplices(p) == 0:
            return np.empty(0)
        if p == 1:
            diagonal = floored = K.overlaps(1, mu)
        else:
            diagonal, bound = wedge_diagonal(K, p, mu)
            floored = np.maximum(diagonal, _FLOOR * np.minimum(bound, diagonal.mean() or np.inf))
        if theta == 0:
            return floored
        ridge, ones = floored - theta * diagonal, np.ones(len(floored))
        if p == 1:
            return self._coupled_edge_mass(ridge, floored)
        F = wedge_factor(K, p, mu)
        return FactoredMass(ridge, F, np.full(F.shape[0], theta / (p + 1)), ones, floored)

    def at(self, base: int) -> LocalGeometry:
        """Return the lengths, angles and volumes that the measure gives at a base vertex."""
        return LocalGeometry(self.complex, self.weights, base)

    def with_coupling(self, coupling: float) -> Self:
        """Return this structure with another coupling θ."""
        return self._rebuilt(_coupling=_check_coupling(coupling))

    def with_density(self, rho: ArrayLike | Chain) -> Self:
        """Return this structure weighted by a positive density ρ on the vertices.

        M_0 is multiplied by ρ. Where each set belongs to a point, as in a covering by nearest
        neighbours, the other masses are recomputed from the measure μρ (§4.1 of the paper).
        Elsewhere they are rescaled by the mean of ρ over each simplex.
        """
        if not self._shared("pointed", self._sets_are_points):
            return super().with_density(rho)
        density = self._as_density(rho)
        total = density if self._point_density is None else self._point_density * density
        factors = {p: self._mean(density, p) for p in {0, *self._given}}
        return self._rebuilt(_point_density=total).rescaled(factors)

    def on(self, K: SimplicialComplex) -> Self:
        """Return the structure of the same measure and coupling on another nerve.

        The vertices must be the same. What was set on them (M_0, its factors, the density) is
        kept, and what was set in higher degrees is dropped.
        """
        nerve = _check_nerve(K)
        return super().on(nerve)._rebuilt(_weights=self._weigh(nerve))

    def _weigh(self, nerve: NerveComplex) -> np.ndarray:
        mu = self._measure
        if not isinstance(mu, np.ndarray):
            mu = nerve.covering.weigh(None if mu is None else mu.weights)
        return positive_vector(mu, nerve.covering.n_points, "The measure")

    def _sets_are_points(self) -> bool:
        incidence = self.complex.covering.incidence
        return incidence.shape[0] == incidence.shape[1] and bool(incidence.diagonal().all())

    def _coupled_edge_mass(self, ridge: np.ndarray, diagonal: np.ndarray) -> Mass:
        K, covering = self.complex, self.complex.covering
        F = self._shared("edge factor", lambda: edge_factor(K))
        weights = self.coupling / 2 * self.weights
        parts = (ridge, F, weights[covering.incidence.indices], np.ones(len(ridge)), diagonal)
        c = covering.multiplicity.astype(np.int64)
        if F.nnz != np.sum(c * (c - 1)):  # a restricted nerve leaves some overlaps out
            return FactoredMass(*parts)
        edges = self._shared("edges by point", lambda: sparse.csr_array(K.intersections(1).T))
        return CoupledEdgeMass(*parts, edges, weights)


def _check_nerve(nerve: Any) -> NerveComplex:
    if not isinstance(nerve, NerveComplex):
        raise TypeError(
            f"Wedge-Gram masses measure overlaps, so they need a NerveComplex, not a "
            f"{type(nerve).__name__}. On a plain complex use RiemannianStructure."
        )
    return nerve


def _check_coupling(coupling: float) -> float:
    if not 0 <= coupling < 1:
        raise ValueError(
            f"coupling must be at least 0 and below 1, not {coupling}: "
            "at 1 the masses are only semidefinite."
        )
    return float(coupling)
