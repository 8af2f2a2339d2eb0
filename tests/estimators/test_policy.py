import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import make_circles, make_moons

import dec_regress as dr
from dec_regress.estimators.stacking import trial


def weights(model):
    return {part.name: part.weight for part in model.summary().contributions}


@pytest.mark.parametrize(
    ("width", "second"),
    [(2, "adaptive kriging"), (6, "kriging on axes"), (45, "kriging on few columns")],
)
def test_the_second_kriging_suits_the_number_of_columns(width, second):
    X = np.random.default_rng(0).normal(size=(60, width))
    assert {"kriging", second} < weights(dr.GeometricRegressor(5).fit(X, X[:, 0])).keys()


def test_columns_in_mixed_units_need_no_preparation():
    rng = np.random.default_rng(0)
    X = rng.random((400, 4))
    truth = np.sin(5 * X[:, 0]) + X[:, 1] ** 2
    y = truth + 0.1 * rng.normal(size=400)
    mixed = X * [1e-3, 1, 1e4, 1e6] + [0, 2000, 0, 0]
    mixed[:, 1] = np.exp(8 * X[:, 1])
    model = dr.GeometricRegressor(7).fit(mixed[:200], y[:200])
    assert np.std(model.predict(mixed[200:]) - truth[200:]) < 0.08


def test_a_kriging_of_ones_own_is_a_view():
    X = np.random.default_rng(0).random((80, 2))
    model = dr.GeometricRegressor(5, learned_metric=[dr.ColumnMetric(), dr.AdaptiveKriging()])
    shares = weights(model.fit(X, np.sin(6 * X[:, 0])))
    assert shares["ColumnMetric()"] + shares["AdaptiveKriging()"] > 0.9


def test_fitted_values_do_not_repeat_noise_beside_a_weak_signal():
    rng = np.random.default_rng(1)
    X = rng.normal(size=(200, 10))
    fitted = dr.GeometricRegressor(7).fit(X, 0.5 * X[:, 0] + rng.normal(size=200)).fitted_values_
    assert np.std(fitted - 0.5 * X[:, 0]) < 0.35


def test_fitted_values_do_not_repeat_the_scatter_of_counts_at_a_peak():
    rng = np.random.default_rng(0)
    X = rng.random((500, 2))
    rate = 1 + 10 * np.exp(-30 * ((X - 0.5) ** 2).sum(axis=1))
    counts, peak = rng.poisson(rate), rate > 4
    errors = dr.GeometricRegressor().fit(X, counts).fitted_values_ - rate
    assert np.polyfit((counts - rate)[peak], errors[peak], 1)[0] < 0.25


def few_subjects(seed, signal):
    """Return 4 subjects of 15 visits to fit, and the error at 20 others over the mean's."""
    rng, groups = np.random.default_rng(seed), np.repeat(np.arange(24), 15)
    X = rng.normal(size=(24, 30))[groups] / 2 + rng.normal(size=(360, 30))
    own = rng.normal(size=24)[groups] * (not signal)
    y = signal * X[:, 0] + own + 0.3 * rng.normal(size=360)
    model = dr.GeometricRegressor(7).fit(X[:60], y[:60], groups[:60])
    return np.linalg.norm(model.predict(X[60:]) - y[60:]) / np.linalg.norm(y[:60].mean() - y[60:])


def test_a_few_subjects_with_many_visits_show_what_varies_within_them_and_nothing_else():
    assert few_subjects(0, signal=1) < 0.45
    assert np.mean([few_subjects(seed, signal=0) for seed in range(3)]) < 1.05


def test_a_trial_drops_the_views_that_cannot_win(monkeypatch):
    monkeypatch.setattr(trial, "_LARGE", 300)
    data = dr.datasets.make_manifold("roll", "blocks", n_samples=500, n_features=5)
    assert "trend + given metric" not in weights(dr.GeometricRegressor(7).fit(data.X, data.y))
    X = np.random.default_rng(0).normal(size=(500, 8))
    assert "trend + given metric" in weights(dr.GeometricRegressor(7).fit(X, X.sum(axis=1)))


def few_of(classes, each):
    return pd.Series(classes).where(pd.Series(classes).groupby(classes).cumcount() < each)


def test_one_label_a_class_is_spread_by_poisson_learning():
    X, ring = make_circles(500, noise=0.04, factor=0.5, random_state=0)
    model = dr.GeometricClassifier().fit(X[:400], few_of(ring[:400], 1))
    assert weights(model)["Poisson learning"] == 1
    assert (model.transduction_ == ring[:400]).all()
    assert model.score(X[400:], ring[400:]) == 1


def test_poisson_learning_competes_with_more_labels_and_leaves_with_many():
    X, moon = make_moons(300, noise=0.1, random_state=0)
    some, many = (weights(dr.GeometricClassifier(7).fit(X, few_of(moon, n))) for n in (15, 50))
    assert {"Poisson learning", "kriging"} < some.keys()
    assert "Poisson learning" not in many


def test_class_sizes_put_the_border_where_the_labels_cannot():
    X = np.random.default_rng(0).random((600, 2)) * [4, 1]
    y = np.full(600, None)
    y[X[:, 0].argmin()], y[X[:, 0].argmax()] = "west", "east"
    truth = np.where(X[:, 0] < 1, "west", "east")
    told = dr.GeometricClassifier(class_sizes={"west": 1, "east": 3}).fit(X, y)
    assert np.mean(told.transduction_ == truth) > 0.9
    assert np.mean(dr.GeometricClassifier().fit(X, y).transduction_ == truth) < 0.9


@pytest.mark.parametrize(
    ("sizes", "each", "message"),
    [([1, 2, 3], 2, "for each of"), ({0: 1}, 2, "positive"), ([1, 1], 99, "there are none")],
)
def test_wrong_class_sizes_are_named(sizes, each, message):
    X, moon = make_moons(60, random_state=0)
    with pytest.raises(ValueError, match=message):
        dr.GeometricClassifier(class_sizes=sizes).fit(X, few_of(moon, each))
