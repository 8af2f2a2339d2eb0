import pickle
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.neighbors import NearestNeighbors, kneighbors_graph

from dec_regress import Neighbors, NeighborSearch, TooLargeError
from dec_regress.numerics import _indexes, resources, search, threads

EXACT = ["brute", "tree"]


def sets(neighbors):
    return [set(row.tolist()) for row in np.split(neighbors.indices, neighbors.indptr[1:-1])]


def oracle(D, k=None, *, radius=None, own=True):
    D = D + np.diag(np.full(len(D), np.inf)) if own else D
    radii = np.sort(D, axis=1)[:, k - 1, None] if radius is None else radius
    return [set(np.flatnonzero(row).tolist()) for row in radii * (1 + 1e-9) >= D]


def sheet(n, width, seed=0):
    rng = np.random.default_rng(seed)
    return rng.random((n, 2)) @ rng.normal(size=(2, width)) + 0.01 * rng.normal(size=(n, width))


def grid(width):
    return np.pad(np.indices((9, 8)).reshape(2, -1).T, [(0, 0), (0, width - 2)])


@pytest.mark.parametrize("algorithm", EXACT)
@pytest.mark.parametrize(("n", "width", "k"), [(2, 9, 1), (40, 1, 39), (700, 3, 9), (700, 30, 70)])
@pytest.mark.parametrize("metric", ["euclidean", "sqeuclidean", "cityblock", "chebyshev"])
def test_search_equals_brute_force(algorithm, n, width, k, metric):
    X, new = np.split(sheet(n + 200, width), [n])
    new[0] *= 1e3
    index = NeighborSearch(X, metric=metric, algorithm=algorithm)
    D, to_new = cdist(X, X, metric), cdist(new, X, metric)
    assert sets(index.query(k)) == oracle(D, k)
    assert sets(index.query(k, new)) == oracle(to_new, k, own=False)
    assert np.allclose(index.query(k).nearest()[1], np.sort(D, axis=1)[:, 1 : k + 1])
    radius = np.quantile(to_new, 0.02)
    assert sets(index.within(radius)) == oracle(D, radius=radius)
    assert sets(index.within(radius, new)) == oracle(to_new, radius=radius, own=False)


@pytest.mark.parametrize("convert", [np.array, sparse.csr_array])
@pytest.mark.parametrize(
    "metric", ["euclidean", "manhattan", "cosine", "braycurtis", "jensenshannon", "jaccard"]
)
@pytest.mark.parametrize("shape", [(0.5, 20), (0.2, 60)])
def test_search_in_counts_equals_brute_force(metric, convert, shape, monkeypatch):
    monkeypatch.setattr(_indexes, "_BLOCK", 1)
    X = np.random.default_rng(0).poisson(shape[0], (150, shape[1]))
    index = NeighborSearch(convert(X), metric=metric)
    rows = index.metric.coordinates(X)
    D = index.metric.pairwise(rows, rows)
    assert sets(index.query(5)) == oracle(D, 5)
    assert sets(index.query(5, X[:9])) == oracle(D[:9], 5, own=False)
    assert sets(index.within(D[0, 1])) == oracle(D, radius=D[0, 1])


def test_haversine_neighbours_are_those_of_scikit_learn():
    X = np.random.default_rng(0).uniform(-1, 1, (60, 2))
    expected = NearestNeighbors(n_neighbors=4, metric="haversine").fit(X).kneighbors()[1]
    assert np.array_equal(NeighborSearch(X, metric="haversine").query(4).nearest()[0], expected)


@pytest.mark.parametrize("algorithm", EXACT)
@pytest.mark.parametrize("width", [2, 12])
@pytest.mark.parametrize(
    "change",
    [
        lambda X: X,
        lambda X: X * 1e-30,
        lambda X: X * np.pi * 1e30,
        lambda X: X + 1e12,
        lambda X: X * 1e-3 + 1e6,
        lambda X: np.float32(X * 0.1 + 3),
        lambda X: np.float32(X * 0.1 + 3).astype(float),
        lambda X: X[:, ::-1] / 3,
        lambda X: X @ np.linalg.qr(np.random.default_rng(0).normal(size=(X.shape[1],) * 2))[0],
    ],
)
def test_ties_on_a_grid_survive_units_shifts_and_rounding(algorithm, width, change):
    X = grid(width)
    found = NeighborSearch(change(X), algorithm=algorithm).query(6)
    assert sets(found) == oracle(cdist(X, X), 6)
    assert sets(found.truncated(2)) == oracle(cdist(X, X), 2)


@pytest.mark.parametrize("algorithm", EXACT)
def test_clusters_very_far_apart_keep_their_exact_neighbours(algorithm):
    X = sheet(400, 12) + 1e9 * (np.arange(400) % 2)[:, None]
    X[1::2] = np.round(X[1::2] * 2**20) / 2**20
    found = NeighborSearch(X, algorithm=algorithm).query(5)
    assert np.allclose(found.nearest()[1], np.sort(cdist(X, X), axis=1)[:, 1:6], rtol=1e-12)


@pytest.mark.parametrize("algorithm", EXACT)
@pytest.mark.parametrize("width", [2, 12])
@pytest.mark.parametrize("copies", [40, 200])
def test_copies_of_a_row_are_all_neighbours_at_distance_zero(algorithm, width, copies):
    X = sheet(200, width)
    X[:copies] = X[0]
    found = NeighborSearch(X, algorithm=algorithm).query(10)
    assert sets(found) == oracle(cdist(X, X), 10)
    assert not found.radii()[:copies].any()


def test_precomputed_distances_give_the_same_neighbours():
    X, new = np.split(sheet(90, 3), [80])
    direct = NeighborSearch(X)
    D = cdist(X, X) + 7 * np.eye(80)
    for given in (D, kneighbors_graph(X, 6, mode="distance")):
        index = NeighborSearch(given, metric="precomputed")
        assert sets(index.query(4)) == sets(direct.query(4))
        assert sets(index.query(4, cdist(new, X))) == sets(direct.query(4, new))
    assert (np.diag(D) == 7).all()
    with pytest.raises(ValueError, match="stores only 6"):
        index.query(7)


def test_a_stored_zero_is_a_distance():
    D = kneighbors_graph([[0], [0], [5], [7]], 1, mode="distance")
    assert sets(NeighborSearch(D, metric="precomputed").query(1)) == [{1}, {0}, {3}, {2}]


def test_the_algorithm_follows_the_data():
    assert NeighborSearch(sheet(6000, 30)).algorithm == "tree"
    assert NeighborSearch(np.random.default_rng(0).normal(size=(6000, 30))).algorithm == "brute"
    assert NeighborSearch(sheet(100, 30)).algorithm == "brute"


def test_threads_do_not_change_the_result(monkeypatch):
    index = NeighborSearch(sheet(3000, 12), algorithm="tree")
    serial = index.query(5)
    monkeypatch.setattr(search, "_THREADED_PAIRS", 0)
    monkeypatch.setattr(threads, "thread_count", lambda: 3)
    assert np.array_equal(index.query(5).indices, serial.indices)


@pytest.mark.parametrize("algorithm", EXACT)
@pytest.mark.parametrize("width", [2, 12])
def test_an_index_pickles_and_does_not_follow_its_table(algorithm, width):
    X = sheet(300, width)
    index = NeighborSearch(X, algorithm=algorithm)
    expected = oracle(cdist(X, X), 3)
    X[:] = 0
    assert sets(pickle.loads(pickle.dumps(index)).query(3)) == expected


class ShuffledDescent:
    """Stands in for pynndescent, which compiles for half a minute, and leaves a gap as it may."""

    def __init__(self, X, n_neighbors, **options):
        self.X = X
        self.neighbor_graph = self.query(X, n_neighbors)

    def query(self, points, k):
        found = np.argsort(cdist(points, self.X), axis=1)[:, :k]
        found[:, -1] = -1
        return found[:, ::-1], None


@pytest.mark.parametrize("k", [5, 99])
def test_approximate_candidates_are_measured_exactly(monkeypatch, k):
    monkeypatch.setitem(sys.modules, "pynndescent", SimpleNamespace(NNDescent=ShuffledDescent))
    X, new = np.split(sheet(110, 8) * 1e-50 + 1e-42, [100])
    approximate, exact = NeighborSearch(X, algorithm="approximate"), NeighborSearch(X)
    for points in (None, new):
        assert np.array_equal(approximate.query(k, points).indices, exact.query(k, points).indices)


def test_approximate_search_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pynndescent", None)
    with pytest.raises(ImportError, match=r"dec-regress\[approximate\]"):
        NeighborSearch(sheet(10, 2), algorithm="approximate")


def test_a_search_too_large_for_memory_is_refused(monkeypatch):
    monkeypatch.setattr(resources, "memory_limit", lambda: 2**27)
    with pytest.raises(TooLargeError, match="GiB"):
        NeighborSearch(sheet(5000, 2)).query(4000)
    with pytest.raises(TooLargeError, match="DistinctRows"):
        NeighborSearch(np.ones((1900, 20))).query(3)


@pytest.mark.parametrize("k", [0, 10, 2.0, True, "3"])
def test_an_impossible_k_is_told_the_limit(k):
    with pytest.raises(ValueError, match="from 1 to 9"):
        NeighborSearch(sheet(10, 2)).query(k)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda X: NeighborSearch(X, algorithm="kd"), "algorithm must be"),
        (lambda X: NeighborSearch(sparse.eye_array(9), algorithm="tree"), "dense"),
        (lambda X: NeighborSearch(X, metric="canberra", algorithm="approximate"), "not available"),
        (lambda X: NeighborSearch(X[:1]).query(1), "1 sample"),
        (lambda X: NeighborSearch(X * 1e200), "Rescale"),
        (lambda X: NeighborSearch(X).query(1, X * 1e200), "Rescale"),
        (lambda X: NeighborSearch(X).query(1, X[:, :1]), "1 columns, but 2"),
        (lambda X: NeighborSearch(X).within(np.nan), "radius"),
        (lambda X: NeighborSearch(X).query(2).truncated(3), "from 1 to 2"),
        (lambda X: Neighbors.from_arrays([[1], [0]], X), "shape"),
        (lambda X: Neighbors.from_arrays([[1], [-1]], [[1], [1]]), "row numbers"),
        (lambda X: Neighbors.from_arrays([[1], [0]], [[1], [np.inf]]), "finite"),
    ],
)
def test_bad_arguments_are_explained(call, message):
    with pytest.raises(ValueError, match=message):
        call(sheet(10, 2))
