"""The density step (§3.3 and §4.1 of the paper): mass spreads like heat, and is held back."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy.special import exprel
from sklearn.base import BaseEstimator

from dec_regress.geometry import HodgeLaplacian, Measure, PowerMeasure, RiemannianStructure
from dec_regress.geometry.series import apply_function
from dec_regress.refinement._neighborhoods import pointed_covering
from dec_regress.refinement._requirements import check_requirements, is_count, is_number
from dec_regress.refinement._walk import UnsignedWalk

# No simplex falls below this share of the mean density, so that its mass stays positive (§4.3).
_LEAST_DENSITY = 1e-6
# A far outlier would start with almost no mass, and stretch the spectrum beyond any series.
_LEAST_START = 0.01


@dataclass(kw_only=True, eq=False, repr=False)
class DensityFlow(BaseEstimator):
    """A density ρ that diffuses, while it is drawn back to its start ρ⁰.

    One step solves the damped heat equation for a time t, and then flattens the result::

        dρ/dt = −Lρ − β(ρ − ρ⁰),    ρ ← ρ^power / mean(ρ^power)

    On edges and higher simplices L is the unsigned walk between those that share a face. With
    L_p itself, a density would depend on how the simplices happen to be oriented.

    Parameters
    ----------
    start : {"distance", "uniform"} or Measure
        ρ⁰. "distance" is ``PowerMeasure()``, one over the distance to the k-th neighbour.
        No vertex starts below 1% of the median. A higher simplex starts with the mean over its
        vertices.
    walk : {"heat", "degree"}
        "heat" is the Laplacian itself, under which a uniform density never moves. "degree" is
        I − WD⁻¹, which carries mass along the edges and gathers it where they are heavy.
    t : float, optional
        The time of a step. By default 1/λ₂, always of the walk on the vertices.
    damping : float
        The product βt, so that β = 0.1/t by default.
    power : float
        The exponent, in (0, 1]. At 1 nothing is flattened, and the density may collapse.

    Examples
    --------
    >>> import dec_regress as dr
    >>> star = dr.SimplicialComplex.from_simplices([[0, 1], [0, 2], [0, 3]])
    >>> g = dr.RiemannianStructure(star)
    >>> DensityFlow(start="uniform").evolve(g)
    array([1., 1., 1., 1.])
    >>> DensityFlow(start="uniform", walk="degree").evolve(g).round(2)
    array([1.15, 0.95, 0.95, 0.95])
    """

    start: str | Measure = "distance"
    walk: str = "heat"
    t: float | None = None
    damping: float = 0.1
    power: float = 0.2

    def initial(self, g: RiemannianStructure, degree: int = 0) -> np.ndarray:
        """Return ρ⁰ on the simplices of a degree, with mean 1."""
        self._check()
        K = g.complex
        if self.start == "uniform":
            return np.ones(K.n_simplices(degree))
        if (covering := pointed_covering(K)) is None:
            raise ValueError(
                f"The start {self.start!r} weighs the points of a covering with one set for each, "
                f"which {K!r} lacks. Use start='uniform', with walk='degree' to make it move."
            )
        measure = self.start if isinstance(self.start, Measure) else PowerMeasure()
        weights = measure.weights(covering)
        weights = np.maximum(weights, _LEAST_START * np.median(weights))
        return _normalised(weights[K.positions(degree)].mean(axis=1))

    def timed(self, g: RiemannianStructure, degree: int = 0) -> Self:
        """Return this flow with its default t worked out on g, so that steps need no eigenvalue."""
        self._check()
        if self.start == "uniform" and self.walk == "heat":
            return self
        return replace(self, t=self._time(g, degree))

    def step(
        self, g: RiemannianStructure, density: np.ndarray, start: np.ndarray, degree: int = 0
    ) -> np.ndarray:
        """Return the density after one step in the geometry g, with mean 1.

        With A = t(L + β), the equation gives ρ(t) = e^−A ρ + βt · A⁻¹(I − e^−A) ρ⁰.
        """
        self._check()
        if self.walk == "heat" and np.ptp(density) == np.ptp(start) == 0:
            return np.ones(len(density))
        L, t, b = self._laplacian(g, degree), self._time(g, degree), self.damping
        # The walk that carries mass is the transpose of the one that averages: D L D⁻¹.
        D = L.mass.diagonal() if self.walk == "degree" else np.ones(len(density))
        kept = apply_function(lambda lam: np.exp(-t * lam - b), L, (density / D)[:, None])
        drawn = b * apply_function(lambda lam: exprel(-t * lam - b), L, (start / D)[:, None])
        return _normalised(_normalised(D * (kept + drawn)[:, 0]) ** self.power)

    def evolve(self, g: RiemannianStructure, steps: int = 3, degree: int = 0) -> np.ndarray:
        """Return the density after some steps from the start, in the fixed geometry g."""
        if not is_count(steps):
            raise ValueError(f"steps must be a whole number from 0 up, not {steps!r}.")
        flow = self.timed(g, degree)
        density = start = self.initial(g, degree)
        for _ in range(steps):
            density = flow.step(g, density, start, degree)
        return density

    def _time(self, g: RiemannianStructure, degree: int) -> float:
        if self.t is not None or g.complex.n_simplices(1) == 0:
            return self.t or 0.0
        L = HodgeLaplacian(g, 0).random_walk() if degree else self._laplacian(g, 0)
        return 1 / L.spectral_gap

    def _laplacian(self, g: RiemannianStructure, degree: int) -> Any:
        if degree > 0:
            return UnsignedWalk(g, degree)
        L = HodgeLaplacian(g, 0)
        return L.random_walk() if self.walk == "degree" else L

    def _check(self) -> None:
        known = isinstance(self.start, Measure) or str(self.start) in ("distance", "uniform")
        requirements = {
            "start": ("'distance', 'uniform' or a Measure", known),
            "walk": ("'heat' or 'degree'", self.walk in ("heat", "degree")),
            "t": ("None or a number from 0 up", self.t is None or is_number(self.t)),
            "damping": ("a number from 0 up", is_number(self.damping)),
            "power": ("above 0 and at most 1", is_number(self.power, 1) and self.power > 0),
        }
        check_requirements(self, requirements)


def _normalised(density: np.ndarray) -> np.ndarray:
    density = np.maximum(density, _LEAST_DENSITY * density.mean())
    return density / density.mean()
