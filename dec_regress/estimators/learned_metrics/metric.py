"""The base of the metrics that are learned from the response."""

from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np
from scipy import sparse
from sklearn.base import BaseEstimator

from dec_regress.estimators.data.checks import check_weights
from dec_regress.estimators.data.columns import moments
from dec_regress.estimators.trends import RidgeTrend
from dec_regress.estimators.trends.fitting import fit_trend
from dec_regress.numerics import check_table
from dec_regress.numerics.tables import Table


class LearnedMetric(BaseEstimator, ABC):
    """Coordinates in which Euclidean distance reflects the response.

    A subclass writes :meth:`learn` and :meth:`embed`. This class scales the result to a total
    variance of 1, and appends the prediction of a trend as a further coordinate.

    Parameters
    ----------
    trend_spread : float
        The standard deviation of that coordinate. At 0 there is none.

    Examples
    --------
    >>> class FirstColumn(LearnedMetric):
    ...     def learn(self, X, y, weights):
    ...         pass
    ...     def embed(self, X):
    ...         return X[:, :1]
    >>> X = [[0.0, 9.0], [4.0, 7.0]]
    >>> FirstColumn().fit(X, [0.0, 1.0]).transform(X)
    array([[0.],
           [2.]])
    """

    trend_spread = 0.0

    def __init__(self, *, trend_spread: float = 0.0) -> None:
        self.trend_spread = trend_spread

    @abstractmethod
    def learn(self, X: Table, y: np.ndarray, weights: np.ndarray) -> None:
        """Set what :meth:`embed` needs, from labelled rows. y has a column for each response."""

    @abstractmethod
    def embed(self, X: Table) -> Table:
        """Return the coordinates of any rows. X may be sparse."""

    def fit(
        self, X: Any, y: Any, *, sample_weight: Any = None, groups: Any = None, trend: Any = None
    ) -> Self:
        """Learn the metric. ``trend`` is a fitted regressor, by default a :class:`RidgeTrend`."""
        X = check_table(X)
        y = np.asarray(y, dtype=float).reshape(X.shape[0], -1)
        weights = check_weights(sample_weight, len(y))
        self.learn(X, y, weights)
        self.scale_ = _over_spread(self.embed(X), weights)
        self.trend_, self.trend_scale_ = None, 0.0
        if self.trend_spread:
            self.trend_ = fit_trend(RidgeTrend(), X, y, weights, groups) if trend is None else trend
            predicted = self.trend_.predict(X).reshape(len(y), -1)
            # A trend that is flat but for rounding must not be blown up into a coordinate.
            if predicted.std(axis=0).max() > 1e-6 * y.std(axis=0).max() > 0:
                self.trend_scale_ = self.trend_spread * _over_spread(predicted, weights)
        return self

    def transform(self, X: Any) -> Table:
        """Return the coordinates of each row."""
        X = check_table(X)
        coordinates = self.scale_ * self.embed(X)
        if self.trend_ is None or not self.trend_scale_:
            return coordinates
        along = self.trend_scale_ * self.trend_.predict(X).reshape(X.shape[0], -1)
        if sparse.issparse(coordinates):
            return sparse.hstack([coordinates, sparse.csr_array(along)], format="csr")
        return np.hstack([coordinates, along])


def _over_spread(coordinates: Table, weights: np.ndarray) -> float:
    return float(moments(coordinates, weights)[1].sum() or 1.0) ** -0.5
