"""The bootstrap: the whole fit again, on subjects drawn with replacement."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from dec_regress.estimators.data.checks import check_level
from dec_regress.estimators.inference.refits import Refitter, seeds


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


def resample(
    refitter: Refitter,
    statistic: Callable[[Any], Any],
    count: int,
    rng: np.random.Generator,
    n_jobs: int | None,
) -> np.ndarray:
    """Return the statistic of a fit to each of so many resamples."""
    if refitter.rows.is_labelled.sum() < 2:
        raise ValueError("A bootstrap needs at least two subjects or rows with a response.")
    return np.array(refitter.repeat(_resampled, (refitter, statistic), seeds(count, rng), n_jobs))


def _resampled(shared: tuple[Refitter, Callable[[Any], Any]], seed: int) -> np.ndarray:
    (refitter, statistic), rng = shared, np.random.default_rng(seed)
    rows = refitter.rows
    for _ in range(100):  # a resample that cannot be fitted, as of one class, is drawn again
        # A subject drawn twice weighs double. As two subjects, each would predict the other.
        weights = rows.weights * _multiplicities(rows.is_labelled, rng)[rows.units]
        if refitter.can_fit(weights):
            return np.asarray(statistic(refitter.refit(weights)), dtype=float)
    raise ValueError("Hardly any resample of these few rows can be fitted. Label more of them.")


def _multiplicities(is_labelled: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Draw labelled and unlabelled units apart, so that there are always as many of each."""
    kinds = (np.flatnonzero(is_labelled), np.flatnonzero(~is_labelled))
    drawn = np.concatenate([rng.choice(units, len(units)) for units in kinds])
    return np.bincount(drawn, minlength=len(is_labelled))
