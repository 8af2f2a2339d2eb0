import numpy as np
import pytest
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.quiver import Quiver
from scipy.spatial import Delaunay

import dec_regress as dr
from dec_regress import plotting

KITE = dr.SimplicialComplex.from_simplices(["abc", "bd", "cd"])
PLACES = {"a": (0, 0), "b": (1, -1), "c": (1, 1), "d": (2, 0)}


def color_at(ax, point):
    ax.figure.canvas.draw()
    x, y = ax.transData.transform(point)
    return np.asarray(ax.figure.canvas.buffer_rgba())[-int(y), int(x), :3] / 255


def arrows(ax):
    (quiver,) = (each for each in ax.collections if isinstance(each, Quiver))
    return np.c_[quiver.X, quiver.Y], np.c_[quiver.U, quiver.V]


def segments(lines):
    return np.vstack([path.vertices for path in lines.get_paths()]).reshape(-1, 3, 2)[:, :2]


def test_only_the_triangles_of_the_complex_are_filled():
    ax = plotting.plot_complex(KITE, PLACES)
    assert color_at(ax, (0.6, 0)).min() < 0.95
    assert color_at(ax, (1.4, 0)).min() == 1


def test_overlapping_triangles_do_not_cancel():
    K = dr.SimplicialComplex.from_simplices([[0, 1, 2], [3, 4, 5]])
    ax = plotting.plot_complex(K, [[0, 0], [4, 0], [0, 4], [0, 0], [0, 3], [3, 0]])
    assert color_at(ax, (1, 1)).min() < 0.95


def test_each_outline_holds_the_points_of_its_set():
    X = np.random.default_rng(0).random((40, 2))
    covering = dr.KNNCovering(X, 1)
    ax = plotting.plot_covering(covering, sets=[3, 7])
    for i, outline in zip([3, 7], ax.patches, strict=True):
        assert outline.get_path().contains_points(X[covering[i]]).all()


def test_a_covering_with_an_uncovered_point_is_drawn():
    ax = plotting.plot_covering(dr.Covering.from_sets([[0, 1], [1, 2]], n_points=4))
    assert len(ax.collections[0].get_offsets()) == 4


@pytest.mark.parametrize(
    ("values", "limits"),
    [([-1, 0, 1, 3], (-3, 3)), ([-0.1, 0, 1, 3], (-0.1, 3)), ([2, 2, 2, 2], (1, 3))],
)
def test_only_signed_values_get_colours_centred_on_zero(values, limits):
    dots = plotting.plot_chain(dr.Chain(KITE, 0, values)).collections[-1]
    assert dots.get_clim() == limits
    assert (dots.cmap.name == "RdBu_r") == (limits[0] == -limits[1])


def test_one_stray_does_not_take_the_whole_colour_bar(step, g):
    values = np.r_[10, step.latent[1:, 0]]
    ax = plotting.plot_chain(dr.Chain(g.complex, 0, values), step.latent)
    assert ax.collections[-1].get_clim()[1] <= 1


def test_missing_values_are_drawn_hollow():
    ax = plotting.plot_chain(dr.Chain(KITE, 0, [1, np.nan, 2, 3]), PLACES)
    assert ax.collections[-2].get_offsets().tolist() == [[1, -1]]
    assert [text.get_text() for text in ax.texts] == ["1", "?", "2", "3"]


@pytest.mark.parametrize("sign", [1, -1])
def test_an_arrow_points_the_way_the_flow_runs(sign):
    ax = plotting.plot_chain(dr.Chain.from_dict(KITE, {("d", "b"): sign}), PLACES)
    (vector,) = arrows(ax)[1]
    assert np.sign(vector).tolist() == [-sign, -sign]


def test_a_large_gradient_is_drawn_as_its_vector():
    xy = np.random.default_rng(0).random((2000, 2))
    K = dr.SimplicialComplex.from_mesh(Delaunay(xy).simplices)
    _, vectors = arrows(plotting.plot_chain(dr.Chain(K, 0, xy @ [3, -4]).coboundary(), xy))
    cosines = vectors @ [0.6, -0.8] / np.linalg.norm(vectors, axis=1)
    assert len(vectors) < 500 and np.median(cosines) > 0.999


@pytest.mark.parametrize("corners", [[[0, 0], [3, 0], [0, 3]], [[0, 0], [0, 3], [3, 0]]])
def test_an_area_form_is_red_however_the_vertices_are_numbered(corners):
    K = dr.SimplicialComplex.from_simplices([[0, 1, 2]])
    dx, dy = (dr.Chain(K, 0, axis).coboundary() for axis in np.transpose(corners))
    red, _, blue = color_at(plotting.plot_chain(dx.wedge(dy), corners), (0.5, 0.5))
    assert red > blue + 0.2


def test_the_parts_of_a_decomposition_share_one_scale():
    f = dr.Chain(KITE, 0, [0, 1, 4, 9])
    parts = dr.HodgeLaplacian(dr.RiemannianStructure(KITE), 1).decompose(f.coboundary())
    axes = plotting.plot_decomposition(parts, PLACES)
    has_arrows = [any(isinstance(each, Quiver) for each in ax.collections) for ax in axes]
    assert has_arrows == [True, False, False]


def test_a_heavier_edge_is_darker():
    path = dr.SimplicialComplex.from_simplices([[0, 1], [1, 2]])
    g = dr.RiemannianStructure(path, {1: [100, 1]})
    lines = plotting.plot_masses(g, [[0, 0], [1, 0], [2, 0]]).collections[0]
    lightness = [sum(to_rgb(color)) for color in lines.get_colors()]
    assert segments(lines)[np.argmin(lightness)].tolist() == [[0, 0], [1, 0]]


@pytest.mark.parametrize("of_model", [False, True])
def test_barriers_lie_across_the_step(step, result, model, of_model):
    draw, source = (plotting.plot_fit, model) if of_model else (plotting.plot_barriers, result)
    ax = draw(source, step.latent)
    sides = segments([c for c in ax.collections if isinstance(c, LineCollection)][-1])[..., 0] > 0.5
    assert len(sides) > 20 and np.mean(sides[:, 0] != sides[:, 1]) > 0.8


def test_a_fixed_geometry_has_no_barriers(step, pure):
    fixed = dr.GeometricRegressor(scheme=dr.VertexEdgeScheme(max_passes=0), **pure)
    assert plotting.plot_fit(fixed.fit(step.X, step.y), step.latent).get_legend() is None


def test_each_sample_gets_its_own_fitted_value(step, model):
    dots = plotting.plot_fit(model, step.latent, barriers=False).collections[-1]
    assert np.array_equal(dots.get_offsets(), step.latent)
    assert np.array_equal(dots.get_array(), model.fitted_values_)


def test_classifiers_show_a_probability_or_the_class(step, pure):
    X, u = step.X[:90], step.latent[:90, 0]
    two = dr.GeometricClassifier(**pure).fit(X, np.where(u > 0.5, "yes", "no"))
    assert plotting.plot_fit(two).child_axes[0].get_ylabel() == "probability of yes"
    three = dr.GeometricClassifier(**pure).fit(X, (3 * u).astype(int))
    legend = plotting.plot_fit(three, barriers=False).get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["0", "1", "2"]


def test_rare_categories_are_drawn_as_one(step, model):
    names = [None, *(f"r{i % 30:02}" for i in range(299))]
    legend = plotting.plot_fit(model, step.latent, values=names, barriers=False).get_legend()
    assert [text.get_text() for text in legend.get_texts()][-2:] == ["11 others", "missing"]


def test_very_many_edges_become_few_paths():
    X = np.random.default_rng(0).random((10_000, 2))
    nerve = dr.NerveComplex(dr.KNNCovering(X, 10), max_dim=1)
    lines = plotting.plot_masses(dr.WedgeGramStructure(nerve)).collections[0]
    assert len(segments(lines)) == 100_000 and len(lines.get_paths()) < 400


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: plotting.plot_chain(np.ones(4)), TypeError, "Chain"),
        (lambda: plotting.plot_chain(dr.Chain(KITE, 0, np.eye(4))), ValueError, "several columns"),
        (lambda: plotting.plot_chain(dr.Chain(KITE, 3, [])), ValueError, "degrees 0 to 2"),
        (lambda: plotting.plot_chain(dr.Chain(KITE, 2, [1]), limits=(1, 0)), ValueError, "limits"),
        (lambda: plotting.plot_complex(KITE, np.ones((4, 3))), ValueError, "two coordinates"),
        (lambda: plotting.plot_complex(KITE, np.full((4, 2), np.nan)), ValueError, "NaN"),
        (lambda: plotting.plot_complex(KITE, {"a": (0, 0)}), ValueError, "'b'"),
        (lambda: plotting.plot_complex(KITE, ax=[1]), TypeError, "one matplotlib Axes"),
    ],
)
def test_bad_input_is_named(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize("simplices", [[[0]], [[0], [1]], [[0, 1]]])
@pytest.mark.parametrize("p", [0, 1, 2])
@pytest.mark.filterwarnings("error")
def test_the_smallest_complexes_are_drawn(simplices, p):
    K = dr.SimplicialComplex.from_simplices(simplices)
    for ax in (
        plotting.plot_chain(dr.Chain(K, p, np.zeros(K.n_simplices(p)))),
        plotting.plot_masses(dr.RiemannianStructure(K), degree=p),
    ):
        ax.figure.canvas.draw()
        assert np.isfinite(ax.get_xlim()).all()
