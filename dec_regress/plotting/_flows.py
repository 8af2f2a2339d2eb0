"""Arrows for a flow on edges."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from dec_regress.plotting import _marks

# Beyond this many edges single arrows cannot be read.
MOST_ARROWS = 600
_CELLS = 22
# A direction that the edges of a cell hardly span gets no component, rather than a wild one.
_RIDGE = 0.02


def draw_edge_arrows(ax: Axes, ends: np.ndarray, flow: np.ndarray, scale: Any) -> None:
    """Draw each edge darker for more flow, with an arrowhead that points the way it runs."""
    sizes = abs(flow)
    shown = sizes > 0.01 * scale.norm.vmax
    ends, sizes = np.where(flow[:, None, None] < 0, ends[:, ::-1], ends)[shown], sizes[shown]
    width = 1.7 * _marks.line_width(len(flow))
    _marks.draw_lines(ax, ends, sizes, scale, linewidths=width, zorder=3)
    along = ends[:, 1] - ends[:, 0]
    lengths = np.hypot(*along.T)
    heads = (2 + 4.5 * width) * (0.55 + 0.45 * np.minimum(sizes / scale.norm.vmax, 1))
    arrows = along * np.divide(heads, lengths, out=np.zeros(len(heads)), where=lengths > 0)[:, None]
    if len(arrows):
        # An arrow shorter than its head is drawn as the head alone, scaled to its length.
        shape: dict[str, Any] = {"headwidth": 4, "headlength": 5, "headaxislength": 4.2}
        units: dict[str, Any] = {"units": "inches", "scale_units": "inches", "scale": 72}
        places = ends[:, 0] + 0.66 * along
        colors = scale.to_rgba(sizes)
        shape |= {"width": 0.1, "minlength": 0, "pivot": "mid", "color": colors, "zorder": 3}
        ax.quiver(*places.T, *arrows.T, **units, **shape)


def vector_field(ends: np.ndarray, flow: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """Return places on a grid, the vector v at each with v·(head − tail) ≈ flow, and the step."""
    known = np.isfinite(flow)
    middles = ends.mean(axis=1)
    step = np.ptp(middles, axis=0).max() / _CELLS or 1.0
    cells = ((middles - middles.min(axis=0)) / (step * (1 + 1e-9))).astype(int) @ [_CELLS, 1]
    _, cells = np.unique(cells[known], return_inverse=True)
    return *fitted_vectors(ends[known], flow[known], cells), step


def fitted_vectors(
    ends: np.ndarray, flow: np.ndarray, groups: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the middle of each group of edges, and the vector that best gives their flow."""
    along, d = ends[:, 1] - ends[:, 0], ends.shape[2]

    def total(values: np.ndarray) -> np.ndarray:
        return np.column_stack([np.bincount(groups, column) for column in values.T])

    gram = total((along[:, :, None] * along[:, None]).reshape(-1, d * d)).reshape(-1, d, d)
    gram += _RIDGE * np.trace(gram, axis1=1, axis2=2)[:, None, None] * np.eye(d)
    vectors = (np.linalg.pinv(gram) @ total(along * flow[:, None])[:, :, None])[:, :, 0]
    return total(ends.mean(axis=1)) / np.bincount(groups)[:, None], vectors


def draw_field(ax: Axes, places: np.ndarray, vectors: np.ndarray, step: float, scale: Any) -> None:
    """Draw vectors, longer and darker for more flow."""
    sizes = np.hypot(*vectors.T)
    shown = sizes > 0.01 * scale.norm.vmax
    if shown.any():
        places, vectors, sizes = places[shown], vectors[shown], sizes[shown]
        lengths = 1.25 * step * np.sqrt(np.minimum(sizes / scale.norm.vmax, 1))
        units: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 1, "pivot": "mid"}
        shape: dict[str, Any] = {
            "units": "xy",
            "width": step / 7,
            "headlength": 3.5,
            "headaxislength": 3,
        }
        arrows, colors = vectors * (lengths / sizes)[:, None], scale.to_rgba(sizes)
        ax.quiver(*places.T, *arrows.T, color=colors, zorder=3, **units, **shape)
