import numpy as np
import pytest
from numpy.testing import assert_allclose

import dec_regress as dr
from dec_regress import RiemannianStructure, SimplicialComplex, circular_coordinates
from dec_regress.topology.cocycles import integer_cocycles


def agreement(found, true):
    """1 if two angles differ only by their start and their direction."""
    return max(abs(np.exp(1j * (found + sign * true)).mean()) for sign in (1, -1))


def cloud(X, k=12):
    return dr.PointCloudStructure(dr.NerveComplex(dr.KNNCovering(X, k)))


def test_the_angle_on_a_cycle_advances_by_each_edges_resistance(cycle):
    K = cycle(5)
    masses = np.array([1.0, 2, 3, 4, 5])
    angles = circular_coordinates(RiemannianStructure(K, {1: masses}))
    steps = np.angle(np.exp(1j * (K.boundary(1).T @ angles[:, 0])))
    assert_allclose(abs(steps), 2 * np.pi / masses / np.sum(1 / masses))


@pytest.mark.parametrize("structure", [dr.PointCloudStructure, dr.WedgeGramStructure])
def test_false_holes_get_no_angle(structure):
    data = dr.datasets.make_manifold("annulus", n_samples=700, n_features=2, feature_noise=0)
    g = structure(dr.NerveComplex(dr.KNNCovering(data.X, 7)))
    angles = circular_coordinates(g)
    assert angles.shape == (700, 1) and angles.min() >= 0 and angles.max() < 2 * np.pi
    assert agreement(angles[:, 0], 2 * np.pi * data.latent[:, 0]) > 0.95
    assert circular_coordinates(g, larger=g.complex).shape[1] == g.complex.betti_number(1) > 3


def test_a_flat_torus_gets_its_two_angles_and_no_mixture_of_them():
    true = np.random.default_rng(0).uniform(0, 2 * np.pi, (2, 1000))
    angles = circular_coordinates(cloud((np.c_[np.cos(true.T), np.sin(true.T)]) * [1.3, 1, 1.3, 1]))
    assert angles.shape == (1000, 2)
    assert min(map(agreement, angles.T, true)) > 0.98


def test_uneven_sampling_does_not_bend_the_angle():
    true = np.random.default_rng(0).vonmises(0, 1, 500)
    angles = circular_coordinates(cloud(np.c_[np.cos(true), np.sin(true)], 20))
    assert agreement(angles[:, 0], true) > 0.99


def test_meshes_get_an_angle_for_each_hole():
    torus, sphere = (dr.datasets.make_mesh(shape, 6) for shape in ("torus", "sphere"))
    angles = circular_coordinates(dr.WhitneyStructure(torus.complex, torus.coordinates))
    assert angles.shape[1] == 2
    assert agreement(angles[:, 0], np.arctan2(*torus.coordinates.T[:2])) > 0.999
    assert circular_coordinates(RiemannianStructure(sphere.complex)).shape == (362, 0)
    assert circular_coordinates(RiemannianStructure(SimplicialComplex([[0]]))).shape == (1, 0)


@pytest.mark.parametrize("seed", range(12))
def test_a_cocycle_winds_once_round_a_moebius_strip_however_it_is_numbered(seed):
    names = np.random.default_rng(seed).permutation(9)
    K = SimplicialComplex([names[[i, (i + 1) % 9, (i + 2) % 9]] for i in range(9)])
    (values,) = integer_cocycles(K, K).T
    cocycle = dr.Chain(K, 1, values)
    assert not cocycle.coboundary().values.any()
    assert abs(cocycle.pair(dr.Chain.from_path(K, [*names, names[0]]))) == 1


def test_a_hole_that_only_the_larger_complex_has_gets_no_angle(cycle):
    path = SimplicialComplex([[0, 1], [1, 2], [2, 3]])
    assert circular_coordinates(RiemannianStructure(path), larger=cycle(4)).shape == (4, 0)
