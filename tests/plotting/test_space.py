import matplotlib.pyplot as plt
import numpy as np
import pytest
from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection

import dec_regress as dr
from dec_regress.plotting import plot_chain, plot_complex, plot_decomposition


def whitney(shape, n):
    mesh = dr.datasets.make_mesh(shape, n)
    return dr.WhitneyStructure(mesh.complex, mesh.coordinates)


def drawn(ax, kind):
    ax.figure.canvas.draw()
    (collection,) = (each for each in ax.collections if isinstance(each, kind))
    return collection


def test_only_the_outer_surface_of_a_solid_is_drawn():
    g = whitney("cube", 3)
    assert len(drawn(plot_complex(g.complex, g.coordinates), Poly3DCollection).get_paths()) == 108


@pytest.mark.parametrize("n", [2, 6])
def test_arrows_follow_the_flow_and_hide_behind_the_surface_in_any_view(n):
    g = whitney("sphere", n)
    ax = plot_chain(g.flat(np.cross([0, 0, 1], g.coordinates)), g.coordinates)
    for side in (1, -1):
        ax.view_init(elev=0, azim=90 * side)
        tails, tips = np.array(drawn(ax, Line3DCollection)._segments3d).transpose(1, 0, 2)[:2]
        assert len(tails) > 20 and (np.cross(tails, tips)[:, 2] > 0).all()
        assert (side * (tails + tips)[:, 1] / 2).min() > -0.3


def test_a_two_chain_is_shown_as_seen_from_outside():
    mesh = dr.datasets.make_mesh("torus", 3)
    colors = drawn(plot_chain(mesh.orientation, mesh.coordinates), Poly3DCollection).get_facecolor()
    assert (colors[:, 0] > colors[:, 2]).all()


def test_a_mesh_in_a_level_plane_is_drawn_flat_unless_the_axes_are_in_space():
    g = whitney("square", 2)
    X, ax = np.pad(g.coordinates, ((0, 0), (0, 1))), plt.figure().add_subplot(projection="3d")
    assert plot_complex(g.complex, X).name == "rectilinear"
    assert len(drawn(plot_complex(g.complex, X, ax=ax), Poly3DCollection).get_paths()) == 8
    X[0, 2] = 1
    with pytest.raises(ValueError, match="projection"):
        plot_complex(g.complex, X, ax=plt.subplots()[1])


def test_a_decomposition_has_three_panels_in_space():
    g = whitney("sphere", 2)
    axes = plot_decomposition(dr.HodgeLaplacian(g, 1).decompose(g.flat([0, 0, 1])), g.coordinates)
    axes[0].figure.canvas.draw()
    assert [ax.name for ax in axes] == ["3d"] * 3 and axes[0].get_title() == "exact: 100%"


@pytest.mark.parametrize("p", range(3))
@pytest.mark.parametrize("value", [0.0, np.nan, 1.0])
def test_odd_complexes_and_blank_chains_can_be_drawn(p, value):
    X = np.random.default_rng(0).random((6, 3))
    for K in dr.SimplicialComplex(["abc", "cd", "e", "f"]), dr.NerveComplex(dr.KNNCovering(X, 1)):
        ax = plot_chain(dr.Chain(K, p, np.full(K.n_simplices(p), value)), X)
        ax.figure.canvas.draw()
        assert ax.name == "3d"
