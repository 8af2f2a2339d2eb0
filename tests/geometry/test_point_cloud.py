import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dec_regress as dr
from dec_regress import HodgeLaplacian, PointCloudStructure


def on_sphere(n, d=2, seed=0):
    X = np.random.default_rng(seed).normal(size=(n, d + 1))
    return X / np.linalg.norm(X, axis=1, keepdims=True)


def cloud(X, k=15, **options):
    return PointCloudStructure(dr.NerveComplex(dr.KNNCovering(X, k)), **options)


def lowest(g, count):
    return HodgeLaplacian(g, 0).eigenpairs(count + 1).values[1:]


def smooth(g, count):
    return HodgeLaplacian(g, 1).smooth_eigenpairs(count)


def test_the_smooth_forms_of_a_sphere_have_its_spectrum():
    g = cloud(on_sphere(1500))
    spectrum = smooth(g, 16)
    assert_allclose(spectrum.values, np.repeat([2, 6], [6, 10]), rtol=0.1)
    V = spectrum.vectors
    assert_allclose(V.T @ g.mass(1) @ V, np.eye(16), atol=1e-8)
    assert_allclose(
        V.T @ g.mass(1) @ (HodgeLaplacian(g, 1) @ V), np.diag(spectrum.values), atol=1e-6
    )


def test_a_flat_torus_has_two_harmonic_forms_and_then_eight_at_one():
    angles = np.random.default_rng(0).uniform(0, 2 * np.pi, (1500, 2))
    values = smooth(cloud(np.c_[np.cos(angles), np.sin(angles)]), 10).values
    assert_allclose(values[:2], 0, atol=0.05)
    assert_allclose(values[2:], 1, rtol=0.15)


@pytest.mark.parametrize(("shape", "n"), [("sphere", 5), ("cube", 4)])
def test_on_a_mesh_smooth_forms_give_the_plain_spectrum(shape, n):
    mesh = dr.datasets.make_mesh(shape, n)
    g = dr.WhitneyStructure(mesh.complex, mesh.coordinates)
    assert_allclose(smooth(g, 9).values, HodgeLaplacian(g, 1).eigenpairs(9).values, rtol=0.03)


@pytest.mark.parametrize(("d", "volume"), [(1, 2 * np.pi), (2, 4 * np.pi), (3, 2 * np.pi**2)])
def test_spheres_have_their_dimension_volume_and_first_eigenvalue(d, volume):
    g = cloud(on_sphere(1000, d))
    assert g.dimension == d
    assert_allclose(g.mass_diagonal(0).sum(), volume, rtol=0.08)
    assert_allclose(lowest(g, d + 1), d, rtol=0.1)


def test_uneven_sampling_and_noise_in_many_dimensions_leave_the_shape():
    rng, X = np.random.default_rng(1), on_sphere(3000)
    X = X[rng.random(3000) < np.exp(X[:, 2] - 1)] @ np.linalg.qr(rng.normal(size=(30, 3)))[0].T
    g = cloud(X + 0.01 * rng.normal(size=X.shape))
    assert g.dimension == 2
    assert_allclose(lowest(g, 8), np.repeat([2, 6], [3, 5]), rtol=0.1)


@pytest.mark.parametrize("radius", [1e-9, 1e6])
def test_masses_have_the_units_of_the_points(radius):
    X = on_sphere(120)
    unit, scaled = cloud(X, 6), cloud(radius * X, 6)
    for p in range(3):
        assert_allclose(
            scaled.mass_diagonal(p), radius ** (2 - 2 * p) * unit.mass_diagonal(p), 1e-6
        )


def test_a_curve_that_bends_through_many_dimensions_has_one():
    phases = np.outer(np.random.default_rng(0).uniform(0, 2 * np.pi, 300), np.arange(1, 40))
    assert (
        cloud(np.c_[np.cos(phases), np.sin(phases)] / np.tile(np.arange(1, 40), 2) ** 0.5).dimension
        == 1
    )


def test_a_thin_torus_keeps_the_zero_of_its_short_loop():
    X = np.c_[on_sphere(900, 1), 0.4 * on_sphere(900, 1, seed=1)]
    assert_allclose(smooth(cloud(X), 6).values, [0, 0, 1, 1, 1, 1], rtol=0.25, atol=1e-9)


def test_sharp_undoes_flat_on_a_tilted_plane():
    rng = np.random.default_rng(0)
    plane = rng.normal(size=(2, 5))
    g = pickle.loads(pickle.dumps(cloud(rng.random((100, 2)) @ plane, 8, dimension=2)))
    assert_allclose(g.sharp(g.flat(plane[0])), np.tile(plane[0], (100, 1)))


def test_copies_of_points_and_lone_points_have_finite_masses():
    X = np.vstack([on_sphere(300), np.tile([0.0, 0, 9], (5, 1)), [[9, 0, 0]], on_sphere(20)])
    g = PointCloudStructure(dr.NerveComplex(dr.BallCovering(X, 0.55)))
    assert all(np.isfinite(g.mass_diagonal(p)).all() for p in range(3))
    assert_allclose(HodgeLaplacian(g, 0).eigenpairs(6).values, [0, 0, 0, 2, 2, 2], rtol=0.15)


def test_what_has_no_tangent_spaces_is_refused():
    X = on_sphere(30)
    with pytest.raises(ValueError, match="coordinates="):
        PointCloudStructure(dr.NerveComplex(dr.KNNCovering(X, 4, "manhattan")))
    with pytest.raises(ValueError, match="around point i"):
        PointCloudStructure(dr.NerveComplex(dr.Covering.from_sets([[0, 1], [1, 2]])))
    with pytest.raises(ValueError, match="two different points"):
        cloud(np.ones((9, 2)), 3)
    with pytest.raises(ValueError, match="max_dim=2"):
        smooth(PointCloudStructure(dr.NerveComplex(dr.KNNCovering(X, 4), max_dim=1)), 2)


def test_outliers_are_named_and_the_spectrum_returns_without_them():
    X = np.vstack([on_sphere(600), [[4, 0, 0], [0, -9, 0]]])
    with pytest.warns(UserWarning, match="points 600, 601 lie far"):
        g = cloud(X)
    assert_allclose(lowest(cloud(np.delete(X, g.outliers(), axis=0)), 3), 2, rtol=0.1)


def test_copies_of_points_are_pointed_out_and_open_no_hole():
    with pytest.warns(UserWarning, match="Only 300 of the 900"):
        g = cloud(on_sphere(300).repeat(3, axis=0))
    assert g.complex.betti_number(1) > 3 and dr.circular_coordinates(g).shape == (900, 0)
