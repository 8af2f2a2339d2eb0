"""The default trend: a ridge regression on the columns and on their ranks."""

from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from dec_regress.estimators.data.checks import check_groups, check_weights
from dec_regress.estimators.data.columns import mid_ranks, promising_columns
from dec_regress.estimators.trends._exact import fit_ridge
from dec_regress.estimators.trends._iterative import fit_large_ridge
from dec_regress.numerics import check_table
from dec_regress.numerics.averaging import stacking_weights
from dec_regress.numerics.principal import spaced
from dec_regress.numerics.tables import Table, dense

# The eigenvalues of a matrix of this side take a fraction of a second.
_SIDE = 1000
# The dense part of the table that is fitted, or predicted at once, has at most this many entries.
_ENTRIES = 5_000_000
_MOST_ROWS = 20_000
_KNOTS = 512


class RidgeTrend(BaseEstimator):
    """A ridge regression on the columns, averaged with one on their ranks.

    Penalties and the average are chosen by leaving out one subject at a time. A table with
    over 1,000 rows and over 1,000 columns is fitted by iteration, without ranks. Otherwise
    the fit takes at most 5 million entries: evenly spaced rows, or the columns that covary most
    with the response. Any scikit-learn regressor can serve as a trend in its place.

    Parameters
    ----------
    ranks : bool
        Whether to fit the ranks too. They let rare and abundant taxa count alike.

    Attributes
    ----------
    columns_ : ndarray
        The columns that were used.
    coef_, rank_coef_ : ndarray of shape (len(columns_), n_responses)
        The slopes on their values, and on their ranks in [0, 1].
    degrees_of_freedom_ : float
        Those of the slopes.
    held_out_ : ndarray or None
        The trend at each training row, had its subject been left out. It is None for a table
        that was too large to fit whole.

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(100, 2))
    >>> RidgeTrend(ranks=False).fit(X, 3 * X[:, 0]).predict([[1.0, 5.0]]).round(3)
    array([3.])
    """

    held_out_: np.ndarray | None = None

    def __init__(self, *, ranks: bool = True) -> None:
        self.ranks = ranks

    def fit(self, X: Any, y: ArrayLike, *, sample_weight: Any = None, groups: Any = None) -> Self:
        """Fit one response or several, with the subject of each row in ``groups``."""
        X, y = check_table(X), np.asarray(y, dtype=float)
        n, d = X.shape
        if len(y) != n or not np.isfinite(y).all():
            raise ValueError(f"y must have a finite value for each of the {n:,} rows of X.")
        weights, subjects = check_weights(sample_weight, n), check_groups(groups, n)
        rows = np.flatnonzero(weights)
        is_large = min(len(rows), d) > _SIDE
        if not is_large:
            rows = rows[spaced(len(rows), min(_MOST_ROWS, _ENTRIES // min(d, _SIDE)))]
        X, Y, weights = X if len(rows) == n else X[rows], y.reshape(n, -1)[rows], weights[rows]
        subjects = np.arange(len(rows)) if subjects is None else pd.factorize(subjects[rows])[0]
        self.held_out_ = None
        if is_large:
            self.coef_, intercept, self.degrees_of_freedom_ = fit_large_ridge(
                X, Y, weights, subjects
            )
            self.columns_, self.knots_ = np.arange(d), np.zeros((d, 0))
            self.rank_coef_ = np.zeros_like(self.coef_)
        else:
            intercept, residuals = self._fit_exactly(X, Y, weights, subjects)
            self.held_out_ = y - residuals.reshape(y.shape) if len(rows) == n else None
        self.intercept_ = intercept.reshape(y.shape[1:])
        return self

    def predict(self, X: Any) -> np.ndarray:
        """Return the trend at each row."""
        check_is_fitted(self)
        X, step = check_table(X), max(1, _ENTRIES // len(self.columns_))
        X = X if len(self.columns_) == X.shape[1] else X[:, self.columns_]
        values = X @ self.coef_
        for start in range(0, len(values) if self.rank_coef_.any() else 0, step):
            rows = slice(start, start + step)
            values[rows] += self._ranks(dense(X[rows])) @ self.rank_coef_
        return values.reshape(-1, *self.intercept_.shape) + self.intercept_

    def _fit_exactly(
        self, X: Table, Y: np.ndarray, weights: np.ndarray, subjects: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Set the slopes, and return the intercepts and the held-out residuals."""
        self.columns_ = promising_columns(X, Y, weights, _ENTRIES // len(Y))
        if len(self.columns_) == 0:
            self.columns_ = np.zeros(1, dtype=int)
        values = dense(X[:, self.columns_])
        self.knots_ = np.sort(values, axis=0)[spaced(len(Y), _KNOTS)].T.copy()
        designs = [values, self._ranks(values)] if self.ranks else [values]
        fits = [fit_ridge(design, Y, weights, subjects) for design in designs]
        slopes, intercepts, residuals, degrees = map(np.array, zip(*fits, strict=True))
        shares = stacking_weights(residuals, weights[:, None], subjects.max() + 1.0)
        self.coef_ = shares[0] * slopes[0]
        self.rank_coef_ = shares[-1] * slopes[-1] * self.ranks
        self.degrees_of_freedom_ = float(shares @ degrees)
        return shares @ intercepts, np.tensordot(shares, residuals, 1)

    def _ranks(self, values: np.ndarray) -> np.ndarray:
        return mid_ranks(np.ascontiguousarray(values.T), self.knots_).T
