"""Regression on the nerve of a table."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np
from sklearn.base import RegressorMixin
from sklearn.metrics import r2_score

from dec_regress.estimators.data.checks import check_level, check_responses, check_weights
from dec_regress.estimators.inference.conformal import half_widths
from dec_regress.estimators.supervised import SupervisedEstimator


class GeometricRegressor(RegressorMixin, SupervisedEstimator):
    """Smooth a response on the nerve of the rows, while that geometry adapts to it.

    The refined geometry in the given metric is always fitted. By default it is then averaged with
    other views, as far as those lower the held-out error: kriging in metrics that are learned
    from the response, and the smoothing of what a trend leaves. :meth:`summary` gives the shares.

    Parameters
    ----------
    k : int or "auto"
        The neighbours in each set of the covering. "auto" averages over 4, 7, 12 and 30.
    metric : str or callable
        See :class:`Metric`. Use "hellinger" for counts, and "precomputed" for distances.
    scheme : RefinementScheme, optional
        How the geometry adapts. By default ``VertexEdgeScheme()``.
    random_state : int, Generator or None
        The seed of the perturbed copies and the folds. The same seed repeats a fit exactly.
    trend : "auto", None or a regressor
        A global fit, whose residuals the geometry smooths. "auto" is ``RidgeTrend()``.
    learned_metric : "auto", None, a metric or a list of them
        A :class:`KrigingMetric` or a :class:`LocalKriging` predicts by kriging, and a
        :class:`LearnedMetric` by smoothing on its nerve. "auto" suits the number of columns.
    correction : "auto", None or TangentCorrection
        Tangent planes for smooth responses. With these three None, the method is the pure one.
    views : list of View
        Further views of your own, to be weighed with the others.
    covering : callable, optional
        From a table to its :class:`Covering`, such as ``lambda X: BallCovering(X, 0.5)``. It takes
        the place of the k nearest neighbours in the given metric. It is called with an array of
        the distinct rows, in an order of their own, for the fit and for each of its folds.
    measure : Measure, optional
        The weights of the points in the overlaps. By default ``BalancedMeasure()``.
    time_weight : float
        With ``times``, the weight of time against feature space.
    algorithm : str
        The neighbour search: see :class:`NeighborSearch`. From 20,000 rows "auto" is "denoised".
    progress : bool, optional
        Whether a long fit shows a progress bar. By default it does on a terminal.

    Attributes
    ----------
    fitted_values_ : ndarray
        The estimate at every row, labelled or not.
    result_ : RefinementResult
        The refinement in the given metric. Several responses are standardised in it.
    structure_, history_
        Those of ``result_``.
    vertices_ : ndarray
        The vertex of each row, or −1 if its weight is 0. Copies of a row share one.
    k_ : int
        The k of ``structure_``.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> X = rng.random((300, 2))
    >>> y = (X[:, 0] > 0.5) + 0.2 * rng.normal(size=300)
    >>> GeometricRegressor().fit(X, y).predict([[0.3, 0.5], [0.7, 0.5]]).round() + 0
    array([0., 1.])
    """

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags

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
        """Fit the model.

        Parameters
        ----------
        X : array, sparse matrix or DataFrame of shape (n, n_features)
            The table, or for "precomputed" the distances among its rows. A DataFrame may have
            columns of categories or text, which count as one indicator for each category.
        y : array of shape (n,) or (n, n_responses)
            A row with NaN shapes the geometry, and gets a fitted value.
        groups : array, optional
            The subject of each row. Every choice is then scored with subjects kept whole.
        sample_weight : array, optional
            A weight of 2 acts as two copies of the row.
        times : array, optional
            With groups, the time of each visit. Successive visits are then joined.
        callback : callable, optional
            Called after each pass in the given metric, as in :meth:`RefinementScheme.run`.
        """
        table, values = self._check_table(X, reset=True), check_responses(y, self)
        columns = values.reshape(len(values), -1)
        data = self._gather(table, columns, groups, sample_weight, times, standardise=True)
        stack = self._fit(data, callback).stack
        self.fitted_values_ = (stack.fitted_rows() * data.origin.scales).reshape(values.shape)
        self._keep(stack, X, y)
        return self

    def predict(self, X: Any) -> np.ndarray:
        """Return the estimate at each row, which lies within the range of the response.

        For "precomputed", X holds the distances from the new rows to the training rows.
        """
        values = self._evaluate(X) * self._stack.data.origin.scales
        return values.reshape(len(values), *self.fitted_values_.shape[1:])

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Return R² on the rows that have a response, as a mean over the responses."""
        predicted, observed = self.predict(X), check_responses(y, self)
        if observed.size != predicted.size or len(observed) != len(predicted):
            raise ValueError(f"y has shape {observed.shape}, the predictions {predicted.shape}.")
        weights = check_weights(sample_weight, len(observed))
        predicted, observed = (a.reshape(len(a), -1).T for a in (predicted, observed))
        scores = [
            r2_score(truth[known], guess[known], sample_weight=weights[known])
            for truth, guess in zip(observed, predicted, strict=True)
            if (known := ~np.isnan(truth)).any()
        ]
        if not scores:
            raise ValueError("No row is labelled, so there is nothing to score.")
        return float(np.mean(scores))

    def predict_interval(
        self, X: Any, level: float = 0.9, *, n_jobs: int | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return (low, high) for a new observation at each row, from a new subject.

        The width is a conformal quantile of the errors of :meth:`held_out`, in which each
        subject counts once, and follows their size: along the range of the predictions, from
        place to place, and with the distance from the data. The level holds on average over new
        rows, for each response on its own. It needs level/(1 − level) subjects: with fewer, the
        interval is infinite, and there is a warning.
        """
        level, new = check_level(level), self._rows(X)
        stack, unseen = self._stack, self._cross_validate(n_jobs).unseen
        centre = stack.predict(new) * stack.data.origin.scales
        is_local = self._interval_rule.is_local
        return self._around(centre, half_widths(stack, new, centre, unseen, level, local=is_local))
