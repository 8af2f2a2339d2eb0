import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist
from sklearn import config_context
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from dec_regress import GeometricClassifier, GeometricRegressor, RelevanceMetric, VertexEdgeScheme

# Every kind of part of the default, at a tenth of its cost.
LIGHT = {
    "scheme": VertexEdgeScheme(max_passes=1, scales=[2]),
    "learned_metric": RelevanceMetric(n_trees=3),
}
QUICK = {"k": 5, "trend": None, "learned_metric": None}
X = np.random.default_rng(0).random((80, 2))
Y = (X[:, 0] > 0.5) + 0.1 * np.random.default_rng(1).normal(size=80)
GROUPS = np.arange(80) // 4


@parametrize_with_checks([GeometricRegressor(**LIGHT), GeometricClassifier(**LIGHT)])
def test_the_estimators_follow_the_protocol(estimator, check):
    check(estimator)


def test_groups_are_routed_through_a_pipeline_and_a_search():
    pipeline = make_pipeline(
        StandardScaler().set_output(transform="pandas"), GeometricRegressor(**QUICK)
    )
    search = GridSearchCV(pipeline, {"geometricregressor__scheme__gamma": [0, 1]}, cv=GroupKFold(3))
    with config_context(enable_metadata_routing=True):
        search.fit(pd.DataFrame(X, columns=["a", "b"]), Y, groups=GROUPS)
    model = search.best_estimator_[-1]
    assert len(set(search.cv_results_["mean_test_score"])) == 2
    assert model.summary().contributions[0].is_held_out
    assert model.feature_names_in_.tolist() == ["a", "b"]


@pytest.mark.parametrize("metric", ["euclidean", "precomputed"])
def test_cross_validated_predictions_follow_the_response(metric):
    table = cdist(X, X) if metric == "precomputed" else X
    options = {"groups": GROUPS, "cv": GroupKFold(4), "params": {"groups": GROUPS}}
    predicted = cross_val_predict(GeometricRegressor(5, metric), table, Y, **options)
    assert np.corrcoef(predicted, Y)[0, 1] > 0.85
