"""The automatic policy: which views a fit tries. docs/accuracy.md shows what each one adds."""

from dataclasses import replace
from typing import Any

import numpy as np

from dec_regress.estimators.data.columns import moments
from dec_regress.estimators.data.splitter import Splitter
from dec_regress.estimators.data.training import TrainingData
from dec_regress.estimators.kriging import (
    AdaptiveKriging,
    ColumnMetric,
    KrigingMetric,
    LocalKriging,
    PrincipalMetric,
    ScreenedMetric,
)
from dec_regress.estimators.kriging.local import default_metric
from dec_regress.estimators.learned_metrics import LearnedMetric
from dec_regress.estimators.stacking.parameters import Parameters
from dec_regress.estimators.stacking.trial import promising
from dec_regress.estimators.views.kriging import KrigingView
from dec_regress.estimators.views.poisson import PoissonView
from dec_regress.estimators.views.refinement import RefinementView
from dec_regress.estimators.views.tangent import TangentCorrection
from dec_regress.estimators.views.view import View
from dec_regress.geometry import PoissonLearning

# Fewer labels than this cannot tell a learned view from luck.
_LEAST_LABELS = 10
# Up to so many columns a table is a map.
_MAP_COLUMNS = 3
# Below so many labels a class Poisson learning beat smoothing. It solves once for each label.
_FEW_LABELS, _MOST_LABELS = 30, 1000


def choose_views(asked: Parameters, data: TrainingData, splitter: Splitter) -> list[View]:
    """Return the refined geometry in the given metric, and the views that may improve on it."""
    is_independent = not (data.is_grouped or asked.n_classes)
    if (poisson := _poisson_view(asked, data)) and not asked.has_scheme:
        asked = replace(asked, given=asked.given.simplified())  # so few labels show no barrier
    given = replace(asked.given, by_gcv=is_independent and asked.given.nerve.covering is None)
    if poisson and poisson.is_trusted:
        return [given, poisson]
    others = [*_trend_views(asked), *_metric_views(asked, data), *asked.views]
    if is_independent and asked.correction:
        others.insert(0, TangentCorrection() if asked.correction == "auto" else asked.correction)
    varies = (np.nanmax(data.y, 0) > np.nanmin(data.y, 0)).any()
    if data.counts.sum() < _LEAST_LABELS or not varies:
        others = []
    others = [*promising(others, given, data, splitter), *filter(None, [poisson])]
    return [replace(given, is_compared=bool(others)), *others]


def _trend_views(asked: Parameters) -> list[View]:
    """Return the smoothing of the trend's residuals in the given metric."""
    return [] if asked.trend is None else [replace(_smoothing(asked), detrend=True)]


def _metric_views(asked: Parameters, data: TrainingData) -> list[View]:
    """Return a view for each learned metric."""
    if asked.learned_metrics != "auto":
        return [view for metric in asked.learned_metrics for view in _views_in(metric, asked)]
    width = int(np.count_nonzero(moments(data.rows.features, data.weights)[1]))
    first = default_metric(width)
    if width <= _MAP_COLUMNS:
        adaptive = AdaptiveKriging(metric=first, detail=not data.is_discrete.any())
        second = KrigingView(adaptive, "adaptive kriging")
    elif isinstance(first, ColumnMetric):
        second = KrigingView(LocalKriging(metric=PrincipalMetric()), "kriging on axes")
    else:
        second = KrigingView(LocalKriging(metric=ScreenedMetric()), "kriging on few columns")
    return [KrigingView(LocalKriging(metric=first), "kriging"), second]


def _views_in(metric: Any, asked: Parameters) -> list[View]:
    """Return kriging in a metric that is made for it, and otherwise smoothing on its nerve."""
    if not isinstance(metric, LearnedMetric):
        kriging = LocalKriging(metric=metric) if isinstance(metric, KrigingMetric) else metric
        return [KrigingView(kriging, repr(metric))]
    view = replace(
        _smoothing(asked), metric=metric, nerve=replace(asked.given.nerve, covering=None)
    )
    return [view] if asked.trend is None else [view, replace(view, detrend=True)]


def _smoothing(asked: Parameters) -> RefinementView:
    given = asked.given
    return replace(given, ks=given.single_k, trend=asked.trend, callback=asked.on_pass)


def _poisson_view(asked: Parameters, data: TrainingData) -> PoissonView | None:
    """Return Poisson learning if it was asked for, or if few rows of each class are labelled."""
    n_labels, learner = len(data.labelled), asked.correction
    if asked.class_sizes is None and not isinstance(learner, PoissonLearning):
        most = min(_FEW_LABELS * asked.n_classes - 1, _MOST_LABELS, len(data) / 2)
        if learner is None or n_labels > most:
            return None
    # A handful of labels a class are too few to hold out, and sizes say what the labels cannot.
    is_trusted = asked.class_sizes is not None or n_labels < _LEAST_LABELS * asked.n_classes
    learner = learner if isinstance(learner, PoissonLearning) else PoissonLearning()
    return PoissonView(learner, asked.class_sizes, is_trusted)
