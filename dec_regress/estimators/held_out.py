"""Predictions for the training rows by fits that never saw them, nor their subjects."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import clone, is_classifier
from sklearn.utils.validation import has_fit_parameter

from dec_regress.estimators._base import GeometricEstimator
from dec_regress.estimators._parallel import parallel_map
from dec_regress.estimators._training import Training
from dec_regress.numerics.tables import Table

_FOLDS = 5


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


def deal_folds(training: Training, seed: int) -> np.ndarray:
    """Return the fold of each row. Units go round in a random order, class by class."""
    labelled = training.is_labelled
    keys = [np.random.default_rng([seed, _FOLDS]).random(len(labelled))]
    # A numeric response is not balanced: that would hide how much its mean varies.
    if is_classifier(training.model):
        values = np.nan_to_num(training.values)
        columns = np.column_stack([values, 1 - values.sum(axis=1)]) * training.known[:, :1]
        keys.append(np.argmax([training.by_unit(column) for column in columns.T], axis=0))
    turns = np.argsort(np.lexsort([*keys, ~labelled]))
    folds = np.append(turns % min(_FOLDS, labelled.sum()), -1)[training.units]
    if any(np.ptp(folds[known > 0]) == 0 for known in training.known.T):
        raise ValueError(
            "A response is known for too few subjects or distinct rows to hold any out, so its "
            "error cannot be measured. Label more of them."
        )
    return folds


def refit_folds(
    training: Training,
    folds: np.ndarray,
    n_jobs: int | None,
    progress: bool | None,
    estimator: Any = None,
    features: Table | None = None,
) -> np.ndarray:
    """Return the estimate at every row by the fit without each fold, as (folds, rows, columns)."""
    shared, each = (training, folds, estimator, features), range(folds.max() + 1)
    return np.array(parallel_map(_without_fold, shared, each, n_jobs=n_jobs, progress=progress))


def unseen(refits: np.ndarray, folds: np.ndarray) -> np.ndarray:
    """Return for each row the estimate of the refit that did not see it."""
    own = refits[folds, np.arange(len(folds))]
    return np.where(folds[:, None] < 0, refits.mean(axis=0), own)


def score_folds(
    training: Training, folds: np.ndarray, refits: np.ndarray, shape: tuple[int, ...]
) -> HeldOut:
    """Return the held-out predictions in the given shape, with their error and the mean's."""

    def error(predictions: np.ndarray) -> Any:
        squares = np.nan_to_num(training.values - predictions) ** 2
        errors = np.average(squares, axis=0, weights=training.known)
        return errors if len(shape) > 1 and not is_classifier(training.model) else errors.mean()

    means = np.array([training.mean(training.weights * (folds != j)) for j in range(len(refits))])
    predictions = unseen(refits, folds)
    errors = [e if e.ndim else float(e) for e in (error(predictions), error(means[folds]))]
    return HeldOut(
        predictions=predictions.reshape(shape),
        folds=folds.copy(),
        error=errors[0],
        mean_error=errors[1],
    )


def _without_fold(shared: tuple[Training, np.ndarray, Any, Any], fold: int) -> np.ndarray:
    training, folds, estimator, features = shared
    weights, shape = training.weights * (folds != fold), training.values.shape
    if not training.can_fit(weights):
        return np.broadcast_to(training.mean(weights), shape)
    if estimator is None or isinstance(estimator, GeometricEstimator):
        return training.refit(weights, model=estimator).fitted_values_.reshape(shape)
    if not is_classifier(training.model):
        fits = (_fit_peer(estimator, features, y, weights, training) for y in training.values.T)
        return np.column_stack([np.ravel(fit.predict(features)) for fit in fits])
    indicators = training.values
    codes = indicators[:, 0] if shape[1] == 1 else indicators @ np.arange(shape[1])
    fit = _fit_peer(estimator, features, codes, weights, training)
    probabilities = np.zeros((shape[0], max(2, shape[1])))
    probabilities[:, fit.classes_.astype(int)] = fit.predict_proba(features)
    return probabilities[:, -shape[1] :]


def _fit_peer(estimator: Any, X: Any, y: np.ndarray, weights: np.ndarray, data: Training) -> Any:
    """Fit any estimator to the labelled rows, with the weights and subjects if it takes them."""
    rows = np.flatnonzero((weights > 0) & ~np.isnan(y))
    rows, options = rows[np.argsort(data.places[rows])], {}
    if np.ptp(weights[rows]) > 0 and has_fit_parameter(estimator, "sample_weight"):
        options["sample_weight"] = weights[rows]
    if data.subjects is not None and has_fit_parameter(estimator, "groups"):
        options["groups"] = data.subjects[rows]
    return clone(estimator).fit(X[rows], y[rows], **options)
