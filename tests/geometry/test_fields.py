import pickle
from math import factorial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import Delaunay

from dec_regress import Chain, GeodesicDistance, Mesh, SimplicialComplex, WhitneyStructure
from dec_regress.datasets import make_mesh


def whitney(shape, n):
    mesh = make_mesh(shape, n)
    return WhitneyStructure(mesh.complex, mesh.coordinates)


def scattered(dim):
    X = np.random.default_rng(dim).normal(size=(25, dim))
    return WhitneyStructure(SimplicialComplex.from_mesh(Delaunay(X).simplices), X)


@pytest.mark.parametrize("dim", [2, 3])
def test_sharp_undoes_flat_on_a_rigid_motion(dim):
    g, rng = scattered(dim), np.random.default_rng(0)
    A, v = rng.normal(size=(dim, dim)), rng.normal(size=dim)
    assert_allclose(g.flat(v).values, Chain(g.complex, 0, g.coordinates @ v).coboundary().values)
    field = v + g.coordinates @ (A - A.T)
    assert_allclose(g.sharp(g.flat(field)), field)


def test_on_a_sphere_sharp_keeps_the_tangent_part():
    g = whitney("sphere", 8)
    X = g.coordinates
    assert_allclose(g.sharp(g.flat([0, 0, 1])), [0, 0, 1] - X * X[:, 2:], atol=0.02)


@pytest.mark.parametrize(("dim", "p"), [(2, 1), (2, 2), (3, 1), (3, 2), (3, 3)])
def test_the_interior_product_of_constants_is_a_determinant(dim, p):
    g, rng = scattered(dim), np.random.default_rng(p)
    K, factors, v = g.complex, rng.normal(size=(dim, p)), rng.normal(size=dim)

    def edges(q):
        corners = g.coordinates[K.simplices(q)]
        return corners[:, 1:] - corners[:, :1]

    form = Chain(K, p, np.linalg.det(edges(p) @ factors) / factorial(p))
    fed = np.insert(edges(p - 1), 0, v, axis=1)
    expected = np.linalg.det(fed @ factors) / factorial(p - 1)
    assert_allclose(g.interior_product(v, form).values, expected, atol=1e-9)
    twice = g.interior_product(v, form.with_values(np.outer(form.values, [1, 2])))
    assert_allclose(twice.values[:, 1], 2 * expected, atol=1e-9)


def test_cartans_formula_turns_dx_into_minus_dy():
    g = scattered(2)
    turning = g.coordinates @ [[0, 1], [-1, 0]]
    lie = g.interior_product(turning, g.flat([1, 0])).coboundary()
    assert_allclose(lie.values, g.flat([0, -1]).values, atol=1e-9)


def test_what_is_no_field_is_refused():
    g = scattered(2)
    with pytest.raises(ValueError, match=r"shape \(25, 2\)"):
        g.flat(np.zeros((25, 3)))
    with pytest.raises(ValueError, match="NaN"):
        g.flat([np.nan, 0])
    with pytest.raises(ValueError, match="coboundary"):
        g.sharp(Chain(g.complex, 0, np.zeros(25)))


@pytest.mark.parametrize(("shape", "n"), [("sphere", 6), ("square", 12), ("cube", 5)])
def test_geodesics_converge_to_arcs_and_straight_lines(shape, n):
    errors = []
    for g in whitney(shape, n), whitney(shape, 2 * n):
        X = g.coordinates
        source = np.linalg.norm(X - 0.5, axis=1).argmin()
        exact = np.linalg.norm(X - X[source], axis=1)
        exact = 2 * np.arcsin(np.minimum(exact / 2, 1)) if shape == "sphere" else exact
        errors.append(abs(GeodesicDistance(g).to(source).values - exact).mean())
        assert errors[-1] < g.volumes(1).mean() / 3
    assert errors[1] < 0.8 * errors[0]


def test_the_distance_to_a_side_is_a_coordinate():
    g = whitney("square", 12)
    x = g.coordinates[:, 0]
    distance = pickle.loads(pickle.dumps(GeodesicDistance(g)))
    assert_allclose(distance.to(np.flatnonzero(x == 0)).values, x, atol=0.01)
    assert_allclose(distance.to(x == 1).values, 1 - x, atol=0.01)
    assert_allclose(distance.between([0, 5], [12, 5]), [1, 0], atol=1 / 12)


def test_heat_reaches_the_end_of_a_long_path_and_no_other_component():
    K = SimplicialComplex([[i, i + 1] for i in range(3003) if i != 3000])
    g = WhitneyStructure(K, np.arange(3004.0)[:, None])
    assert_allclose(GeodesicDistance(g).to(0).values, [*range(3001), *[np.inf] * 3], atol=1e-6)
    with pytest.raises(ValueError, match="Raise t"):
        GeodesicDistance(g, t=0.1).to(0)


@pytest.mark.parametrize("shape", ["square", "cube", "sphere", "torus"])
def test_an_orientation_cancels_inner_faces_and_encloses_a_positive_volume(shape):
    mesh = make_mesh(shape, 3)
    K, signs = mesh.complex, mesh.orientation
    is_inner = np.diff(K.boundary(K.dim).indptr) == 2
    assert not signs.boundary().values[is_inner].any()
    corners = mesh.coordinates[K.simplices(K.dim)]
    sides = corners if shape in ("sphere", "torus") else corners[:, 1:] - corners[:, :1]
    assert signs.values @ np.linalg.det(sides) > 0
    assert not any(len(mesh.non_manifold(p)) for p in range(4))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ([[0, 1, 2], [0, 3, 4]], [[[0]], []]),
        ([[0, 1, 2], [0, 1, 3], [0, 1, 4]], [[], [[0, 1]]]),
        ([[0, 1, 2, 3], [0, 1, 4, 5]], [[[0], [1]], [[0, 1]], []]),
    ],
)
def test_pinches_and_branches_are_found(cells, expected):
    K = SimplicialComplex(cells)
    mesh = Mesh(K, np.random.default_rng(0).normal(size=(K.n_simplices(0), 3)))
    assert [mesh.non_manifold(p).tolist() for p in range(K.dim)] == expected


def test_trimming_keeps_data_with_their_simplices():
    K = SimplicialComplex.from_mesh([[1, 2, 3], [2, 3, 4]], n_vertices=5)
    X = [[9, 9], [0, 0], [1, 1], [2, 2], [0, 2]]
    data = {"vertex_data": {"v": range(5)}, "cell_data": {"c": [7, 8]}}
    mesh = Mesh(K, X, groups={"side": [[1, 2], [3, 4]]}, **data)
    assert mesh.degenerate().tolist() == [[1, 2, 3]]
    trimmed = mesh.trimmed()
    assert trimmed.vertex_data["v"].tolist() == [2, 3, 4]
    assert trimmed.cell_data["c"].tolist() == [8]
    assert trimmed.groups["side"].tolist() == [[1, 2]]
