"""The tensors and the barriers among which each set of a covering chooses."""

import numpy as np
from sklearn.base import BaseEstimator

from dec_regress.estimators.kriging.covariance import squared_norms
from dec_regress.numerics.arguments import check_count

# A tensor multiplies lengths by the first in its direction, and by the second in all others.
_ACROSS, _ALONG = 2.0, 0.5
# A barrier is so wide, as a share of the set. That blends it with the next ones.
_WIDTH = 0.01
_TINY = np.finfo(float).tiny


class SetGeometry(BaseEstimator):
    """What the geometry may be like within one set: stretched, or cut by a flat barrier.

    :class:`AdaptiveKriging` weighs these shapes on each set by how probable they make its
    responses. Neighbouring sets choose differently, so the tensor turns with the level sets, and
    flat pieces join into a curved barrier. The methods get coordinates in the learned metric and
    never see a response. A subclass may write any of them.

    Parameters
    ----------
    n_tensors : int
        The number of directions in which a set may be stretched.
    n_directions, n_barriers : int
        The number of directions that a barrier may face, and that of the barriers in all.

    Examples
    --------
    >>> rows = np.array([[2.0, 0], [0, 1], [-2, 0], [0, -1]])
    >>> geometry = SetGeometry(n_tensors=2, n_directions=2, n_barriers=2)
    >>> directions = geometry.directions(rows)
    >>> geometry.stretched(np.ones((1, 2)), directions)[:, 0]
    array([[2. , 0.5],
           [0.5, 2. ]])
    >>> geometry.sides(rows, rows, directions)[:, 0].round(1)
    array([ 0.5,  0.5, -0.5,  0.5])
    """

    def __init__(
        self, *, n_tensors: int = 4, n_directions: int = 16, n_barriers: int = 240
    ) -> None:
        self.n_tensors = n_tensors
        self.n_directions = n_directions
        self.n_barriers = n_barriers

    def directions(self, rows: np.ndarray) -> np.ndarray:
        """Return unit vectors from the centre of a set to its rows, each unlike those before.

        So on a surface among many columns they lie along the surface.
        """
        least = min(check_count(self.n_barriers, "n_barriers", 0), 1)
        count = max(
            check_count(self.n_tensors, "n_tensors", 0),
            check_count(self.n_directions, "n_directions", least),
        )
        rays = rows - rows.mean(axis=0)
        lengths = np.sqrt(squared_norms(rays))
        rays /= lengths[:, None] + _TINY
        # Rounding makes ties exact, and then the order of the rows breaks them.
        alike, chosen = -(lengths / (lengths.max() + _TINY)).round(7) + 2 * (lengths == 0), []
        for _ in range(count):
            chosen.append(alike.argmin())
            alike = np.maximum(alike, abs(rays @ rays[chosen[-1]]).round(7))
        return rays[chosen]

    def stretched(self, points: np.ndarray, directions: np.ndarray) -> np.ndarray:
        """Return the coordinates under each tensor, with axes (tensors, points, coordinates)."""
        normals = directions[: self.n_tensors, None]
        return _ALONG * points + (_ACROSS - _ALONG) * (points @ normals.swapaxes(1, 2)) * normals

    def sides(self, points: np.ndarray, rows: np.ndarray, directions: np.ndarray) -> np.ndarray:
        """Return ½ or −½ for each point and barrier, by the side on which the point lies.

        The barriers take the directions in turn, and each leaves more of the rows behind it.
        """
        barriers = np.arange(self.n_barriers)
        facing, heights = barriers % self.n_directions, np.sort(rows @ directions.T, axis=0)
        rank = (barriers + 0.5) / max(self.n_barriers, 1) * (len(rows) - 1)
        low, high = (heights[end(rank).astype(int), facing] for end in (np.floor, np.ceil))
        beyond = (points @ directions.T)[:, facing] - (low + rank % 1 * (high - low))
        width = _WIDTH * (heights[-1] - heights[0])[facing]
        return np.tanh(beyond / np.where(width > 0, width, np.inf)) / 2
