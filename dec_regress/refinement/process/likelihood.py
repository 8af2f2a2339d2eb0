"""Choosing the parameters θ of a spectrum, for values with a mean square of 1.

A deviance is −2 times a log likelihood.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.integrate import trapezoid
from scipy.optimize import minimize

from dec_regress.refinement.process.spectrum import (
    HARMONIC,
    NOISE,
    ORDERS,
    REACHES,
    SIZES,
    Modes,
)

Deviance = Callable[[np.ndarray], tuple[float, np.ndarray]]

# A weak normal prior on each shape, as a mean and a standard deviation. A few hundred values
# hardly fix the shape, and a flat spectrum cannot be told from noise.
_REACH_PRIOR, _ORDER_PRIOR = (2.5, 1.5), (1.5, 0.75)
# A prior on each variance, as its weight and mode, keeps it off zero unless the data insist.
_SIZE_PRIOR = (0.25, 10.0)
_SIZE_RANGE, _REACH_RANGE, _ORDER_RANGE = (-25.0, 12.0), (-3.0, 9.0), (-1.0, 8.0)
# A fall in the deviance that is not worth another step.
_SETTLED = 0.01


@dataclass(frozen=True, eq=False)
class SpectralDeviance:
    """Σ count · log T + energy / T over modes, where T is a mode's variance plus the noise's.

    That is the deviance itself if all values are seen, with noise that is white in M_p. Otherwise
    :meth:`tangent` gives one with the right slope at a chosen θ.
    """

    modes: Modes
    counts: np.ndarray
    energies: np.ndarray
    noise_slope: float = 0.0
    noise_at: float = 0.0

    @classmethod
    def tangent(
        cls, modes: Modes, theta: np.ndarray, expected: np.ndarray, found: np.ndarray, slope: float
    ) -> Self:
        """Return the deviance whose slope in each mode's variance is ``expected - found`` at θ.

        ``slope`` is that in the logarithm of the noise's variance.
        """
        noise = np.exp(theta[NOISE])
        total = modes.variances(theta) + noise
        rest = slope - noise * (expected.sum() - found.sum())
        return cls(modes, expected * total, found * total**2, rest, theta[NOISE])

    def __call__(self, theta: np.ndarray) -> tuple[float, np.ndarray]:
        """Return the deviance and its gradient."""
        (variances, slopes), noise = self.modes.with_slopes(theta), np.exp(theta[NOISE])
        total = variances + noise
        misfit = self.energies / total
        by_mode = (self.counts - misfit) / total
        gradient = slopes @ by_mode
        # The slope that the modes do not account for enters by a term that is bounded below.
        rest = abs(self.noise_slope) * np.exp(
            np.sign(self.noise_slope) * (theta[NOISE] - self.noise_at)
        )
        gradient[NOISE] = noise * by_mode.sum() + np.sign(self.noise_slope) * rest
        return float(self.counts @ np.log(total) + misfit.sum() + rest), gradient


@dataclass(frozen=True)
class Search:
    """The search for θ, with the standard deviation of the noise between two limits."""

    least_noise: float
    most_noise: float
    most_reach: float = np.inf

    def start(self, size: float) -> np.ndarray:
        """Return a first θ: the shapes of the prior, times a variance, and noise of a quarter."""
        theta = np.zeros(NOISE + 1)
        theta[SIZES], theta[REACHES], theta[ORDERS] = -2.0, _REACH_PRIOR[0], _ORDER_PRIOR[0]
        theta[[*SIZES, HARMONIC]] += np.log(size)
        theta[NOISE] = 2 * np.log(0.25)
        return self.clip(theta)

    def clip(self, theta: np.ndarray) -> np.ndarray:
        """Return the nearest θ within the limits."""
        return np.clip(theta, *self._limits().T)

    def best(self, deviance: Deviance, theta: np.ndarray) -> tuple[np.ndarray, float]:
        """Return the most probable θ, searching from the one given, and its penalised deviance."""
        theta = self.clip(theta)
        first = penalised(deviance, theta)[0]

        def relative(theta: np.ndarray) -> tuple[float, np.ndarray]:
            # L-BFGS stops by relative change, which this offset turns into an absolute one.
            value, gradient = penalised(deviance, theta)
            return value - first - 1e7, gradient

        options = {"ftol": _SETTLED / 1e7, "maxiter": 200, "maxcor": 20}
        found = minimize(
            relative, theta, jac=True, method="L-BFGS-B", bounds=self._limits(), options=options
        )
        return found.x, found.fun + first + 1e7

    def over_noise(self, deviance: SpectralDeviance, theta: np.ndarray) -> np.ndarray:
        """Return the best θ at the posterior mean of the noise's level σ, under a flat prior on σ².

        Where the noise can hardly be told from the roughest signal, the most probable σ lies at
        one end of a ridge, and the mean is a safer guess.
        """
        if self.least_noise == self.most_noise:
            return theta
        width = 1 / np.sqrt(1 + deviance.counts.sum())
        near = np.exp(theta[NOISE] / 2 + width * np.array([-8, -4, -2, -1, 0, 1, 2, 4, 8]))
        far = np.linspace(self.least_noise, self.most_noise, 8)
        levels = np.unique(np.clip(np.append(near, far), self.least_noise, self.most_noise))
        values = np.array([self._at(level).best(deviance, theta)[1] for level in levels])
        density = levels * np.exp((values.min() - values) / 2)
        mean = trapezoid(levels * density, levels) / trapezoid(density, levels)
        return self._at(mean).best(deviance, theta)[0]

    def _at(self, noise: float) -> Self:
        return type(self)(noise, noise, self.most_reach)

    def _limits(self) -> np.ndarray:
        limits = np.empty((NOISE + 1, 2))
        limits[[*SIZES, HARMONIC]], limits[ORDERS] = _SIZE_RANGE, _ORDER_RANGE
        limits[REACHES] = np.minimum(_REACH_RANGE, np.log(self.most_reach))
        limits[NOISE] = 2 * np.log([self.least_noise, self.most_noise])
        return limits


def penalised(deviance: Deviance, theta: np.ndarray) -> tuple[float, np.ndarray]:
    """Return the deviance plus that of the prior on θ, and its gradient."""
    value, gradient = deviance(theta)
    for where, (mean, spread) in ((REACHES, _REACH_PRIOR), (ORDERS, _ORDER_PRIOR)):
        value += np.sum((theta[where] - mean) ** 2) / spread**2
        gradient[where] += 2 * (theta[where] - mean) / spread**2
    (power, scale), where = _SIZE_PRIOR, [*SIZES, HARMONIC]
    value += power * np.sum(np.log1p(np.exp(theta[where]) / scale) * 2 - theta[where])
    gradient[where] += power * (2 / (1 + scale * np.exp(-theta[where])) - 1)
    return value, gradient
