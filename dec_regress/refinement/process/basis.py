"""What a Hodge process needs of linear algebra. ``dense`` and ``matrix_free`` each supply it."""

from abc import ABC, abstractmethod

import numpy as np

from dec_regress.geometry import RiemannianStructure
from dec_regress.numerics.solvers import Operator
from dec_regress.refinement.process.likelihood import Search


class Prior(ABC):
    """A normal distribution of cochains, with mean zero and a covariance C."""

    @abstractmethod
    def times(self, x: np.ndarray) -> np.ndarray:
        """Return C x, for a block of columns."""

    @abstractmethod
    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Return cochains as columns."""

    @abstractmethod
    def solver(self, precisions: np.ndarray, *, roughly: bool = False) -> Operator:
        """Return y ↦ α, which solves (C + noise) α = y on the seen simplices and is 0 elsewhere.

        ``precisions`` holds 1 over the variance of the noise, or 0 where no value is seen.
        """

    def estimate(
        self, y: np.ndarray, precisions: np.ndarray, *, roughly: bool = False
    ) -> np.ndarray:
        """Return the posterior mean C α for each column of y."""
        alpha, seen = self.solver(precisions, roughly=roughly)(y), precisions > 0
        mean = np.empty(y.shape) if seen.all() else self.times(alpha)
        mean[seen] = y[seen] - alpha[seen] / precisions[seen, None]  # the same, with less rounding
        return mean

    def errors(self, precisions: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
        """Return draws from the posterior less its mean: its errors on simulated data."""
        truth = self.draw(count, rng)
        return truth - self.estimate(observe(truth, precisions, rng), precisions, roughly=True)

    @abstractmethod
    def variances(self, precisions: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Return the posterior variance of each value."""


class Basis(ABC):
    """The Hodge parts of the p-cochains of a structure, on which a spectrum defines a prior.

    A variance is given in the ``unit`` in which a flat spectrum has a mean square of 1.
    ``typical`` is Σλ²/Σλ for the exact and the coexact part, or 0 for a part that is absent.
    """

    typical: np.ndarray
    least_noise: float

    def __init__(self, g: RiemannianStructure, p: int) -> None:
        self.mass = g.mass_operator(p)
        self.unit = 1 / np.mean(1 / self.mass.diagonal())

    def usual_variance(self) -> float:
        """Return the flat spectrum that gives the median simplex a variance of 1.

        A few simplices of almost no mass can hold nearly all of the mean square.
        """
        return float(np.median(self.mass.diagonal()) / self.unit)

    def is_white(self, weights: np.ndarray) -> bool:
        """Tell whether all values are seen, with noise that is alike in every eigenvector."""
        return self.mass.is_diagonal and np.allclose(weights * self.unit, self.mass.diagonal())

    @abstractmethod
    def fit(
        self, y: np.ndarray, weights: np.ndarray, search: Search, rng: np.random.Generator
    ) -> np.ndarray:
        """Return θ for values whose noise has the variances σ²/weights."""

    @abstractmethod
    def prior(self, theta: np.ndarray) -> Prior:
        """Return the prior with these parameters."""


def observe(x: np.ndarray, precisions: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return columns with noise added where values are seen, and zeros elsewhere."""
    seen, y = precisions > 0, np.zeros(x.shape)
    y[seen] = x[seen] + rng.standard_normal(x.shape)[seen] / np.sqrt(precisions[seen, None])
    return y
