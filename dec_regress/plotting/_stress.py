"""Positions in the plane whose distances follow the shortest paths of a graph.

Classical scaling from a few pivots gives a start (Brandes and Pich, 2007), and majorisation of
the stress over the edges and the pivots refines it (Ortmann, Klimenta and Brandes, 2016).
networkx's layouts compare all pairs of vertices, which takes minutes at 10,000.
Points are complex numbers here.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from dec_regress.numerics.principal import spaced

_PIVOTS = 48
_EDGES_PER_VERTEX = 20
# Sweeps times vertices: small graphs get to converge, and large ones start close enough.
_WORK, _SWEEPS = 400_000, (25, 200)


def stress_layout(n: int, edges: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Return positions of shape (n, 2), with the components side by side."""
    graph = sparse.csr_array((lengths, tuple(edges.T.astype(np.int32))), shape=(n, n))
    graph = sparse.csr_array(graph + graph.T)
    components = connected_components(graph, directed=False)[1]
    members = np.split(np.argsort(components, kind="stable"), np.bincount(components).cumsum()[:-1])
    pivots, distances = _pivots(graph, components)
    z = np.zeros(n, complex)
    for rows in members:
        z[rows] = _scaling(distances[rows, : len(rows)], np.searchsorted(rows, pivots[rows[0]]))
    # Vertices with the same neighbours start at one point, from which nothing would part them.
    nudges = 0.05 * np.random.default_rng(0).normal(size=(n, 2)) @ [1, 1j]
    some = spaced(len(edges), _EDGES_PER_VERTEX * n)
    z = _majorise(z + nudges, edges[some], lengths[some], pivots, distances)
    # Those that no edge joins, such as the leaves of a star, have come together again.
    spots = np.column_stack([components, np.round(50 * z.real), np.round(50 * z.imag)])
    _, spot, counts = np.unique(spots, axis=0, return_inverse=True, return_counts=True)
    z += 2 * nudges * (counts[spot.ravel()] > 1)
    z = _pack(z, sorted(members, key=len, reverse=True))
    return np.column_stack([z.real, z.imag])


def _pivots(graph: sparse.csr_array, components: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the pivots of each vertex's component, spread out, and its distances to them."""
    sizes = np.bincount(components)
    nearest, pivots, distances = np.full(len(components), np.inf), [], []
    for _ in range(min(_PIVOTS, sizes.max())):
        farthest = np.lexsort([-nearest, components])[sizes.cumsum() - sizes]
        distances.append(dijkstra(graph, indices=farthest, min_only=True))
        pivots.append(farthest[components])
        nearest = np.minimum(nearest, distances[-1])
    return np.column_stack(pivots), np.column_stack(distances)


def _scaling(distances: np.ndarray, pivots: np.ndarray) -> np.ndarray:
    """Return the two leading axes of classical scaling, at the size of the distances."""
    if len(distances) == 1:
        return np.zeros(1)
    C = distances**2 - (distances**2).mean(axis=0)
    U, s, _ = np.linalg.svd(C - C.mean(axis=1, keepdims=True), full_matrices=False)
    axes = U[:, :2] * np.sqrt(s[:2]) * np.where((U[:, :2] ** 3).sum(axis=0) < 0, -1, 1)
    z = axes @ [1, 1j]
    drawn = abs(z[:, None] - z[pivots[: distances.shape[1]]])
    return z * np.vdot(drawn, distances) / np.vdot(drawn, drawn)


def _majorise(
    z: np.ndarray, edges: np.ndarray, lengths: np.ndarray, pivots: np.ndarray, distances: np.ndarray
) -> np.ndarray:
    """Lower Σ w (|z_i − z_j| − d_ij)², with w = 1/d², by moving all vertices at once."""
    n = len(z)
    # A pivot speaks for all the vertices that are nearest to it, but only from afar.
    owner = distances.argmin(axis=1)
    region = np.bincount(pivots[np.arange(n), owner], minlength=n)[pivots]
    region = np.where(owner[:, None] == np.arange(pivots.shape[1]), 1, region)
    far = np.divide(region, distances**2, out=np.zeros(distances.shape), where=distances > 0)
    rows = np.concatenate([edges[:, 0], edges[:, 1], np.repeat(np.arange(n), pivots.shape[1])])
    others = np.concatenate([edges[:, 1], edges[:, 0], pivots.ravel()])
    d = np.concatenate([lengths, lengths, distances.ravel()])
    w = np.concatenate([lengths**-2.0, lengths**-2.0, far.ravel()])
    total = np.maximum(np.bincount(rows, w, n), np.finfo(float).tiny)
    mean = sparse.csr_array((w / total[rows], (rows, np.arange(len(w)))), shape=(n, len(w)))
    for _ in range(np.clip(_WORK // n, *_SWEEPS)):
        apart = z[rows] - z[others]
        apart *= d / np.maximum(abs(apart), 1e-12) - 1
        z = z + 0.9 * (mean @ apart)  # a full step would make the two ends of an edge swing
    return z


def _pack(z: np.ndarray, members: list[np.ndarray]) -> np.ndarray:
    """Turn each component to lie flat, and set them in rows."""
    parts = [z[rows] - z[rows].mean() for rows in members]
    parts = [part * np.exp(-0.5j * np.angle((part**2).sum())) for part in parts]
    sizes = np.array([[np.ptp(part.real), np.ptp(part.imag)] for part in parts])
    sizes += max(1.0, 0.06 * sizes.max())
    width = max(sizes[:, 0].max(), 1.4 * np.sqrt(sizes.prod(axis=1).sum()))
    x = top = height = 0.0
    for rows, part, (w, h) in zip(members, parts, sizes, strict=True):
        if x + w > width:
            x, top, height = 0.0, top - height, 0.0
        z[rows] = part + complex(x - part.real.min(), top - part.imag.max())
        x, height = x + w, max(height, h)
    return z - z.mean()
