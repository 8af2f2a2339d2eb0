"""Ridge regression by iteration, for a table that is both too long and too wide to factor."""

import numpy as np
from sklearn.linear_model import Ridge

from dec_regress.estimators.data.columns import moments
from dec_regress.estimators.data.splitter import Splitter
from dec_regress.numerics.tables import Table

# As shares of the total variance, from the largest, where the iteration is quickest.
_PENALTIES = np.geomspace(10, 1e-6, 15)


def fit_large_ridge(
    X: Table, y: np.ndarray, weights: np.ndarray, subjects: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    """Return slopes, intercepts and degrees of freedom."""
    units = subjects if subjects.any() else np.arange(len(y))
    total, test = moments(X, weights)[1].sum(), Splitter().assign(units.max() + 1)[units] == 0
    training, held_out, errors = X[np.flatnonzero(~test)], X[np.flatnonzero(test)], []

    def solve(penalty: float, rows: Table, values: np.ndarray, w: np.ndarray) -> Ridge:
        return Ridge(penalty * total, solver="lsqr", tol=1e-6).fit(rows, values, w / w.sum())

    for penalty in _PENALTIES:
        predicted = solve(penalty, training, y[~test], weights[~test]).predict(held_out)
        errors.append(weights[test] @ ((predicted.reshape(-1, y.shape[1]) - y[test]) ** 2).sum(1))
        if np.argmin(errors) < len(errors) - 2:
            break
    probe = np.random.default_rng(0).choice([-1.0, 1.0], len(y))
    fit = solve(_PENALTIES[np.argmin(errors)], X, np.column_stack([y, probe]), weights)
    return fit.coef_[:-1].T, fit.intercept_[:-1], max(float(probe @ fit.predict(X)[:, -1]), 0.0)
