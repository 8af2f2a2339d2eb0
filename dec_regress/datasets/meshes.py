"""Meshes of simple shapes, on which the answers are known."""

from itertools import combinations, permutations, product

import numpy as np
from scipy.spatial import ConvexHull

from dec_regress.datasets._checks import check_choice
from dec_regress.geometry import Mesh
from dec_regress.numerics.arguments import check_count
from dec_regress.topology import SimplicialComplex

_Parts = tuple[np.ndarray, np.ndarray]


def _grid(n: int, dimension: int) -> _Parts:
    """Cut each small cube into the simplices that climb along its edges, one axis at a time."""
    shape = (n + 1,) * dimension
    starts = np.ravel_multi_index(tuple(np.indices((n,) * dimension)), shape).reshape(-1, 1)
    climbs = permutations((n + 1) ** np.arange(dimension))
    cells = np.vstack([starts + np.cumsum([0, *steps]) for steps in climbs])
    return cells, np.indices(shape).reshape(dimension, -1).T / n


def _sphere(n: int) -> _Parts:
    """Cut each face of an icosahedron into n² triangles, and push them out to the sphere."""
    golden = (1 + 5**0.5) / 2
    signs = product((-1, 1), (-golden, golden), range(3))
    corners = np.array([np.roll([0, a, b], shift) for a, b, shift in signs])
    shares = np.array([(i, j - i - 1, n + 1 - j) for i, j in combinations(range(n + 2), 2)])
    # Whole shares of the twelve corners name a point exactly, on whichever face it is met.
    names = np.unique(np.vstack(shares @ np.eye(12)[ConvexHull(corners).simplices]), axis=0)
    X = names @ corners
    X /= np.linalg.norm(X, axis=1, keepdims=True)
    return ConvexHull(X).simplices, X


def _torus(n: int) -> _Parts:
    """Wrap 2n rings of 4n vertices round the axis, each half a step ahead of the last."""
    ring, step = np.indices((2 * n, 4 * n)).reshape(2, -1)
    u, v = np.pi * (step + ring / 2) / (2 * n), np.pi * ring / n

    def vertex(up: int, along: int) -> np.ndarray:
        laps, level = np.divmod(ring + up, 2 * n)
        return 4 * n * level + (step + along + n * laps) % (4 * n)

    halves = [(0, 0), (0, 1), (1, 0)], [(0, 1), (1, 1), (1, 0)]
    cells = np.vstack([np.column_stack([vertex(*corner) for corner in half]) for half in halves])
    radius = 2 + np.cos(v)
    return cells, np.column_stack([radius * np.cos(u), radius * np.sin(u), np.sin(v)])


_SHAPES = {
    "square": lambda n: _grid(n, 2),
    "cube": lambda n: _grid(n, 3),
    "sphere": _sphere,
    "torus": _torus,
}


def make_mesh(shape: str = "square", resolution: int = 8) -> Mesh:
    """Return a mesh of a simple shape. Doubling the resolution halves its edges.

    Parameters
    ----------
    shape : {"square", "cube", "sphere", "torus"}
        The unit square in right triangles, the unit cube in tetrahedra, the unit sphere, or the
        surface of a tube of radius 1 around a circle of radius 2.
    resolution : int
        The number of edges along a side of the square or cube, along a side of the icosahedron
        from which the sphere is made, or half way round the tube.

    Examples
    --------
    >>> make_mesh("cube", 1)
    Mesh(SimplicialComplex(8 vertices, 19 edges, 18 triangles, 6 tetrahedra), 3 axes)
    >>> make_mesh("torus").complex.betti_numbers()
    (1, 2, 1)
    """
    check_choice("shape", shape, _SHAPES)
    cells, X = _SHAPES[shape](check_count(resolution, "resolution", 2 if shape == "torus" else 1))
    return Mesh(SimplicialComplex.from_mesh(cells), X)
