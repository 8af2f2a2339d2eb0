"""The variance that a Hodge process gives to each eigenvector of the Laplacian."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

# Where each parameter stands in the vector θ. A part has three: the log variance at its typical
# eigenvalue, the log of its reach times that eigenvalue, and its order.
SIZES, REACHES, ORDERS, HARMONIC, NOISE = [0, 3], [1, 4], [2, 5], 6, 7
EXACT, COEXACT = 0, 1


@dataclass(frozen=True)
class MaternSpectrum:
    """The variance size · (1 + reach · λ)^−order of an eigenvector with the eigenvalue λ.

    Attributes
    ----------
    size : float
        The variance at λ = 0.
    reach : float
        About the square of the distance over which values are alike.
    order : float
        How fast the variance falls. Order 0 is white noise, and −1 is the coboundary of that.

    Examples
    --------
    >>> MaternSpectrum(size=4.0, reach=1.0, order=2.0)([0.0, 1.0])
    array([4., 1.])
    """

    size: float
    reach: float
    order: float

    def __call__(self, eigenvalues: ArrayLike) -> np.ndarray:
        """Return the variance at each eigenvalue."""
        return self.size * (1 + self.reach * np.asarray(eigenvalues)) ** -self.order


@dataclass(frozen=True)
class HodgeSpectrum:
    """The prior variance of each M-orthonormal eigenvector of a Hodge Laplacian, by its part.

    Attributes
    ----------
    exact, coexact : MaternSpectrum or None
        None where the complex has no such part.
    harmonic : float
        The variance of each harmonic eigenvector.
    """

    exact: MaternSpectrum | None
    coexact: MaternSpectrum | None
    harmonic: float


@dataclass(frozen=True, eq=False)
class Modes:
    """Points of the spectrum, each with its part and its eigenvalue over that part's typical one.

    ``flatness`` is 1 for a harmonic mode and 0 for the others. It lies between for a mode so
    slow that a polynomial cannot tell it from a harmonic one.
    """

    parts: np.ndarray
    values: np.ndarray
    flatness: np.ndarray

    def variances(self, theta: np.ndarray) -> np.ndarray:
        """Return the prior variance of each mode."""
        return self.with_slopes(theta)[0]

    def with_slopes(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the variances, and their derivatives with a row for each parameter."""
        size, reach, order = theta[SIZES], np.exp(theta[REACHES]), theta[ORDERS]
        size, reach, order = size[self.parts], reach[self.parts], order[self.parts]
        stretched = 1 + reach * self.values
        fall = np.log(stretched / (1 + reach))
        own = (1 - self.flatness) * np.exp((size - order * fall) / 2)
        flat = self.flatness * np.exp(theta[HARMONIC] / 2)
        root, slopes, each = own + flat, np.zeros((len(theta), len(own))), np.arange(len(own))
        slopes[3 * self.parts, each] = own
        slopes[3 * self.parts + 1, each] = own * order * (1 / stretched - 1 / (1 + reach))
        slopes[3 * self.parts + 2, each] = -own * fall
        slopes[HARMONIC] = flat
        return root**2, root * slopes


def describe(theta: np.ndarray, typical: np.ndarray, unit: float) -> HodgeSpectrum:
    """Return the spectrum that θ stands for, given each part's typical eigenvalue, or 0."""
    reaches, orders = np.exp(theta[REACHES]), theta[ORDERS]
    sizes = unit * np.exp(theta[SIZES]) * (1 + reaches) ** orders
    exact, coexact = (
        MaternSpectrum(float(size), float(reach / at), float(order)) if at else None
        for size, reach, order, at in zip(sizes, reaches, orders, typical, strict=True)
    )
    return HodgeSpectrum(exact, coexact, float(unit * np.exp(theta[HARMONIC])))
