"""The automatic policy: which views a fit tries. It lives here and nowhere else."""

from dataclasses import replace

import numpy as np

from dec_regress.estimators.data.splitter import Splitter
from dec_regress.estimators.data.training import TrainingData
from dec_regress.estimators.learned_metrics import RelevanceMetric, TrendMetric
from dec_regress.estimators.stacking.parameters import Parameters
from dec_regress.estimators.trends import RidgeTrend
from dec_regress.estimators.views.tangent import TangentCorrection
from dec_regress.estimators.views.view import View

# Fewer independent units than this cannot tell a learned view from luck.
_LEAST_UNITS = 10
# A table with more labelled samples tries its views on this many of them first.
_TRIAL_SIZE = 1500


def choose_views(parameters: Parameters, data: TrainingData, splitter: Splitter) -> list[View]:
    """Return the refined geometry in the given metric, and the views that may improve on it."""
    given = parameters.given
    is_plain = not (data.is_grouped or parameters.has_classes)
    others = [*_smoothing_views(parameters), *parameters.views]
    if is_plain and parameters.correction:
        others.insert(
            0, TangentCorrection() if parameters.correction == "auto" else parameters.correction
        )
    if data.n_units < _LEAST_UNITS or not (np.nanmax(data.y, 0) > np.nanmin(data.y, 0)).any():
        others = []
    elif others and len(data.labelled) > _TRIAL_SIZE:
        others = _survivors(given, others, data, splitter)
    by_gcv = is_plain and given.nerve.covering is None
    return [replace(given, by_gcv=by_gcv, by_folds=bool(others)), *others]


def _smoothing_views(parameters: Parameters) -> list[View]:
    """Return the given metric after the trend, and each learned metric with and without it."""
    trend = RidgeTrend() if parameters.trend == "auto" else parameters.trend
    metrics = parameters.learned_metrics
    metrics = (TrendMetric(), RelevanceMetric()) if metrics == "auto" else metrics
    plain = replace(parameters.given, trend=trend, callback=parameters.on_pass)
    learned = replace(plain, nerve=replace(plain.nerve, covering=None))
    views = [replace(learned, metric=metric) for metric in metrics]
    return (
        views if trend is None else [*views, *(replace(v, detrend=True) for v in (plain, *views))]
    )


def _survivors(
    given: View, others: list[View], data: TrainingData, splitter: Splitter
) -> list[View]:
    """Return the views that beat the given metric on a small part of a large table."""
    split = splitter.trial(data, _TRIAL_SIZE)
    if not (split.can_fit and split.held.any()):
        return others

    def error(view: View) -> float:
        candidate = view._simplified()._assess(split.data, [split])
        return np.inf if candidate is None else split.test.mean_square(candidate.residuals)

    bar = error(given)
    return [view for view in others if error(view) < bar]
