from itertools import combinations

import numpy as np
import pytest
from scipy.spatial import Delaunay

import dec_regress as dr


@pytest.fixture(scope="module")
def small(step, on_nerve):
    return on_nerve(step.X[:40], step.y[:40], k=4)


def first_pass(problem, **options):
    """Return M_1 before and after one pass, and the factor Γ of each edge."""
    scheme = dr.OffDiagonalScheme(max_passes=1, scales=[1], **options)
    states = scheme.run(*problem, keep_states=True).states
    jumps = abs(states[0].estimate.coboundary().values)
    factors = (1 + (jumps / np.subtract(*np.percentile(jumps, [75, 25]))) ** 2) ** -scheme.gamma
    return *(state.structure.mass(1).toarray() for state in states), factors


def triangle_rule(K, M, factors):
    scaling = np.diag(factors)
    for sides in K.faces(2):
        for e, f in combinations(sides, 2):
            scaling[e, f] = scaling[f, e] = factors[sides].min()
    return M * scaling * np.linalg.norm(M) / np.linalg.norm(M * scaling)


def test_the_default_is_a_congruence_of_the_coupled_mass(small):
    before, after, factors = first_pass(small)
    np.testing.assert_allclose(before, small[0].with_coupling(0.5).mass(1).toarray())
    np.testing.assert_allclose(after, before * np.sqrt(np.outer(factors, factors)), atol=1e-14)


def test_the_triangle_rule_is_the_papers_while_that_is_definite(small):
    before, after, factors = first_pass(small, rule="triangle")
    np.testing.assert_allclose(after, triangle_rule(small[0].complex, before, factors), atol=1e-14)


def test_the_triangle_rule_can_be_indefinite_and_the_guard_mends_it(small):
    before, after, factors = first_pass(small, rule="triangle", coupling=0.9999, gamma=2)
    assert np.linalg.eigvalsh(triangle_rule(small[0].complex, before, factors))[0] < 0
    assert np.linalg.eigvalsh(after)[0] > 0
    assert np.linalg.norm(after) == pytest.approx(np.linalg.norm(before))


def test_a_structure_keeps_its_own_coupling(small, quick):
    g, y = small
    assert dr.OffDiagonalScheme(**quick).run(g.with_coupling(0.2), y).structure.coupling == 0.2


def test_the_congruence_needs_no_triangles(step, quick):
    covering = dr.KNNCovering(step.X, 6)
    nerve = dr.NerveComplex(covering, max_simplices=len(dr.NerveComplex(covering).simplices(1)) * 2)
    with pytest.raises(dr.TooLargeError):
        nerve.n_simplices(2)
    g, y = dr.WedgeGramStructure(nerve), dr.Chain(nerve, 0, step.y)
    assert dr.OffDiagonalScheme(**quick).run(g, y).state.step > 0


@pytest.mark.parametrize("rule", ["congruence", "triangle"])
def test_it_modulates_the_whitney_mass_of_a_mesh(step, quick, error, rule):
    points = step.latent[:60]
    K = dr.SimplicialComplex.from_simplices(Delaunay(points).simplices)
    g, y = dr.WhitneyStructure(K, points), dr.Chain(K, 0, step.y[:60])
    scheme = dr.OffDiagonalScheme(rule=rule, max_passes=1, **quick)
    M = scheme.run(g, y, keep_states=True).states[1].structure.mass(1)
    assert M.nnz > M.shape[0]
    assert np.linalg.eigvalsh(M.toarray())[0] > 0


def test_what_has_no_off_diagonal_entries_is_refused(small):
    g, y = small
    plain = dr.RiemannianStructure(g.complex)
    with pytest.raises(ValueError, match="no overlaps"):
        dr.OffDiagonalScheme().run(plain, y)
    with pytest.raises(ValueError, match="coupling weighs the overlaps"):
        dr.OffDiagonalScheme(coupling=0.5).run(plain, y)
    with pytest.raises(ValueError, match=r"^coupling must be"):
        dr.OffDiagonalScheme(coupling=1).run(g, y)
    pairs = dr.NerveComplex(dr.Covering.from_sets([[0, 1], [1, 2], [2, 3]]))
    with pytest.raises(ValueError, match="three sets overlap"):
        dr.OffDiagonalScheme().run(dr.WedgeGramStructure(pairs), dr.Chain(pairs, 0, [0, 1, 2]))
    graph = g.complex.skeleton(1)
    with pytest.raises(ValueError, match="needs triangles"):
        dr.OffDiagonalScheme(rule="triangle").run(g.on(graph), dr.Chain(graph, 0, y.values))


def test_the_full_gram_matrix_is_only_semidefinite(small):
    half = small[0].with_coupling(0.5).mass(1).toarray()
    values = np.linalg.eigvalsh(2 * half - np.diag(np.diag(half)))
    assert abs(values[0]) < 1e-12 * values[-1]
