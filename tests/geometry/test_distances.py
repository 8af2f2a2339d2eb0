import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg
from scipy.sparse.csgraph import floyd_warshall
from scipy.spatial.distance import cdist

from dec_regress import (
    DensityPathDistance,
    DiffusionDistance,
    HodgeLaplacian,
    KNNCovering,
    NerveComplex,
    RiemannianStructure,
    SimplicialComplex,
    SketchedDiffusionDistance,
    WedgeGramStructure,
)

N = 120
ROWS, COLUMNS = np.indices((N, N))


@pytest.fixture(scope="module")
def g():
    rng = np.random.default_rng(0)
    nerve = NerveComplex(KNNCovering(rng.random((N, 2)), 6))
    return WedgeGramStructure(nerve, rng.uniform(0.5, 2, N))


def from_the_heat_kernel(g, t):
    rows = linalg.expm(-t * HodgeLaplacian(g, 0).toarray()) / np.sqrt(g.mass_diagonal(0))
    return cdist(rows, rows)


def edge_matrix(K, values):
    W = np.zeros((K.n_simplices(0),) * 2)
    W[tuple(K.simplices(1).T)] = values
    return W + W.T


def assert_nearest(neighbors, D):
    D = D + np.diag(np.full(len(D), np.inf))
    indices, distances = neighbors.nearest()
    assert_allclose(distances, np.sort(D)[:, : neighbors.k], rtol=1e-5, atol=1e-9)
    assert_allclose(np.take_along_axis(D, indices, 1), distances, rtol=1e-5, atol=1e-9)


@pytest.mark.parametrize("t", [0.1, None])
def test_diffusion_distance_is_that_between_rows_of_the_heat_kernel(g, t):
    d = DiffusionDistance(g, t)
    expected = from_the_heat_kernel(g, t or 1 / HodgeLaplacian(g, 0).spectral_gap)
    assert_allclose(d.between(ROWS, COLUMNS), expected, atol=1e-6 * expected.max())
    assert_nearest(d.neighbors(5), d.between(ROWS, COLUMNS))


def test_diffusion_keeps_components_apart():
    g = RiemannianStructure(SimplicialComplex.from_simplices([[0, 1], [2, 3], [3, 4]]))
    found = DiffusionDistance(g, 2.0).between(*np.indices((5, 5)))
    assert_allclose(found, from_the_heat_kernel(g, 2.0), atol=1e-12)


def test_too_short_a_time_for_the_eigenpairs_warns(g, monkeypatch):
    monkeypatch.setattr("dec_regress.geometry.diffusion._RANKS", (4, 8))
    with pytest.warns(UserWarning, match="Sketched"):
        DiffusionDistance(g, 0.01).between(0, 1)


def test_a_sketch_is_within_its_standard_error(g):
    sketch = SketchedDiffusionDistance(g, 0.3, rank=400).between(ROWS, COLUMNS)
    ratios = (sketch[ROWS > COLUMNS] / from_the_heat_kernel(g, 0.3)[ROWS > COLUMNS]) ** 2
    assert np.sqrt(np.mean((ratios - 1) ** 2)) < 1.3 * np.sqrt(2 / 400)


def test_sketches_with_one_seed_share_their_random_chains(g):
    first = SketchedDiffusionDistance(g, 1.0, random_state=3).embedding
    slower = SketchedDiffusionDistance(g.rescaled({1: 0.5}), 2.0, random_state=3).embedding
    assert_allclose(slower, first, atol=1e-9)
    assert not np.allclose(SketchedDiffusionDistance(g, 1.0, random_state=4).embedding, first)


@pytest.mark.parametrize("hops", [1, 2])
def test_neighbours_within_hops_are_the_nearest_of_those_in_reach(g, hops):
    d = SketchedDiffusionDistance(g, 0.3)
    in_reach = floyd_warshall(edge_matrix(g.complex, 1.0)) <= hops
    assert_nearest(d.neighbors(5, hops=hops), np.where(in_reach, d.between(ROWS, COLUMNS), np.inf))


def test_the_reach_grows_where_it_holds_too_few(cycle):
    neighbors = DiffusionDistance(RiemannianStructure(cycle(12)), 1.0).neighbors(4, hops=1)
    assert KNNCovering.from_neighbors(neighbors, 4).incidence[[5]].indices.tolist() == [
        3,
        4,
        5,
        6,
        7,
    ]


def test_path_distance_equals_floyd_warshall(g):
    inverse = 1 / g.mass_diagonal(0)
    costs = edge_matrix(g.complex, 1 / g.mass_diagonal(1)) * np.add.outer(inverse, inverse) / 2
    d = DensityPathDistance(g)
    assert_allclose(d.between(ROWS, COLUMNS), floyd_warshall(costs))
    assert_nearest(d.neighbors(25), floyd_warshall(costs))


def test_path_neighbours_include_ties(cycle):
    neighbors = DensityPathDistance(RiemannianStructure(cycle(9)), lengths=0.1).neighbors(3)
    assert_array_equal(np.diff(neighbors.indptr), 4)


def test_bad_arguments_name_their_cause():
    g = RiemannianStructure(SimplicialComplex.from_simplices([[0, 1], [2, 3], [3, 4]]))
    assert DensityPathDistance(g).between(0, 4) == np.inf
    with pytest.raises(ValueError, match="smallest component has 2"):
        DensityPathDistance(g).neighbors(2)
    with pytest.raises(ValueError, match="at most 3"):
        DiffusionDistance(g, rank=4).between(0, 1)
    with pytest.raises(ValueError, match="from 0 to 4"):
        DiffusionDistance(g).between(0, 5)
