import numpy as np
import pytest

from dec_regress import KNNCovering, NerveComplex, Persistence, SimplicialComplex


def test_the_holes_alive_at_k_are_those_of_the_nerve_at_k():
    X = np.random.default_rng(0).normal(size=(60, 3))
    persistence = Persistence.over_k(X, 5, max_degree=2)
    for k in range(1, 6):
        nerve = NerveComplex(KNNCovering(X, k), max_dim=3)
        assert persistence.betti_numbers(k) == tuple(map(nerve.betti_number, range(3)))


def test_only_the_real_hole_of_an_annulus_lasts():
    rng = np.random.default_rng(0)
    z = np.sqrt(rng.uniform(1, 4, 400)) * np.exp(2j * np.pi * rng.random(400))
    persistence = Persistence.over_k(np.c_[z.real, z.imag], [6, 10, 18])
    assert persistence.betti_numbers(6)[1] > 10
    assert persistence.betti_numbers(6, until=18) == (1, 1)
    assert persistence.diagrams[1][0].tolist() == [6, np.inf]


def test_complexes_may_gain_vertices():
    stages = {0.5: ["c", "b"], 1: ["ab", "bc", "ca"], 4: ["abc"]}
    persistence = Persistence.from_complexes({t: SimplicialComplex(s) for t, s in stages.items()})
    assert [bars.tolist() for bars in persistence.diagrams] == [[[0.5, np.inf], [0.5, 1]], [[1, 4]]]
    with pytest.raises(ValueError, match="range"):
        persistence.betti_numbers(5)


def test_a_hole_in_the_top_dimension_is_found():
    persistence = Persistence.from_complexes({1: SimplicialComplex(["ab", "bc", "ca"])})
    assert persistence.betti_numbers(1) == (1, 1)


@pytest.mark.parametrize("stages", [[["ab"], ["bc"]], [["ab"], ["a", "b"], ["ab"]], [["z"], ["a"]]])
def test_complexes_that_shrink_are_refused(stages):
    with pytest.raises(ValueError, match="not contained"):
        Persistence.from_complexes(dict(enumerate(map(SimplicialComplex, stages))))
