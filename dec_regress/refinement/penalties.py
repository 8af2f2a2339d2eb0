"""How much of its mass a simplex keeps when the signal jumps across it."""

from abc import ABC, abstractmethod

import numpy as np


class Penalty(ABC):
    """A function Γ(Δ/σ) that falls from Γ(0) = 1. A subclass writes :meth:`factor`.

    A scheme raises it to the power γ, and keeps it above a floor, so Γ may reach zero.

    Examples
    --------
    >>> class Cut(Penalty):
    ...     def factor(self, ratio):
    ...         return np.where(ratio < 2, 1.0, 0.0)
    >>> Cut().factor(np.array([1.0, 3.0]))
    array([1., 0.])
    """

    @abstractmethod
    def factor(self, ratio: np.ndarray) -> np.ndarray:
        """Return Γ at each ratio Δ/σ ≥ 0."""

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"


class CauchyPenalty(Penalty):
    """Γ = 1 / (1 + Δ²/σ²), the penalty of §3.4 of the paper.

    Examples
    --------
    >>> CauchyPenalty().factor(np.array([0.0, 1.0, 3.0]))
    array([1. , 0.5, 0.1])
    """

    def factor(self, ratio: np.ndarray) -> np.ndarray:
        """Return 1 / (1 + ratio²)."""
        return 1 / (1 + ratio * ratio)


class GaussianPenalty(Penalty):
    """Γ = exp(−Δ²/2σ²), which all but cuts an edge with a jump of several σ.

    Examples
    --------
    >>> GaussianPenalty().factor(np.array([0.0, 1.0, 3.0])).round(2)
    array([1.  , 0.61, 0.01])
    """

    def factor(self, ratio: np.ndarray) -> np.ndarray:
        """Return exp(−ratio²/2)."""
        return np.exp(-ratio * ratio / 2)
