import gudhi
import numpy as np
import pytest
from numpy.testing import assert_allclose

import dec_regress as dr
from dec_regress import HodgeLaplacian, PersistentLaplacian, RiemannianStructure, SimplicialComplex


def rips(seed, radii, n=22):
    X = np.random.default_rng(seed).normal(size=(n, 3))
    X /= np.linalg.norm(X, axis=1, keepdims=True)
    tree = gudhi.RipsComplex(points=X, max_edge_length=radii[1]).create_simplex_tree(3)
    rng, structures = np.random.default_rng(seed), []
    for radius in radii:
        K = SimplicialComplex([s for s, birth in tree.get_simplices() if birth <= radius])
        structures.append(
            RiemannianStructure(K, [rng.uniform(0.5, 2, K.n_simplices(p)) for p in range(4)])
        )
    tree.compute_persistence(persistence_dim_max=True)
    return *structures, [*tree.persistent_betti_numbers(*radii), 0, 0]


@pytest.mark.parametrize("radii", [(0.5, 0.7), (0.9, 1.05), (1.1, 1.2), (1.45, 1.55)])
@pytest.mark.parametrize("seed", range(3))
def test_the_kernel_counts_the_holes_that_gudhi_sees_survive(seed, radii):
    small, large, betti = rips(seed, radii)
    for p in range(3):
        L = PersistentLaplacian(small, large, p)
        assert L.kernel_dimension == betti[p]
        if L.shape[0]:
            values = np.sort(np.linalg.eigvals(L.toarray()).real)
            assert np.sum(values < 1e-9) == betti[p]
            assert_allclose(L.eigenpairs().values, values, atol=1e-9)
        for h in L.harmonic_basis():
            assert_allclose((L @ h).values, 0, atol=1e-9)


@pytest.mark.parametrize("p", range(3))
def test_a_structure_within_itself_has_its_hodge_laplacian(g, p):
    expected = HodgeLaplacian(g, p).toarray()
    assert_allclose(
        PersistentLaplacian(g, g, p).toarray(), expected, atol=1e-9 * abs(expected).max()
    )


def test_two_ends_of_a_path_are_joined_by_its_conductance():
    ends = RiemannianStructure(SimplicialComplex([[0], [5]]))
    path = RiemannianStructure(SimplicialComplex([[i, i + 1] for i in range(5)]))
    assert_allclose(PersistentLaplacian(ends, path, 0).eigenpairs().values, [0, 2 / 5])
    with pytest.raises(ValueError, match=r"simplex \[1\] of the smaller"):
        PersistentLaplacian(path, ends, 0)


@pytest.mark.parametrize("p", range(3))
def test_iteration_finds_the_eigenvalues_of_the_dense_matrix(p, monkeypatch):
    small, large, _ = rips(0, (0.6, 0.7), n=70)
    every = PersistentLaplacian(small, large, p).eigenpairs()
    monkeypatch.setattr("dec_regress.geometry._modes._DENSE_SIZE", 0)
    lowest = PersistentLaplacian(small, large, p).eigenpairs(9)
    assert_allclose(lowest.values, every.values[:9])
    assert_allclose(lowest.vectors.T @ small.mass(p) @ lowest.vectors, np.eye(9), atol=1e-8)


def test_only_the_real_hole_of_an_annulus_survives():
    X = dr.datasets.make_manifold("annulus", n_samples=300, n_features=2).X
    small, large = (dr.WedgeGramStructure(dr.NerveComplex(dr.KNNCovering(X, k))) for k in (4, 14))
    assert small.complex.betti_number(1) > 5
    assert PersistentLaplacian(small, large, 1).kernel_dimension == 1
