from itertools import combinations

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial import ConvexHull

from dec_regress import (
    Covering,
    NerveComplex,
    RiemannianStructure,
    SimplicialComplex,
    WedgeGramStructure,
)


def random_sets(rng, n_sets, n_points):
    sizes = rng.integers(2, 6, n_sets)
    sets = [set(rng.choice(n_points, size, replace=False).tolist()) for size in sizes]
    for point in range(n_points):
        sets[point % n_sets].add(point)
    return [sorted(points) for points in sets]


@pytest.fixture(params=range(3))
def sets(request):
    return random_sets(np.random.default_rng(request.param), 9, 12)


@pytest.fixture(params=["diagonal", "matrix", "wedge", "coupled"])
def g(request):
    """A small structure with holes, up to degree 3, with each way of storing a mass."""
    rng = np.random.default_rng(len(request.param))
    if request.param in ("wedge", "coupled"):
        nerve = NerveComplex(Covering.from_sets(random_sets(rng, 14, 30)), max_dim=3)
        coupling = 0.6 * (request.param == "coupled")
        return WedgeGramStructure(nerve, rng.uniform(0.5, 2, 30), coupling)
    cells = [rng.choice(13, size, replace=False) for size in [4] * 4 + [3] * 8 + [2] * 8]
    K = SimplicialComplex.from_simplices([*cells, *combinations([20, 30, 40, 50], 3), [60]])
    masses = []
    for n in map(K.n_simplices, range(4)):
        R = sparse.random_array((n, n), density=0.1 * (request.param == "matrix"), rng=rng)
        masses.append(R @ R.T + sparse.diags_array(rng.uniform(0.5, 2, n)))
    return RiemannianStructure(K, masses)


@pytest.fixture
def torus():
    def build(side):
        v = np.arange(side * side).reshape(side, side)
        right, up = np.roll(v, 1, 0), np.roll(v, 1, 1)
        halves = [np.stack([v, w, np.roll(right, 1, 1)], -1).reshape(-1, 3) for w in (right, up)]
        return SimplicialComplex.from_simplices(np.vstack(halves))

    return build


@pytest.fixture
def cycle():
    return lambda n: SimplicialComplex.from_simplices([[i, (i + 1) % n] for i in range(n)])


@pytest.fixture
def sphere():
    def build(n):
        z, angle = (2 * np.arange(n) + 1) / n - 1, np.pi * (1 + 5**0.5) * np.arange(n)
        r = np.sqrt(1 - z**2)
        X = np.column_stack([r * np.cos(angle), r * np.sin(angle), z])
        return SimplicialComplex.from_simplices(ConvexHull(X).simplices), X

    return build


@pytest.fixture(params=["factored", "iterative"])
def solver(request, monkeypatch):
    """Send small problems down the paths that large ones take."""
    monkeypatch.setattr("dec_regress.geometry._modes._DENSE_SIZE", 0)
    monkeypatch.setattr("dec_regress.geometry._modes._DENSE_SHARE", 0.5)
    if request.param == "iterative":
        monkeypatch.setattr("dec_regress.numerics.solvers.CHEAP_TO_FACTOR", 0)
        monkeypatch.setattr("dec_regress.numerics.solvers._SUBSTITUTING", np.inf)
        monkeypatch.setattr("dec_regress.geometry.masses._ASSEMBLED_SIZE", 0)
    return request.param
