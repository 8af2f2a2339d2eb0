import importlib

import numpy as np
import pandas as pd
import pytest
from scipy.spatial import KDTree
from sklearn.model_selection import GridSearchCV

import dec_regress as dr

PURE = {"trend": None, "learned_metric": None, "correction": None}
RNG = np.random.default_rng(0)
X = RNG.random((300, 2))
TRUTH = np.sin(4 * X[:, 0]) + X[:, 1]
Y = TRUTH + 0.2 * RNG.normal(size=300)


class Boxes(dr.Covering):
    def __init__(self, X):
        self.X = X

    def build_sets(self):
        return list(KDTree(self.X).query_ball_point(self.X, 0.1, p=np.inf))


def balls(X):
    return dr.BallCovering(X, 0.12)


def cells(X):
    return dr.LensCovering(X, X, n_cells=8, k=None)


@pytest.mark.parametrize(
    ("covering", "kind"), [(balls, dr.BallCovering), (cells, dr.LensCovering), (Boxes, Boxes)]
)
@pytest.mark.parametrize("groups", [None, np.arange(220) // 2])
def test_any_covering_carries_a_fit(covering, kind, groups):
    model = dr.GeometricRegressor(covering=covering, **PURE).fit(X[:220], Y[:220], groups)
    assert type(model.structure_.complex.covering) is kind
    assert np.std(model.fitted_values_ - TRUTH[:220]) < 0.14
    assert np.std(model.predict(X[220:]) - TRUTH[220:]) < 0.16
    assert model.vertices_.max() < model.structure_.complex.n_simplices(0)


def test_all_that_a_model_offers_works_where_sets_are_not_points():
    y = np.where(np.arange(300) % 5, Y, np.nan)
    model = dr.GeometricRegressor(covering=cells, **PURE).fit(X, y)
    low, high = model.credible_interval()
    assert np.mean((low < TRUTH) & (high > TRUTH)) > 0.7
    assert model.posterior_draws(2).shape == (2, 300)
    assert model.density().mean() == pytest.approx(1)
    assert np.std(model.smooth(X[:, 0]) - X[:, 0]) < 0.05
    assert len(model.regions()) >= 2


def test_coverings_can_be_searched_and_used_for_classes():
    model = dr.GeometricClassifier(**PURE)
    search = GridSearchCV(model, {"covering": [cells, balls]}, scoring="neg_brier_score", cv=2)
    errors = -search.fit(X, Y > 1).cv_results_["mean_test_score"]
    assert errors[0] != errors[1]
    assert errors.max() < 0.12


@pytest.mark.parametrize(
    ("covering", "message"),
    [
        (dr.BallCovering(X, 0.1), "a function from a table"),
        (lambda X: [[0, 1]], "must return a Covering"),
        (lambda _: dr.BallCovering(X, 0.1), "table that it is passed"),
    ],
)
def test_a_wrong_covering_is_named(covering, message):
    with pytest.raises((TypeError, ValueError), match=message):
        dr.GeometricRegressor(covering=covering, **PURE).fit(X, Y)


class Constant(dr.FittedView):
    def __init__(self, value):
        self.value = value

    def predict(self, rows):
        return np.full(len(rows), self.value)


class Useless(dr.View):
    def __init__(self, value=9.0):
        self.value = value

    def fit(self, data):
        return Constant(self.value)


def test_a_view_that_does_not_help_gets_no_weight():
    model = dr.GeometricRegressor(7, views=[Useless()], **PURE).fit(X, Y)
    assert {part.name: part.weight for part in model.summary().contributions}["Useless()"] == 0


def test_a_view_that_predicts_nan_is_named():
    with pytest.raises(ValueError, match=r"Useless.* finite"):
        dr.GeometricRegressor(7, views=[Useless(np.nan)], **PURE).fit(X, Y)


def test_categories_act_as_their_indicators():
    site = np.array(["north", "south", "west"])[np.arange(300) % 3]
    frame, y = pd.DataFrame({"a": X[:, 0], "site": site, "b": X[:, 1]}), Y + 2 * (site == "west")
    spelled = np.column_stack([X[:, 0], site[:, None] == np.unique(site), X[:, 1]])
    model = dr.GeometricRegressor(7, **PURE).fit(frame[:200], y[:200])
    expected = dr.GeometricRegressor(7, **PURE).fit(spelled[:200], y[:200]).predict(spelled[200:])
    assert np.allclose(model.predict(frame[200:].astype({"site": "category"})), expected)
    assert model.regions()[0].features[0].name == "site=west"
    assert model.bootstrap(2, statistic=lambda m: m.predict(frame[:3])).draws.shape == (2, 3)
    with pytest.warns(UserWarning, match="'site' holds 'east'"):
        assert np.isfinite(model.predict(frame[:2].assign(site="east"))).all()


@pytest.mark.parametrize(
    ("column", "message"),
    [([f"s{i}" for i in range(300)], "'c' .* ids"), (["n/a", *["1.5"] * 299], "'n/a' at row 0")],
)
def test_ids_and_stray_words_are_not_categories(column, message):
    with pytest.raises(ValueError, match=message):
        dr.GeometricRegressor().fit(pd.DataFrame({"a": X[:, 0], "c": column}), Y)


@pytest.mark.parametrize(
    "path",
    [
        "bootstrap.Bootstrap",
        "classifier.GeometricClassifier",
        "correction.TangentCorrection",
        "diagnostics.diagnose",
        "held_out.HeldOut",
        "learned_metrics.RelevanceMetric",
        "permutation.PermutationTest",
        "regions.Marker",
        "regressor.GeometricRegressor",
        "spectral_posterior.SpectralPosterior",
        "summary.Contribution",
        "transformer.GeometricTransformer",
        "trends.RidgeTrend",
    ],
)
def test_the_import_paths_of_the_first_release_work(path):
    module, name = path.split(".")
    found = getattr(importlib.import_module(f"dec_regress.estimators.{module}"), name)
    assert found is getattr(dr, name)
