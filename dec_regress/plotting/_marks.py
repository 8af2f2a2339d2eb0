"""Dots, lines and triangles by the hundred thousand.

matplotlib spends its time on each path, not on each segment, so simplices of one colour are
joined into a few long paths.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.path import Path

from dec_regress.numerics.principal import spaced
from dec_regress.plotting._axes import short
from dec_regress.plotting._colors import FAINT, FILL, GREY, INK
from dec_regress.topology import SimplicialComplex

# Beyond this many simplices more ink shows nothing new, and an even sample is drawn.
MOST_DRAWN = 100_000
# Up to this many simplices, names and values are written out.
FEW = 16
# Beyond this many marks, vector formats get pixels.
_RASTER_FROM = 5_000
_LEVELS = 128
# The renderer refuses a path that crosses too many pixels.
_PER_PATH = 500


def dot_area(n: int) -> float:
    """Return the area of each of n dots, in square points."""
    return float(np.clip(900 / max(n, 1) ** 0.6, 1, 60))


def line_width(n: int) -> float:
    """Return the width of each of n lines, in points."""
    return float(np.clip(14 / np.sqrt(max(n, 1)), 0.25, 1.5))


def draw_dots(ax: Axes, xy: np.ndarray, values: Any = None, scale: Any = None, **style: Any) -> Any:
    """Draw points, coloured by their values if they have any. Missing ones are hollow."""
    style = {"s": dot_area(len(xy)), "zorder": 4, "rasterized": len(xy) > _RASTER_FROM} | style
    if values is None:
        plain: dict[str, Any] = {"color": INK, "linewidths": 0}
        return ax.scatter(*xy.T, **plain | style)
    known, rim = np.isfinite(values), 0.4 if len(xy) <= 2000 else 0
    if not known.all():
        ax.scatter(*xy[~known].T, facecolors="white", edgecolors=GREY, linewidths=0.5, **style)
    style |= {"c": values[known], "cmap": scale.cmap, "norm": scale.norm}
    return ax.scatter(*xy[known].T, edgecolors="#00000055", linewidths=rim, **style)


def draw_lines(
    ax: Axes, ends: np.ndarray, values: Any = None, scale: Any = None, **style: Any
) -> Any:
    """Draw segments of shape (n, 2, 2), coloured by their values if they have any."""
    style = {"linewidths": line_width(len(ends)), "zorder": 2, "colors": FAINT, **style}
    groups = list(_by_color(len(ends), values, scale))
    gaps = ((0, 0), (0, 1), (0, 0))
    paths = [np.pad(ends[rows], gaps, constant_values=np.nan).reshape(-1, 2) for rows, _ in groups]
    if values is not None:
        style["colors"] = [color for _, color in groups]
    lines = LineCollection(paths, rasterized=len(ends) > _RASTER_FROM, **style)
    return ax.add_collection(lines, autolim=False)


def draw_triangles(ax: Axes, corners: np.ndarray, values: Any = None, scale: Any = None) -> Any:
    """Fill triangles of shape (n, 3, 2), coloured by their values if they have any."""
    # Triangles that overlap in one path would cancel if they turned opposite ways.
    corners = np.where(turning(corners)[:, None, None] < 0, corners[:, ::-1], corners)
    groups = list(_by_color(len(corners), values, scale))
    paths = [Path.make_compound_path_from_polys(corners[rows]) for rows, _ in groups]
    colors: Any = FILL if values is None else [color for _, color in groups]
    style: dict[str, Any] = {"facecolors": colors, "linewidths": 0, "zorder": 1}
    faces = PathCollection(paths, rasterized=len(corners) > _RASTER_FROM, **style)
    return ax.add_collection(faces, autolim=False)


def draw_edges(ax: Axes, K: SimplicialComplex, xy: np.ndarray, **style: Any) -> Any:
    """Draw the edges of a complex, faintly by default."""
    color = FAINT if K.n_simplices(1) <= 1000 else "#E4E4E4"
    return draw_lines(ax, xy[sample(K, 1)], **{"colors": color} | style)


def sample(K: SimplicialComplex, p: int) -> np.ndarray:
    """Return the p-simplices to draw: all, or an even sample of very many."""
    return K.positions(p)[spaced(K.n_simplices(p), MOST_DRAWN)]


def turning(corners: np.ndarray) -> np.ndarray:
    """Return 1 for each triangle whose corners run anticlockwise, and −1 for the others."""
    u, v = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    return np.where(u[:, 0] * v[:, 1] < u[:, 1] * v[:, 0], -1.0, 1.0)


def write_names(ax: Axes, K: SimplicialComplex, xy: np.ndarray) -> None:
    """Write the label of each vertex on it."""
    for name, (x, y) in zip(K.labels.tolist(), xy, strict=True):
        shape = "circle,pad=0.25" if len(str(name)) <= 2 else "round,pad=0.3"
        box = {"boxstyle": shape, "facecolor": "white", "edgecolor": INK, "linewidth": 0.8}
        ax.text(x, y, short(name), ha="center", va="center", size="small", bbox=box, zorder=6)


def write_values(ax: Axes, xy: np.ndarray, values: np.ndarray, size: float, lift: float) -> None:
    """Write a value some points above each position. Rounding, next to the size, shows as 0."""
    box = {"boxstyle": "round,pad=0.12", "facecolor": "white", "linewidth": 0, "alpha": 0.85}
    style: dict[str, Any] = {"ha": "center", "va": "center", "size": "small", "zorder": 7}
    for place, value in zip(xy, np.where(abs(values) <= 1e-9 * size, 0.0, values), strict=True):
        text = "?" if np.isnan(value) else f"{value:.3g}".replace("-", "−")
        ax.annotate(text, place, (0, lift), textcoords="offset points", bbox=box, **style)


def _by_color(n: int, values: Any, scale: Any) -> Iterator[tuple[np.ndarray, Any]]:
    """Yield rows that share a colour, with that colour. The darkest come last, to lie on top."""
    rows, levels = spaced(n, MOST_DRAWN), np.zeros(n)
    if values is not None and n:
        shares = np.ma.filled(scale.norm(values), np.nan)
        levels = np.nan_to_num(np.round(np.clip(shares, 0, 1) * _LEVELS), nan=-1)
    colors = {
        level: None if values is None else scale.cmap(level / _LEVELS if level >= 0 else np.nan)
        for level in np.unique(levels[rows])
    }
    for level, color in sorted(colors.items(), key=lambda item: -sum(item[1] or ())):
        alike = rows[levels[rows] == level]
        yield from ((alike[i : i + _PER_PATH], color) for i in range(0, len(alike), _PER_PATH))
