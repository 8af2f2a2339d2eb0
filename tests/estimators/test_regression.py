import pickle

import numpy as np
import pytest
from scipy import sparse
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LinearRegression, Ridge, RidgeCV
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsRegressor

import dec_regress as dr
from dec_regress.datasets import make_manifold
from dec_regress.estimators.trends._exact import _leave_out
from dec_regress.numerics.averaging import stacking_weights

PURE = {"trend": None, "learned_metric": None}


def rmse(a, b):
    return np.sqrt(np.mean((a - b) ** 2))


def step(n=500, seed=0, noise=0.3):
    rng = np.random.default_rng(seed)
    X = rng.random((n, 2))
    truth = 1.0 * (X[:, 0] > 0.5)
    return X, truth + noise * rng.normal(size=n), truth


def test_a_sharp_boundary_is_found_better_than_by_tuned_neighbours():
    (X, y, truth), (new, _, new_truth) = step(700), step(seed=1)
    model = dr.GeometricRegressor().fit(X, y)
    peer = GridSearchCV(KNeighborsRegressor(), {"n_neighbors": [3, 5, 8, 12, 20, 30]}).fit(X, y)
    assert rmse(model.fitted_values_, truth) < 0.65 * rmse(peer.predict(X), truth)
    assert rmse(model.predict(new), new_truth) < rmse(peer.predict(new), new_truth)
    assert model.summary().score < model.summary().fixed_score
    assert np.allclose(model.predict(X), model.fitted_values_)


def test_tangent_planes_help_on_a_smooth_response():
    data = make_manifold("square", "smooth", n_samples=600, n_features=5)
    errors = [
        rmse(
            dr.GeometricRegressor(correction=c, **PURE).fit(data.X, data.y).fitted_values_,
            data.truth,
        )
        for c in ("auto", None)
    ]
    assert errors[0] < 0.95 * errors[1]


def test_irrelevant_columns_are_overcome_by_the_trend_and_the_metric():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(600, 30))
    truth = X[:, 0] + 1.5 * abs(X[:, 1])
    y = (truth + 0.3 * rng.normal(size=600))[:250]
    model = dr.GeometricRegressor().fit(X[:250], y)
    peers = [RidgeCV(), RandomForestRegressor(50, random_state=0), dr.GeometricRegressor(**PURE)]
    errors = [rmse(peer.fit(X[:250], y).predict(X[250:]), truth[250:]) for peer in peers]
    assert rmse(model.predict(X[250:]), truth[250:]) < min(errors)
    shares = {part.name: part.weight for part in model.summary().contributions}
    assert sum(shares.values()) == pytest.approx(1)
    assert shares["kriging"] > 0.8
    assert "trend alone" in repr(model.summary())


def test_pure_noise_gives_a_nearly_flat_fit():
    spreads = []
    for width in (2, 4, 10, 50):
        rng = np.random.default_rng(width)
        model = dr.GeometricRegressor().fit(rng.normal(size=(200, width)), rng.normal(size=200))
        spreads.append(model.fitted_values_.std())
    assert np.mean(spreads) < 0.1


@pytest.mark.parametrize("noise", ["heavy tails", "skewed", "two modes", "uneven"])
def test_noise_that_is_not_gaussian_does_not_isolate_outliers(noise):
    X, _, truth = step()
    rng, truth = np.random.default_rng(2), 0.2 + 0.6 * truth
    y = {
        "heavy tails": truth + 0.2 * rng.standard_t(3, 500),
        "skewed": truth + 0.3 * (rng.exponential(size=500) - 1),
        "uneven": truth + (0.05 + 0.6 * X[:, 1] ** 2) * rng.normal(size=500),
        "two modes": 1.0 * (rng.random(500) < truth),
    }[noise]
    model = dr.GeometricRegressor(**PURE).fit(X, y)
    assert model.summary().contributions[0].is_held_out
    assert rmse(model.fitted_values_, truth) < 0.4 * rmse(y, truth)


@pytest.mark.parametrize("scheme", [dr.VertexEdgeScheme(), dr.DenoisingScheme()], ids=repr)
def test_samples_that_few_reads_misplace_are_not_taken_for_outliers(scheme):
    data = dr.datasets.make_microbiome(600, depth=50, random_state=2)
    refined, fixed = (
        dr.GeometricRegressor(10, "hellinger", each, correction=None, **PURE).fit(data.X, data.y)
        for each in (scheme, dr.VertexEdgeScheme(max_passes=0))
    )
    assert not refined.summary().contributions[0].is_held_out
    assert rmse(refined.fitted_values_, data.truth) < 0.8 * rmse(fixed.fitted_values_, data.truth)


def test_a_scheme_that_does_not_average_leaves_the_other_options_alone():
    X = np.random.default_rng(0).normal(size=(100, 20))
    names = []
    for average in (True, False):
        model = dr.GeometricRegressor(7, scheme=dr.VertexEdgeScheme(average=average))
        assert model.fit(X[:70], X[:70, 0]).score(X[70:], X[70:, 0]) > 0.95
        names.append([part.name for part in model.summary().contributions])
    assert names[0] == names[1]


def test_a_trend_that_passes_through_its_samples_still_leaves_residuals_to_smooth():
    class Remembering(RegressorMixin, BaseEstimator):
        def fit(self, X, y):
            self.seen_ = dict(zip(map(bytes, X), y, strict=True))
            return self

        def predict(self, X):
            return np.array([self.seen_.get(bytes(row), 0.0) for row in X])

    X, y, truth = step(200)
    model = dr.GeometricRegressor(7, trend=Remembering(), learned_metric=None, correction=None)
    scores = {part.name: part.score for part in model.fit(X, y).summary().contributions}
    assert scores["trend + given metric"] == pytest.approx(scores["given metric"], rel=0.1)
    assert rmse(model.fitted_values_, truth) < 0.6 * rmse(y, truth)


def test_a_step_without_noise_is_kept():
    X, y, _ = step(noise=0.0)
    assert rmse(dr.GeometricRegressor(**PURE).fit(X, y).fitted_values_, y) < 0.01


def test_a_response_that_only_marks_subjects_shows_no_signal_when_they_are_kept_whole():
    spreads = []
    for rng in map(np.random.default_rng, range(3)):
        subjects = np.repeat(np.arange(30), 6)
        X = rng.normal(size=(30, 8))[subjects] + 0.1 * rng.normal(size=(180, 8))
        y = rng.normal(size=30)[subjects]
        spreads.append(dr.GeometricRegressor().fit(X, y, subjects).fitted_values_.std() / y.std())
    assert np.mean(spreads) < 0.25
    assert dr.GeometricRegressor(**PURE).fit(X, y).fitted_values_.std() > 0.8 * y.std()


def test_unlabelled_rows_shape_the_geometry_and_get_values():
    rng = np.random.default_rng(0)
    angle, ring = rng.uniform(0, 2 * np.pi, 800), np.arange(800) % 2
    X = (1 + 0.25 * ring[:, None]) * np.column_stack([np.cos(angle), np.sin(angle)])
    y = np.where(np.arange(800) < 30, ring + 0.1 * rng.normal(size=800), np.nan)
    with_unlabelled = dr.GeometricRegressor(12).fit(X, y).fitted_values_[30:]
    for options, most in ((PURE, 0.5), ({}, 1.0)):  # kriging all but finds the rings by itself
        without = dr.GeometricRegressor(**options).fit(X[:30], y[:30]).predict(X[30:])
        assert rmse(with_unlabelled, ring[30:]) < most * rmse(without, ring[30:])


@pytest.mark.parametrize("combine", ["joint", "geometric", "arithmetic"])
def test_several_responses_share_a_geometry_in_their_own_units(combine):
    X, y, truth = step(300)
    Y = np.column_stack([y, 1000 * (truth + 0.3 * np.random.default_rng(9).normal(size=300))])
    Y[::7, 1] = np.nan
    model = dr.GeometricRegressor(7, scheme=dr.VertexEdgeScheme(combine=combine), **PURE).fit(X, Y)
    assert model.predict(X[:4]).shape == (4, 2)
    assert rmse(model.fitted_values_ / [1, 1000], truth[:, None]) < 0.12


def test_a_weight_acts_as_copies_of_a_row_and_zero_as_its_absence():
    X, y, _ = step(80)
    weights = np.random.default_rng(0).integers(4, size=80)
    weighted = dr.GeometricRegressor().fit(X, y, sample_weight=weights)
    repeated = dr.GeometricRegressor().fit(X.repeat(weights, axis=0), y.repeat(weights))
    assert np.allclose(weighted.fitted_values_, repeated.predict(X))


def test_rows_of_tiny_weight_have_tiny_influence():
    X, y, truth = step(300, noise=0.1)
    y[::3] += 5
    weights = np.where(np.arange(300) % 3 == 0, 1e-6, 1.0)
    model = dr.GeometricRegressor(8, **PURE).fit(X, y, sample_weight=weights)
    assert np.median(abs(model.fitted_values_ - truth)) < 0.05


@pytest.mark.parametrize("grouped", [False, True])
def test_further_responses_gain_from_the_learned_barrier(grouped):
    X, y, truth = step()
    rng, groups = np.random.default_rng(3), np.arange(500) // 2 if grouped else None
    Y = np.column_stack([truth + 0.5 * rng.normal(size=500), rng.normal(size=500)])
    Y[:20, 0] = np.nan
    learned, fixed = (
        dr.GeometricRegressor(8, scheme=scheme, **PURE).fit(X, y, groups).smooth(Y)
        for scheme in (None, dr.VertexEdgeScheme(max_passes=0))
    )
    assert rmse(learned[:, 0], truth) < 0.8 * rmse(fixed[:, 0], truth)
    assert learned[:, 1].std() < 0.2


def test_times_join_successive_visits():
    X, y, _ = step(60)
    subjects, times = np.divmod(np.arange(60), 3)
    model = dr.GeometricRegressor(3, **PURE).fit(X, y, subjects, times=times)
    edges = set(map(frozenset, model.structure_.complex.simplices(1).tolist()))
    visits = model.vertices_.reshape(20, 3)
    assert {frozenset(pair) for pair in (*visits[:, :2].tolist(), *visits[:, 1:].tolist())} <= edges


def test_the_trend_and_the_metric_can_be_swapped():
    class FirstColumn(dr.LearnedMetric):
        def learn(self, X, y, weights):
            pass

        def embed(self, X):
            return X[:, :1]

    rng = np.random.default_rng(0)
    X = rng.normal(size=(200, 20))
    y = np.sin(3 * X[:, 0]) + X[:, 5] + 0.1 * rng.normal(size=200)
    model = dr.GeometricRegressor(trend=LinearRegression(), learned_metric=FirstColumn()).fit(X, y)
    best = max(model.summary().contributions, key=lambda part: part.weight)
    assert best.name == "trend + FirstColumn()"


def test_a_fit_repeats_and_survives_pickling():
    X, y, _ = step(100)
    steps = []
    first = dr.GeometricRegressor(random_state=3).fit(X, y, callback=lambda s, p: steps.append(p))
    second = pickle.loads(pickle.dumps(dr.GeometricRegressor(random_state=3).fit(X, y)))
    assert np.array_equal(first.predict(X + 0.01), second.predict(X + 0.01))
    assert first.history_.best.score in [record.score for record in steps]


@pytest.mark.parametrize("size", [1, 3, 12])
def test_leaving_out_a_subject_in_closed_form_equals_refitting(size):
    rng = np.random.default_rng(0)
    X, y, subjects = rng.normal(size=(36, 5)), rng.normal(size=(36, 1)), np.arange(36) // size
    U, s, _ = np.linalg.svd(X, full_matrices=False)
    gains = (s**2 / (s**2 + 2.0))[None]
    found = _leave_out(U, gains, (y - U * gains @ U.T @ y)[None], subjects)[0]
    for subject in range(36 // size):
        out = subjects == subject
        refit = Ridge(2.0, fit_intercept=False).fit(X[~out], y[~out, 0])
        assert np.allclose(found[out, 0], y[out, 0] - refit.predict(X[out]))


def test_ranks_let_the_trend_follow_a_monotone_response():
    X = np.random.default_rng(0).lognormal(0, 3, size=(300, 3))
    y = np.log(X[:, 0])
    errors = [rmse(dr.RidgeTrend(ranks=r).fit(X, y).predict(X), y) for r in (True, False)]
    assert errors[0] < 0.4 * errors[1]


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_the_trend_of_a_long_and_wide_table_is_as_good_as_a_tuned_ridge(form, monkeypatch):
    monkeypatch.setattr("dec_regress.estimators.trends.ridge._SIDE", 20)
    rng = np.random.default_rng(0)
    X = rng.poisson(0.3, size=(900, 120)) * 1.0
    truth = X @ rng.normal(size=120)
    y = (truth + 3 * rng.normal(size=900))[:400]
    trend, peer = dr.RidgeTrend().fit(form(X[:400]), y), RidgeCV([1, 3, 10, 30]).fit(X[:400], y)
    assert 50 < trend.degrees_of_freedom_ < 150
    errors = [rmse(model.predict(X[400:]), truth[400:]) for model in (trend, peer)]
    assert errors[0] < 1.1 * errors[1]


def test_a_stack_averages_equal_fits_and_drops_a_poor_one():
    rng = np.random.default_rng(0)
    residuals = rng.normal(size=(3, 2000, 1)) + rng.normal(size=(2000, 1))
    residuals[2] = 3 * residuals[0]
    assert stacking_weights(residuals, np.ones((2000, 1)), 2000) == pytest.approx(
        [0.5, 0.5, 0], abs=0.05
    )
