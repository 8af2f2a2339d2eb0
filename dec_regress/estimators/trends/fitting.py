"""Fitting any regressor as a trend, and predicting each sample without its help."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.utils.validation import has_fit_parameter

from dec_regress.estimators.data.rows import Rows
from dec_regress.estimators.data.splitter import Splitter
from dec_regress.estimators.data.training import TrainingData
from dec_regress.estimators.trends.ridge import RidgeTrend
from dec_regress.numerics.tables import Table


def fit_trend(
    trend: Any, X: Table, y: np.ndarray, weights: np.ndarray, subjects: np.ndarray | None
) -> Any:
    """Fit a copy of any regressor, with the weights and the subjects if it takes them."""
    offered = {"sample_weight": weights, "groups": subjects}
    taken = {name: value for name, value in offered.items() if has_fit_parameter(trend, name)}
    return clone(trend).fit(X, y[:, 0] if y.shape[1] == 1 else y, **taken)


def trend_at(fitted: Any, rows: Rows) -> np.ndarray:
    """Return the prediction of a fitted trend, with a column for each response."""
    key = "trend", id(fitted)  # another library's regressor need not be hashable
    return rows.shared(key, lambda: fitted.predict(rows.features).reshape(len(rows), -1))


@dataclass(frozen=True, eq=False)
class TrendFit:
    """A trend on some training data."""

    trend: Any
    data: TrainingData

    @classmethod
    def of(cls, trend: Any, data: TrainingData) -> "TrendFit":
        """Return the one fit of this trend that all views share."""
        return data.shared((cls, id(trend)), lambda: cls(trend, data))

    @cached_property
    def fitted(self) -> Any:
        """The regressor, fitted to all labelled samples."""
        return fit_trend(self.trend, *self.data.examples())

    @cached_property
    def out_of_fold(self) -> np.ndarray:
        """The trend at each sample, from a fit that saw neither it nor its subject.

        A flexible trend passes through its own samples, and would leave no residual to smooth.
        """
        values, labelled = trend_at(self.fitted, self.data.rows).copy(), self.data.labelled
        if isinstance(self.fitted, RidgeTrend):
            # On a table too large for these, five more fits would gain little: a ridge is stiff.
            if self.fitted.held_out_ is not None:
                values[labelled] = self.fitted.held_out_.reshape(len(labelled), -1)
            return values
        X, y, weights, subjects = self.data.examples()
        units = np.unique(labelled if subjects is None else subjects, return_inverse=True)[1]
        folds = Splitter().assign(units.max() + 1)[units]
        for fold in np.unique(folds) if folds.any() else ():
            rest, held = np.flatnonzero(folds != fold), np.flatnonzero(folds == fold)
            groups = None if subjects is None else subjects[rest]
            fitted = fit_trend(self.trend, X[rest], y[rest], weights[rest], groups)
            values[labelled[held]] = fitted.predict(X[held]).reshape(len(held), -1)
        return values
