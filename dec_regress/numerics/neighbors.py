"""The result of a neighbour search."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from dec_regress.numerics.selection import cut_rows, sort_rows


@dataclass(frozen=True, eq=False, repr=False)
class Neighbors:
    """The k nearest rows of each point, and those that are tied with the last of them.

    The neighbours of point i are ``indices[indptr[i]:indptr[i + 1]]``, nearest first.

    Attributes
    ----------
    indptr, indices, distances : ndarray
        Ragged rows, laid out as in a CSR matrix.
    k : int
        The number of neighbours that every point has at least.
    resolution : float
        The difference between two distances that rounding in the table can explain.

    Examples
    --------
    >>> neighbors = Neighbors.from_arrays([[1, 2], [0, 2], [1, 0]], [[1, 2], [1, 1], [1, 2]])
    >>> neighbors.truncated(1).indices
    array([1, 0, 2, 1])
    """

    indptr: np.ndarray
    indices: np.ndarray
    distances: np.ndarray
    k: int
    resolution: float = 0.0

    def __len__(self) -> int:
        return len(self.indptr) - 1

    def __repr__(self) -> str:
        ties = len(self.indices) - self.k * len(self)
        return f"Neighbors({len(self):,} points, k={self.k}, {ties:,} more by ties)"

    @classmethod
    def from_arrays(cls, indices: ArrayLike, distances: ArrayLike) -> Self:
        """Return the neighbours that two arrays of shape (n, k) list, in any order."""
        rows, lengths = np.array(indices, order="C"), np.array(distances, dtype=float, order="C")
        if rows.ndim != 2 or rows.shape != lengths.shape or rows.size == 0:
            raise ValueError(
                f"indices and distances must both have shape (n, k), not {rows.shape} and "
                f"{lengths.shape}."
            )
        if rows.dtype.kind not in "iu" or rows.min() < 0:
            raise ValueError("indices must be row numbers: integers from 0 up.")
        if not (np.isfinite(lengths) & (lengths >= 0)).all():
            raise ValueError("distances must be finite and not negative.")
        n, k = rows.shape
        parts = k * np.arange(n + 1), rows.ravel().astype(np.int64), lengths.ravel()
        sort_rows(*parts)
        return cls(*parts, k)

    def radii(self, k: int | None = None) -> np.ndarray:
        """Return the distance from each point to its k-th neighbour."""
        return self.distances[self.indptr[:-1] + self._check(k) - 1]

    def nearest(self, k: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Return indices and distances of shape (n, k). Ties beyond the k-th are dropped."""
        at = self.indptr[:-1, None] + np.arange(self._check(k))
        return self.indices[at], self.distances[at]

    def truncated(self, k: int) -> Self:
        """Return what a search for fewer neighbours would find, ties included."""
        if self._check(k) == self.k:
            return self
        parts = cut_rows(self.indptr, self.indices, self.distances, self.radii(k), self.resolution)
        return type(self)(*parts, int(k), self.resolution)

    def _check(self, k: int | None) -> int:
        return self.k if k is None else check_k(k, self.k, "the number that was searched for")


def log_ratios(radii: np.ndarray) -> np.ndarray:
    """Return log(furthest radius / each nearer one) for rows of sorted radii, but for copies.

    Their mean is 1 over the dimension: that is the estimate of Levina and Bickel.
    """
    inner, outer = np.broadcast_arrays(radii[:, :-1], radii[:, -1:])
    return np.log(outer[inner > 0] / inner[inner > 0])


def check_k(k: Any, limit: int, reason: str) -> int:
    """Return k as an int, if it is a possible number of neighbours."""
    if isinstance(k, bool) or not isinstance(k, Integral) or not 1 <= int(k) <= limit:
        raise ValueError(f"k must be a whole number from 1 to {limit} ({reason}), not {k!r}.")
    return int(k)
