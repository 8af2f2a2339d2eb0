"""A metric that weighs each column by how much it tells about the response."""

from typing import Any

import numpy as np
from sklearn import config_context

from dec_regress.estimators.data.columns import moments, promising_columns
from dec_regress.estimators.data.order import tied_ranks
from dec_regress.estimators.learned_metrics.metric import LearnedMetric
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
