import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.cluster import DBSCAN

from dec_regress import (
    BallCovering,
    Covering,
    DistinctRows,
    KNNCovering,
    LensCovering,
    NeighborSearch,
    NerveComplex,
)


def members(covering):
    return [each.tolist() for each in covering]


def circle(n=200):
    angles = np.linspace(0, 2 * np.pi, n, endpoint=False)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def test_sets_may_be_unordered_repeated_or_named():
    assert members(Covering.from_sets([[2, 0, 2], {5}, np.array([1])])) == [[0, 2], [5], [1]]
    assert members(Covering.from_sets({"U": "ca", "V": "b"})) == [[0, 2], [1]]
    assert Covering.from_sets([[0, 1], [1]], n_points=3).multiplicity.tolist() == [1, 2, 0]


@pytest.mark.parametrize(
    "sets",
    [
        [[0, 1], [1, 2]],
        pd.DataFrame({"first": [0, 1], "second": [1, 2]}),
        np.array([[0, 1], [1, 2]]),
        np.array([[1, 1, 0], [0, 1, 1]], dtype=bool),
        sparse.coo_array([[2, 2, 0], [0, 3, 3]]),
    ],
)
def test_a_subclass_writes_only_its_sets(sets):
    class Mine(Covering):
        def build_sets(self):
            return sets

    assert Mine().incidence.toarray().tolist() == [[1, 1, 0], [0, 1, 1]]
    assert members(Covering.from_sets(sets)) == members(Mine())
    assert NerveComplex(Mine()).simplices(1).tolist() == [[0, 1]]


@pytest.mark.parametrize(
    ("sets", "message"),
    [([], "one or more"), ([[0], []], "Set 1 is empty"), ([[-1]], "from 0"), ([[np.nan]], "NaN")],
)
def test_bad_sets_are_explained(sets, message):
    with pytest.raises(ValueError, match=message):
        Covering.from_sets(sets)


def test_a_knn_set_is_its_point_and_k_others():
    X = np.random.default_rng(0).normal(size=(50, 3))
    expected = np.sort(np.argsort(cdist(X, X), axis=1)[:, :5], axis=1).tolist()
    assert members(KNNCovering(X, 4)) == expected
    assert members(KNNCovering.from_neighbors(NeighborSearch(X).query(9), 4)) == expected


def test_a_covering_of_a_grid_does_not_depend_on_the_order_of_rows():
    X = np.indices((6, 7)).reshape(2, -1).T
    order = np.random.default_rng(0).permutation(len(X))
    expected = KNNCovering(X, 3).incidence.toarray()[np.ix_(order, order)]
    assert np.array_equal(KNNCovering(X[order, ::-1], 3).incidence.toarray(), expected)


def test_neighbours_of_new_points_are_no_covering():
    with pytest.raises(ValueError, match="new points"):
        KNNCovering.from_neighbors(NeighborSearch(circle()).query(3, circle(5)))


@pytest.mark.parametrize("radius", [0, 0.2, 5])
def test_a_ball_holds_the_points_within_its_radius(radius):
    X = np.random.default_rng(0).random((60, 2))
    assert np.array_equal(BallCovering(X, radius).incidence.toarray(), cdist(X, X) <= radius)


def test_balls_on_a_circle_have_its_homology():
    assert NerveComplex(BallCovering(circle(40), 0.4)).betti_numbers()[:2] == (1, 1)


@pytest.mark.parametrize("options", [{}, {"clusterer": DBSCAN(0.2, min_samples=2)}])
def test_mapper_finds_the_loop_of_a_circle(options):
    covering = LensCovering(circle(), lambda X: X[:, 0], n_cells=5, **options)
    assert NerveComplex(covering).betti_numbers() == (1, 1)
    assert covering.n_sets == 8
    assert np.allclose(covering.centres, [circle()[each, 0].mean() for each in covering])


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-20, 0), (0.1, 1e3)])
def test_cells_are_equal_closed_intervals_in_any_units(scale, shift):
    x = np.arange(9.0)
    covering = LensCovering(x[:, None], scale * x + shift, n_cells=3, overlap=0.5, k=None)
    assert members(covering) == [[0, 1, 2, 3, 4], [2, 3, 4, 5, 6], [4, 5, 6, 7, 8]]


def test_a_lens_of_two_columns_has_product_cells():
    X = np.indices((9, 9)).reshape(2, -1).T
    covering = LensCovering(X, np.c_[X, np.ones(81)], n_cells=3, overlap=0.5, k=None)
    assert [len(each) for each in covering] == [25] * 9


def test_points_that_a_clusterer_calls_noise_are_still_covered():
    covering = LensCovering(circle(10), np.zeros(10), clusterer=DBSCAN(1e-3))
    assert members(covering) == [[i] for i in range(10)]


@pytest.mark.parametrize(
    "options", [{"n_cells": 0}, {"overlap": 1}, {"lens": [1, 2]}, {"lens": np.full(200, np.nan)}]
)
def test_bad_lens_options_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        LensCovering(circle(), **{"lens": circle()[:, 0], **options})


@pytest.mark.parametrize("convert", [np.array, sparse.csr_array, pd.DataFrame])
def test_distinct_rows_rebuild_the_table(convert):
    X = np.random.default_rng(0).integers(-1, 2, (100, 3)) * 1.0
    X[::2] *= -1  # makes negative zeros
    rows = DistinctRows(convert(X))
    assert len(rows) == len({tuple(row) for row in X})
    assert np.array_equal(X[rows.first][rows.inverse], X)
    assert rows.counts.tolist() == [(row == X).all(axis=1).sum() for row in X[rows.first]]
    assert (np.diff(rows.first) > 0).all()


@pytest.mark.parametrize("dtype", [int, float])
def test_a_matrix_of_zeros_and_ones_is_the_incidence(dtype):
    A = np.array([[1, 1, 0], [0, 1, 1]], dtype=dtype)
    assert np.array_equal(Covering.from_sets(A).incidence.toarray(), A)
