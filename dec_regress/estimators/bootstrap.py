"""The bootstrap: the whole fit again, on subjects drawn with replacement."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from dec_regress.estimators._training import Training, check_level

# A resample that cannot be fitted, such as one of a single class, is drawn again this often.
_ATTEMPTS = 100


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Bootstrap:
    """The outcome of :meth:`GeometricRegressor.bootstrap`.

    Attributes
    ----------
    estimate : ndarray
        The statistic of the model itself.
    draws : ndarray
        That of each refit, along the first axis.

    Examples
    --------
    >>> result = Bootstrap(estimate=np.array(2.0), draws=np.arange(5.0))
    >>> [float(end) for end in result.interval(0.5)]
    [1.0, 3.0]
    """

    estimate: np.ndarray
    draws: np.ndarray

    def __repr__(self) -> str:
        return f"Bootstrap({len(self.draws):,} resamples of {self.estimate.size:,} values)"

    @property
    def standard_error(self) -> np.ndarray:
        """The standard deviation of the draws."""
        return self.draws.std(axis=0, ddof=1)

    def interval(self, level: float = 0.9) -> tuple[np.ndarray, np.ndarray]:
        """Return the quantiles that hold this share of the draws. They allow for no bias."""
        tail = (1 - check_level(level)) / 2
        low, high = np.quantile(self.draws, [tail, 1 - tail], axis=0)
        return low, high


def fitted_values(model: Any) -> np.ndarray:
    """Return the statistic that is resampled by default."""
    return model.fitted_values_


def resampled_statistic(shared: tuple[Training, Callable[[Any], Any]], seed: int) -> np.ndarray:
    """Return the statistic of a fit to one resample."""
    training, statistic = shared
    rng = np.random.default_rng(seed)
    for _ in range(_ATTEMPTS):
        # A subject drawn twice weighs double. As two subjects, each would predict the other.
        weights = training.weights * _multiplicities(training.is_labelled, rng)[training.units]
        if training.can_fit(weights):
            return np.asarray(statistic(training.refit(weights)), dtype=float)
    raise ValueError("Hardly any resample of these few rows can be fitted. Label more of them.")


def _multiplicities(is_labelled: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Draw labelled and unlabelled units apart, so that there are always as many of each."""
    kinds = (np.flatnonzero(is_labelled), np.flatnonzero(~is_labelled))
    drawn = np.concatenate([rng.choice(units, len(units)) for units in kinds])
    return np.bincount(drawn, minlength=len(is_labelled))
