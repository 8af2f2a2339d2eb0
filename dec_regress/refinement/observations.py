"""The values to be smoothed, with their weights and their gaps."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from dec_regress.geometry import HodgeLaplacian, RiemannianStructure
from dec_regress.numerics.arguments import check_magnitude
from dec_regress.topology import Chain

# A lighter simplex would stretch the spectrum, and so the length of every Chebyshev series.
LEAST_MASS = 0.25
# Sums of squares of such values, and of their inverses, are still finite.
_LARGEST_VALUE = 1e145


@dataclass(frozen=True, eq=False)
class Observations:
    """Arrays of shape (simplices, columns). A missing value has weight 0.

    ``mass`` multiplies M_p. Where it overstates a weight, ``presence`` = weight/mass makes up
    for that, and ``values`` holds the harmonic extension of the known values in the gaps.
    Above degree 0 there is no presence, and the gaps hold zeros until a process fills them.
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
        w = check_weights(chain, weights)
        mass = w.max(axis=1)
        typical = median_weight(w)
        w, mass = w / typical, np.where(mass > 0, mass / typical, 1.0)
        if chain.degree == 0:
            mass = np.maximum(mass, LEAST_MASS)
        presence = w / mass[:, None]
        if chain.degree > 0:
            values = np.where(w > 0, values, 0.0)
        elif not w.all():
            values = HodgeLaplacian(g, 0).fill(np.where(w > 0, values, np.nan))
        if (presence == 1).all() or chain.degree > 0:
            return cls(values, w, mass, None, chain.degree)
        alike = (presence == presence[:, :1]).all()
        return cls(values, w, mass, presence[:, :1] if alike else presence, 0)

    def centre(self) -> np.ndarray:
        """Return the fit that needs no geometry: the mean on vertices, and zero elsewhere."""
        mean = np.average(self.values, axis=0, weights=self.weights)
        return np.broadcast_to(mean * (self.degree == 0), self.values.shape)


def median_weight(weights: np.ndarray) -> float:
    """Return the weight that counts as 1 in a run: the median over the simplices that are seen."""
    most = weights.max(axis=1)
    return float(np.median(most[most > 0]))


def check_problem(g: RiemannianStructure, chain: Chain) -> None:
    """Refuse anything but a chain with values on the complex of a structure."""
    if not isinstance(g, RiemannianStructure) or not isinstance(chain, Chain):
        raise TypeError(
            f"A fit needs a RiemannianStructure and a Chain, not a {type(g).__name__} "
            f"and a {type(chain).__name__}. Wrap an array as Chain(g.complex, p, values)."
        )
    if chain.complex is not g.complex and chain.complex != g.complex:
        raise ValueError(f"The chain lives on {chain.complex!r}, not on that of {g!r}.")
    if chain.values.size == 0 or np.isinf(chain.values).any():
        raise ValueError("The chain must have values, each finite or NaN for a missing one.")
    check_magnitude(chain.values, "the chain", _LARGEST_VALUE)


def check_weights(chain: Chain, weights: ArrayLike | None) -> np.ndarray:
    """Return a weight for each value, as (simplices, columns), with 0 for a missing one."""
    values = chain.values.reshape(len(chain), -1)
    n = len(values)
    w = np.ones(n) if weights is None else np.asarray(weights, dtype=float)
    if w.shape not in ((n,), values.shape):
        raise ValueError(f"weights must have one row for each of {n:,} simplices.")
    if not (np.isfinite(w) & (w >= 0)).all():
        raise ValueError("weights must be finite and at least 0.")
    w = np.where(np.isnan(values), 0.0, w.reshape(n, -1))
    if not w.any(axis=0).all():
        raise ValueError("A column of the chain has no known value: there is nothing to fit.")
    return w
