"""Classification as the regression of class indicators."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import optimize
from sklearn.base import ClassifierMixin, clone
from sklearn.metrics import accuracy_score
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import column_or_1d

from dec_regress.estimators.data.checks import check_level, check_weights, unmasked
from dec_regress.estimators.data.training import TrainingData
from dec_regress.estimators.inference.conformal import label_sets
from dec_regress.estimators.inference.error_size import remoteness
from dec_regress.estimators.inference.errors import every_class
from dec_regress.estimators.regions.segmentation import Responses
from dec_regress.estimators.regressor import GeometricRegressor
from dec_regress.estimators.stacking.weighing import Weighing
from dec_regress.estimators.supervised import SupervisedEstimator
from dec_regress.estimators.views.view import View
from dec_regress.geometry import Measure
from dec_regress.refinement import RefinementScheme
from dec_regress.topology import Covering

# The power that calibrates the probabilities lies between these.
_POWERS = (0.5, 8.0)
# It departs from 1 only as far as the held-out units show a need: this is the price of log².
_CAUTION = 2.0


class GeometricClassifier(ClassifierMixin, SupervisedEstimator):
    """Smooth the indicator of each class on the nerve of the rows, as the geometry adapts.

    The smoothed indicators are raised to the power that gives held-out rows the best Brier
    score, and normalised. For the other parameters see :class:`GeometricRegressor`.

    Parameters
    ----------
    correction : "auto", None or PoissonLearning
        Smoothing very few labels gives a constant with a spike at each. "auto" adds Poisson
        learning if at most half the rows have a label, and a class has under 30 on average.
        Under 10 it stands alone, since so few cannot be held out to choose among views.
    class_sizes : sequence or mapping, optional
        How many of all rows each class has, or what share, in the order of ``classes_`` or by
        class. Poisson learning then gives the unlabelled rows classes of about those sizes.

    Attributes
    ----------
    classes_ : ndarray
        The labels, sorted.
    fitted_values_ : ndarray
        The probability of ``classes_[1]`` at every row or, for more than two classes, a column
        for each.
    fitted_proba_ : ndarray of shape (n, n_classes)
        The probability of each class at every row, labelled or not.
    transduction_ : ndarray
        The most probable class of every row.
    result_, structure_, history_, vertices_, k_
        As for :class:`GeometricRegressor`.

    Examples
    --------
    >>> X = np.random.default_rng(0).random((200, 2))
    >>> model = GeometricClassifier().fit(X, np.where(X[:, 0] > 0.5, "east", "west"))
    >>> model.predict([[0.2, 0.5], [0.8, 0.5]]).tolist()
    ['west', 'east']
    """

    class_sizes: Any = None

    def __init__(
        self,
        k: int | str = "auto",
        metric: Any = "euclidean",
        scheme: RefinementScheme | None = None,
        random_state: Any = 0,
        *,
        trend: Any = "auto",
        learned_metric: Any = "auto",
        correction: Any = "auto",
        class_sizes: Any = None,
        views: Sequence[View] = (),
        covering: Callable[[Any], Covering] | None = None,
        measure: Measure | None = None,
        time_weight: float = 1.0,
        algorithm: str = "auto",
        progress: bool | None = None,
    ) -> None:
        super().__init__(
            k,
            metric,
            scheme,
            random_state,
            trend=trend,
            learned_metric=learned_metric,
            correction=correction,
            views=views,
            covering=covering,
            measure=measure,
            time_weight=time_weight,
            algorithm=algorithm,
            progress=progress,
        )
        self.class_sizes = class_sizes

    def fit(
        self,
        X: Any,
        y: Any,
        groups: Any = None,
        *,
        sample_weight: Any = None,
        times: Any = None,
        callback: Callable[..., Any] | None = None,
    ) -> Self:
        """Fit the model to labels of any kind. None or NaN marks an unlabelled row.

        −1 is a label like any other. For the rest see :meth:`GeometricRegressor.fit`.
        """
        table = self._check_table(X, reset=True)
        classes, codes = _encode(y)
        weights = check_weights(sample_weight, table.shape[0])
        counted = codes[weights > 0] if len(codes) == len(weights) else codes[:0]
        seen = np.unique(counted[counted >= 0])
        if len(seen) == 1:
            raise ValueError(
                f"y has only one class, {classes.tolist()[seen[0]]!r}. A classifier needs "
                "labelled rows of at least two classes."
            )
        indicators = np.where(codes[:, None] < 0, np.nan, codes[:, None] == np.arange(len(classes)))
        columns = indicators[:, 1:] if len(classes) == 2 else indicators
        data = self._gather(table, columns, groups, sample_weight, times)
        fit = self._fit(data, callback, _check_sizes(self.class_sizes, classes, data))
        self.classes_, self._power = classes, 1.0
        if fit.summary.contributions[0].is_held_out and not fit.weighing.is_trusted:
            self._power = _calibrate(fit.weighing, data.y[fit.weighing.samples], data.n_units)
        self.fitted_proba_ = _probabilities(fit.stack.fitted_rows(), self._power)
        self.fitted_values_ = self.fitted_proba_[:, 1] if len(classes) == 2 else self.fitted_proba_
        self.transduction_ = classes[self.fitted_proba_.argmax(axis=1)]
        self._keep(fit.stack, X, y)
        return self

    def predict_proba(self, X: Any) -> np.ndarray:
        """Return the probability of each of ``classes_`` at each row."""
        return _probabilities(self._evaluate(X), self._power)

    def predict(self, X: Any) -> np.ndarray:
        """Return the most probable class of each row."""
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Return the accuracy on the rows that have a label."""
        predicted, (classes, codes) = self.predict(X), _encode(y)
        if len(codes) != len(predicted):
            raise ValueError(f"X has {len(predicted):,} rows but y has {len(codes):,}.")
        weights, known = check_weights(sample_weight, len(codes)), codes >= 0
        return accuracy_score(classes[codes[known]], predicted[known], sample_weight=weights[known])

    def predict_interval(
        self, X: Any, level: float = 0.9, *, n_jobs: int | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return (low, high) for the true probability at each new row.

        This is :meth:`credible_interval` carried to new rows, and has the columns of
        ``fitted_values_``: for two classes, only that of ``classes_[1]``. For the labels that a
        new row may have, see :meth:`predict_set`.
        """
        level, rows = check_level(level), self._rows(X)
        stack, posterior = self._stack, self._posterior(n_jobs)
        centre = _probabilities(stack.predict(rows), self._power)[:, -len(stack.constant) :]
        reach = posterior.reach(level, stack.space.nearest(rows)[0])
        if self._interval_rule.is_local:
            reach = np.maximum(reach, remoteness(stack.space, rows)[:, None])
        return self._around(centre, reach)

    def predict_set(self, X: Any, level: float = 0.9, *, n_jobs: int | None = None) -> np.ndarray:
        """Tell for each row and each of ``classes_`` whether that label cannot be ruled out.

        The set holds the label of a new subject's row with at least this probability, by a
        conformal quantile of :meth:`held_out`, and always holds the most probable class. With
        fewer than level/(1 − level) subjects it holds every class, and there is a warning.
        """
        level, probabilities = check_level(level), self.predict_proba(X)
        unseen, rows = self._cross_validate(n_jobs).unseen, self._stack.data.row_data()
        held = (every_class(unseen) * every_class(rows.y)).sum(axis=1)
        return label_sets(probabilities, held, rows.known[:, 0], rows.units, level)

    def _as_regressor(self) -> Any:
        regressor, own = GeometricRegressor(), clone(self).get_params(deep=False)
        return regressor.set_params(
            **{name: own[name] for name in own.keys() & regressor.get_params()}
        )

    def _target(self) -> np.ndarray:
        y = self._stack.data.origin.y
        labels, is_missing = self.classes_[every_class(y).argmax(axis=1)], np.isnan(y[:, 0])
        if is_missing.any():
            labels = labels.astype(object)
            labels[is_missing] = None
        return labels

    def _responses(self, wanted: Any) -> Responses:
        data, names = self._stack.data, self.classes_.tolist()
        wanted = [wanted] if wanted is not None else names[1:] if len(names) == 2 else names
        fitted = self.fitted_proba_[data.first_rows]
        return Responses(names, wanted, every_class(data.y), fitted, np.ones(len(names)))

    def _calibration_variance(self) -> np.ndarray:
        # One power cannot suit all rows: the truth may lie halfway back to the plain smoothing.
        plain = self.fitted_proba_ ** (1 / self._power)
        gap = self.fitted_proba_ - plain / plain.sum(axis=1, keepdims=True)
        return gap[:, -len(self._stack.constant) :] ** 2 / 12

    def _confine(self, columns: np.ndarray, *, jointly: bool = False) -> np.ndarray:
        if not jointly or columns.shape[-1] == 1:
            return np.clip(columns, 0.0, 1.0)
        # The nearest probabilities that sum to 1 are all lowered by one amount, and cut at 0.
        excess = np.sort(columns)[..., ::-1].cumsum(axis=-1) - 1
        cut = (excess / np.arange(1, columns.shape[-1] + 1)).max(axis=-1, keepdims=True)
        return np.clip(columns - cut, 0.0, 1.0)


def _encode(y: Any) -> tuple[np.ndarray, np.ndarray]:
    """Return the sorted labels, and the number of each row's: −1 if it has none."""
    if y is None:
        raise ValueError("GeometricClassifier requires y to be passed, but the target y is None.")
    # numpy would turn NaN among strings into the label "nan".
    has_gaps = isinstance(y, list | tuple) and pd.isna(np.array(y, dtype=object)).any()
    labels = np.asarray(unmasked(y), dtype=object if has_gaps else None)
    if labels.dtype.kind == "c":
        raise ValueError("Complex data not supported: labels are words or whole numbers.")
    if labels.ndim != 1:
        labels = column_or_1d(labels, warn=True)
    known = ~pd.isna(labels)
    if not known.any():
        raise ValueError("No row is labelled: give a class for at least two of them.")
    present = labels[known]
    if present.dtype == object and not any(isinstance(label, str) for label in present):
        present = np.array(present.tolist())
    if present.dtype.kind == "f":
        if np.isinf(present).any():
            raise ValueError("Input y contains infinity. Use NaN for a missing label.")
        check_classification_targets(present)
    codes = np.full(len(labels), -1)
    codes[known], classes = pd.factorize(present, sort=True)
    return np.asarray(classes, dtype=present.dtype), codes


def _check_sizes(sizes: Any, classes: np.ndarray, data: TrainingData) -> np.ndarray | None:
    """Return the size of each class, in their order."""
    if sizes is None:
        return None
    if len(data.labelled) == len(data):
        raise ValueError("class_sizes guide the unlabelled rows, and there are none. Leave it out.")
    if isinstance(sizes, Mapping | pd.Series):
        sizes = [dict(sizes).get(label, 0) for label in classes]
    if np.shape(sizes) != classes.shape or not (np.asarray(sizes) > 0).all():
        raise ValueError(f"class_sizes must be a positive number for each of {classes.tolist()}.")
    return np.asarray(sizes, dtype=float)


def _probabilities(indicators: np.ndarray, power: float) -> np.ndarray:
    sharpened = np.clip(every_class(indicators), 1e-4, 1.0) ** power
    return sharpened / sharpened.sum(axis=1, keepdims=True)


def _calibrate(weighing: Weighing, truth: np.ndarray, units: float) -> float:
    """Return the power that gives held-out predictions the best Brier score."""
    predicted, shares = truth - weighing.pooled, weighing.sample_weights.sum(axis=1)

    def cost(log_power: float) -> float:
        errors = _probabilities(predicted, np.exp(log_power))[:, -truth.shape[1] :] - truth
        return units * np.log(shares @ (errors**2).sum(axis=1) + 1e-6) + _CAUTION * log_power**2

    found = optimize.minimize_scalar(cost, bounds=np.log(_POWERS), options={"xatol": 1e-9})
    return float(np.exp(found.x))
