import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.metrics import pairwise_distances

from dec_regress import Metric, NeighborSearch
from dec_regress.numerics import metrics

COMPOSITIONAL = ["hellinger", "aitchison", "braycurtis", "jensenshannon"]
BOOLEAN = ["dice", "jaccard", "rogerstanimoto", "russellrao", "sokalsneath", "yule"]
PLAIN = [
    *("euclidean", "l2", "minkowski", "nan_euclidean", "sqeuclidean", "seuclidean", "mahalanobis"),
    *("manhattan", "cityblock", "l1", "chebyshev", "canberra", "hamming", "cosine", "correlation"),
]


def counts(n=40, d=12):
    rng = np.random.default_rng(0)
    return rng.poisson(30 * rng.random((n, d))) * (rng.random((n, d)) < 0.6)


def distances(name, X):
    metric = Metric(name, X)
    return metric.pairwise(metric.coordinates(X), metric.coordinates(X))


@pytest.mark.parametrize("convert", [np.array, sparse.csr_array])
@pytest.mark.parametrize("name", PLAIN + BOOLEAN)
def test_distances_equal_those_of_scikit_learn(name, convert):
    X = counts()
    expected = pairwise_distances(X > 0 if name in BOOLEAN else X.astype(float), metric=name)
    others = ~np.eye(len(X), dtype=bool)
    assert np.allclose(distances(name, convert(X))[others], expected[others])


@pytest.mark.parametrize("convert", [np.array, sparse.csr_array])
@pytest.mark.parametrize("name", COMPOSITIONAL)
def test_count_metrics_follow_their_formulas(name, convert):
    X = counts() + (name == "aitchison")
    P = X / X.sum(axis=1, keepdims=True)
    if name == "aitchison":
        P = np.log(P) - np.log(P).mean(axis=1, keepdims=True)
    P = np.sqrt(P) if name == "hellinger" else P
    expected = cdist(P, P, "euclidean" if name in ("hellinger", "aitchison") else name)
    assert np.allclose(distances(name, convert(X)), expected)


@pytest.mark.parametrize("name", COMPOSITIONAL)
def test_read_depth_does_not_matter(name):
    X = counts()
    depths = 10 ** np.random.default_rng(1).uniform(-3, 3, (len(X), 1))
    assert np.allclose(distances(name, X * depths), distances(name, X))


@pytest.mark.parametrize("name", [*COMPOSITIONAL, "correlation", "seuclidean", "mahalanobis"])
def test_a_row_has_the_same_coordinates_alone_as_in_its_table(name):
    X = counts()
    metric = pickle.loads(pickle.dumps(Metric(name, X)))
    assert np.array_equal(metric.coordinates(sparse.csr_array(X[3:4])), metric.coordinates(X)[3:4])


@pytest.mark.parametrize("name", [*COMPOSITIONAL, "correlation", "cosine", "seuclidean"])
def test_a_large_sparse_table_stays_sparse_and_has_the_same_neighbours(name, monkeypatch):
    X = counts()
    expected = NeighborSearch(X, metric=name).query(4)
    monkeypatch.setattr(metrics, "_DENSE_ENTRIES", 100)
    search = NeighborSearch(sparse.csr_array(X), metric=name)
    assert sparse.issparse(search.metric.coordinates(X))
    assert np.array_equal(search.query(4).indices, expected.indices)
    assert np.allclose(search.query(4).distances, expected.distances)


def test_other_metrics_see_a_sparse_table_in_blocks(monkeypatch):
    monkeypatch.setattr(metrics, "_DENSE_ENTRIES", 100)
    X = counts()
    assert np.allclose(distances("canberra", sparse.csr_array(X)), cdist(X, X, "canberra"))


@pytest.mark.parametrize("name", ["seuclidean", "mahalanobis"])
def test_a_constant_column_adds_nothing_to_a_standardised_metric(name):
    X = counts()
    assert np.allclose(distances(name, np.c_[X, np.full(len(X), 0.1)]), distances(name, X))


def test_jensen_shannon_is_accurate_between_close_samples():
    X = np.array([[0.5, 0.5], [0.5 + 1e-9, 0.5 - 1e-9]])
    assert distances("jensenshannon", X)[0, 1] == pytest.approx(1e-9 / np.sqrt(2), rel=1e-5, abs=0)


@pytest.mark.parametrize("name", COMPOSITIONAL)
def test_empty_samples_and_negative_counts_are_named(name):
    with pytest.raises(ValueError, match="Sample 'b' is empty"):
        Metric(name, pd.DataFrame([[1, 2], [0, 0]], index=["a", "b"]))
    with pytest.raises(ValueError, match="sample 1 has -3"):
        Metric(name, sparse.csr_array([[1, 2], [5, -3]]))
    with pytest.raises(ValueError, match="Sample 0 is empty"):
        Metric(name, [[1, 2]]).coordinates([[0, 0]])


@pytest.mark.parametrize(
    ("name", "X", "message"),
    [
        ("Bray-Curtis", [[1]], "Did you mean 'braycurtis'"),
        ("precomputed", [[0, 1]], "square"),
        ("precomputed", [[0, -1], [1, 0]], "Negative"),
        ("correlation", [[1, 2], [3, 3]], "Sample 1 is constant"),
        ("mahalanobis", [[1, 2], [3, 3]], "more samples than features"),
        (lambda a, b: np.nan, [[1], [2]], "not finite"),
    ],
)
def test_an_undefined_distance_is_an_error(name, X, message):
    with pytest.raises(ValueError, match=message):
        distances(name, X)


@pytest.mark.parametrize("name", ["euclidean", "manhattan", "chebyshev"])
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_tables_of_different_widths_have_no_distances(name, form):
    wide, narrow = form(np.ones((4, 3))), form(np.ones((4, 2)))
    for A, B in [(wide, narrow), (narrow, wide), (wide, np.ones(3))]:
        with pytest.raises(ValueError, match="the same columns"):
            Metric(name, wide).pairwise(A, B)
