"""Principal coordinates from a few landmark rows, at a cost that does not grow with the table."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import linalg, sparse

from dec_regress.numerics.tables import Table

# An axis with less than this share of the first one's variance is rounding.
_LEAST_VARIANCE = 1e-10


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
