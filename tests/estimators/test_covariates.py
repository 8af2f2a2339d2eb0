import itertools

import numpy as np
import pandas as pd
import pytest

import dec_regress as dr
from dec_regress.estimators.inference.covariates import _flip_signs
from dec_regress.estimators.inference.design import aligned


def lean(estimator=dr.GeometricRegressor):
    scheme = dr.VertexEdgeScheme(max_passes=0)
    return estimator(6, scheme=scheme, learned_metric=None, correction=None)


@pytest.fixture(scope="module")
def study():
    """A table whose first column shows the site, and whose second is its own."""
    rng = np.random.default_rng(0)
    site, age = rng.integers(2, size=150), rng.random(150)
    ids = [f"s{i}" for i in range(150)]
    X = pd.DataFrame(rng.normal(size=(150, 3)) + np.outer(site, [6, 0, 0]), ids, list("abc"))
    covariates = pd.DataFrame({"site": np.where(site, "north", "south"), "age": age}, ids)
    return X, covariates, 4 * site + 0.5 * rng.normal(size=150)


def test_a_table_that_only_shows_the_site_adds_nothing_and_gets_a_warning(study):
    X, covariates, y = study
    with pytest.warns(UserWarning, match="'site' alone predicts"):
        found = lean().fit(X, y).adjust_for(covariates.iloc[::-1])
    assert found.by_table > 0.8
    assert found.by_each["site"] == pytest.approx(1 - 0.25 / y.var(), abs=0.02)
    assert abs(found.added) < 0.01
    assert found.p_value > 0.05


@pytest.mark.filterwarnings("ignore:.*about as well")
def test_what_the_table_adds_is_its_own_share_of_the_variance(study):
    X, covariates, y = study
    y = y + X.b + 12 * (covariates.age - 0.5) ** 2
    found = lean().fit(X, y).adjust_for(covariates, n_permutations=199)
    assert found.interval[0] < X.b.var() / y.var() < found.interval[1]
    assert found.p_value == 1 / 200
    assert found.importance.table.index[0] == "b"
    assert found.by_both > 0.9  # which takes the curve in age


def test_classes_with_gaps_are_adjusted_and_a_useless_covariate_gets_no_warning(study, recwarn):
    X, covariates, _ = study
    y = pd.cut(X.b, [-9, -0.4, 0.4, 9], labels=list("xyz")).astype(object).mask(X.c > 1.5)
    age = covariates.age.mask(covariates.age < 0.1)
    found = lean(dr.GeometricClassifier).fit(X, y).adjust_for(age)
    assert found.by_covariates < 0.02 < 0.4 < found.added
    assert not recwarn.list


def test_numbered_batches_are_taken_for_categories_too(study):
    X, batch = study[0], np.arange(150) % 12
    y = batch % 2 + 0.1 * X.c
    with pytest.warns(UserWarning, match="'batch' alone predicts c"):
        assert lean().fit(X, y).adjust_for({"batch": batch}).by_covariates > 0.9


def test_the_p_value_is_that_of_all_flips_of_sign():
    scores = np.array([3.0, -1, 2, 0.5, -2.2, 1.1, 0.7])
    totals = np.array(list(itertools.product([1, -1], repeat=7))) @ scores
    exact = np.mean(totals >= scores.sum() - 1e-9)
    assert _flip_signs(scores, 4999, np.random.default_rng(0)) == pytest.approx(exact, abs=0.02)
    assert _flip_signs(np.zeros(7), 99, np.random.default_rng(0)) == 1


def test_rows_are_lined_up_by_label_where_both_have_labels():
    ages, labels = pd.Series([1, 2, 3], [30, 20, 10], name="age"), np.array(["10", "30"], object)
    assert list(aligned(ages, labels, 2, "covariates").age) == [3, 1]
    assert list(aligned({"age": [5, 6]}, labels, 2, "covariates").age) == [5, 6]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda Z: Z[1:], "no row 's0'"),
        (lambda Z: {"age": [1, 2]}, "each of the 150 rows"),
        (lambda Z: Z[[]], "no column"),
        (lambda Z: Z.assign(site="one"), "'site' is alike"),
        (lambda Z: Z.assign(name=Z.index), "150 different texts"),
        (lambda Z: Z.assign(age=Z.age.mask(Z.age > 0.9, np.inf)), "infinity"),
    ],
)
def test_covariates_that_cannot_serve_are_refused(study, change, cause):
    X, covariates, y = study
    with pytest.raises(ValueError, match=cause):
        lean().fit(X, y).adjust_for(change(covariates))
