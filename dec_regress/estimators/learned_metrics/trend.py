"""A metric in which rows are near if the trend says the same of them."""

import numpy as np

from dec_regress.estimators.learned_metrics.metric import LearnedMetric
from dec_regress.numerics.tables import Table


class TrendMetric(LearnedMetric):
    """The given coordinates, with the trend's prediction as one more that outweighs them.

    Parameters
    ----------
    trend_spread : float
        The spread of that coordinate, over that of all the others together.

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(50, 4))
    >>> TrendMetric().fit(X, X[:, 0]).transform(X).std(axis=0).round(2)[-1:]
    array([2.])
    """

    def __init__(self, *, trend_spread: float = 2.0) -> None:
        self.trend_spread = trend_spread

    def learn(self, X: Table, y: np.ndarray, weights: np.ndarray) -> None:
        """Learn nothing beyond the trend."""

    def embed(self, X: Table) -> Table:
        """Return X."""
        return X
