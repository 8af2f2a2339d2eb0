from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import dec_regress as dr

K = dr.SimplicialComplex.from_simplices(["abc"])


def test_a_series_is_matched_by_its_index():
    assert dr.Chain(K, 0, pd.Series({"c": 3, "a": 1, "b": 2})).values.tolist() == [1, 2, 3]
    assert dr.Chain(K, 0, pd.Series([3, 1, 2])).values.tolist() == [3, 1, 2]
    numbered = dr.SimplicialComplex.from_simplices([[0, 1, 2]])
    assert dr.Chain(numbered, 0, pd.Series({2: 3, 0: 1, 1: 2})).values.tolist() == [1, 2, 3]


def test_a_reversed_edge_in_an_index_changes_the_sign():
    index = pd.MultiIndex.from_tuples([("c", "b"), ("a", "b"), ("c", "a")])
    frame = pd.DataFrame({"x": [1, 2, 3], "y": [4, 5, 6]}, index)
    assert dr.Chain(K, 1, frame).values.tolist() == [[2, 5], [-3, -6], [-1, -4]]


@pytest.mark.parametrize(
    ("p", "index", "message"),
    [(0, "abd", "'d' is none"), (0, "aba", "more than once"), (1, "abc", "'a' is none")],
)
def test_an_index_that_does_not_match_is_refused(p, index, message):
    with pytest.raises(ValueError, match=message):
        dr.Chain(K, p, pd.Series([1, 2, 3], list(index)))


def test_the_vertices_of_a_nerve_are_named_by_the_index_of_its_table():
    table = pd.DataFrame({"x": [0.0, 1.0, 3.0, 7.0]}, [2, 0, 3, 1])
    nerve = dr.NerveComplex(dr.KNNCovering(table, 1))
    for column in (table.x, table.x.sort_index()[::-1]):
        assert dr.Chain(nerve, 0, column).values.tolist() == [0, 1, 3, 7]
    with pytest.raises(ValueError, match="each row"):
        dr.Chain(nerve, 0, table.x.set_axis([2, 0, 3, 9]))
    with pytest.raises(ValueError, match="no names"):
        dr.Chain(dr.NerveComplex(dr.KNNCovering(table.to_numpy(), 1)), 0, table.x)


@pytest.mark.parametrize("seed", range(3))
def test_a_path_is_the_sum_of_its_steps(seed):
    complete = dr.SimplicialComplex.from_simplices([[10, 20, 30, 40]])
    walk = np.random.default_rng(seed).choice([10, 20, 30, 40], 30)
    steps = [dr.Chain.from_dict(complete, {(a, b): 1}) for a, b in pairwise(walk) if a != b]
    assert dr.Chain.from_path(complete, walk) == sum(steps)


@pytest.mark.parametrize("walk", ["", "a", "aa", "abcba"])
def test_a_path_that_goes_nowhere_is_zero(walk):
    assert dr.Chain.from_path(K, walk).values.tolist() == [0, 0, 0]


def test_a_step_that_is_no_edge_is_named():
    path = dr.SimplicialComplex.from_simplices(["ab", "bc"])
    with pytest.raises(ValueError, match="Step 4 of the path, from 'c' to 'a'"):
        dr.Chain.from_path(path, "aabca")
    with pytest.raises(ValueError, match="'z', which is no vertex"):
        dr.Chain.from_path(path, "abz")
