from math import factorial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import ConvexHull, Delaunay

from dec_regress import Chain, HodgeLaplacian, SimplicialComplex, WhitneyStructure


@pytest.mark.parametrize("p", range(3))
def test_the_spectrum_converges_to_that_of_the_sphere_at_second_order(sphere, p):
    scalar = np.repeat([2.0, 6.0], [3, 5])
    exact = np.repeat(scalar, 2) if p == 1 else scalar
    errors = []
    for n in (120, 480):
        L = HodgeLaplacian(WhitneyStructure(*sphere(n)), p)
        values = L.eigenpairs(L.kernel_dimension + len(exact)).values[L.kernel_dimension :]
        errors.append(abs(values / exact - 1).max())
    assert errors[1] < 0.02
    assert errors[1] < errors[0] / 3


@pytest.mark.parametrize("p", range(4))
def test_a_constant_form_has_the_volume_as_its_squared_norm(p):
    X = np.random.default_rng(0).normal(size=(12, 3))
    K = SimplicialComplex.from_simplices(Delaunay(X).simplices)
    corners = X[K.simplices(p)][..., :p]
    integrals = np.linalg.det(corners[:, 1:] - corners[:, :1]) / factorial(p)
    norm = WhitneyStructure(K, X).norm(Chain(K, p, integrals))
    assert_allclose(norm**2, ConvexHull(X).volume)


def test_what_is_not_a_mesh_is_refused():
    triangle = SimplicialComplex.from_simplices([[0, 1, 2]])
    with pytest.raises(ValueError, match="no volume"):
        WhitneyStructure(triangle, [[0, 0], [1, 1], [2, 2]])
    with pytest.raises(ValueError, match="each of the 3 vertices"):
        WhitneyStructure(triangle, np.eye(4))
    with pytest.raises(ValueError, match=r"\[2, 3\] is in no cell"):
        WhitneyStructure(SimplicialComplex.from_simplices([[0, 1, 2], [2, 3]]), np.eye(4))
