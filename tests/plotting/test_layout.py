from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from scipy.spatial import procrustes
from scipy.spatial.distance import pdist
from sklearn.exceptions import NotFittedError

import dec_regress as dr
from dec_regress.plotting import layout


def test_points_in_the_plane_keep_their_coordinates():
    X = np.random.default_rng(0).random((30, 2))
    assert np.array_equal(layout(dr.KNNCovering(X, 3)), X)
    assert not np.allclose(layout(dr.KNNCovering(X, 3, "hellinger")), X)


def test_a_rolled_sheet_is_unrolled():
    roll = dr.datasets.make_manifold("roll", n_samples=1200)
    xy = layout(dr.KNNCovering(roll.X, 8))
    assert procrustes(roll.latent * [6.3, 1.5], xy)[2] < 0.02


def test_a_table_of_counts_gives_back_its_hidden_map():
    study = dr.datasets.make_microbiome(400)
    assert procrustes(study.latent, layout(dr.KNNCovering(study.X, 10, "hellinger")))[2] < 0.1


def test_a_cycle_is_a_circle():
    xy = layout(dr.SimplicialComplex.from_networkx(nx.cycle_graph(20)))
    radii = np.linalg.norm(xy - xy.mean(axis=0), axis=1)
    assert radii.std() < 0.02 * radii.mean()


def test_a_layout_repeats_exactly(g):
    assert np.array_equal(layout(g), layout(g.complex.covering))


def test_components_do_not_overlap():
    graphs = [nx.grid_2d_graph(6, 6), nx.cycle_graph(9), nx.path_graph(2), nx.empty_graph(5)]
    K = dr.SimplicialComplex.from_networkx(nx.disjoint_union_all(graphs))
    xy = layout(K)
    for a, b in combinations([xy[K.components == c] for c in range(8)], 2):
        assert (a.max(axis=0) < b.min(axis=0)).any() or (b.max(axis=0) < a.min(axis=0)).any()


@pytest.mark.parametrize("graph", [nx.star_graph(80), nx.complete_graph(6), nx.empty_graph(3)])
def test_vertices_with_the_same_neighbours_are_parted(graph):
    assert pdist(layout(dr.SimplicialComplex.from_networkx(graph))).min() > 1e-3


def test_a_model_gets_a_row_for_each_sample(step, pure):
    rows, weights = [*range(60), 0, 61], np.r_[np.ones(61), 0]
    model = dr.GeometricRegressor(**pure).fit(step.X[rows], step.y[rows], sample_weight=weights)
    xy = layout(model)
    assert np.array_equal(xy[0], xy[60])
    assert np.isfinite(xy[:61]).all() and np.isnan(xy[61]).all()


def test_what_has_no_layout_is_refused(step):
    with pytest.raises(TypeError, match="KNNCovering"):
        layout(step.X)
    with pytest.raises(NotFittedError):
        layout(dr.GeometricRegressor())
