import copy
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from dec_regress import Chain, HodgeLaplacian, RiemannianStructure, SimplicialComplex


def random_chain(K, p, *columns):
    return Chain(K, p, np.random.default_rng(p).normal(size=(K.n_simplices(p), *columns)))


@pytest.mark.parametrize("p", range(3))
def test_the_codifferential_is_adjoint_to_the_coboundary(g, p):
    a, b = random_chain(g.complex, p, 2), random_chain(g.complex, p + 1, 2)
    assert_allclose(g.inner(a.coboundary(), b), g.inner(a, g.codifferential(b)))


def test_the_codifferential_of_a_codifferential_is_zero(g):
    twice = g.codifferential(g.codifferential(random_chain(g.complex, 2)))
    assert_allclose(twice.values, 0, atol=1e-10)


@pytest.mark.parametrize("p", range(3))
def test_the_inverse_star_undoes_the_star(g, p):
    c = random_chain(g.complex, p)
    assert_allclose(g.star(c).values, g.mass(p) @ c.values, atol=1e-12)
    assert_allclose(g.inverse_star(g.star(c)).values, c.values, atol=1e-8)
    assert g.norm(c) ** 2 == pytest.approx(c.values @ g.mass(p) @ c.values)


def test_rescaling_is_a_congruence_that_leaves_the_original_alone(g):
    M = g.mass(1).toarray()
    D = np.linspace(0.1, 2, len(M))
    assert_allclose(g.rescaled({1: D}).rescaled({1: D}).mass(1).toarray(), M * np.outer(D, D))
    assert_allclose(g.mass(1).toarray(), M)


@pytest.mark.parametrize("method", ["build_mass", "mass"])
def test_a_subclass_writes_one_method_and_can_be_updated(cycle, method):
    def masses(self, p):
        return (p + 2.0) * np.eye(self.complex.n_simplices(p))

    g = type("Doubling", (RiemannianStructure,), {method: masses})(cycle(4))
    unit = HodgeLaplacian(RiemannianStructure(g.complex), 0).toarray()
    assert_allclose(HodgeLaplacian(g, 0).toarray(), 1.5 * unit)
    assert_allclose(HodgeLaplacian(g.rescaled({1: 2.0}), 0).toarray(), 3 * unit)
    assert type(g.rescaled({1: 2.0})) is type(g)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_used_objects_can_be_copied(g, clone):
    L = HodgeLaplacian(g.rescaled({1: 0.5}), 1)
    parts, gap = L.decompose(random_chain(g.complex, 1)), L.spectral_gap
    assert_allclose(clone(L).toarray(), L.toarray(), atol=1e-12)
    assert_allclose(clone(parts).potential.values, parts.potential.values)
    assert clone(L).spectral_gap == gap


@pytest.mark.parametrize(
    ("mass", "message"),
    [
        ([1.0], "must have 2 entries"),
        ([1.0, 0.0], "entry 1 is 0"),
        ([1.0, np.nan], "entry 1 is nan"),
        ([[1.0, 0.5], [0.0, 1.0]], "symmetric"),
        ([[1.0, 2.0], [2.0, 1.0]], "not positive definite"),
    ],
)
def test_a_bad_mass_is_refused(mass, message):
    with pytest.raises(ValueError, match=message):
        RiemannianStructure(SimplicialComplex.from_simplices([[0, 1], [1, 2]]), {1: mass})


def test_chains_of_another_degree_or_complex_are_refused(cycle):
    g = RiemannianStructure(cycle(4))
    with pytest.raises(ValueError, match="degree 0, but got one of degree 1"):
        g.inner(random_chain(g.complex, 0), random_chain(g.complex, 1))
    with pytest.raises(ValueError, match="another complex"):
        g.norm(random_chain(cycle(5), 0))
