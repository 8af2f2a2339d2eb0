"""Kriging as a view, in a metric that is learned from the response."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from sklearn.base import clone

from dec_regress.estimators.data.rows import Rows
from dec_regress.estimators.data.splitter import Split
from dec_regress.estimators.data.training import TrainingData
from dec_regress.estimators.kriging import KrigingMetric, LocalKriging
from dec_regress.estimators.views.view import Candidate, FittedView, View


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
        kriging = clone(self.kriging).fit(X, y, sample_weight=weights, groups=subjects)
        return Kriged(kriging, data.labelled)

    def _try(self, split: Split) -> np.ndarray:
        return np.nan_to_num(split.test.y - self.fit(split.train).predict(split.test.rows))

    def _assess(self, data: TrainingData, splits: Sequence[Split]) -> Candidate:
        X, y, weights, subjects = data.examples()
        # A sample is entered once for each fold that holds out some of its replicates.
        held = np.array([split.held[data.labelled] for split in splits])
        shares = np.vstack([held, (1 - held.sum(axis=0)).round(12)])
        folds, pieces = np.nonzero(shares)
        learned: list[KrigingMetric] = data.shared((type(self), id(self.kriging.metric)), list)
        kriging = clone(self.kriging).fit(
            X[pieces],
            y[pieces],
            sample_weight=weights[pieces] * shares[folds, pieces],
            groups=None if subjects is None else subjects[pieces],
            folds=folds,
            fitted_metric=learned[0] if learned else None,
        )
        learned[:] = [kriging.metric_]
        samples = data.labelled[pieces]
        view = Kriged(kriging, samples)
        fitted = np.zeros(data.y.shape)
        belief = _belief(kriging, y[pieces], weights[pieces] * shares[folds, pieces])
        fitted[samples] = belief * kriging.fitted_values_ + (1 - belief) * kriging.held_out_
        if len(rest := np.setdiff1d(np.arange(len(data)), samples)):
            fitted[rest] = view.predict(data.rows.take(rest))
        residuals = np.nan_to_num(data.y[samples] - kriging.held_out_)[folds < len(splits)]
        return Candidate(
            name=repr(self),
            view=view,
            fitted=fitted,
            degrees_of_freedom=belief.mean() * kriging.degrees_of_freedom_,
            residuals=residuals,
            gcv_residuals=_left_out(kriging, data, samples),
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


def _left_out(kriging: LocalKriging, data: TrainingData, samples: np.ndarray) -> np.ndarray | None:
    """Return the error at each sample when it alone is left out, if that can be believed."""
    if len(samples) < 20 * kriging.metric_.n_parameters:  # the metric has seen that sample
        return None
    predicted = np.zeros(data.y.shape)
    predicted[samples[kriging.rows_]] = kriging.mean_ + kriging.spread_ * kriging.left_out_
    return np.nan_to_num(data.y - predicted)
