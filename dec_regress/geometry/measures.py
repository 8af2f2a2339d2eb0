"""Weights on the points of a covering: density surrogates (§2.5 of the paper) and others."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from dec_regress.numerics import Neighbors, NeighborSearch
from dec_regress.topology import Covering

# ε of a power law, over the typical distance, so that it has no units.
_SOFTENING = 1e-6
# An outlier keeps this share of the median weight: at zero it would have no mass.
_LEAST_WEIGHT = 1e-12


class Measure(ABC):
    """A rule that weighs the points of any covering. A subclass writes :meth:`weights`."""

    @abstractmethod
    def weights(self, covering: Covering) -> np.ndarray:
        """Return the positive weight μ(x) of each point."""


@dataclass(frozen=True, kw_only=True)
class BalancedMeasure(Measure):
    """μ(x) = 1/c(x)², where c(x) counts the sets that hold x.

    A point joins about c(x)²/2 pairs of sets, so each point adds about the same to the total
    mass of the edges, and hubs do not dominate.

    Parameters
    ----------
    power : float
        The power of c(x). With ``cliques_only`` a point joins about c(x) pairs, so 1 balances.

    Examples
    --------
    >>> from dec_regress import Covering
    >>> BalancedMeasure().weights(Covering.from_sets([[0, 1], [1, 2]]))
    array([1.  , 0.25, 1.  ])
    """

    power: float = 2

    def weights(self, covering: Covering) -> np.ndarray:
        """Return 1/c(x)^power for each point, and 1 for a point in no set."""
        return 1.0 / np.maximum(covering.multiplicity, 1.0) ** self.power


@dataclass(frozen=True, kw_only=True)
class DensityMeasure(Measure):
    """A weight that falls with the distance d(x) from x to one of its nearest neighbours.

    It works on any covering that has ``points``, the table that it covers, with its ``metric`` if
    that is not Euclidean, or else ``neighbors``, a :class:`Neighbors`. A subclass writes
    :meth:`profile`.

    Parameters
    ----------
    neighbor : int, optional
        Which neighbour gives d(x): 1 for the nearest. By default the covering's k-th, or the last
        in a set of median size.
    winsorize : float
        The share of weights to clip at each end, in [0, 0.5).
    normalize : bool
        Whether to scale the weights so that they sum to the number of points.
    """

    neighbor: int | None = None
    winsorize: float = 0.0
    normalize: bool = True

    def __post_init__(self) -> None:
        if not 0 <= self.winsorize < 0.5:
            raise ValueError(f"winsorize must be at least 0 and below 0.5, not {self.winsorize}.")
        for name in ("alpha", "sigma"):
            value = getattr(self, name, None)
            if value is not None and not 0 < value < np.inf:
                raise ValueError(f"{name} must be positive and finite, not {value}.")

    @abstractmethod
    def profile(self, distances: np.ndarray, typical: float) -> np.ndarray:
        """Return the weight at each distance, given the median of those that are not zero."""

    def weights(self, covering: Covering) -> np.ndarray:
        """Return the profile of each point's distance, clipped and normalised."""
        distances = self._distances(covering)
        typical = float(np.median(distances[distances > 0])) if distances.any() else 1.0
        w = self.profile(distances, typical)
        if not w.max() > 0:
            raise ValueError(f"{self!r} weighs every point 0: typical distances are {typical:.3g}.")
        w = np.clip(w, *np.quantile(w, [self.winsorize, 1 - self.winsorize]))
        w = np.maximum(w, _LEAST_WEIGHT * (np.median(w) or w.max()))
        return w / w.mean() if self.normalize else w

    def _distances(self, covering: Covering) -> np.ndarray:
        """Return d(x), from the neighbours that the covering found or else from its points."""
        neighbors, points = (getattr(covering, name, None) for name in ("neighbors", "points"))
        known = neighbors.k if isinstance(neighbors, Neighbors) else 0
        k = getattr(covering, "k", None) if known else None
        if k and self.neighbor is not None and self.neighbor not in range(1, k + 1):
            raise ValueError(f"neighbor must be from 1 to k = {k}, not {self.neighbor}.")
        wanted = self.neighbor
        if wanted is None:
            wanted = k or max(1, int(np.median(np.diff(covering.incidence.indptr))) - 1)
        if isinstance(neighbors, Neighbors) and (wanted <= known or (known and points is None)):
            return neighbors.radii(self.neighbor or min(wanted, known))
        if points is None:
            raise TypeError(
                f"{type(self).__name__} needs distances to neighbours, which a "
                f"{type(covering).__name__} lacks. Give the covering the attribute `points`, the "
                "table that it covers, or use a KNNCovering, or give an array of weights."
            )
        metric = getattr(covering, "metric", "euclidean")
        return NeighborSearch(points, metric=metric).query(wanted).radii()


@dataclass(frozen=True)
class PowerMeasure(DensityMeasure):
    """μ(x) = (ε + d(x))^−α, with ε a millionth of the median of d.

    Parameters
    ----------
    alpha : float
        The exponent α, usually between 1 and 2. For the rest see :class:`DensityMeasure`.

    Examples
    --------
    >>> from dec_regress import KNNCovering
    >>> PowerMeasure().weights(KNNCovering([[0.0], [1.0], [3.0]], k=1)).round(2)
    array([1.2, 1.2, 0.6])
    """

    alpha: float = 1.0

    def profile(self, distances: np.ndarray, typical: float) -> np.ndarray:
        """Return (ε + d)^−α."""
        return (_SOFTENING * typical + distances) ** -self.alpha


@dataclass(frozen=True)
class GaussianMeasure(DensityMeasure):
    """μ(x) = exp(−(d(x)/σ)²).

    Parameters
    ----------
    sigma : float, optional
        The scale σ, by default the median of d. For the rest see :class:`DensityMeasure`.
    """

    sigma: float | None = None

    def profile(self, distances: np.ndarray, typical: float) -> np.ndarray:
        """Return exp(−(d/σ)²)."""
        return np.exp(-((distances / (self.sigma or typical)) ** 2))


@dataclass(frozen=True)
class RationalMeasure(DensityMeasure):
    """μ(x) = 1 / (1 + d(x)/σ).

    Parameters
    ----------
    sigma : float, optional
        The scale σ, by default the median of d. For the rest see :class:`DensityMeasure`.
    """

    sigma: float | None = None

    def profile(self, distances: np.ndarray, typical: float) -> np.ndarray:
        """Return 1 / (1 + d/σ)."""
        return 1 / (1 + distances / (self.sigma or typical))
