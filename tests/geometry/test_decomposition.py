from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose

from dec_regress import Chain, HodgeLaplacian, RiemannianStructure, SimplicialComplex


def random_chain(K, p, *columns):
    return Chain(K, p, np.random.default_rng(p).normal(size=(K.n_simplices(p), *columns)))


def assert_orthogonal_split(g, c, parts):
    three = (parts.exact, parts.coexact, parts.harmonic)
    assert_allclose(sum(part.values for part in three), c.values, atol=1e-9)
    for a, b in combinations(three, 2):
        assert np.all(abs(g.inner(a, b)) <= 1e-9 * g.inner(c, c))


@pytest.mark.parametrize("convention", ["cochain", "chain"])
@pytest.mark.parametrize("p", range(3))
def test_the_parts_are_orthogonal_sum_to_the_chain_and_lie_in_their_spaces(
    g, p, convention, solver
):
    L, c = HodgeLaplacian(g, p, convention), random_chain(g.complex, p, 2)
    parts = L.decompose(c)
    assert_orthogonal_split(g, c, parts)
    for operator, part in [(L.up, parts.exact), (L.down, parts.coexact), (L, parts.harmonic)]:
        assert np.all(g.norm(operator @ part) <= 1e-7 * g.norm(L @ c))
    assert_allclose(parts.shares.coexact, g.norm(parts.coexact) ** 2 / g.norm(c) ** 2)


@pytest.mark.parametrize("p", [1, 2])
def test_the_potentials_give_back_their_parts(g, p, solver):
    parts = HodgeLaplacian(g, p).decompose(random_chain(g.complex, p))
    assert g.norm(parts.potential.coboundary() - parts.exact) < 1e-8
    assert g.norm(g.codifferential(parts.copotential) - parts.coexact) < 1e-8


def test_in_the_chain_convention_the_coexact_part_is_a_boundary(g):
    parts = HodgeLaplacian(g, 1, "chain").decompose(random_chain(g.complex, 1))
    assert_allclose(parts.copotential.boundary().values, parts.coexact.values, atol=1e-8)


def test_a_gradient_is_all_exact_and_its_potential_is_centred(torus, solver):
    K = torus(6)
    f, masses = random_chain(K, 0), np.linspace(1, 2, 36)
    parts = HodgeLaplacian(RiemannianStructure(K, [masses]), 1).decompose(f.coboundary())
    assert parts.shares.exact == pytest.approx(1)
    assert_allclose(parts.potential.values, f.values - np.average(f.values, weights=masses))
    assert_allclose(parts.copotential.values, 0, atol=1e-10)


def test_the_zero_chain_has_zero_parts(torus):
    parts = HodgeLaplacian(RiemannianStructure(torus(4)), 1).decompose(np.zeros(48))
    assert (parts.shares.exact, parts.shares.coexact, parts.shares.harmonic) == (0, 0, 0)


@pytest.mark.parametrize("convention", ["cochain", "chain"])
@pytest.mark.parametrize("p", range(3))
def test_the_harmonic_basis_is_orthonormal_and_spans_the_harmonic_part(g, p, convention):
    L, c = HodgeLaplacian(g, p, convention), random_chain(g.complex, p)
    H = np.reshape([h.values for h in L.harmonic_basis()], (-1, L.shape[0])).T
    assert_allclose(H.T @ g.mass(p) @ H, np.eye(g.complex.betti_number(p)), atol=1e-9)
    assert_allclose(H @ H.T @ g.mass(p) @ c.values, L.decompose(c).harmonic.values, atol=1e-7)


def test_known_spaces_have_their_real_harmonic_forms(cycle, sphere, torus):
    halves = [[[i, (i + 1) % 5, 5], [i, (i + 1) % 5, (i + 3) % 5]] for i in range(5)]
    projective_plane = SimplicialComplex.from_simplices(np.concatenate(halves))
    spaces = [cycle(5), sphere(20)[0], torus(4), projective_plane]
    for K, betti in zip(spaces, [(1, 1, 0), (1, 0, 1), (1, 2, 1), (1, 0, 0)], strict=True):
        for p in range(3):
            L = HodgeLaplacian(RiemannianStructure(K), p)
            assert len(L.harmonic_basis()) == betti[p]
            assert np.sum(np.linalg.eigvalsh(L.toarray()) < 1e-9) == betti[p]


@pytest.mark.parametrize("convention", ["cochain", "chain"])
@pytest.mark.parametrize("p", [1, 2])
def test_masses_over_twelve_decades_still_split_orthogonally(torus, p, convention, solver):
    K, rng = torus(8), np.random.default_rng(0)
    g = RiemannianStructure(K, [10 ** rng.uniform(-6, 6, K.n_simplices(q)) for q in range(3)])
    L, c = HodgeLaplacian(g, p, convention), random_chain(K, p)
    parts, root = L.decompose(c), np.sqrt(g.mass_diagonal(p))
    assert_orthogonal_split(g, c, parts)
    E = K.boundary(p).T if convention == "cochain" else K.boundary(p + 1)
    image = root[:, None] * E.toarray()
    expected = image @ np.linalg.lstsq(image, root * c.values, rcond=1e-13)[0]
    found = parts.exact if convention == "cochain" else parts.coexact
    assert_allclose(root * found.values, expected, atol=1e-8 * g.norm(c))


def test_a_flow_across_a_weak_link_is_exact():
    K = SimplicialComplex.from_simplices([[0, 1, 2], [2, 3], [3, 4, 5]])
    bridge = np.arange(7) == 3
    g = RiemannianStructure(K, {1: np.where(bridge, 1e-9, 1.0)})
    c = random_chain(K, 1)
    assert HodgeLaplacian(g, 1).decompose(c).exact[2, 3] == pytest.approx(c[2, 3], rel=1e-5)
