"""Cutting polygons into triangles, convex or not."""

import numpy as np

# The sine of an angle below which a corner is straight.
_STRAIGHT = 1e-7


def triangulated(polygons: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Return m − 2 triangles for each polygon of m corners, in an array of shape (count, m − 2, 3).

    An ear is a convex corner whose triangle holds no other corner. At each step, every polygon
    loses the ear with the shortest cut.
    """
    X, rows = np.pad(points[polygons], ((0, 0), (0, 0), (0, 3 - points.shape[1]))), polygons
    X = X - X[:, :1]
    normals = np.cross(X, np.roll(X, -1, axis=1)).sum(axis=1)
    # Each is seen along the axis that is nearest its normal, as complex numbers, anticlockwise.
    axis, each = abs(normals).argmax(axis=1), np.arange(len(X))
    facing = np.where(normals[each, axis] < 0, -1, 1)[:, None]
    z = X[each, :, (axis + 1) % 3] + 1j * facing * X[each, :, (axis + 2) % 3]
    triangles = []
    for m in range(polygons.shape[1], 3, -1):
        cuts = np.linalg.norm(np.roll(X, 1, axis=1) - np.roll(X, -1, axis=1), axis=2)
        ear = np.lexsort([cuts, ~_are_ears(z)])[:, :1]
        triangles.append(np.take_along_axis(rows, (ear + np.arange(-1, 2)) % m, axis=1))
        kept = np.arange(m) != ear
        X, z, rows = (a[kept].reshape(len(a), m - 1, *a.shape[2:]) for a in (X, z, rows))
    return np.stack([*triangles, rows], axis=1)


def _are_ears(z: np.ndarray) -> np.ndarray:
    before, after = np.roll(z, 1, axis=1), np.roll(z, -1, axis=1)
    is_ear = _turn(before, z, after) > _STRAIGHT
    # Only a corner that is not convex can lie in the triangle of another.
    polygon, corner = np.nonzero(~is_ear)
    other, (a, b, c) = z[polygon, corner, None], (w[polygon] for w in (before, z, after))
    least = np.minimum.reduce([_turn(a, b, other), _turn(b, c, other), _turn(c, a, other)])
    is_clear = (least < -_STRAIGHT) | (other == a) | (other == c)
    np.logical_and.at(is_ear, polygon, is_clear)
    return is_ear


def _turn(a: np.ndarray, b: np.ndarray, c: np.ndarray) -> np.ndarray:
    """Return the sine of the left turn that the path a, b, c takes."""
    return np.sin(np.angle((c - b) * (b - a).conj()))
