from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import cross_val_predict

import dec_regress as dr
from dec_regress.estimators.inference.permutation import Exchange

PURE = {"trend": None, "learned_metric": None, "correction": None}


def quick(kind=dr.GeometricRegressor, **options):
    return kind(**{"k": 6, "scheme": dr.VertexEdgeScheme(max_passes=0)} | PURE | options)


def study(sizes=(1, 2, 3, 4, 5) * 4, seed=0):
    rng = np.random.default_rng(seed)
    groups = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    X = rng.random((len(sizes), 2))[groups] + 0.03 * rng.normal(size=(len(groups), 2))
    return X, X[:, 0] + 0.1 * rng.normal(size=len(X)), groups


def test_folds_keep_subjects_whole():
    X, y, groups = study()
    folds = quick().fit(X, y, groups).held_out().folds
    assert len(set(zip(groups, folds, strict=True))) == 20
    assert set(folds) == set(range(5))


def test_copies_of_an_observation_are_held_out_together():
    X, y, _ = study()
    folds = quick().fit(np.tile(X, (2, 1)), np.tile(y, 2)).held_out().folds
    np.testing.assert_array_equal(*np.split(folds, 2))


def test_replicates_of_a_row_are_held_out_apart():
    rng = np.random.default_rng(0)
    X = np.repeat(np.arange(8.0), 20)[:, None]
    folds = quick(k=2).fit(X, 1.0 * (rng.random(160) < 0.5)).held_out().folds
    assert np.bincount(folds).tolist() == [32] * 5


@pytest.mark.parametrize("form", ["dense", "sparse", "precomputed"])
def test_held_out_predictions_are_those_of_fits_to_the_other_rows(form):
    X, y, groups = study()
    X = {"dense": X, "sparse": sparse.csr_array(X), "precomputed": cdist(X, X)}[form]
    model = quick(metric="precomputed" if form == "precomputed" else "euclidean")
    held = model.fit(X, y, groups).held_out()
    expected = cross_val_predict(model, X, y, cv=held.splits, params={"groups": groups})
    np.testing.assert_allclose(held.predictions, expected, atol=1e-8)
    assert held.error == pytest.approx(np.mean((y - expected) ** 2))


def test_other_estimators_get_the_same_folds():
    X, y, groups = study()
    model = quick().fit(X, y, groups)
    peer, other = model.held_out(Ridge()), model.held_out(quick(k=3))
    np.testing.assert_array_equal(peer.folds, model.held_out().folds)
    expected = cross_val_predict(Ridge(), X, y, cv=peer.splits)
    np.testing.assert_allclose(peer.predictions, expected)
    expected = quick(k=3).fit(X, y, groups).held_out()
    np.testing.assert_array_equal(other.predictions, expected.predictions)


def test_a_peer_classifier_gives_the_probabilities_of_our_classes():
    X, y, _ = study()
    labels = np.array(["c", "a", "b"])[np.digitize(y, [0.3, 0.6])]
    peer = quick(dr.GeometricClassifier).fit(X, labels).held_out(LogisticRegression())
    options = {"cv": peer.splits, "method": "predict_proba"}
    expected = cross_val_predict(LogisticRegression(), X, labels, **options)
    np.testing.assert_allclose(peer.predictions, expected, atol=1e-6)


def test_a_peer_of_the_wrong_kind_is_refused():
    X, y, _ = study()
    with pytest.raises(TypeError, match="a regressor"):
        quick().fit(X, y).held_out(LogisticRegression())
    with pytest.raises(TypeError, match="predict_proba"):
        quick(dr.GeometricClassifier).fit(X, y > 0.5).held_out(Ridge())


def test_a_trait_of_the_subject_is_no_signal():
    X, _, groups = study([6] * 25)
    trait = np.random.default_rng(1).normal(size=25)[groups]
    assert quick().fit(X, trait, groups).held_out().explained < 0.1


def test_a_class_of_one_row_does_not_stop_the_refits():
    X, _, _ = study()
    model = quick(dr.GeometricClassifier).fit(X, np.arange(60) == 0)
    assert model.held_out().predictions[0] == 0
    assert np.isfinite(model.bootstrap(4).draws).all()


def test_the_largest_k_is_lowered_for_the_refits():
    X, y, _ = study()
    assert np.isfinite(quick(k=11).fit(X[:12], y[:12]).held_out().predictions).all()


def test_one_labelled_row_cannot_be_resampled():
    X, y, _ = study()
    model = quick(k=20).fit(X, np.where(np.arange(60) == 0, y, np.nan))
    for method in (model.held_out, model.bootstrap, model.permutation_test):
        with pytest.raises(ValueError, match="subjects"):
            method()


def test_the_bootstrap_draws_whole_subjects():
    X, y, groups = study()
    result = (
        quick()
        .fit(X, y, groups)
        .bootstrap(5, statistic=lambda model: model._stack.data.origin.weights)
    )
    for weights in result.draws:
        counts = set(zip(groups, weights, strict=True))
        assert len(counts) == sum(count for _, count in counts) == 20


def test_the_bootstrap_finds_the_standard_error_of_a_mean_of_subjects():
    X, _, groups = study([4] * 15)
    traits = np.random.default_rng(1).normal(size=15)
    model = quick().fit(X, traits[groups], groups)
    result = model.bootstrap(
        40, statistic=lambda m: np.average(m._target(), None, m._stack.data.origin.weights)
    )
    assert result.standard_error == pytest.approx(traits.std() / np.sqrt(15), rel=0.3)
    low, high = result.interval(0.9)
    assert low < result.estimate < high


def test_a_resampled_model_knows_the_names_of_its_columns():
    X, y, _ = study()
    model = quick().fit(pd.DataFrame(X, columns=["a", "b"]), y)
    result = model.bootstrap(2, statistic=lambda m: m.feature_names_in_ == ["a", "b"])
    assert result.draws.all()


def test_resamples_follow_the_seed_and_not_the_order_of_the_rows():
    X, y, groups = study()
    order = np.random.default_rng(2).permutation(60)
    one, other = quick().fit(X, y, groups), quick().fit(X[order], y[order], groups[order])
    np.testing.assert_allclose(one.bootstrap(2).draws[:, order], other.bootstrap(2).draws)
    np.testing.assert_allclose(one.permutation_test(2).null, other.permutation_test(2).null)
    assert not np.allclose(one.bootstrap(2).draws, one.bootstrap(2, random_state=1).draws)


@pytest.mark.parametrize("kind", [dr.GeometricRegressor, dr.GeometricClassifier])
def test_a_strong_association_gets_the_least_p_value(kind):
    X, y, _ = study()
    y = y if kind is dr.GeometricRegressor else np.where(y > 0.5, "high", "low")
    assert quick(kind).fit(X, y).permutation_test(9).p_value == 0.1


def test_p_values_are_even_when_subjects_differ_by_chance():
    p_values = []
    for seed in range(16):
        X, _, groups = study(seed=seed)
        rng = np.random.default_rng(100 + seed)
        y = rng.normal(size=20)[groups] + 0.2 * rng.normal(size=60)
        p_values.append(quick().fit(X, y, groups).permutation_test(4).p_value)
    assert 0.4 < np.mean(p_values) < 0.8  # 0.6, with a standard error of 0.07


def test_a_constant_response_has_a_p_value_of_one():
    X, _, _ = study()
    assert quick().fit(X, np.full(60, 0.1)).permutation_test(3).p_value == 1


def arranged(model, seed):
    exchange = Exchange.plan(model._refitter().rows, np.random.default_rng(0))
    return exchange.arrange(seed)


def test_subjects_with_one_response_each_trade_it_whatever_their_visits():
    X, _, groups = study()
    weights, source = arranged(quick().fit(X, 1.0 * groups, groups), 1)
    traded = set(zip(groups, groups[source], strict=True))
    assert weights.all()
    assert sorted(new for _, new in traded) == list(range(20))
    sizes = np.bincount(groups)
    assert any(sizes[old] != sizes[new] for old, new in traded)


@pytest.mark.parametrize("sizes", [[3] * 10, range(1, 12), [9, 8, 2, 2, 2, 2, 2, 1], [5, 2]])
def test_series_are_traded_whole_and_in_the_order_of_time(sizes):
    X, y, groups = study(list(sizes))
    times = np.random.default_rng(1).random(len(y))
    visit = np.array([np.sum(times[groups == g] < t) for g, t in zip(groups, times, strict=True)])
    model, moved = quick(k=2).fit(X, y, groups, times=times), set()
    for seed in range(12):
        weights, source = arranged(model, seed)
        used = np.flatnonzero(weights)
        assert sorted(source[used]) == list(used) == list(np.flatnonzero(arranged(model, None)[0]))
        np.testing.assert_array_equal(visit[source[used]], visit[used])
        trades = set(zip(groups[used], groups[source[used]], strict=True))
        assert set(Counter(old for old, _ in trades).values()) == {1}
        moved |= {old for old, new in trades if old != new}
    assert moved == set(groups)


def test_unlabelled_rows_stay_unlabelled_and_weights_follow_their_responses():
    X, y, _ = study()
    y[:10], given = np.nan, np.linspace(1, 2, 60)
    weights, source = arranged(quick().fit(X, y, sample_weight=given), 1)
    np.testing.assert_array_equal(source[:10], np.arange(10))
    np.testing.assert_array_equal(weights, given[source])
    assert sorted(source) == list(range(60)) != list(source)


def test_bad_counts_and_unfitted_models_are_refused():
    X, y, _ = study()
    model = quick().fit(X, y)
    with pytest.raises(ValueError, match="n_resamples must be a whole number from 2"):
        model.bootstrap(1)
    with pytest.raises(ValueError, match="n_permutations must be a whole number"):
        model.permutation_test(9.5)
    for name in ("held_out", "bootstrap", "permutation_test", "credible_interval"):
        with pytest.raises(NotFittedError):
            getattr(clone(model), name)()
