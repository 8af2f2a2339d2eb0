import copy
import pickle
import subprocess
import sys
from itertools import combinations

import numpy as np
import pytest

from dec_regress import Covering, KNNCovering, NerveComplex, SimplicialComplex, TooLargeError
from dec_regress.numerics import resources


def random_sets(seed):
    rng = np.random.default_rng(seed)
    return [set(rng.choice(12, rng.integers(1, 7)).tolist()) for _ in range(12)]


def noise(n, width, k=10):
    return KNNCovering(np.random.default_rng(0).normal(size=(n, width)), k)


@pytest.mark.parametrize("cliques_only", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_the_nerve_equals_brute_force_on_the_sets(seed, cliques_only):
    sets, mu = random_sets(seed), np.random.default_rng(seed).random(12)
    nerve = NerveComplex(Covering.from_sets(sets, n_points=12), 4, cliques_only=cliques_only)
    for p in range(5):
        shared = {
            simplex: sorted(common)
            for simplex in combinations(range(12), p + 1)
            if (common := set.intersection(*(sets[i] for i in simplex)))
            and (
                not cliques_only
                or all(i in sets[j] or j in sets[i] for i, j in combinations(simplex, 2))
            )
        }
        assert nerve.simplices(p).shape == (len(shared), p + 1)
        assert list(map(tuple, nerve.simplices(p).tolist())) == list(shared)
        assert np.allclose(nerve.overlaps(p, mu), [mu[points].sum() for points in shared.values()])
        assert nerve.intersections(p).indices.tolist() == [x for s in shared.values() for x in s]
        assert nerve.intersections(p).sum(axis=1).tolist() == list(map(len, shared.values()))


def test_edges_among_hubs_are_the_entries_of_the_product():
    covering = noise(600, 100)
    product = np.triu((covering.incidence @ covering.incidence.T).toarray(), 1)
    nerve = NerveComplex(covering)
    assert np.array_equal(nerve.simplices(1), np.argwhere(product))
    assert np.array_equal(nerve.overlaps(1), product[product > 0])


def test_the_square_is_a_hollow_tetrahedron():
    nerve = NerveComplex(KNNCovering([[0, 0], [1, 0], [1, 1], [0, 1]], k=2), max_dim=3)
    assert [nerve.n_simplices(p) for p in range(4)] == [4, 6, 4, 0]
    assert nerve.betti_numbers() == (1, 0, 1)


def test_sets_that_meet_only_in_pairs_leave_a_hole():
    nerve = NerveComplex(Covering.from_sets([[0, 1], [1, 2], [2, 0]]), max_dim=10**6)
    assert repr(nerve) == "NerveComplex(3 vertices, 3 edges)"
    assert nerve.betti_numbers() == (1, 1)


def test_nerves_keep_their_options_and_equal_plain_complexes():
    nerve = NerveComplex(noise(30, 2, 3), 3, cliques_only=True)
    other = nerve.on(noise(20, 2, 3))
    assert (other.max_dim, other.cliques_only, other.n_simplices(0)) == (3, True, 20)
    assert other != nerve
    assert nerve.skeleton(1).covering is nerve.covering
    assert nerve.skeleton(1) == SimplicialComplex.from_simplices(nerve.simplices(1))


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda K: pickle.loads(pickle.dumps(K))])
def test_a_nerve_can_be_copied_after_its_trees_were_built(duplicate):
    nerve = NerveComplex(noise(30, 2, 3))
    facts = nerve.star(0), nerve.betti_numbers(), nerve.simplex_tree.num_simplices()
    twin = duplicate(nerve)
    assert twin == nerve
    assert hash(twin) == hash(nerve)
    assert (twin.star(0), twin.betti_numbers(), twin.simplex_tree.num_simplices()) == facts


@pytest.mark.parametrize(("width", "cliques_only"), [(2, False), (30, False), (2, True)])
@pytest.mark.parametrize("p", [1, 2, 3])
def test_the_estimate_is_near_the_count(width, cliques_only, p):
    nerve = NerveComplex(noise(150, width, 5), 3, cliques_only=cliques_only)
    assert nerve.estimate_n_simplices(p) == pytest.approx(nerve.n_simplices(p), rel=0.1)


def test_hubs_get_their_edges_and_are_refused_their_triangles():
    nerve = NerveComplex(noise(2000, 100))
    assert nerve.betti_number(0) == 1
    assert "about" in repr(nerve)
    assert copy.deepcopy(nerve) == nerve
    with pytest.raises(TooLargeError, match=r"triangles.*10,000,000.*lower k.*max_simplices"):
        nerve.boundary(2)
    assert NerveComplex(nerve.covering, cliques_only=True).n_simplices(2) < 10**6


def test_the_budget_counts_simplices_and_not_their_points():
    covering = Covering.from_sets([range(1000)] * 5)
    assert NerveComplex(covering, max_simplices=11).n_simplices(2) == 10
    with pytest.raises(TooLargeError, match="About 10 edges"):
        NerveComplex(covering, max_simplices=9).simplices(1)


def test_edges_too_many_for_memory_are_refused(monkeypatch):
    monkeypatch.setattr(resources, "memory_limit", lambda: 2**30)
    with pytest.raises(TooLargeError, match=r"edges would take about .* GiB"):
        NerveComplex(Covering.from_sets([[0]] * 20_000)).simplices(1)


def test_edges_need_neither_gudhi_nor_networkx():
    script = (
        "import sys, dec_regress as dr\n"
        "K = dr.NerveComplex(dr.KNNCovering([[0], [1], [3]], 1))\n"
        "K.boundary(1), K.overlaps(1), K.betti_number(0), repr(K)\n"
        "assert not {'gudhi', 'networkx'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_bad_arguments_are_explained():
    covering = Covering.from_sets([[0, 1, 2]])
    with pytest.raises(TypeError, match="KNNCovering"):
        NerveComplex(np.ones((3, 2)))
    with pytest.raises(ValueError, match="max_dim"):
        NerveComplex(covering, -1)
    with pytest.raises(ValueError, match="one set for each point"):
        NerveComplex(covering, cliques_only=True)
    with pytest.raises(ValueError, match="each of the 3 points"):
        NerveComplex(covering).overlaps(1, [1, 2])
