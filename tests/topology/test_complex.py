import copy
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from dec_regress import SimplicialComplex, TooLargeError

PROJECTIVE_PLANE = ["124", "126", "134", "135", "156", "235", "236", "245", "346", "456"]
TORUS = [[i, (i + step) % 7, (i + 3) % 7] for i in range(7) for step in (1, 2)]


def random_simplices(seed):
    rng = np.random.default_rng(seed)
    return [(7 * rng.permutation(10)[: rng.integers(1, 6)] - 20).tolist() for _ in range(10)]


def closure(simplices):
    sizes = range(1, 8)
    return {face for s in simplices for size in sizes for face in combinations(sorted(s), size)}


def listed(K):
    return [tuple(row) for p in range(K.dim + 1) for row in K.labels[K.positions(p)].tolist()]


def in_order(simplices):
    return sorted(simplices, key=lambda simplex: (len(simplex), simplex))


@pytest.fixture(params=range(8))
def K(request):
    return SimplicialComplex.from_simplices(random_simplices(request.param))


@pytest.mark.parametrize("seed", range(8))
def test_a_complex_is_the_sorted_closure_of_its_simplices(seed):
    K = SimplicialComplex.from_simplices(random_simplices(seed))
    rows = [tuple(row) for p in range(6) for row in K.simplices(p).tolist()]
    assert rows == listed(K) == in_order(closure(random_simplices(seed)))


def test_the_boundary_is_the_alternating_sum_of_faces(K):
    for p in range(1, K.dim + 2):
        rows = K.simplices(p - 1).tolist()
        expected = np.zeros((len(rows), K.n_simplices(p)))
        for column, simplex in enumerate(K.simplices(p).tolist()):
            assert K.index(simplex[::-1]) == column
            for i in range(p + 1):
                face = rows.index(simplex[:i] + simplex[i + 1 :])
                assert K.faces(p)[column, i] == face
                expected[face, column] = (-1) ** i
        assert np.array_equal(K.boundary(p).toarray(), expected)


def test_boundary_of_boundary_is_zero(K):
    for p in range(K.dim + 3):
        assert (K.boundary(p) @ K.boundary(p + 1)).count_nonzero() == 0


def test_betti_numbers_follow_from_the_real_ranks(K):
    ranks = [0, *(np.linalg.matrix_rank(K.boundary(p + 1).toarray()) for p in range(K.dim)), 0]
    expected = tuple(K.n_simplices(p) - ranks[p] - ranks[p + 1] for p in range(K.dim + 1))
    assert tuple(map(K.betti_number, range(K.dim + 2))) == (*expected, 0)
    assert copy.deepcopy(K).betti_numbers() == expected
    assert K.euler_characteristic() == sum((-1) ** p * beta for p, beta in enumerate(expected))


def test_star_link_cofaces_and_closure_follow_their_definitions(K):
    everything = listed(K)
    for simplex in everything[::3] + everything[-1:]:
        star = [other for other in everything if set(simplex) <= set(other)]
        assert K.star(simplex[::-1]) == star
        assert K.cofaces(simplex, 2) == [s for s in star if len(s) == len(simplex) + 2]
        assert listed(K.closure(star)) == in_order(closure(star))
        assert listed(K.link(simplex)) == in_order(
            s for s in closure(star) if not {*s} & {*simplex}
        )
    assert listed(K.skeleton(1)) == [simplex for simplex in everything if len(simplex) <= 2]


def test_membership_agrees_with_the_list_of_simplices(K):
    everything = set(listed(K))
    for size in range(1, 5):
        for simplex in combinations(range(-27, 50, 7), size):
            assert (simplex in K) == (simplex in everything)


@pytest.mark.parametrize(
    ("simplices", "betti"),
    [
        ([], ()),
        ([[0], [5]], (2,)),
        (["ab", "bc", "ca"], (1, 1)),
        (list(combinations(range(4), 3)), (1, 0, 1)),
        (list(combinations(range(5), 4)), (1, 0, 0, 1)),
        (pd.DataFrame({"from": ["a", "b", "c"], "to": ["b", "c", "a"]}), (1, 1)),
        (TORUS, (1, 2, 1)),
        (PROJECTIVE_PLANE, (1, 0, 0)),
    ],
)
def test_known_spaces_have_their_betti_numbers(simplices, betti):
    assert SimplicialComplex.from_simplices(simplices).betti_numbers() == betti


def test_the_projective_plane_differs_modulo_two():
    K = SimplicialComplex.from_simplices(PROJECTIVE_PLANE)
    assert K.betti_numbers(field=2) == (1, 1, 1)
    assert K.betti_numbers() == K.betti_numbers(field=3) == (1, 0, 0)
    with pytest.raises(ValueError, match="prime"):
        K.betti_numbers(field=4)


@pytest.mark.parametrize("order", [3, 11])
def test_torsion_is_not_counted_as_a_real_hole(order):
    n = 3 * order  # a disc whose rim winds `order` times around a triangle
    rim, ring = [f"rim{i % 3}" for i in range(n + 1)], [f"ring{i % n}" for i in range(n + 1)]
    fans = [[ring[i], ring[i + 1], apex] for i in range(n) for apex in ("hub", rim[i + 1])]
    K = SimplicialComplex.from_simplices(fans + [[rim[i], rim[i + 1], ring[i]] for i in range(n)])
    assert K.betti_numbers(field=order) == (1, 1, 1)
    assert K.betti_numbers() == (1, 0, 0)


@pytest.mark.parametrize(
    "names", [(10, 20, 30), "abc", [(0, 0), (0, 1), (1, 0)], (2, "x", 0), (0.5, 1, 2**70)]
)
def test_any_labels_name_vertices(names):
    a, b, c = names
    K = SimplicialComplex.from_simplices([[a, b, c]])
    assert K.labels.tolist() == [a, b, c]
    assert [K.index(name) for name in names] == [0, 1, 2]
    assert [K.index(row) for row in K.simplices(1)] == [0, 1, 2]
    assert (K.orientation([c, a, b]), K.orientation([b, a, c])) == (1, -1)
    assert K.link(a).labels.tolist() == [b, c]
    assert [a, a] not in K


def test_a_mesh_keeps_vertices_that_are_in_no_cell():
    K = SimplicialComplex.from_mesh([[3, 0, 2], [2, 3, 4]], n_vertices=6)
    assert K.simplices(2).tolist() == [[0, 2, 3], [2, 3, 4]]
    assert K.components.tolist() == [0, 1, 0, 0, 0, 2]


def test_shared_arrays_cannot_be_changed(K):
    with pytest.raises(ValueError, match="read-only"):
        copy.deepcopy(K).simplices(1)[0, 0] = 1


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: SimplicialComplex([[1, 2, 1]]), ValueError, "repeats a vertex"),
        (lambda: SimplicialComplex([0, 1, 2]), TypeError, "lists of vertices"),
        (lambda: SimplicialComplex([range(40)]), TooLargeError, "budget"),
        (lambda: SimplicialComplex([[0, 1]]).star([0, 2]), KeyError, "not a simplex"),
        (lambda: SimplicialComplex([[0, 1]]).simplices(-1), ValueError, "from 0 up"),
        (lambda: SimplicialComplex.from_mesh([[0.5, 1, 2]]), ValueError, "integer"),
        (lambda: SimplicialComplex.from_mesh([[1, 2, 3]], n_vertices=3), ValueError, "0 to 2"),
    ],
)
def test_bad_input_is_explained(call, error, message):
    with pytest.raises(error, match=message):
        call()
