import numpy as np
import pytest
from scipy import sparse

import dec_regress as dr


def sheet(n=3000, seed=0):
    """A unit square in 30 noisy columns, and its true coordinates."""
    rng = np.random.default_rng(seed)
    plane = np.linalg.qr(np.random.default_rng(9).normal(size=(30, 2)))[0].T
    points = rng.random((n, 2))
    return points @ plane + rng.normal(0, 0.02, (n, 30)), plane


def test_denoised_neighbours_are_those_within_the_sheet():
    (X, plane), new = sheet(), sheet(200, seed=1)[0]
    search = dr.NeighborSearch(X, algorithm="denoised")
    assert search.algorithm == "denoised"
    exact = dr.NeighborSearch(X @ plane.T).query(1, new @ plane.T)
    assert np.mean(search.query(1, new).indices == exact.indices) > 0.9
    own = search.query(1, X[:50])
    assert own.indices.tolist() == list(range(50)) and own.distances.max() <= own.resolution


def test_denoising_thins_the_nerve():
    X = sheet()[0]
    plain, denoised = (
        dr.NerveComplex(dr.KNNCovering(X, 10, algorithm=name)).n_simplices(1)
        for name in ("auto", "denoised")
    )
    assert denoised < 0.5 * plain


def rare_column():
    X = sheet()[0]
    X[:2, 0] += 0.5
    return X


TABLES = {
    "solid": lambda: np.random.default_rng(0).random((3000, 30)),
    "falling spectrum": lambda: np.random.default_rng(0).random((3000, 30)) * 0.8 ** np.arange(30),
    "clean sheet": lambda: np.random.default_rng(0).random((3000, 2)) @ sheet()[1],
    "rare column": rare_column,
    "few rows": lambda: sheet(100)[0],
    "constant": lambda: np.ones((300, 20)),
    "sparse": lambda: sparse.random_array((400, 30), density=0.1, rng=0),
}


@pytest.mark.parametrize("name", TABLES)
def test_without_a_noise_floor_the_search_is_exact(name):
    X = TABLES[name]()
    search = dr.NeighborSearch(X, algorithm="denoised")
    assert search.algorithm != "denoised"
    assert np.array_equal(search.query(3).indices, dr.NeighborSearch(X).query(3).indices)
