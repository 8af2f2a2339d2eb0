"""What is saved of the estimators: their parameters, training data, stack and folds."""

from typing import Any

import numpy as np

from dec_regress import estimators
from dec_regress.estimators.base import GeometricEstimator
from dec_regress.estimators.data.categories import Categories
from dec_regress.estimators.data.rows import FeatureMap
from dec_regress.estimators.data.space import Space
from dec_regress.estimators.data.training import Origin
from dec_regress.estimators.inference.held_out import Refits
from dec_regress.estimators.inference.interval_rule import IntervalRule
from dec_regress.estimators.stacking.stack import Stack
from dec_regress.estimators.supervised import SupervisedEstimator
from dec_regress.estimators.views.field import Field, Interpolant
from dec_regress.estimators.views.kriging import Kriged
from dec_regress.io.saving._record import record


def _reduce_estimator(_: Any, state: dict[str, Any]) -> None:
    state.pop("_metadata_request", None)  # it says how to route a fit, and is scikit-learn's own


def _restore_kriging(state: dict[str, Any]) -> None:
    """Give sets that were saved without tensors and barriers a geometry that has none."""
    if "sets_" in state and "geometry_" not in state:
        n_sets, width = state["centres_"].shape
        state["geometry_"] = estimators.SetGeometry(n_tensors=0, n_directions=0, n_barriers=0)
        state["directions_"], state["starts_"] = np.zeros((n_sets, 0, width)), state["sets_"].indptr
        state["candidates_"] = np.pad(state["candidates_"], [(0, 0), (0, 2)])


def _restore_interval_rule(state: dict[str, Any]) -> None:
    """Leave out the terms that a saved rule did not have, so that its intervals stay the same."""
    for name in ("active", "slope", "unlabelled"):
        state.setdefault(name, 0.0)


# The training data
record("category-levels", Categories, "levels")
record("feature-axes", FeatureMap, "metric scaling tangent")
record("table-rows", estimators.Rows, "table features positions")
record("given-rows", Origin, "samples y weights weightless scales")
record(
    "training-samples",
    estimators.TrainingData,
    "rows y weights subjects times vertices metric algorithm first_rows feature_map origin",
)
record("vertex-table", Space, "table metric algorithm vertices positions columns embedding")

# Views, and what they learn
record(
    "ridge-trend",
    estimators.RidgeTrend,
    "ranks columns_ knots_ coef_ rank_coef_ intercept_ degrees_of_freedom_ held_out_",
)
record("learned-metric", estimators.LearnedMetric, "trend_spread scale_ trend_ trend_scale_")
record("trend-metric", estimators.TrendMetric)
record(
    "relevance-metric",
    estimators.RelevanceMetric,
    "n_trees random_state relevance_ columns_ factors_",
)
record("kernel", estimators.Covariance, "rough smooth linear decay noise subject")
record(
    "kriging-metric",
    estimators.KrigingMetric,
    "max_rows block_size max_iter n_rows_ n_features_in_ parameters_ covariance_",
)
record("column-metric", estimators.ColumnMetric, "knots_ means_ factors_ sheared_")
record(
    "principal-metric",
    estimators.PrincipalMetric,
    "knots_ means_ factors_ axes_ design_ keeps_rest_",
)
record("screened-metric", estimators.ScreenedMetric, "columns_ knots_ means_ factors_")
record("patch-covering", estimators.PatchCovering, "centres")
record(
    "local-kriging",
    estimators.LocalKriging,
    "metric set_size relearn n_features_in_ learned_metric=metric_ covariance_ mean_ spread_ rows_ "
    "points_ values_ weights_ subjects_ sets_ centres_ candidates_ levels_ "
    "coefficients_ left_out_ surprises_ fitted_values_ held_out_ degrees_of_freedom_ "
    "set_geometry=geometry_ directions_ starts_ optimism_",
    reduce=_reduce_estimator,
    restore=_restore_kriging,
)
record("set-geometry", estimators.SetGeometry, "n_tensors n_directions n_barriers")
record("adaptive-kriging", estimators.AdaptiveKriging, "detail geometry")
record("kriged-response", Kriged, "kriging samples")
record("own-view", estimators.View)
record("own-predictor", estimators.FittedView)
record("tangent-correction", estimators.TangentCorrection, "sizes")
record("vertex-values", Interpolant, "values size ridge masses")
record("smoothed-response", Field, "space interpolants trend")

# The fit
record("weighted-views", Stack, "data space views weights constant low high fitted unreached")
record("view-score", estimators.Contribution, "name weight score is_held_out fitted_weight")
record(
    "fit-summary",
    estimators.FitSummary,
    "n_samples n_labelled n_vertices k n_passes stop_reason degrees_of_freedom score "
    "fixed_score refined_score mean_score trend_score contributions",
)
record(
    "interval-settings",
    IntervalRule,
    "resampled active overall steep slope unlabelled unresolved missed is_local",
    restore=_restore_interval_rule,
)
record("fold-estimates", Refits, "folds estimates")
record(
    "estimator",
    GeometricEstimator,
    "k metric scheme random_state trend learned_metric correction views covering measure "
    "time_weight algorithm progress n_features_in_ feature_names_in_ best_k=k_ vertices_ result_ "
    "_categories _stack _seed _summary",
    reduce=_reduce_estimator,
)
record(
    "supervised",
    SupervisedEstimator,
    "fitted_values_ _refits _interval_rule _row_labels _response_name",
)
record("regressor", estimators.GeometricRegressor)
record(
    "classifier",
    estimators.GeometricClassifier,
    "class_sizes classes_ _power fitted_proba_ transduction_",
)
record(
    "transformer",
    estimators.GeometricTransformer,
    "output n_components t flow n_coordinates=n_components_ _structure _widths "
    "containers=_sklearn_output_config",
)
