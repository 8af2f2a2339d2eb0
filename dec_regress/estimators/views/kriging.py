"""Kriging as a view, in a metric that is learned from the response."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import clone

from dec_regress.estimators.data.rows import Rows
from dec_regress.estimators.data.splitter import Split
from dec_regress.estimators.data.training import TrainingData
from dec_regress.estimators.kriging import KrigingMetric, LocalKriging
from dec_regress.estimators.views.view import Candidate, FittedView, View, gcv_residuals
from dec_regress.numerics.tables import Table

# A metric that has seen the folds is charged this share of its bound, since priors restrain it.
_CHARGED = 0.5


@dataclass(frozen=True, eq=False)
class Kriged(FittedView):
    """A fitted :class:`LocalKriging`, and the sample behind each row that it was given."""

    kriging: LocalKriging
    samples: np.ndarray

    def predict(self, rows: Rows) -> np.ndarray:
        """Return the kriging mean at each row."""
        return self.kriging.predict(rows.features)

    def coordinates(self, rows: Rows) -> np.ndarray:
        """Return the rows in the learned metric."""
        return self.kriging.metric_.transform(rows.features)


@dataclass(eq=False, repr=False)
class KrigingView(View):
    """Local kriging of the labelled samples. Views with the same metric learn it once."""

    kriging: LocalKriging
    name: str

    def __repr__(self) -> str:
        return self.name

    def fit(self, data: TrainingData) -> FittedView:
        """Return the kriging of all labelled samples."""
        X, y, weights, subjects = data.examples()
        return Kriged(self._fit(data, X, y, sample_weight=weights, groups=subjects), data.labelled)

    def _fit(self, data: TrainingData, X: Table, y: np.ndarray, **options: Any) -> LocalKriging:
        learned: list[KrigingMetric] = data.shared((type(self), id(self.kriging.metric)), list)
        kriging = clone(self.kriging).fit(X, y, fitted_metric=next(iter(learned), None), **options)
        learned[:] = [kriging.metric_]
        return kriging

    def _try(self, split: Split) -> np.ndarray:
        return np.nan_to_num(split.test.y - self.fit(split.train).predict(split.test.rows))

    def _assess(self, data: TrainingData, splits: Sequence[Split]) -> Candidate:
        X, y, weights, subjects = data.examples()
        # A sample is entered once for each fold that holds out some of its replicates.
        held = np.array([split.held[data.labelled] for split in splits])
        shares = np.vstack([held, (1 - held.sum(axis=0)).round(12)])
        folds, pieces = np.nonzero(shares)
        y, weights = y[pieces], weights[pieces] * shares[folds, pieces]
        groups = None if subjects is None else subjects[pieces]
        kriging = self._fit(data, X[pieces], y, sample_weight=weights, groups=groups, folds=folds)
        samples = data.labelled[pieces]
        view = Kriged(kriging, samples)
        fitted = np.zeros(data.y.shape)
        belief = _belief(kriging, y, weights)
        fitted[samples] = belief * kriging.fitted_values_ + (1 - belief) * kriging.held_out_
        if len(rest := np.setdiff1d(np.arange(len(data)), samples)):
            fitted[rest] = view.predict(data.rows.take(rest))
        residuals = np.nan_to_num(data.y[samples] - kriging.held_out_)[folds < len(splits)]
        residuals *= np.exp(_CHARGED * kriging.optimism_ / 2)
        df = belief.mean() * kriging.degrees_of_freedom_
        # GCV does not count the metric's parameters, so they must be few.
        has_gcv = len(samples) >= 20 * kriging.metric_.n_parameters
        by_gcv = gcv_residuals(data, fitted, df, most=data.n_units - 1) if has_gcv else None
        return Candidate(
            name=repr(self),
            view=view,
            fitted=fitted,
            degrees_of_freedom=df,
            residuals=residuals,
            gcv_residuals=by_gcv,
        )


def _belief(kriging: LocalKriging, y: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return how much to keep of what a sample's own response adds to its fitted value.

    Likelihood cannot tell noise from a field that no two samples share. So of what prediction
    misses, no greater share counts as signal than prediction finds of the whole.
    """
    missed, tiny = y - kriging.held_out_, np.finfo(float).tiny
    error = weights @ missed**2
    found = np.maximum(1 - error / (weights @ (y - kriging.mean_) ** 2 + tiny), 0) * error
    claimed = weights @ (missed * (kriging.fitted_values_ - kriging.held_out_))
    return np.divide(found, claimed, out=np.ones(len(found)), where=claimed > found)
