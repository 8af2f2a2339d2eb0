"""Arrows in space, which a surface hides when they are behind it."""

from typing import Any

import numpy as np
from mpl_toolkits.mplot3d.art3d import Line3DCollection
from mpl_toolkits.mplot3d.proj3d import proj_transform


class Arrows(Line3DCollection):
    """Arrows centred on some places, turned to the eye anew whenever the view changes.

    matplotlib puts one whole collection before another, so hidden arrows are left out here.
    """

    def __init__(
        self, places: np.ndarray, vectors: np.ndarray, colors: Any, walls: np.ndarray, **style: Any
    ) -> None:
        super().__init__(np.stack([places - vectors / 2, places + vectors / 2], axis=1), **style)
        self._places, self._vectors, self._tints, self._walls = places, vectors, colors, walls

    def do_3d_projection(self) -> Any:
        """Lay out the arrows that can be seen, for the view that is about to be drawn."""
        axes: Any = self.axes
        up, around = np.radians([axes.elev, axes.azim])
        eye = np.array([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)])
        # An arrow lies in its surface, so it is tested from half a length nearer to the eye.
        lifted = self._places + np.linalg.norm(self._vectors, axis=1).max() / 2 * eye
        seen = ~_are_hidden(_projected(lifted, axes.M), _projected(self._walls, axes.M))
        places, v = self._places[seen], self._vectors[seen]
        tip, side = places + v / 2, 0.17 * np.cross(v, eye)
        strokes = places - v / 2, tip, tip - 0.4 * v + side, tip, tip - 0.4 * v - side
        self.set_segments(np.stack(strokes, axis=1))
        self.set_color(self._tints[seen])
        return super().do_3d_projection() if seen.any() else np.inf


def _projected(X: np.ndarray, view: np.ndarray) -> np.ndarray:
    """Return places on the screen, with a third coordinate that grows away from the eye."""
    return np.stack(proj_transform(*X.reshape(-1, 3).T, view), axis=-1).reshape(X.shape)


def _are_hidden(points: np.ndarray, triangles: np.ndarray) -> np.ndarray:
    """Tell which points have a triangle between them and the eye."""
    (left, low, near), (right, high, _) = triangles.min(axis=1).T, triangles.max(axis=1).T
    hidden = np.zeros(len(points), bool)
    for i, (x, y, depth) in enumerate(points):
        before = triangles[(left <= x) & (x <= right) & (low <= y) & (y <= high) & (near < depth)]
        corners = before[..., 0] - x + 1j * (before[..., 1] - y)
        turns = (corners.conj() * np.roll(corners, 1, axis=1)).imag
        covers = (turns >= 0).all(axis=1) | (turns <= 0).all(axis=1)
        hidden[i] = (before[covers, :, 2].mean(axis=1) < depth).any()
    return hidden
