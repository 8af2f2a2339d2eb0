"""Metrics learned from the response, for tables in which most columns are irrelevant."""

from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np
from scipy import sparse
from sklearn import config_context
from sklearn.base import BaseEstimator

from dec_regress.estimators._columns import moments, promising_columns
from dec_regress.estimators._inputs import check_weights
from dec_regress.estimators._order import tied_ranks
from dec_regress.estimators.trends import RidgeTrend, fit_trend
from dec_regress.numerics import check_table
from dec_regress.numerics.principal import spaced
from dec_regress.numerics.tables import Table, dense
from dec_regress.numerics.threads import thread_map

# Relevance is read from at most this many rows and columns, which keeps it to about a second.
_TREE_ROWS, _TREE_COLUMNS = 1500, 1000
# A split is the best on this share of the columns. The best of m that are useless removes about
# this many times log m of the variance in its node.
_TRIED_SHARE, _CHANCE = 0.33, 1.5
# Columns are kept up to this share of the relevance, and to this number.
_KEPT_SHARE, _MOST_KEPT = 0.98, 256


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


class RelevanceMetric(LearnedMetric):
    """d² = Σ_j relevance_j · (x_j − x'_j)² / variance_j, over the columns that matter.

    The relevance of a column is the share of the response's variance that randomised trees
    explain by splitting on it, beyond chance, so it sees thresholds and interactions. Only these
    weights are kept: the trees predict nothing.

    Parameters
    ----------
    n_trees : int
        How many trees to grow.
    trend_spread : float
        See :class:`LearnedMetric`.
    random_state : int
        The seed of the trees.

    Attributes
    ----------
    relevance_ : ndarray
        For each column; they sum to 1.

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(300, 5))
    >>> int(RelevanceMetric().fit(X, abs(X[:, 3])).relevance_.argmax())
    3
    """

    def __init__(
        self, *, n_trees: int = 32, trend_spread: float = 0.5, random_state: int = 0
    ) -> None:
        self.n_trees = n_trees
        self.trend_spread = trend_spread
        self.random_state = random_state

    def learn(self, X: Table, y: np.ndarray, weights: np.ndarray) -> None:
        """Grow the trees, and keep the relevance of each column."""
        variance, rows = moments(X, weights)[1], spaced(len(y), _TREE_ROWS)
        X, y, weights = X[rows], y[rows], weights[rows]
        columns = promising_columns(X, y, weights, _TREE_COLUMNS)
        self.relevance_ = np.zeros(X.shape[1])
        if len(columns):
            self.relevance_[columns] = self._relevance(dense(X[:, columns]), y, weights)
        ranked = np.sort(self.relevance_)[::-1][:_MOST_KEPT]
        least = ranked[min(int(np.searchsorted(ranked.cumsum(), _KEPT_SHARE)), len(ranked) - 1)]
        kept = np.flatnonzero((self.relevance_ >= least) & (self.relevance_ > 0))
        self.columns_ = kept if len(kept) else np.zeros(1, dtype=int)
        self.factors_ = np.sqrt(self.relevance_[kept] / variance[kept]) if len(kept) else np.ones(1)

    def embed(self, X: Table) -> Table:
        """Return the relevant columns, each scaled by its factor."""
        return dense(X[:, self.columns_]) * self.factors_

    def _relevance(self, X: np.ndarray, y: np.ndarray, weights: np.ndarray) -> np.ndarray:
        from sklearn.tree import ExtraTreeRegressor  # slow to import, and needed only here

        rng = np.random.default_rng(self.random_state)
        X = (X - X.mean(axis=0)) / X.std(axis=0)
        # Trees pick columns by number and break ties by rounding, so both are made canonical:
        # columns are sorted by a projection, and copies of one share its relevance.
        kinds = tied_ranks(rng.normal(size=len(X)) @ X)
        X = np.asfortranarray(X[:, np.unique(kinds, return_index=True)[1]], dtype=np.float32)
        y = y - y.mean(axis=0)
        y, weights = (np.round(2**20 * v / (abs(v).max() or 1.0)) for v in (y, weights))

        def grow(seed: int) -> np.ndarray:
            tree = ExtraTreeRegressor(
                max_features=_TRIED_SHARE, min_samples_leaf=4, random_state=seed
            )
            with config_context(skip_parameter_validation=True, assume_finite=True):
                return _gains(tree.fit(X, y, weights, check_input=False).tree_)

        total = np.sum(thread_map(grow, rng.integers(2**31, size=self.n_trees)), axis=0)
        return (total / (total.sum() or 1.0) / np.bincount(kinds))[kinds]


def _gains(tree: Any) -> np.ndarray:
    """Return the squared error that splits on each column remove, beyond what chance would."""
    nodes = np.flatnonzero(tree.children_left >= 0)
    errors = tree.impurity * tree.weighted_n_node_samples
    gains = errors[nodes] - errors[tree.children_left[nodes]] - errors[tree.children_right[nodes]]
    tried = max(_TRIED_SHARE * tree.n_features, 2)
    gains -= _CHANCE * np.log(tried) * errors[nodes] / tree.n_node_samples[nodes]
    return np.bincount(tree.feature[nodes], np.maximum(gains, 0), tree.n_features)


def _over_spread(coordinates: Table, weights: np.ndarray) -> float:
    return float(moments(coordinates, weights)[1].sum() or 1.0) ** -0.5
