import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist

from dec_regress import GeometricClassifier, GeometricRegressor, TooLargeError

PURE = {"trend": None, "learned_metric": None}


def table(n=90, d=5, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, d))
    return X, (X[:, 0] > 0) + 0.5 * X[:, 1] + 0.2 * rng.normal(size=n)


def fitted(X, y, groups=None, **parameters):
    return GeometricRegressor(**parameters).fit(X, y, groups).fitted_values_


def test_copies_of_a_row_are_one_heavy_vertex():
    X, y = table()
    X[:40] = X[0]
    model = GeometricRegressor(10).fit(X, y)
    masses = model.structure_.mass_diagonal(0)
    assert len(masses) == 51
    assert masses[model.vertices_[0]] == pytest.approx(40 * masses[model.vertices_[-1]])
    assert np.ptp(model.fitted_values_[:40]) < 1e-12


@pytest.mark.parametrize("estimator", [GeometricRegressor, GeometricClassifier])
def test_replicates_of_a_few_rows_give_their_means(estimator):
    rng = np.random.default_rng(0)
    X = np.repeat([[0.0], [1.0], [2.0], [3.0]], 150, axis=0)
    truth = np.repeat([0.1, 0.9, 0.1, 0.9], 150)
    values = estimator().fit(X, 1 * (rng.random(600) < truth)).fitted_values_
    assert abs(values - truth).max() < 0.1


@pytest.mark.parametrize("response", ["numbers", "classes", "subjects"])
def test_the_order_of_rows_and_columns_does_not_matter_on_a_grid(response):
    rng = np.random.default_rng(1)
    X = np.indices((6, 5, 4)).reshape(3, -1).T
    y = (X[:, 0] > 2) + 0.3 * rng.normal(size=len(X))
    y = 1 * (y > 0.5) if response == "classes" else y
    groups = rng.integers(30, size=len(X)) if response == "subjects" else np.arange(len(X))
    estimator = GeometricClassifier if response == "classes" else GeometricRegressor
    rows, columns = rng.permutation(len(X)), [2, 0, 1]
    moved = estimator().fit(X[rows][:, columns], y[rows], 99 - groups[rows]).fitted_values_
    assert np.allclose(moved, estimator().fit(X, y, groups).fitted_values_[rows], atol=1e-7)


@pytest.mark.parametrize(("x_unit", "y_unit"), [(1e-9, 1e9), (3e7, 1e-9)])
def test_units_and_shifts_do_not_matter(x_unit, y_unit):
    (X, y), new = table(), table(seed=1)[0]
    model = GeometricRegressor().fit(X, y)
    other = GeometricRegressor().fit(x_unit * (X + 1000), y_unit * (y - 500))
    assert np.allclose(other.fitted_values_ / y_unit + 500, model.fitted_values_, atol=1e-6)
    assert np.allclose(other.predict(x_unit * (new + 1000)) / y_unit + 500, model.predict(new))


def test_the_sign_of_the_response_matters_no_more_than_a_seed():
    """The perturbed copies of −y are not those of y turned over."""
    (X, y), new = table(), table(seed=1)[0]
    up, down = (GeometricRegressor().fit(X, sign * y).predict(new) for sign in (1, -1))
    assert np.allclose(up, -down, atol=0.05 * y.std())


def test_the_type_of_the_table_does_not_matter(monkeypatch):
    X, y = table()
    X = np.maximum(np.round(3 * X), 0)
    expected = fitted(X, y)
    for other in (X.astype(int), X.astype(np.float32), sparse.csc_matrix(X), pd.DataFrame(X)):
        assert np.allclose(fitted(other, y), expected)
    monkeypatch.setattr("dec_regress.estimators.base._DENSE_ENTRIES", 0)
    assert np.allclose(fitted(sparse.csr_array(X), y), expected, atol=1e-6)


def test_reordered_columns_are_an_error():
    X, y = table()
    frame = pd.DataFrame(X, columns=list("abcde"))
    with pytest.raises(ValueError, match="same order"):
        GeometricRegressor(5, **PURE).fit(frame, y).predict(frame[list("bacde")])


def test_precomputed_distances_give_the_fit_of_their_points():
    (X, y), new = table(), table(seed=1)[0]
    plain = GeometricRegressor(**PURE).fit(X, y)
    given = GeometricRegressor(metric="precomputed", **PURE).fit(cdist(X, X), y)
    assert np.allclose(given.fitted_values_, plain.fitted_values_, atol=1e-6)
    assert np.allclose(given.predict(cdist(new, X)), plain.predict(new), atol=1e-6)


@pytest.mark.parametrize("metric", ["hellinger", "aitchison", "braycurtis", "jensenshannon"])
def test_read_depth_does_not_matter_under_a_metric_for_counts(metric):
    rng = np.random.default_rng(0)
    X = rng.poisson(np.exp(rng.normal(1.5, 1, size=(60, 6)))) + np.eye(6)[0]
    y = X[:, 0] / X.sum(axis=1) + 0.02 * rng.normal(size=60)
    values = fitted(X, y, metric=metric)
    assert np.corrcoef(values, y)[0, 1] > 0.9
    assert np.allclose(fitted(X * rng.integers(1, 9, size=(60, 1)), y, metric=metric), values)


@pytest.mark.parametrize("n", [2, 3, 5, 12])
def test_a_handful_of_rows_fit(n):
    X, y = table(n)
    model = GeometricRegressor().fit(X, y)
    for values in (model.fitted_values_, model.predict(X + 0.1)):
        assert ((y.min() <= values) & (values <= y.max())).all()
    labels = np.arange(n) % 2
    assert np.allclose(GeometricClassifier().fit(X, labels).predict_proba(X).sum(axis=1), 1)


def test_an_impossible_k_gives_the_limit():
    with pytest.raises(ValueError, match="from 1 to 11"):
        fitted(*table(12), k=12)


def test_far_clusters_are_smoothed_alone():
    X, noise = table(120)[0], 0.1 * np.random.default_rng(5).normal(size=120)
    X[60:] += 1e4
    truth = np.repeat([0.0, 5.0], 60)
    values = fitted(X, truth + noise)
    assert abs(values - truth).max() < 0.15
    assert np.array_equal(values, fitted(X, truth + noise))


def test_a_component_with_no_label_gets_the_mean_and_a_warning():
    X, y = table()
    X[60:] += 1e4
    y[60:] = np.nan
    with pytest.warns(UserWarning, match="30 rows .* no labelled row"):
        model = GeometricRegressor().fit(X, y)
    assert np.allclose(model.fitted_values_[60:], y[:60].mean())
    assert np.allclose(model.predict(X[60:] + 0.01), y[:60].mean())
    assert np.corrcoef(model.fitted_values_[:60], y[:60])[0, 1] > 0.8


def test_a_far_point_gets_a_value_in_the_range_of_the_response():
    X, y = table()
    values = GeometricRegressor().fit(X, y).predict(np.outer([1e3, -1e12, 1e100], np.ones(5)))
    assert ((y.min() <= values) & (values <= y.max())).all()


def test_constant_columns_and_a_constant_response_do_no_harm():
    X, y = table()
    assert np.allclose(fitted(np.column_stack([X, np.full(90, 0.7)]), y), fitted(X, y), atol=1e-6)
    assert (fitted(X, np.full(90, 0.1)) == 0.1).all()


@pytest.mark.parametrize("where", ["X", "y"])
def test_one_wild_outlier_spoils_little(where):
    X, y = table(150)
    clean = y.copy()
    if where == "X":
        X[0] = 1e9
    else:
        y[0] = 30.0
    assert np.median(abs(fitted(X, y) - clean)[1:]) < (0.25 if where == "X" else 0.8)


def test_bad_input_is_named():
    X, y = table()
    holed = pd.DataFrame(X.copy(), columns=list("abcde"))
    holed.iloc[3, 2] = np.nan
    counts = pd.DataFrame(abs(X), index=[f"s{i}" for i in range(90)])
    counts.iloc[7] = 0
    cases = [
        ("NaN at row 3, column 'c'", lambda: fitted(holed, y)),
        ("'s7'", lambda: fitted(counts, y, metric="hellinger")),
        ("negative|Negative", lambda: fitted(X, y, metric="braycurtis")),
        ("distinct", lambda: fitted(np.ones((90, 2)), y)),
        ("No row is labelled", lambda: fitted(X, np.full(90, np.nan))),
        ("90 rows but y has 89", lambda: fitted(X, y[1:])),
        ("GeometricClassifier", lambda: fitted(X, np.full(90, "a"))),
        ("two groups", lambda: fitted(X, y, np.zeros(90))),
        ("Row 0 has no group", lambda: fitted(X, y, [None] + [1] * 89)),
        ("need groups", lambda: GeometricRegressor().fit(X, y, times=y)),
        ("trend must be", lambda: fitted(X, y, trend="ridge")),
        ("square", lambda: fitted(abs(X), y, metric="precomputed")),
        ("only one class", lambda: GeometricClassifier().fit(X, ["a"] * 89 + [None])),
        ("No row is labelled", lambda: GeometricClassifier().fit(X, [None] * 90)),
    ]
    for message, call in cases:
        with pytest.raises(ValueError, match=message):
            call()


def test_a_fit_too_large_for_memory_is_refused_with_the_estimate(monkeypatch):
    monkeypatch.setattr("dec_regress.numerics.resources.memory_limit", lambda: 2**28)
    with pytest.raises(TooLargeError, match=r"about .* GiB"):
        fitted(*table(20_000, 2), k=200)


def test_a_vast_nerve_is_restricted_to_the_neighbour_graph(monkeypatch):
    monkeypatch.setattr("dec_regress.estimators.views.nerve._MOST_EDGES", 0)
    X, y = table(300, 2)
    with pytest.warns(UserWarning, match="neighbour graph"):
        model = GeometricRegressor(8, correction=None, **PURE).fit(X, y)
    assert model.structure_.complex.n_simplices(1) <= 8 * 300
    assert np.std(model.fitted_values_ - (X[:, 0] > 0) - 0.5 * X[:, 1]) < 0.14


def test_vertex_regression_runs_on_hubs_and_builds_no_triangles(monkeypatch):
    monkeypatch.setattr("dec_regress.HodgeLaplacian.eigenpairs", None)
    X, y = table(400, 100)
    nerve = GeometricRegressor(10, **PURE).fit(X, y).structure_.complex
    assert nerve.n_simplices(1) > 40 * 400
    assert not nerve._is_built(2)
