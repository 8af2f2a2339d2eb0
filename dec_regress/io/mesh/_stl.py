"""STL, as text or binary: the three corners of every triangle, with no list of vertices."""

import re

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from dec_regress.io.mesh._surface import Surface, decoded

_HEADER = 84
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
# Corners this close, next to the size of the mesh, differ only by rounding in single precision.
_SAME = 2e-7


def parse_stl(data: bytes) -> Surface:
    """Return the triangles, with the corners that coincide merged, in order of first use."""
    # A binary file may start with "solid" too, so its length is what tells it.
    count = int.from_bytes(data[_HEADER - 4 : _HEADER], "little")
    if 0 <= len(data) - _HEADER - count * _FACET.itemsize < _FACET.itemsize and count:
        corners = np.frombuffer(data, _FACET, count, _HEADER)["corners"].reshape(-1, 3)
    else:
        corners = _corners_in(decoded(data).lower())
    return _merged(corners.astype(float))


def _corners_in(text: str) -> np.ndarray:
    if not re.search(r"^\s*end ?solid.*\s*\Z", text[-1000:].rstrip(), re.MULTILINE):
        raise ValueError("it neither ends with 'endsolid' nor has the length of a binary STL")
    corners = re.findall(r"^[ \t]*vertex\s+(\S+)\s+(\S+)\s+(\S+)", text, re.MULTILINE)
    if len(corners) != 3 * len(re.findall(r"^[ \t]*facet", text, re.MULTILINE)):
        raise ValueError("not every facet has three vertices")
    return np.array(corners, dtype=float).reshape(-1, 3)


def _merged(corners: np.ndarray) -> Surface:
    if corners.size == 0 or not np.isfinite(corners).all():
        return Surface(corners, [])
    points, copy_of = np.unique(corners, axis=0, return_inverse=True)
    close = KDTree(points).query_pairs(_SAME * np.ptp(points, axis=0).max(), output_type="ndarray")
    graph = sparse.coo_array((np.ones(len(close)), tuple(close.T)), (len(points),) * 2)
    vertex = connected_components(graph, directed=False)[1][copy_of.ravel()]
    first_use = np.unique(vertex, return_index=True)[1][vertex]
    kept, triangles = np.unique(first_use, return_inverse=True)
    return Surface(corners[kept], [triangles.reshape(-1, 3)])
