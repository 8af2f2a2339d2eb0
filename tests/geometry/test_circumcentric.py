from math import comb

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import ConvexHull, Delaunay, Voronoi

from dec_regress import CircumcentricStructure, HodgeLaplacian, SimplicialComplex, WhitneyStructure
from dec_regress.datasets import make_mesh

KITE = SimplicialComplex.from_simplices([[0, 1, 2], [0, 1, 3]]), [[-2, 0], [2, 0], [0, 1], [0, -1]]


def parts(shape, n):
    mesh = make_mesh(shape, n)
    return mesh.complex, mesh.coordinates


def test_on_a_surface_the_edge_masses_are_cotangent_weights(sphere):
    K, X = sphere(60)
    expected = np.zeros(K.n_simplices(1))
    for triangle in K.simplices(2):
        for a, b, c in (np.roll(triangle, i) for i in range(3)):
            u, v = X[a] - X[c], X[b] - X[c]
            expected[K.index([a, b])] += u @ v / np.linalg.norm(np.cross(u, v)) / 2
    g = CircumcentricStructure(K, X)
    assert_allclose(g.mass_diagonal(1), expected)
    assert_allclose(g.mass_diagonal(0).sum(), ConvexHull(X).area)
    assert_allclose(g.stiffness(0).toarray(), WhitneyStructure(K, X).stiffness(0).toarray())


def test_the_dual_of_a_vertex_in_space_is_its_voronoi_cell():
    X = np.vstack([np.zeros(3), make_mesh("sphere", 1).coordinates])
    X += 0.03 * np.random.default_rng(0).normal(size=X.shape)
    g, voronoi = CircumcentricStructure(SimplicialComplex(Delaunay(X).simplices), X), Voronoi(X)
    cell = voronoi.vertices[voronoi.regions[voronoi.point_region[0]]]
    assert_allclose(g.mass_diagonal(0)[0], ConvexHull(cell).volume)
    for p in range(4):
        assert_allclose(g.mass_diagonal(p) @ g.volumes(p) ** 2, comb(3, p) * ConvexHull(X).volume)


@pytest.mark.parametrize("p", range(3))
def test_the_spectrum_of_a_sphere_is_found(p):
    L = HodgeLaplacian(CircumcentricStructure(*parts("sphere", 6)), p)
    exact = np.repeat([2.0, 6.0], [6, 10] if p == 1 else [3, 5])
    found = L.eigenpairs(L.kernel_dimension + len(exact)).values[L.kernel_dimension :]
    assert_allclose(found, exact, rtol=0.02)


@pytest.mark.parametrize("n", [6, 16])
def test_right_triangles_give_the_five_point_stencil_and_the_cavity(n):
    g = CircumcentricStructure(*parts("square", n))
    grid = 4 * n**2 * np.sin(np.pi * np.arange(3) / (2 * n)) ** 2
    L = HodgeLaplacian(g, 1, boundary="relative")
    assert_allclose(L.eigenpairs(4, "coexact").values, grid[[1, 1, 1, 2]] * [1, 1, 2, 1], 1e-5)
    assert_allclose(HodgeLaplacian(g, 0).spectral_gap, grid[1])


def test_a_grid_of_tetrahedra_gives_the_seven_point_stencil():
    L = HodgeLaplacian(CircumcentricStructure(*parts("cube", 4)), 0, boundary="relative")
    assert_allclose(L.spectral_gap, 3 * 64 * np.sin(np.pi / 8) ** 2)


def test_a_mesh_that_is_not_delaunay_is_named_and_has_barycentric_masses():
    with pytest.raises(ValueError, match=r"not Delaunay.*of \[0, 1\] have.*barycentric"):
        CircumcentricStructure(*KITE)
    g = CircumcentricStructure(*KITE, dual="barycentric")
    assert g.non_delaunay(1).tolist() == [[0, 1]]
    assert_allclose(g.mass_diagonal(0), np.array([4, 4, 2, 2]) / 3)
    assert_allclose(g.mass_diagonal(1)[0], (2 / 3) / 4)


@pytest.mark.parametrize("p", range(4))
def test_both_duals_agree_on_a_regular_tetrahedron(p):
    K = SimplicialComplex([[0, 1, 2, 3]])
    barycentric = CircumcentricStructure(K, np.eye(4), dual="barycentric")
    assert_allclose(
        barycentric.mass_diagonal(p), CircumcentricStructure(K, np.eye(4)).mass_diagonal(p)
    )
