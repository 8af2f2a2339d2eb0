"""Principal coordinates from a few landmark rows, at a cost that does not grow with the table."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import linalg, sparse

from dec_regress.numerics.tables import Table

# An axis with less than this share of the first one's variance is rounding.
_LEAST_VARIANCE = 1e-10
# The noise floor is read from this many rows, if they are ten for each column.
_FLOOR_ROWS = 10_000
# Fewer axes than this are no floor, and make no hubs. More than this share of the variance may
# be the data themselves: independent columns of one scale also have a level spectrum.
_LEAST_FLOOR, _MOST_NOISE = 8, 0.2
# Gaussian noise in 8 axes puts no row in a billion beyond this multiple of the median square.
_FARTHEST = 10


def spaced(n: int, most: int) -> np.ndarray:
    """Return at most ``most`` of the numbers below n, evenly spaced."""
    return np.arange(n) if n <= most else np.arange(most) * (n - 1) // (most - 1)


@dataclass(frozen=True, eq=False)
class PrincipalAxes:
    """The map x ↦ x · axes − offset, where x is a row or its squared distances to landmarks."""

    axes: np.ndarray
    offset: np.ndarray
    landmarks: np.ndarray | None = None

    @classmethod
    def of_rows(cls, rows: Table, count: int) -> Self:
        """Return at most ``count`` principal axes of a few hundred rows."""
        centre = np.asarray(rows.mean(axis=0))
        if sparse.issparse(rows):
            gram = (rows @ rows.T).toarray()
        else:
            rows = rows - centre
            gram = rows @ rows.T
        axes = rows.T @ _inverse_root(gram, count)
        return cls(axes, centre @ axes)

    @classmethod
    def of_distances(cls, distances: np.ndarray, landmarks: np.ndarray, count: int) -> Self:
        """Return classical scaling of the distances among landmarks, which name columns."""
        axes = -0.5 * _inverse_root(-0.5 * distances**2, count)
        return cls(axes, (distances**2).mean(axis=0) @ axes, landmarks)

    def __call__(self, X: Table) -> np.ndarray:
        """Return the coordinates of each row."""
        rows = X if self.landmarks is None else X[:, self.landmarks] ** 2
        return np.ascontiguousarray(rows @ self.axes - self.offset)


def above_noise(rows: np.ndarray) -> PrincipalAxes | None:
    """Return the axes that rise above a level floor of noise, or None if there is no such floor.

    The floor is the median variance along the principal axes. An axis with less than twice that
    holds more noise than signal.
    """
    sample = rows[spaced(len(rows), _FLOOR_ROWS)]
    (m, width), centre = sample.shape, sample.mean(axis=0)
    if not _LEAST_FLOOR < width <= m / 10:
        return None
    sample -= centre
    sample /= abs(sample).max() or 1.0
    variances, axes = linalg.eigh(sample.T @ sample)
    real = variances > _LEAST_VARIANCE * variances[-1]
    if real.sum() <= _LEAST_FLOOR:
        return None
    quartile, floor = np.quantile(variances[real], [0.25, 0.5])
    # Sampling alone spreads equal variances by this factor (the law of Marchenko and Pastur).
    spread = (1 + np.sqrt(width / m)) ** 2
    kept = variances > (1 + spread) * floor
    is_level = 1.25 * spread * quartile > floor and np.sum(real & ~kept) >= _LEAST_FLOOR
    if not is_level or variances[~kept].sum() > _MOST_NOISE * variances.sum():
        return None
    # A rare column, or a small cluster, has little variance too. But its rows stand far out.
    axes, dropped = axes[:, kept], axes[:, ~kept]
    rest = np.concatenate(
        [
            np.sum(((rows[at : at + m] - centre) @ dropped) ** 2, axis=1)
            for at in range(0, len(rows), m)
        ]
    )
    if rest.max() > _FARTHEST * np.median(rest):
        return None
    return PrincipalAxes(axes, centre @ axes)


def _inverse_root(gram: np.ndarray, count: int) -> np.ndarray:
    """Return V Λ^−½ for the top eigenpairs of a Gram matrix, once that is centred."""
    n = len(gram)
    gram = gram - gram.mean(axis=0)
    gram -= gram.mean(axis=1, keepdims=True)
    values, vectors = linalg.eigh(gram, subset_by_index=(max(n - count, 0), n - 1))
    kept = np.flatnonzero(values > max(_LEAST_VARIANCE * values[-1], 0.0))[::-1]
    if len(kept) == 0:
        return np.zeros((n, 1))
    return (vectors[:, kept] - vectors[:, kept].mean(axis=0)) / np.sqrt(values[kept])
