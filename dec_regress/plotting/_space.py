"""Surfaces, dots and arrows in three dimensions."""

from typing import Any

import numpy as np
from matplotlib.colors import to_rgba_array
from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection
from scipy.spatial import KDTree

from dec_regress.geometry import Mesh
from dec_regress.numerics.principal import spaced
from dec_regress.plotting import _flows, _marks
from dec_regress.plotting._arrows import Arrows
from dec_regress.plotting._axes import short
from dec_regress.plotting._colors import FAINT, FILL, GREY, INK
from dec_regress.topology import Chain, NerveComplex, SimplicialComplex

# The most arrows of a field, and the fewest edges that each is fitted to.
_MOST_ARROWS, _LEAST_EDGES = 450, 6
# Beyond this many triangles their outlines would cover them.
_MOST_OUTLINED = 6000
# The triangles and edges of a nerve overlap many times over, so a sample looks the same.
_MOST_OVERLAPPING = 10_000
_LIGHT = np.array([0.2, -0.6, 0.775])


def draw_complex(ax: Any, K: SimplicialComplex, X: np.ndarray, is_named: bool) -> None:
    """Draw the surface of a complex, and the edges and vertices that are not part of one."""
    _draw_surface(ax, X[K.positions(2)[_outer(K)]], FILL, outline=GREY)
    _draw_loose_edges(ax, K, X)
    alone = X[np.diff(K.boundary(1).indptr) == 0] if K.n_simplices(2) else X
    if len(alone):
        ax.scatter(*alone.T, s=_marks.dot_area(len(X)) / 3, color=INK, zorder=4)
    if is_named:
        _write(ax, X, map(short, K.labels.tolist()))


def draw_chain(ax: Any, chain: Chain, X: np.ndarray, scale: Any, is_written: bool) -> None:
    """Draw a 0-chain or a 2-chain as colours, or a 1-chain as arrows."""
    K, p, values = chain.complex, chain.degree, chain.values.ravel()
    triangles = K.positions(2)[_outer(K)] if p == 2 or not isinstance(K, NerveComplex) else []
    corners = X[np.array(triangles, np.int64).reshape(-1, 3)]
    if p == 2:
        _draw_surface(ax, corners, scale.to_rgba(shown(chain, X)), outline="#00000022")
    elif p == 1:
        is_solid = len(corners) > 0 and K.dim > 2
        _draw_surface(ax, corners, "#CCCCCC18" if is_solid else "#FAFAFA", outline="#00000014")
        _draw_arrows(ax, *_vectors(chain, X), scale, corners[:0] if is_solid else corners)
    else:
        dots = np.arange(len(X))
        if len(corners):
            _draw_surface(ax, corners, scale.to_rgba(values[triangles].mean(axis=1)), outline=None)
            dots = dots if is_written else np.setdiff1d(dots, K.positions(2))
        colors = scale.to_rgba(values[dots])
        ax.scatter(*X[dots].T, s=_marks.dot_area(len(X)), c=colors, linewidths=0, zorder=4)
    if not isinstance(K, NerveComplex):
        _draw_loose_edges(ax, K, X)
    if is_written:
        places = (corners if p == 2 else X[K.positions(p)]).mean(axis=1)
        _write(ax, places, (f"{x:.3g}" for x in (abs(values) if p == 1 else shown(chain, X))))


def shown(chain: Chain, X: np.ndarray) -> np.ndarray:
    """Return the numbers that the colours stand for."""
    K, values = chain.complex, chain.values.ravel()
    if chain.degree == 1:
        return _vectors(chain, X)[2]
    if chain.degree == 0 or len(values) == 0:
        return values
    if isinstance(K, NerveComplex) or K.dim > 3:  # it has no outside, so it is seen from above
        return (values * _marks.turning(X[K.positions(2)]))[_outer(K)]
    signs = Mesh(K, X).orientation
    return (values * np.where((signs.boundary() if K.dim == 3 else signs).values < 0, -1, 1))[
        _outer(K)
    ]


def _outer(K: SimplicialComplex) -> np.ndarray:
    """Return the triangles to draw: not those between two tetrahedra, and few of a nerve."""
    if isinstance(K, NerveComplex):
        return spaced(K.n_simplices(2), _MOST_OVERLAPPING)
    return np.flatnonzero(np.diff(K.boundary(3).indptr) != 2)


def _draw_surface(ax: Any, corners: np.ndarray, colors: Any, outline: str | None) -> None:
    if len(corners) == 0:
        return
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    light = abs(normals @ _LIGHT) / np.maximum(np.linalg.norm(normals, axis=1), 1e-300)
    faces = np.array(np.broadcast_to(to_rgba_array(colors), (len(corners), 4)))
    faces[:, :3] *= 0.86 + 0.14 * light[:, None]
    is_fine = len(corners) > _MOST_OUTLINED
    # An outline in a triangle's own colour closes the hairline gaps between them.
    edges = faces * (faces[:, 3:] == 1) if outline is None or is_fine else outline
    style = {"facecolors": faces, "edgecolors": edges, "linewidths": 0.3, "rasterized": is_fine}
    ax.add_collection(Poly3DCollection(corners, zorder=1, **style), autolim=False)


def _draw_loose_edges(ax: Any, K: SimplicialComplex, X: np.ndarray) -> None:
    edges = K.positions(1)[np.diff(K.boundary(2).indptr) == 0]
    if len(edges):
        ends, color = (
            X[edges[spaced(len(edges), _MOST_OVERLAPPING)]],
            GREY if len(edges) < 500 else FAINT,
        )
        lines = Line3DCollection(ends, colors=color, linewidths=_marks.line_width(len(ends)))
        ax.add_collection(lines, autolim=False)


def _vectors(chain: Chain, X: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the places, vectors and sizes of arrows: one on each edge, or a field if too many."""
    flow = chain.values.ravel()
    ends, flow = X[chain.complex.positions(1)[np.isfinite(flow)]], flow[np.isfinite(flow)]
    middles = ends.mean(axis=1)
    if len(flow) <= _flows.MOST_ARROWS:
        return middles, 0.7 * np.sign(flow)[:, None] * (ends[:, 1] - ends[:, 0]), abs(flow)
    groups, step = _even_groups(middles, min(_MOST_ARROWS, len(flow) // _LEAST_EDGES))
    places, vectors = _flows.fitted_vectors(ends, flow, groups)
    sizes = np.linalg.norm(vectors, axis=1)
    return places, 1.3 * step * vectors / np.maximum(sizes, 1e-300)[:, None], sizes


def _even_groups(points: np.ndarray, count: int) -> tuple[np.ndarray, float]:
    """Group points by the nearest of evenly spread centres, and return the centres' spacing."""
    sample = points[spaced(len(points), 20 * count)]
    centres, gaps = [sample[sample[:, 2].argmax()]], np.full(len(sample), np.inf)
    for _ in range(count - 1):
        gaps = np.minimum(gaps, np.linalg.norm(sample - centres[-1], axis=1))
        centres.append(sample[gaps.argmax()])
    return np.unique(KDTree(centres).query(points)[1], return_inverse=True)[1], gaps.max()


def _draw_arrows(
    ax: Any,
    places: np.ndarray,
    vectors: np.ndarray,
    sizes: np.ndarray,
    scale: Any,
    walls: np.ndarray,
) -> None:
    """Draw arrows, longer and darker for more flow."""
    shares = np.minimum(sizes / scale.norm.vmax, 1)
    if (kept := shares > 0.01).any():
        vectors = (np.sqrt(shares)[:, None] * vectors)[kept]
        arrows = Arrows(
            places[kept], vectors, scale.to_rgba(sizes[kept]), walls, linewidths=1.1, zorder=3
        )
        ax.add_collection(arrows, autolim=False)


def _write(ax: Any, places: np.ndarray, texts: Any) -> None:
    box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "linewidth": 0, "alpha": 0.85}
    for place, text in zip(places, texts, strict=True):
        ax.text(*place, text, ha="center", va="center", size="small", bbox=box, zorder=6)
