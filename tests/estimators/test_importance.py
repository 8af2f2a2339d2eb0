import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats
from sklearn.metrics import recall_score, roc_auc_score

import dec_regress as dr
from dec_regress.estimators.inference._feature_groups import Features
from dec_regress.estimators.inference._shuffling import _donors
from dec_regress.estimators.inference.classes import class_scores
from dec_regress.estimators.inference.errors import beats


def lean(estimator=dr.GeometricRegressor, **options):
    plain = {"learned_metric": None, "correction": None}
    return estimator(6, scheme=dr.VertexEdgeScheme(max_passes=0), **plain | options)


@pytest.fixture(scope="module")
def linear():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(200, 5)), columns=list("abcde")).assign(flat=1.0)
    X["copy"] = -X.a + 0.1 * rng.normal(size=200)
    y = 2 * X.a + X.b + 0.1 * rng.normal(size=200)
    model = lean().fit(X, y)
    return X, y, model, model.importance(max_groups=3)


def test_a_linear_effect_costs_twice_its_share_of_the_variance(linear):
    X, y, _, found = linear
    assert [set(group) for group in found.table.features[:2]] == [{"a", "copy"}, {"b"}]
    expected = 2 * np.array([4 * X.a.var(), X.b.var()]) / y.var()
    assert np.allclose(found.table.importance[:2], expected, rtol=0.1)
    assert (found.table.lower < found.table.upper).all()
    assert list(found.table.p_adjusted < 0.05) == [True, True, False, False]


def test_every_feature_that_varies_is_shuffled_once(linear):
    table = linear[3].table
    assert table.index[-1] == "(all others)"
    assert sorted(sum(table.features, ())) == ["a", "b", "c", "copy", "d", "e"]


def test_the_shape_is_the_effect_of_the_feature(linear):
    shape = linear[3].shapes.query("feature == 'b'")
    assert shape.n.sum() == 200
    assert np.polyfit(shape.value, shape.predicted, 1)[0] == pytest.approx(1, abs=0.15)


def test_importance_leaves_the_refits_of_held_out(linear):
    X, y, model, _ = linear
    assert model.has_refits_
    assert np.allclose(model.held_out().predictions, lean().fit(X, y).held_out().predictions)


def test_a_category_is_shuffled_whole_and_each_class_has_a_shape():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"x": rng.random(90), "site": rng.choice(list("pqr"), 90)})
    y = X.site.str.upper().where(np.arange(90) > 5)
    found = lean(dr.GeometricClassifier).fit(X, y).importance()
    assert sorted(found.table.features.iloc[0]) == ["site=p", "site=q", "site=r"]
    assert np.allclose(found.shapes.groupby(["feature", "value"])["observed"].sum(), 1)
    assert found.n_rows == 84


def test_many_visits_of_few_subjects_give_wider_intervals():
    rng, subjects = np.random.default_rng(0), np.arange(15).repeat(8)
    X = rng.normal(size=(15, 2))[subjects] + 0.05 * rng.normal(size=(120, 2))
    tables = [lean().fit(X, X[:, 0], groups).importance().table for groups in (None, subjects)]
    by_row, by_subject = ((table.upper - table.lower)["x0"] for table in tables)
    assert by_subject > 2 * by_row


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_counts_trade_proportions_and_the_rest_keep_their_ratios(form):
    counts = form(np.array([[2.0, 6, 2], [500, 250, 250], [7, 0, 0]]))
    traded = Features(counts, "hellinger", np.arange(3)).traded([0, 2], [1, 0], np.array([0]))
    assert np.allclose(sparse.csr_array(traded).toarray(), [[0.5, 0.375, 0.125], [0.2, 0.6, 0.2]])


def test_a_sparse_table_has_the_groups_of_the_dense_one():
    X = np.random.default_rng(0).poisson(0.5, (80, 6)) + np.eye(6)[5]
    X[:, 3] = X[:, 1]
    for form in (np.asarray, sparse.csr_array):
        features = Features(form(X), "hellinger", np.arange(6))
        groups, others = features.groups(np.arange(80), X[:, [1]], 1, 0.7, 0)
        assert (set(groups[0]), set(others)) == ({1, 3}, {0, 2, 4, 5})


def test_donors_are_a_permutation_that_crosses_subjects():
    rng = np.random.default_rng(0)
    for _ in range(20):
        units = rng.permutation(np.arange(6).repeat(rng.integers(1, 5, 6)))
        donors = _donors(units, rng)
        assert sorted(donors) == list(range(len(units)))
        assert (units[donors] != units).all()


def test_what_cannot_be_ranked_is_refused(linear):
    x = np.arange(20.0)
    with pytest.raises(ValueError, match="no features"):
        lean(metric="precomputed").fit(abs(x[:, None] - x), x).importance()
    with pytest.raises(ValueError, match="correlation"):
        linear[2].importance(correlation=70)


def test_the_scores_of_classes_are_those_of_scikit_learn():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(120, 2))
    y = np.digitize(X[:, 0] + rng.normal(size=120), [0.3, 1.3])
    model = lean(dr.GeometricClassifier).fit(X, y)
    P, scores = model.held_out().predictions, class_scores(model, 0.9)
    assert np.allclose([s.auc for s in scores], [roc_auc_score(y == j, P[:, j]) for j in range(3)])
    assert np.allclose([s.recall for s in scores], recall_score(y, P.argmax(axis=1), average=None))
    draws = [roc_auc_score(y[at] == 0, P[at, 0]) for at in rng.integers(120, size=(150, 120))]
    assert scores[0].auc - scores[0].auc_lower == pytest.approx(1.66 * np.std(draws), rel=0.2)


def test_a_difference_is_real_when_a_paired_t_test_says_so():
    rng, found = np.random.default_rng(0), []
    for gain in np.linspace(0, 0.5, 30):
        own, other = rng.exponential(1, 200), rng.exponential(1 + gain, 200)
        found.append(stats.ttest_rel(own, other, alternative="less").pvalue < 0.025)
        assert beats(own, other) == found[-1]
    assert 0 < sum(found) < len(found)
