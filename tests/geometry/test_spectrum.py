from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg

from dec_regress import HodgeLaplacian, RiemannianStructure, SimplicialComplex


def assert_eigenpairs(L, spectrum, expected):
    V, values = spectrum.vectors, spectrum.values
    assert_allclose(values, expected[: len(values)], rtol=1e-7, atol=1e-11 * expected[-1])
    assert_allclose(V.T @ (L.mass @ V), np.eye(len(values)), atol=1e-9)
    assert_allclose(L @ V, V * values, atol=1e-7 * expected[-1])
    assert np.sum(values == 0) == min(L.kernel_dimension, len(values))


def oracle(L):
    M = L.mass.tosparse().toarray()
    return linalg.eigvalsh(M @ L.toarray(), M)


@pytest.mark.parametrize("p", range(4))
def test_the_whole_spectrum_equals_a_dense_computation(g, p):
    L = HodgeLaplacian(g, p)
    assert_eigenpairs(L, L.eigenpairs(), oracle(L))


@pytest.mark.parametrize("convention", ["cochain", "chain"])
@pytest.mark.parametrize("p", range(2))
def test_the_lowest_eigenpairs_equal_a_dense_computation(g, p, convention, solver):
    L = HodgeLaplacian(g, p, convention)
    expected = oracle(L)
    assert_eigenpairs(L, L.eigenpairs(L.kernel_dimension + 3), expected)
    assert L.spectral_gap == pytest.approx(expected[L.kernel_dimension])


@pytest.mark.parametrize("part", ["up", "down"])
def test_the_parts_have_spectra_of_their_own(torus, part, solver):
    L = getattr(HodgeLaplacian(RiemannianStructure(torus(5)), 1), part)
    expected = oracle(L)
    assert L.spectral_gap == pytest.approx(expected[expected > 1e-9][0])
    assert_eigenpairs(L, L.eigenpairs(30), expected)


@pytest.mark.parametrize("p", range(2))
def test_every_copy_of_an_eigenvalue_of_a_cycle_is_found(cycle, p, solver):
    L = HodgeLaplacian(RiemannianStructure(cycle(100)), p)
    assert_eigenpairs(L, L.eigenpairs(12), np.sort(4 * np.sin(np.pi * np.arange(100) / 100) ** 2))


def test_eigenvalues_that_repeat_many_times_are_all_found(torus, solver):
    star = SimplicialComplex.from_simplices([[0, i] for i in range(1, 60)])
    for K, p in [(torus(9), 0), (torus(7), 1), (star, 0)]:
        L = HodgeLaplacian(RiemannianStructure(K), p)
        assert_eigenpairs(L, L.eigenpairs(20), oracle(L))


def test_runs_repeat_exactly(torus, solver):
    first, second = (HodgeLaplacian(RiemannianStructure(torus(7)), 1).eigenpairs(9) for _ in "ab")
    assert_array_equal(first.vectors, second.vectors)


@pytest.mark.parametrize("unit", [1e-30, 1e30])
def test_the_spectrum_has_the_units_of_the_masses(cycle, unit, solver):
    L = HodgeLaplacian(RiemannianStructure(cycle(60), {1: unit}), 0)
    assert L.spectral_gap / unit == pytest.approx(4 * np.sin(np.pi / 60) ** 2)


def weakly_joined_cliques():
    edges = [*combinations(range(20), 2), *combinations(range(20, 40), 2), (0, 20)]
    K = SimplicialComplex.from_simplices(edges)
    bridge = (K.simplices(1) == (0, 20)).all(axis=1)
    return HodgeLaplacian(RiemannianStructure(K, {1: np.where(bridge, 1e-9, 1.0)}), 0)


def test_a_weak_link_is_no_gap_in_the_dense_spectrum():
    L = weakly_joined_cliques()
    assert L.kernel_dimension == 1
    assert_allclose(L.eigenpairs().values[:3], [0, 1e-10, 20], rtol=1e-7)


def test_a_weak_link_is_no_gap_in_the_iterative_spectrum(solver):
    assert_allclose(weakly_joined_cliques().spectral_gap, 1e-10, rtol=1e-7)
    assert_allclose(weakly_joined_cliques().eigenpairs(3).values, [0, 1e-10, 20], rtol=1e-7)


def test_the_gap_of_two_clusters_is_the_first_nonzero_eigenvalue(solver):
    K = SimplicialComplex.from_simplices([[i, i + 1] for i in range(49) if i != 19])
    L = HodgeLaplacian(RiemannianStructure(K), 0)
    assert L.kernel_dimension == 2
    assert L.spectral_gap == pytest.approx(4 * np.sin(np.pi / 60) ** 2)


@pytest.mark.parametrize("p", range(3))
def test_masses_over_twelve_decades_keep_the_kernel_and_the_lowest_eigenvalues(torus, p, solver):
    K, rng = torus(6), np.random.default_rng(0)
    m = [np.ones(K.n_simplices(q)) for q in range(4)]
    m[1] = 10 ** rng.uniform(-6, 6, len(m[1]))
    roots = [m[q + 1][:, None] ** 0.5 * K.boundary(q + 1).toarray().T / m[q] ** 0.5 for q in (0, 1)]
    stacked = np.vstack(roots[p : p + 1] + [root.T for root in roots[max(p - 1, 0) : p]])
    expected = linalg.svdvals(stacked)[::-1] ** 2
    beta = (1, 2, 1)[p]
    for count in (None, 8):
        values = HodgeLaplacian(RiemannianStructure(K, m), p).eigenpairs(count).values
        assert not values[:beta].any()
        assert_allclose(values[beta:8], expected[beta:8], rtol=1e-6)


def test_a_kernel_that_is_nearly_everything_leaves_the_rest_to_be_found(solver):
    K = SimplicialComplex.from_simplices([[0, 1], [1, 2], *([i] for i in range(3, 50))])
    L = HodgeLaplacian(RiemannianStructure(K), 0)
    assert L.spectral_gap == pytest.approx(1)
    assert_eigenpairs(L, L.eigenpairs(5), oracle(L))
