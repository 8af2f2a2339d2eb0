from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose

from dec_regress import (
    BalancedMeasure,
    Covering,
    KNNCovering,
    NerveComplex,
    SimplicialComplex,
    WedgeGramStructure,
)

MU = np.random.default_rng(0).uniform(0.5, 2, 12)


def full_mass(sets, mu, p):
    def overlap(*which):
        return sum(mu[x] for x in set.intersection(*(set(sets[i]) for i in which)))

    simplices = [s for s in combinations(range(len(sets)), p + 1) if overlap(*s)]
    if p == 0:
        return np.diag([overlap(*s) for s in simplices])
    W = np.zeros((len(simplices),) * 2)
    for row, s in enumerate(simplices):
        for column, t in enumerate(simplices):
            for b in set(s) & set(t):
                gram = [[overlap(b, i, j) for j in t if j != b] for i in s if i != b]
                W[row, column] += (-1) ** (s.index(b) + t.index(b)) * np.linalg.det(gram)
    return W / (p + 1)


def knn_nerve(k=5, seed=0, n=60):
    return NerveComplex(KNNCovering(np.random.default_rng(seed).normal(size=(n, 3)), k))


@pytest.fixture
def three_sets():
    nerve = NerveComplex(Covering.from_sets([[0, 1, 2], [0, 1], [1, 2]]))
    return WedgeGramStructure(nerve, np.full(3, 1 / 3))


def test_three_sets_have_the_masses_worked_by_hand(three_sets):
    assert_allclose(three_sets.mass(0).toarray(), np.diag([1, 2 / 3, 2 / 3]))
    assert_allclose(three_sets.mass(1).toarray(), np.diag([2 / 3, 2 / 3, 1 / 3]))
    assert_allclose(three_sets.mass(2).toarray(), [[5 / 27]])
    assert three_sets.mass(3).shape == (0, 0)


def test_the_area_of_a_triangle_depends_on_the_base(three_sets):
    assert three_sets.at(0).angle(1, 2) == pytest.approx(np.pi / 3)
    assert three_sets.at(0).length(1) == pytest.approx(np.sqrt(2 / 3))
    areas = [three_sets.at(b).volume([0, 1, 2]) for b in range(3)]
    assert_allclose(areas, [np.sqrt(3) / 6, 1 / 6, 1 / 6])
    assert three_sets.at(0).area(2, 1) == pytest.approx(areas[0])


@pytest.mark.parametrize("coupling", [0.0, 0.7])
@pytest.mark.parametrize("p", range(4))
def test_masses_equal_a_brute_force_sum_over_bases(sets, p, coupling):
    g = WedgeGramStructure(NerveComplex(Covering.from_sets(sets), max_dim=3), MU, coupling)
    W, M = full_mass(sets, MU, p), g.mass(p).toarray()
    expected = (1 - coupling) * np.diag(W.diagonal()) + coupling * W
    flat = W.diagonal() < 1e-9
    assert W.size
    assert_allclose(M - np.diag(flat * M.diagonal()), expected, atol=1e-10)
    assert np.all(M.diagonal()[flat] <= 1.01e-6 * W.diagonal().mean())
    assert np.linalg.eigvalsh(M).min() > 0
    assert_allclose(g.mass_operator(p) @ np.eye(len(M)), M, atol=1e-12)


def test_local_inner_products_average_to_the_mass(sets):
    g = WedgeGramStructure(NerveComplex(Covering.from_sets(sets)), MU)
    triangles = g.complex.simplices(2).tolist()[:8]
    means = [
        [sum(g.at(b).inner(s, t) for b in set(s) & set(t)) / 3 for t in triangles]
        for s in triangles
    ]
    assert_allclose(means, full_mass(sets, MU, 2)[:8, :8], atol=1e-10)


def test_full_coupling_is_the_graph_laplacian_of_the_measure_times_half_the_multiplicity():
    nerve = knn_nerve()
    mu, B = np.linspace(1, 2, 60), nerve.boundary(1)
    mixed = mu * (0.2 + 0.8 * nerve.covering.multiplicity / 2)
    expected = B @ WedgeGramStructure(nerve, mixed).mass(1) @ B.T
    g = WedgeGramStructure(nerve, mu, coupling=0.8)
    assert_allclose((B @ g.mass(1) @ B.T).toarray(), expected.toarray(), atol=1e-10)


@pytest.mark.parametrize("coupling", [0.0, 0.5])
@pytest.mark.parametrize("cliques_only", [False, True])
def test_stiffness_after_rescaling_equals_the_product_of_the_matrices(coupling, cliques_only):
    nerve = NerveComplex(knn_nerve().covering, cliques_only=cliques_only)
    g, B = WedgeGramStructure(nerve, BalancedMeasure(), coupling), nerve.boundary(1).toarray()
    factors = np.random.default_rng(1).uniform(0.01, 1, nerve.n_simplices(1))
    M = g.mass(1).toarray() * np.sqrt(np.outer(factors, factors))
    assert_allclose(g.rescaled({1: factors}).stiffness(0).toarray(), B @ M @ B.T, atol=1e-12)


def test_a_density_is_a_change_of_measure():
    nerve, rho = knn_nerve(), np.linspace(1, 3, 60)
    g = WedgeGramStructure(nerve, coupling=0.3)
    expected = WedgeGramStructure(nerve, rho, coupling=0.3)
    assert_allclose(g.with_density(rho).mass(1).toarray(), expected.mass(1).toarray())
    assert_allclose(g.with_density(rho).mass_diagonal(0), rho * g.mass_diagonal(0))


def test_on_another_nerve_the_vertex_masses_stay_and_the_overlaps_are_new():
    first, second, counts = knn_nerve(4), knn_nerve(7), np.arange(1.0, 61)
    g = WedgeGramStructure(first, BalancedMeasure(), 0.4).with_masses({0: counts})
    moved = g.rescaled({1: 0.5}).on(second)
    expected = WedgeGramStructure(second, BalancedMeasure(), 0.4)
    assert_allclose(moved.mass_diagonal(0), counts)
    assert_allclose(moved.mass(1).toarray(), expected.mass(1).toarray())
    assert_allclose(moved.with_coupling(0).mass(1).toarray(), np.diag(expected.mass_diagonal(1)))


def test_a_covering_may_weigh_its_own_points():
    class Doubled(KNNCovering):
        def weigh(self, rule=None):
            return 2 * super().weigh(rule)

    nerve = NerveComplex(Doubled([[0.0], [1.0], [3.0]], 1))
    assert_allclose(WedgeGramStructure(nerve).weights, 2)
    assert_allclose(WedgeGramStructure(nerve, BalancedMeasure()).weights, [2 / 4, 2 / 9, 2])
    assert_allclose(WedgeGramStructure(nerve, [1, 2, 3]).weights, [1, 2, 3])


def test_bad_arguments_name_their_cause(three_sets):
    nerve = three_sets.complex
    with pytest.raises(ValueError, match="semidefinite"):
        WedgeGramStructure(nerve, coupling=1.0)
    with pytest.raises(ValueError, match="entry 1 is -1"):
        WedgeGramStructure(nerve, [1, -1, 1])
    with pytest.raises(TypeError, match="NerveComplex"):
        WedgeGramStructure(SimplicialComplex.from_simplices([[0, 1]]))
    with pytest.raises(ValueError, match="does not hold the base"):
        three_sets.at(0).volume([1, 2])
