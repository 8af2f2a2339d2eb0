"""Predictions for the training rows by fits that never saw them, nor their subjects."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from sklearn.base import clone, is_classifier
from sklearn.utils.validation import has_fit_parameter

from dec_regress.estimators.data.row_data import RowData
from dec_regress.estimators.inference.refits import Refitter
from dec_regress.numerics.tables import Table


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HeldOut:
    """The outcome of :meth:`GeometricRegressor.held_out`.

    Attributes
    ----------
    predictions : ndarray
        For each row, that of the fit without its fold, in the shape of ``fitted_values_``.
    folds : ndarray
        The fold of each row, from 0. A row of weight 0 is in no fit: it has −1, and the mean
        of all their predictions.
    error, mean_error : float or ndarray
        The weighted mean squared error of the predictions, and that of the mean of the other
        folds. There is one for each of several responses. For classes it is the Brier score
        of their indicators, averaged over them.

    Examples
    --------
    >>> from dec_regress import GeometricRegressor
    >>> X = np.random.default_rng(0).random((100, 2))
    >>> held = GeometricRegressor(k=7, trend=None, learned_metric=None).fit(X, X[:, 0]).held_out()
    >>> held.explained > 0.9, [len(test) for train, test in held.splits]
    (True, [20, 20, 20, 20, 20])
    """

    predictions: np.ndarray
    folds: np.ndarray
    error: Any
    mean_error: Any

    def __repr__(self) -> str:
        shares = ", ".join(f"{share:.1%}" for share in np.atleast_1d(self.explained))
        return f"HeldOut({len(self.folds):,} rows in {len(self.splits)} folds, {shares} explained)"

    @property
    def explained(self) -> Any:
        """1 − error/mean_error. It is about 0, or below, where there is no signal."""
        base = np.asarray(self.mean_error)
        ratio = np.divide(self.error, base, out=np.ones(base.shape), where=base > 0)
        return 1 - ratio if ratio.ndim else 1 - float(ratio)

    @property
    def splits(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """The rows fitted and the rows held out in each fold, as scikit-learn's ``cv`` takes."""
        return [
            (np.flatnonzero((self.folds != j) & (self.folds >= 0)), np.flatnonzero(self.folds == j))
            for j in range(self.folds.max() + 1)
        ]


@dataclass(frozen=True, eq=False)
class Refits:
    """The fold of each row, and the fit without each fold, as (folds, rows, columns)."""

    folds: np.ndarray
    estimates: np.ndarray

    @classmethod
    def of(
        cls,
        refitter: Refitter,
        folds: np.ndarray,
        n_jobs: int | None,
        function: Callable[..., Any] | None = None,
    ) -> tuple[Self, list[Any]]:
        """Refit without each fold. Also return ``function(model, fitted rows, held-out rows)``."""
        shared = refitter, folds, function
        found = refitter.repeat(_without_fold, shared, range(folds.max() + 1), n_jobs)
        return cls(folds, np.array([estimate for estimate, _ in found])), [x for _, x in found]

    @classmethod
    def of_peer(
        cls, refitter: Refitter, folds: np.ndarray, n_jobs: int | None, peer: Any, features: Table
    ) -> Self:
        """Fit another library's estimator to the features, without each fold."""
        shared = refitter, folds, peer, features
        found = refitter.repeat(_peer_without_fold, shared, range(folds.max() + 1), n_jobs)
        return cls(folds, np.array(found))

    @property
    def unseen(self) -> np.ndarray:
        """For each row, the estimate of the refit that did not see it."""
        own = self.estimates[self.folds, np.arange(len(self.folds))]
        return np.where(self.folds[:, None] < 0, self.estimates.mean(axis=0), own)

    def score(self, refitter: Refitter, shape: tuple[int, ...]) -> HeldOut:
        """Return the held-out predictions in the given shape, with their error and the mean's."""
        rows, is_single = refitter.rows, len(shape) == 1 or is_classifier(refitter.model)

        def error(predictions: np.ndarray) -> Any:
            squares = np.nan_to_num(rows.y - predictions) ** 2
            errors = np.average(squares, axis=0, weights=rows.known)
            return float(errors.mean()) if is_single else errors

        means = [rows.mean(rows.weights * (self.folds != j)) for j in range(len(self.estimates))]
        return HeldOut(
            predictions=self.unseen.reshape(shape),
            folds=self.folds.copy(),
            error=error(self.unseen),
            mean_error=error(np.array(means)[self.folds]),
        )


def _without_fold(shared: tuple[Refitter, np.ndarray, Any], fold: int) -> tuple[np.ndarray, Any]:
    refitter, folds, function = shared
    rows, weights = refitter.rows, refitter.rows.weights * (folds != fold)
    model = refitter.refit(weights) if refitter.can_fit(weights) else None
    estimate = rows.mean(weights) if model is None else model.fitted_values_.reshape(rows.y.shape)
    found = function and function(model, np.flatnonzero(weights), np.flatnonzero(folds == fold))
    return np.broadcast_to(estimate, rows.y.shape), found


def _peer_without_fold(shared: tuple[Refitter, np.ndarray, Any, Table], fold: int) -> np.ndarray:
    refitter, folds, peer, features = shared
    rows, weights = refitter.rows, refitter.rows.weights * (folds != fold)
    n, width = rows.y.shape
    if not refitter.can_fit(weights):
        return np.broadcast_to(rows.mean(weights), (n, width))
    if not is_classifier(refitter.model):
        fits = (_fit_peer(peer, features, y, weights, rows) for y in rows.y.T)
        return np.column_stack([np.ravel(fit.predict(features)) for fit in fits])
    codes = rows.y[:, 0] if width == 1 else rows.y @ np.arange(width)
    fit, probabilities = (
        _fit_peer(peer, features, codes, weights, rows),
        np.zeros((n, max(2, width))),
    )
    probabilities[:, fit.classes_.astype(int)] = fit.predict_proba(features)
    return probabilities[:, -width:]


def _fit_peer(estimator: Any, X: Any, y: np.ndarray, weights: np.ndarray, data: RowData) -> Any:
    """Fit any estimator to the labelled rows, with the weights and subjects if it takes them."""
    rows = np.flatnonzero((weights > 0) & ~np.isnan(y))
    rows, options = rows[np.argsort(data.ranks[rows])], {}
    if np.ptp(weights[rows]) > 0 and has_fit_parameter(estimator, "sample_weight"):
        options["sample_weight"] = weights[rows]
    if data.subjects is not None and has_fit_parameter(estimator, "groups"):
        options["groups"] = data.subjects[rows]
    return clone(estimator).fit(X[rows], y[rows], **options)
