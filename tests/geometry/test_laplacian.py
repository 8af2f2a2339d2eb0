import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg
from scipy.sparse import csgraph
from scipy.sparse.linalg import LinearOperator, eigsh

from dec_regress import (
    Chain,
    Covering,
    DiracOperator,
    HodgeLaplacian,
    NerveComplex,
    RiemannianStructure,
    SimplicialComplex,
    WedgeGramStructure,
)

conventions = pytest.mark.parametrize("convention", ["cochain", "chain"])


def assert_close(actual, expected, tolerance=1e-8):
    assert_allclose(actual, expected, rtol=0, atol=tolerance * abs(expected).max(initial=1e-3))


def textbook(g, p, convention):
    M, above = g.mass(p).toarray(), g.mass(p + 1).toarray()
    below = g.mass(p - 1).toarray() if p else np.eye(0)
    C, inv = g.complex.boundary(p + 1).toarray(), np.linalg.inv
    B = g.complex.boundary(p).toarray() if p else np.zeros((0, len(M)))
    if convention == "cochain":
        return inv(M) @ C @ above @ C.T, B.T @ inv(below) @ B @ M
    return C @ inv(above) @ C.T @ M, inv(M) @ B.T @ below @ B


@conventions
@pytest.mark.parametrize("p", range(4))
def test_every_form_equals_the_textbook_formula(g, p, convention):
    L, (up, down) = HodgeLaplacian(g, p, convention), textbook(g, p, convention)
    x = np.random.default_rng(0).normal(size=len(up))
    assert_close(L.toarray(), up + down)
    assert_close(L.up.tosparse().toarray(), up)
    assert_close(L.down.toarray(), down)
    assert_close(L.weighted(up=2, down=0.5) @ x, (2 * up + 0.5 * down) @ x)
    assert_close((L @ Chain(g.complex, p, x)).values, (up + down) @ x)
    assert_close(L.T @ x, (up + down).T @ x)


@conventions
@pytest.mark.parametrize("p", range(3))
def test_it_is_self_adjoint_and_semidefinite_with_the_betti_number_as_nullity(g, p, convention):
    L, M = HodgeLaplacian(g, p, convention), g.mass(p).toarray()
    K = M @ L.toarray()
    assert_close(K, K.T)
    values = linalg.eigvalsh(K, M)
    assert values[0] > -1e-13 * values[-1]
    assert np.sum(values < 1e-13 * values[-1]) == g.complex.betti_number(p) == L.kernel_dimension
    B = g.complex.boundary(p + 1).toarray()
    assert L.up.kernel_dimension == len(M) - np.linalg.matrix_rank(B)


@pytest.mark.parametrize("p", range(3))
def test_nothing_depends_on_how_vertices_are_numbered(sets, p):
    order = np.random.default_rng(0).permutation(len(sets))
    nerves = [NerveComplex(Covering.from_sets(s), 3) for s in (sets, [sets[i] for i in order])]
    first, second = (HodgeLaplacian(WedgeGramStructure(K, coupling=0.5), p) for K in nerves)
    c = Chain(nerves[0], p, np.eye(first.shape[0]))
    P = np.array([c[tuple(order[simplex])] for simplex in nerves[1].simplices(p)])
    assert_close(second.toarray(), P @ first.toarray() @ P.T)


def test_scipy_takes_it_as_a_linear_operator(cycle):
    L = HodgeLaplacian(RiemannianStructure(cycle(10)), 1)
    assert isinstance(L, LinearOperator)
    assert_allclose(eigsh(L, 1, return_eigenvectors=False), 4)
    assert_allclose((2 * L + L @ L) @ np.eye(10), 2 * L.toarray() + L.toarray() @ L.toarray())


def test_the_random_walk_and_symmetric_forms_are_those_of_the_weighted_graph():
    K = SimplicialComplex.from_simplices([[0, 1], [1, 2], [0, 2], [2, 3], [4]])
    L = HodgeLaplacian(RiemannianStructure(K, [np.arange(1, 6), [1, 2, 3, 4]]), 0)
    W = np.zeros((5, 5))
    W[tuple(K.simplices(1).T)] = [1, 2, 3, 4]
    W += W.T
    assert_close(L.random_walk().toarray()[:4], np.eye(5)[:4] - W[:4] / W[:4].sum(1)[:, None])
    assert_close(L.random_walk().symmetric().toarray(), csgraph.laplacian(W, normed=True))
    assert_close(np.linalg.eigvalsh(L.symmetric().toarray()), L.eigenpairs().values)


def test_smoothing_a_step_on_a_path_gives_the_values_worked_by_hand():
    K = SimplicialComplex.from_simplices([[i, i + 1] for i in range(4)])
    smoothed = HodgeLaplacian(RiemannianStructure(K), 0).solve_shifted(0.5, [0, 0, 0.5, 1, 1])
    assert_allclose(22 * smoothed, [1, 3, 11, 19, 21])


@conventions
@pytest.mark.parametrize("p", range(2))
def test_the_shifted_solve_inverts_i_plus_eta_l(g, p, convention, solver):
    L = HodgeLaplacian(g, p, convention)
    x = np.random.default_rng(0).normal(size=(L.shape[0], 2))
    assert_close(L.solve_shifted(0.7, x), np.linalg.solve(np.eye(len(x)) + 0.7 * L.toarray(), x))


@pytest.mark.parametrize("p", range(2))
def test_heat_flow_is_the_matrix_exponential(g, p):
    L = HodgeLaplacian(g, p).weighted(up=0.5)
    x = np.random.default_rng(0).normal(size=L.shape[0])
    assert_close(L.heat(x, 0.3), linalg.expm(-0.3 * L.toarray()) @ x, 1e-6)


@pytest.mark.filterwarnings("error")
@conventions
@pytest.mark.parametrize("p", range(2))
def test_filling_keeps_the_known_values_and_minimises_the_energy(g, p, convention):
    L = HodgeLaplacian(g, p, convention)
    x = np.random.default_rng(0).normal(size=(L.shape[0], 3))
    x[[1, 4, 7], 0] = x[[2, 3], 1] = np.nan
    filled, missing = L.fill(Chain(g.complex, p, x)).values, np.isnan(x)
    assert_allclose(filled[~missing], x[~missing])
    assert_allclose((g.mass(p) @ (L @ filled))[missing], 0, atol=1e-7)


def test_a_component_with_no_known_value_gets_the_mean_and_a_warning():
    K = SimplicialComplex.from_simplices([[0, 1], [1, 2], [3, 4]])
    L = HodgeLaplacian(RiemannianStructure(K, {1: [3.0, 1.0, 1.0]}), 0)
    with pytest.warns(UserWarning, match="2 vertices"):
        assert_allclose(L.fill([0, np.nan, 4, np.nan, np.nan]), [0, 1, 4, 2, 2])


def test_an_unobserved_hole_is_left_without_flow_and_with_a_warning():
    K = SimplicialComplex.from_simplices([[0, 1], [0, 2], [1, 2], [2, 3]])
    with pytest.warns(UserWarning, match="free"):
        a, b, c, _ = HodgeLaplacian(RiemannianStructure(K), 1).fill([np.nan] * 3 + [1.0])
    assert a - b + c == pytest.approx(0, abs=1e-10)


def test_the_dirac_operator_squares_to_the_laplacians(g):
    D = DiracOperator(g)
    dense = D @ np.eye(D.shape[0])
    blocks = [HodgeLaplacian(g, p).toarray() for p in range(g.complex.dim + 1)]
    assert_close(dense @ dense, linalg.block_diag(*blocks))
    assert_close(D.T @ np.eye(D.shape[0]), dense.T)
    if g.mass_operator(1).is_diagonal:
        assert_close(D.tosparse().toarray(), dense)


def test_a_complex_with_no_edges_has_the_zero_laplacian():
    g = RiemannianStructure(SimplicialComplex.from_simplices([[0], [1]]))
    assert not HodgeLaplacian(g, 0).toarray().any()
    assert len(HodgeLaplacian(g, 0).harmonic_basis()) == 2
    assert HodgeLaplacian(g, 1).tosparse().shape == (0, 0)
    assert HodgeLaplacian(g, 1).harmonic_basis() == []
    with pytest.raises(ValueError, match="no nonzero eigenvalue"):
        _ = HodgeLaplacian(g, 0).spectral_gap


def test_bad_arguments_name_their_cause(cycle):
    L = HodgeLaplacian(RiemannianStructure(cycle(4)), 0)
    with pytest.raises(TypeError, match=r"RiemannianStructure\(K\)"):
        HodgeLaplacian(cycle(4), 0)
    with pytest.raises(ValueError, match="convention"):
        HodgeLaplacian(L.structure, 0, "cochains")
    with pytest.raises(ValueError, match="fill"):
        L @ np.array([0, 1, np.nan, 2])
    with pytest.raises(ValueError, match="eta"):
        L.solve_shifted(-1, np.ones(4))
    with pytest.raises(ValueError, match="from 1 to 4"):
        L.eigenpairs(5)
