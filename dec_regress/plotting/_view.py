"""Whether a picture is in the plane or in space, and the axes for it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dec_regress.plotting._axes import as_map, grid_of_axes, one_axes
from dec_regress.plotting.positions import positions_of
from dec_regress.topology import SimplicialComplex


def plane_or_space(K: SimplicialComplex, positions: Any, ax: Any) -> np.ndarray:
    """Return checked positions with two columns, or with three for a picture in space."""
    if isinstance(positions, Mapping) and all(name in positions for name in K.labels.tolist()):
        positions = [positions[name] for name in K.labels.tolist()]
    wants_space = any(getattr(each, "name", "") == "3d" for each in np.ravel(np.array(ax, object)))
    if np.shape(positions) != (K.n_simplices(0), 3):
        xy = positions_of(K, positions)
        return np.pad(xy, ((0, 0), (0, 1))) if wants_space else xy
    X = np.array(positions, dtype=float)
    if not np.isfinite(X).all() or not np.ptp(X, axis=0).any():
        raise ValueError(
            "positions holds NaN or infinity, or puts all vertices in one place. Give two "
            "coordinates or three for each, or leave it out to get a layout."
        )
    # Mesh files give three coordinates to a mesh in the plane too.
    return X if wants_space or np.ptp(X[:, 2]) else X[:, :2]


def as_view(ax: Any, X: np.ndarray) -> Any:
    """Return axes with equal scales and no frame, which show positions in the plane or in space."""
    if X.shape[1] == 2:
        return as_map(ax, X)
    ax = grid_of_axes(None, 1, 1, (4.6, 4.2), in_space=True)[0, 0] if ax is None else one_axes(ax)
    if ax.name != "3d":
        raise ValueError(
            "A picture in space needs axes from plt.subplots(subplot_kw={'projection': '3d'}). "
            "For these axes, give two coordinates for each vertex."
        )
    middle, sides = (X.min(axis=0) + X.max(axis=0)) / 2, np.ptp(X, axis=0)
    sides = np.maximum(sides, sides.max() / 20 or 1.0)
    x_limits, y_limits, z_limits = zip(middle - sides / 2, middle + sides / 2, strict=True)
    ax.set(xlim=x_limits, ylim=y_limits, zlim=z_limits)
    # A round shape leaves the corners of its box empty, and can be drawn larger.
    radius = np.linalg.norm(X - middle, axis=1).max(initial=sides.max() / 2)
    ax.set_box_aspect(sides, zoom=0.44 * np.linalg.norm(sides) / radius)
    ax.set_axis_off()
    ax.computed_zorder = False
    return ax
