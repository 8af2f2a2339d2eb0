import pickle

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import dec_regress as dr
from dec_regress.datasets import make_manifold
from dec_regress.estimators.inference.conformal import conformal_bound

PURE = {"trend": None, "learned_metric": None, "correction": None}


def quick(kind=dr.GeometricRegressor, **options):
    return kind(**{"k": 8, "scheme": dr.VertexEdgeScheme(max_passes=0)} | PURE | options)


def sample(n=80, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.random((n, 2))
    return X, np.sin(3 * X[:, 0]) + 0.2 * rng.normal(size=n)


def share_inside(interval, values):
    return np.mean((interval[0] <= values) & (values <= interval[1]))


def widths(interval):
    return interval[1] - interval[0]


@pytest.fixture(scope="module")
def model():
    return quick().fit(*sample())


@pytest.mark.parametrize("response", ["smooth", "mixed"])
def test_intervals_cover_about_as_often_as_they_say(response):
    found = []
    for seed in range(4):
        data = make_manifold("sphere", response, n_samples=900, n_features=3, random_state=seed)
        fitted = dr.GeometricRegressor(k=10, **PURE).fit(data.X[:300], data.y[:300])
        true = share_inside(fitted.credible_interval(0.9), data.truth[:300])
        found.append((true, share_inside(fitted.predict_interval(data.X[300:]), data.y[300:])))
    credible, predictive = np.mean(found, axis=0)
    assert 0.85 < credible < 0.98
    assert 0.87 < predictive < 0.94


def test_the_intervals_of_a_default_fit_are_about_its_own_fitted_values():
    X, y = sample(40)
    default = dr.GeometricRegressor().fit(X, y)
    np.testing.assert_allclose(np.mean(default.credible_interval(), 0), default.fitted_values_)
    np.testing.assert_allclose(np.mean(default.predict_interval(X), 0), default.predict(X))


def test_intervals_are_nested(model):
    X, _ = sample(20, seed=1)
    for interval in (model.credible_interval, lambda level: model.predict_interval(X, level)):
        lows, highs = np.swapaxes([interval(level) for level in (0.5, 0.8, 0.95)], 0, 1)
        assert (np.diff(lows, axis=0) < 0).all()
        assert (np.diff(highs, axis=0) > 0).all()


def test_credible_intervals_widen_at_a_jump():
    data = make_manifold("square", "step", n_samples=400, n_features=2)
    width = widths(dr.GeometricRegressor(k=10, **PURE).fit(data.X, data.y).credible_interval())
    away = abs(data.latent[:, 0] - 0.5)
    assert width[away < 0.03].mean() > 1.4 * width[away > 0.2].mean()


def test_credible_intervals_widen_where_rows_are_sparse():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(400, 2))
    width = widths(quick().fit(X, X[:, 0] + 0.3 * rng.normal(size=400)).credible_interval())
    radius = np.linalg.norm(X, axis=1)
    assert width[radius > 2].mean() > 1.2 * width[radius < 1].mean()


def test_prediction_intervals_follow_noise_that_grows_with_the_mean():
    rng = np.random.default_rng(0)
    X = rng.random((400, 1))
    fitted = quick().fit(X, X[:, 0] * (1 + 0.2 * rng.normal(size=400)))
    narrow, wide = widths(fitted.predict_interval([[0.1], [0.9]]))
    assert wide > 2 * narrow


def test_prediction_intervals_follow_noise_that_varies_from_place_to_place():
    rng = np.random.default_rng(0)
    X = rng.random((2500, 2))
    y = X[:, 0] + np.where(X[:, 1] > 0.5, 0.5, 0.1) * rng.normal(size=2500)
    low, high = quick().fit(X[:500], y[:500]).predict_interval(X[500:])
    for side in (X[500:, 1] < 0.35, X[500:, 1] > 0.65):
        assert 0.84 < share_inside((low[side], high[side]), y[500:][side]) < 0.98


def test_intervals_open_far_from_the_data(model):
    X = np.random.default_rng(0).random((80, 2))
    new = [[0.5, 0.5], [0.9, 300.0]]
    regressor = dr.GeometricRegressor(**model.get_params(deep=False)).fit(X, X[:, 0])
    low, high = regressor.predict_interval(new)
    assert high[0] - low[0] < 0.3 and low[1] < 0.1 and high[1] > 0.9
    classifier = dr.GeometricClassifier(**model.get_params(deep=False)).fit(X, X[:, 0] > 0.5)
    low, high = classifier.predict_interval(new)
    assert high[1] - low[1] > 0.99


def test_a_cluster_with_no_label_gets_the_widest_intervals():
    X, y = sample(120)
    X[90:] += 50
    y[90:] = np.nan
    with pytest.warns(UserWarning, match="no labelled row"):
        fitted = quick().fit(X, y)
    for width in map(widths, (fitted.credible_interval(), fitted.predict_interval(X))):
        assert width[90:].min() >= max(width[:90].max(), 2 * y[:90].std())


def test_intervals_ignore_units_and_the_order_of_rows(model):
    X, y = sample()
    order = np.random.default_rng(1).permutation(len(y))
    other = quick().fit(1e3 * X[order], 1e-6 * (y[order] + 5))
    expected = np.array(model.credible_interval())[:, order]
    np.testing.assert_allclose(other.credible_interval(), 1e-6 * (expected + 5), rtol=1e-6)
    expected = np.array(model.predict_interval(X))
    np.testing.assert_allclose(other.predict_interval(1e3 * X), 1e-6 * (expected + 5), rtol=1e-6)


def test_precomputed_distances_give_the_same_credible_intervals(model):
    X, y = sample()
    other = quick(metric="precomputed").fit(cdist(X, X), y)
    np.testing.assert_allclose(
        widths(other.credible_interval()), widths(model.credible_interval()), rtol=1e-4
    )
    assert widths(other.predict_interval(cdist(X[:3], X))).shape == (3,)


def test_a_weight_acts_as_copies_and_weight_zero_as_absence():
    X, y = sample()
    weights = np.random.default_rng(1).integers(3, size=len(y))
    rows = np.repeat(np.arange(len(y)), weights)
    weighted = np.array(quick().fit(X, y, sample_weight=weights).credible_interval())
    np.testing.assert_allclose(weighted[:, rows], quick().fit(X[rows], y[rows]).credible_interval())
    assert (widths(weighted) > 0).all()


def test_several_responses_with_gaps_get_intervals_in_their_own_units():
    X, y = sample()
    Y = np.column_stack([y, 1000 * y])
    Y[:10, 0] = Y[5:15, 1] = np.nan
    fitted = quick().fit(X, Y, np.arange(80) // 2)
    for width in map(widths, (fitted.credible_interval(), fitted.predict_interval(X))):
        assert width.shape == (80, 2)
        assert 500 < np.median(width[:, 1] / width[:, 0]) < 2000
    assert fitted.posterior_draws(3).shape == (3, 80, 2)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("value", [0.0, 7.1])
def test_a_constant_response_leaves_no_doubt(value):
    X, _ = sample()
    fitted = quick().fit(X, np.full(80, value))
    for ends in (fitted.credible_interval(), fitted.predict_interval(X), fitted.posterior_draws()):
        np.testing.assert_allclose(ends, value, atol=1e-9)


@pytest.mark.parametrize("n", [2, 3, 6])
def test_a_handful_of_rows_gets_wide_intervals(n):
    X, y = sample(n)
    width = widths(dr.GeometricRegressor().fit(X, y).credible_interval())
    assert np.isfinite(width).all()
    assert (width > y.std()).all()


def test_too_few_subjects_give_an_infinite_interval_and_say_so():
    X, y = sample()
    fitted = quick().fit(X, y, np.arange(80) % 8)
    with pytest.warns(UserWarning, match=r"needs 9 independent .* worth 8, .* at most 0.888"):
        low, high = fitted.predict_interval(X[:2], 0.9)
    assert (low.tolist(), high.tolist()) == ([-np.inf] * 2, [np.inf] * 2)
    assert np.isfinite(fitted.predict_interval(X[:2], 0.888)).all()


@pytest.mark.parametrize(("n", "level", "rank"), [(9, 0.9, 9), (19, 0.9, 18), (100, 0.5, 51)])
def test_the_conformal_bound_is_the_order_statistic_of_the_textbook(n, level, rank):
    scores = np.random.default_rng(0).permutation(n) + 1.0
    assert conformal_bound(scores, np.ones(n), np.arange(n), level) == rank


def test_a_subject_with_many_visits_counts_once_in_the_bound():
    units = np.append(np.zeros(500, dtype=int), np.arange(1, 19))
    assert conformal_bound(1.0 * units, np.ones(518), units, 0.9) == 17


def test_refits_are_made_once_and_forgotten_by_a_new_fit(monkeypatch):
    X, y = sample()
    fitted = quick(random_state=None).fit(X, y)
    first = fitted.credible_interval()
    with monkeypatch.context() as patch:
        patch.setattr(dr.GeometricRegressor, "fit", None)
        np.testing.assert_array_equal(pickle.loads(pickle.dumps(fitted)).credible_interval(), first)
        fitted.held_out().predictions[:] = 0
        assert fitted.held_out().explained > 0.3
    assert widths(fitted.fit(X, 100 * y).credible_interval()).min() > widths(first).max()


def test_changing_the_arrays_after_the_fit_changes_no_interval(model):
    X, y = sample()
    fitted = quick().fit(X, y)
    X[:], y[:] = 0, 0
    np.testing.assert_array_equal(fitted.credible_interval(), model.credible_interval())


def test_the_quantiles_of_draws_are_the_credible_interval(model):
    draws, interval = model.posterior_draws(4000), model.credible_interval(0.8)
    error = np.quantile(draws, [0.1, 0.9], axis=0) - interval
    assert (abs(error) < 0.06 * widths(interval)).all()
    np.testing.assert_array_equal(model.posterior_draws(2), model.posterior_draws(2))


def test_neighbours_move_together_in_the_draws(model):
    correlations, apart = np.corrcoef(model.posterior_draws(500).T), cdist(*[sample()[0]] * 2)
    assert correlations[(apart > 0) & (apart < 0.1)].mean() > 0.6
    assert abs(correlations[apart > 0.7].mean()) < 0.25


@pytest.mark.parametrize("cuts", [[0.7], [0.5, 0.9]])
def test_a_classifier_bounds_its_probabilities(cuts):
    (X, y), (new, answers) = sample(200), sample(500, seed=1)
    names = np.array(["a", "b", "c"], dtype=object)
    labels = names[np.digitize(y, cuts)]
    labels[:20] = None
    fitted = quick(dr.GeometricClassifier).fit(X, labels)
    predicted = fitted.predict_proba(new)[:, 1] if len(cuts) == 1 else fitted.predict_proba(new)
    for (low, high), centre in (
        (fitted.credible_interval(), fitted.fitted_values_),
        (fitted.predict_interval(new), predicted),
    ):
        assert ((low >= 0) & (low < centre) & (centre < high) & (high <= 1)).all()
    draws = fitted.posterior_draws(5)
    assert ((draws >= 0) & (draws <= 1)).all()
    assert len(cuts) == 1 or np.allclose(draws.sum(axis=2), 1)
    sets = fitted.predict_set(new, 0.9)
    assert 0.85 < sets[np.arange(500), np.digitize(answers, cuts)].mean() < 0.96
    assert 1 <= sets.sum(axis=1).min() < sets.sum(axis=1).mean() < len(cuts) + 1


@pytest.mark.parametrize("level", [0.0, 1.0, 90, np.nan, "0.9"])
def test_a_level_must_be_a_probability(model, level):
    with pytest.raises(ValueError, match="level must lie between 0 and 1"):
        model.credible_interval(level)


@pytest.mark.parametrize("p", [0, 1])
def test_the_spectral_posterior_is_the_gaussian_of_the_textbook(p):
    nerve = dr.NerveComplex(dr.KNNCovering(sample(15)[0], k=3))
    g = dr.WedgeGramStructure(nerve, dr.BalancedMeasure())
    L, M = dr.HodgeLaplacian(g, p), g.mass(p).toarray()
    y = np.random.default_rng(0).normal(size=len(M))
    posterior = dr.SpectralPosterior(L, dr.Chain(nerve, p, y), eta=0.7, noise=0.3)
    covariance = 0.3**2 * np.linalg.inv(M + 0.7 * M @ L.toarray())
    np.testing.assert_allclose(posterior.mean.values, covariance @ M @ y / 0.3**2, atol=1e-6)
    np.testing.assert_allclose(posterior.std**2, covariance.diagonal(), rtol=1e-5)
    np.testing.assert_allclose(widths(posterior.interval(0.95)), 3.92 * posterior.std, rtol=1e-4)
    error = np.cov(posterior.draws(20_000).T) - covariance
    assert (abs(error) < 0.05 * np.outer(posterior.std, posterior.std)).all()


@pytest.mark.parametrize(("p", "coupling"), [(0, 0.0), (1, 0.0), (1, 0.5)])
def test_the_spectral_posterior_conditions_on_the_values_that_are_seen(p, coupling):
    nerve = dr.NerveComplex(dr.KNNCovering(sample(15)[0], k=3))
    g = dr.WedgeGramStructure(nerve, dr.BalancedMeasure(), coupling=coupling)
    L, M = dr.HodgeLaplacian(g, p), g.mass(p).toarray()
    y, seen = np.random.default_rng(0).normal(size=len(M)), np.arange(len(M)) % 4 > 0
    posterior = dr.SpectralPosterior(L, dr.Chain(nerve, p, np.where(seen, y, np.nan)), eta=0.7)
    W = np.zeros(M.shape)
    W[np.ix_(seen, seen)] = np.linalg.inv(np.linalg.inv(M)[np.ix_(seen, seen)])
    inverse = np.linalg.inv(W + 0.7 * M @ L.toarray())
    residual = y - inverse @ W @ y
    variance = residual @ W @ residual / (seen.sum() - np.trace(inverse @ W))
    np.testing.assert_allclose(posterior.mean.values, y - residual, atol=1e-6)
    np.testing.assert_allclose(posterior.std**2, variance * inverse.diagonal(), rtol=1e-5)


def test_the_spectral_posterior_refuses_a_component_with_no_value():
    K = dr.SimplicialComplex.from_simplices([[0, 1], [2, 3]])
    L = dr.HodgeLaplacian(dr.RiemannianStructure(K), 0)
    with pytest.raises(ValueError, match="Use HodgeProcess"):
        dr.SpectralPosterior(L, dr.Chain(K, 0, [1, 2, np.nan, np.nan]))


def test_the_spectral_posterior_of_a_model_is_in_the_units_of_its_responses(model):
    X, y = sample(300)
    posterior = quick().fit(X, np.column_stack([y, 10 * y])).spectral_posterior()
    assert 0.1 < posterior.noise[0] < 0.3
    np.testing.assert_allclose(posterior.std[:, 1], 10 * posterior.std[:, 0])
    np.testing.assert_allclose(posterior.mean.values[:, 1], 10 * posterior.mean.values[:, 0])
    few = model.spectral_posterior(n_eigenpairs=10)
    assert few.degrees_of_freedom < 10
    assert np.corrcoef(few.mean.values[model.vertices_], model.fitted_values_)[0, 1] > 0.9
    with pytest.raises(ValueError, match="a response at every row"):
        quick().fit(X, np.append(np.nan, y[1:])).spectral_posterior()


def test_credible_intervals_are_wider_without_a_label():
    rng = np.random.default_rng(0)
    X = rng.random((300, 2))
    y = (X[:, 0] > 0.5) + 0.2 * rng.normal(size=300)
    y[::3] = np.nan
    low, high = dr.GeometricRegressor(7, learned_metric=None).fit(X, y).credible_interval()
    width, from_jump, is_known = high - low, abs(X[:, 0] - 0.5), ~np.isnan(y)
    flat = from_jump > 0.25
    assert np.median(width[flat & ~is_known]) > 1.1 * np.median(width[flat & is_known])
