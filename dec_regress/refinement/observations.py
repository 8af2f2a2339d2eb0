"""The values to be smoothed, with their weights and their gaps."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from dec_regress.geometry import HodgeLaplacian, RiemannianStructure
from dec_regress.topology import Chain

# A lighter simplex would stretch the spectrum, and so the length of every Chebyshev series.
LEAST_MASS = 0.25


@dataclass(frozen=True, eq=False)
class Observations:
    """Arrays of shape (simplices, columns). A missing value has weight 0.

    ``mass`` multiplies M_p. Where it overstates a weight, ``presence`` = weight/mass makes up
    for that, and ``values`` holds the harmonic extension of the known values in the gaps.
    """

    values: np.ndarray
    weights: np.ndarray
    mass: np.ndarray
    presence: np.ndarray | None
    degree: int

    @classmethod
    def of(cls, g: RiemannianStructure, chain: Chain, weights: ArrayLike | None) -> Self:
        """Return the observations in a chain, with these weights."""
        values = chain.values.reshape(len(chain.values), -1)
        w = np.where(np.isnan(values), 0.0, _check_weights(weights, values.shape))
        if not w.any(axis=0).all():
            raise ValueError("A column of the chain has no known value: there is nothing to fit.")
        if chain.degree > 0 and not w.all():
            raise ValueError(
                f"Only a 0-chain may have missing values. Complete this {chain.degree}-chain "
                "first, with HodgeLaplacian.fill."
            )
        mass = w.max(axis=1)
        typical = np.median(mass[mass > 0])
        w, mass = w / typical, np.where(mass > 0, mass / typical, 1.0)
        if chain.degree == 0:
            mass = np.maximum(mass, LEAST_MASS)
        presence = w / mass[:, None]
        if not w.all():
            values = HodgeLaplacian(g, 0).fill(np.where(w > 0, values, np.nan))
        if (presence == 1).all() or chain.degree > 0:
            return cls(values, w, mass, None, chain.degree)
        alike = (presence == presence[:, :1]).all()
        return cls(values, w, mass, presence[:, :1] if alike else presence, 0)

    def centre(self) -> np.ndarray:
        """Return the fit that needs no geometry: the mean on vertices, and zero elsewhere."""
        mean = np.average(self.values, axis=0, weights=self.weights)
        return np.broadcast_to(mean * (self.degree == 0), self.values.shape)


def _check_weights(weights: ArrayLike | None, shape: tuple[int, ...]) -> np.ndarray:
    w = np.ones(shape[0]) if weights is None else np.asarray(weights, dtype=float)
    if w.shape not in (shape[:1], shape):
        raise ValueError(f"weights must have one row for each of {shape[0]:,} simplices.")
    if not (np.isfinite(w) & (w >= 0)).all():
        raise ValueError("weights must be finite and at least 0.")
    return w.reshape(shape[0], -1)
