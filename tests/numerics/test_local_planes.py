import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist, pdist

from dec_regress import NeighborSearch
from dec_regress.numerics.local_linear import local_weights
from dec_regress.numerics.principal import PrincipalAxes

RNG = np.random.default_rng(0)
ROWS, POINTS, MASSES = RNG.normal(size=(60, 3)), RNG.normal(size=(9, 3)), 0.5 + RNG.random(60)


def test_local_planes_equal_weighted_least_squares():
    near = NeighborSearch(ROWS).query(12, POINTS)
    y = np.sin(ROWS).sum(axis=1)
    P = local_weights(near, ridge=1e-13, points=POINTS, rows=ROWS, masses=MASSES)
    kernel = local_weights(near, masses=MASSES).toarray()
    for point, weights, value in zip(POINTS, np.sqrt(kernel), P @ y, strict=True):
        design = weights[:, None] * np.column_stack([np.ones(60), ROWS - point])
        assert value == pytest.approx(np.linalg.lstsq(design, weights * y)[0][0])


def test_neighbours_that_all_tie_weigh_alike():
    near = NeighborSearch(np.eye(4)).query(2, np.zeros((1, 4)))
    assert np.allclose(local_weights(near, masses=np.ones(4)).toarray(), 0.25)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_principal_axes_of_rows_keep_distances(form):
    axes = PrincipalAxes.of_rows(form(ROWS + 5), 10)
    assert np.allclose(pdist(axes(form(POINTS))), pdist(POINTS))


def test_classical_scaling_places_new_points():
    landmarks = np.arange(0, 60, 3)
    axes = PrincipalAxes.of_distances(cdist(ROWS[landmarks], ROWS[landmarks]), landmarks, 10)
    assert np.allclose(pdist(axes(cdist(POINTS, ROWS))), pdist(POINTS))
