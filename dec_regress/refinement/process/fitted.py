"""A Hodge process that was fitted to one column of values."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from dec_regress.geometry import RiemannianStructure
from dec_regress.refinement.process.basis import Basis, Prior
from dec_regress.refinement.process.likelihood import Search
from dec_regress.refinement.process.noise import noise_limit
from dec_regress.refinement.process.spectrum import NOISE, HodgeSpectrum, describe

# The chance that the search for the noise's level is cut off below the true one.
_RISK = 0.05
# The likelihood underrates the noise in a sparse flow, by up to about this factor.
_MOST_UNDERRATED = 1.5


@dataclass(frozen=True, eq=False)
class FittedColumn:
    """The parameters θ for (y − centre)/size. Noise has the variances σ²/weights, in y's units."""

    basis: Basis
    theta: np.ndarray
    centre: float
    size: float
    typical_weight: float
    noise_by_quantiles: float
    noise_limit: float

    @classmethod
    def of(
        cls,
        basis: Basis,
        g: RiemannianStructure,
        p: int,
        y: np.ndarray,
        weights: np.ndarray,
        noise: float | None,
        rng: np.random.Generator,
    ) -> Self:
        """Fit to the values of positive weight. ``noise`` is σ, if that is known."""
        seen = weights > 0
        typical = float(1 / np.mean(1 / weights[seen]))
        centre = float(np.average(y[seen], weights=weights[seen])) if p == 0 else 0.0
        size = float(np.sqrt(np.mean((y[seen] - centre) ** 2)))
        # Values that are all zero have no size of their own, and next to no uncertainty.
        size = max(size, (noise or 0.0) / np.sqrt(typical)) or 1e-100
        z, w, unit = np.where(seen, y - centre, 0.0) / size, weights / typical, size * typical**0.5
        if noise is None:
            whole = np.sqrt(np.mean((w * z**2)[seen]))
            most, likely = (min(noise_limit(g, p, z, w, risk), whole) for risk in (_RISK, 0.5))
            search = Search(basis.least_noise, max(most, basis.least_noise))
        else:
            likely = max(noise / unit, basis.least_noise)
            search = Search(likely, likely)
        theta = basis.fit(z, w, search, rng)
        return cls(basis, theta, centre, size, typical, unit * likely, unit * search.most_noise)

    @cached_property
    def prior(self) -> Prior:
        """The prior of (y − centre)/size."""
        return self.basis.prior(self.theta)

    @property
    def noise(self) -> float:
        """The standard deviation σ of the noise in a value of weight 1."""
        return float(self.size * np.sqrt(self.typical_weight * np.exp(self.theta[NOISE])))

    @property
    def robust_noise(self) -> float:
        """σ for a signal that may have heavy tails: raised to what the quantiles show."""
        return float(np.clip(self.noise_by_quantiles, self.noise, _MOST_UNDERRATED * self.noise))

    @property
    def spectrum(self) -> HodgeSpectrum:
        """The prior, in the units of y and of the masses."""
        return describe(self.theta, self.basis.typical, self.size**2 * self.basis.unit)

    def precisions(self, weights: np.ndarray) -> np.ndarray:
        """Return 1 over the variance of the noise in (y − centre)/size."""
        return weights / self.typical_weight / np.exp(self.theta[NOISE])

    def estimate(self, y: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Return the posterior mean for each column of y, with these parameters."""
        z = np.where(weights[:, None] > 0, y - self.centre, 0.0) / self.size
        return self.centre + self.size * self.prior.estimate(z, self.precisions(weights))
