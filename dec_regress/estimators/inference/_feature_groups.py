"""The groups of correlated features that are worth testing, and how rows trade them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.preprocessing import StandardScaler

from dec_regress.estimators.data.columns import moments
from dec_regress.numerics.coordinates import COMPOSITIONAL
from dec_regress.numerics.tables import Table, dense

# The trees that imitate the fit: enough to rank the features, in a part of the time of one fit.
_TREES, _LEAF, _MOST_PER_SPLIT = 60, 3, 300


@dataclass(frozen=True, eq=False)
class Features:
    """A table as its metric sees it: under a metric for counts, as proportions.

    ``sources`` gives the user's column behind each column. The indicators of a category share one.
    """

    table: Table
    metric: object
    sources: np.ndarray

    @cached_property
    def values(self) -> Table:
        if self.metric not in COMPOSITIONAL:
            return self.table
        return sparse.diags_array(1 / self.table.sum(axis=1)) @ self.table

    def column(self, j: int) -> np.ndarray:
        return dense(self.values[:, [j]])[:, 0]

    def groups(
        self, rows: np.ndarray, fitted: np.ndarray, most: int, correlation: float, seed: int
    ) -> tuple[list[np.ndarray], np.ndarray]:
        """Return groups of columns, each with its leader first, and the other columns that vary.

        The column that tells most about the fitted values leads the first group, and takes all
        that correlate with it. The best of the rest leads the next. No d-by-d matrix is formed.
        """
        X = self.values[rows]
        X = X**0.5 if self.metric in COMPOSITIONAL else X  # or a few large shares would decide
        is_free = moments(self.values, np.ones(self.values.shape[0]))[1] > 0
        X = StandardScaler(with_mean=not sparse.issparse(X)).fit_transform(X)
        groups: list[np.ndarray] = []
        for leader in np.argsort(-_relevance(X, fitted[rows], seed), kind="stable"):
            if len(groups) == most:
                break
            if not is_free[leader]:
                continue
            lead = dense(X[:, [leader]])[:, 0]
            correlations = abs(X.T @ (lead - lead.mean())) / len(rows)
            near = [leader, *np.flatnonzero(is_free & (correlations > correlation + 1e-9))]
            members = np.flatnonzero(np.isin(self.sources, self.sources[near]))
            members = members[np.lexsort([-correlations[members], members != leader])]
            groups.append(members)
            is_free[members] = False
        return groups, np.flatnonzero(is_free)

    def traded(self, rows: np.ndarray, donors: np.ndarray, columns: np.ndarray) -> Table:
        """Return some rows, with the values that their donors have in some columns."""
        is_taken = np.isin(np.arange(len(self.sources)), columns)
        kept, given = _masked(self.values[rows], ~is_taken), self.values[donors]
        taken, left = _masked(given, is_taken), _masked(given, ~is_taken)
        own, scale = abs(kept).sum(axis=1), np.ones(len(rows))
        needs_donor = np.zeros(len(rows), dtype=bool)
        if self.metric in COMPOSITIONAL:  # the other parts make room, and keep their ratios
            needs_donor = own == 0
            scale = left.sum(axis=1) / np.where(needs_donor, 1, own)
        mixed = taken + sparse.diags_array(scale) @ kept
        if self.metric == "cosine":
            needs_donor = abs(mixed).sum(axis=1) == 0
        elif self.metric == "correlation":
            needs_donor = dense(mixed.max(axis=1) - mixed.min(axis=1)).ravel() == 0
        # A row at which the metric would be undefined becomes its donor.
        return sparse.diags_array(1.0 - needs_donor) @ mixed + _rows_only(given, needs_donor)


def _masked(table: Table, columns: np.ndarray) -> Table:
    return table @ sparse.diags_array(columns * 1.0) if sparse.issparse(table) else table * columns


def _rows_only(table: Table, rows: np.ndarray) -> Table:
    return sparse.diags_array(rows * 1.0) @ table


def _relevance(X: Table, fitted: np.ndarray, seed: int) -> np.ndarray:
    """Return how much randomised trees that imitate the fitted values use each column."""
    if sparse.issparse(X):
        X = sparse.csr_array(X)
        X = sparse.csr_array((X.data, *sparse.safely_cast_index_arrays(X)), shape=X.shape)
    width = int(np.clip(X.shape[1] // 3, min(X.shape[1], 10), _MOST_PER_SPLIT))
    trees = ExtraTreesRegressor(
        _TREES, min_samples_leaf=_LEAF, max_features=width, random_state=seed, n_jobs=1
    )
    target = StandardScaler().fit_transform(fitted)
    return trees.fit(X, target[:, 0] if target.shape[1] == 1 else target).feature_importances_
