"""Nearest neighbours, by the method that suits the table."""

from typing import Any

import numpy as np

from dec_regress.numerics._indexes import scan, starts_of
from dec_regress.numerics._selection import cut_rows, shortlist, sort_rows
from dec_regress.numerics.metrics import Metric
from dec_regress.numerics.neighbors import Neighbors, check_k


class NeighborSearch:
    """An index of the rows of a table, which finds the nearest ones."""

    def __init__(self, X: Any, *, metric: Any = "euclidean", algorithm: str = "auto") -> None:
        self.metric = Metric(metric, X)
        self._rows = self.metric.coordinates(X)
        self._index = scan(self.metric, self._rows) if self.metric._form else None

    def query(self, k: int, points: Any = None) -> Neighbors:
        """Return the k nearest other rows of each row, or the k nearest rows of new points."""
        own, n = points is None, self._rows.shape[0]
        k = check_k(k, n - own, f"there are {n} samples")
        Q, parts = self._rows if own else self.metric.coordinates(points), []
        for first in range(0, Q.shape[0], 512):
            block = Q[first : first + 512]
            if self._index:
                indptr, indices = self._index.nearest(block, k + own)
                distances = self.metric._paired(block, self._rows, indptr, indices)
            else:
                D, zeros = self.metric.pairwise(block, self._rows), np.zeros(block.shape[0])
                indptr, indices = shortlist(D, k + own, zeros, zeros)
                distances = D[np.repeat(np.arange(len(D)), np.diff(indptr)), indices]
            if own:
                keep = indices != first + np.repeat(np.arange(block.shape[0]), np.diff(indptr))
                indptr, indices, distances = starts_of(keep)[indptr], indices[keep], distances[keep]
            sort_rows(indptr, indices, distances)
            parts.append(cut_rows(indptr, indices, distances, distances[indptr[:-1] + k - 1], 0.0))
        a, b, c = zip(*parts, strict=True)
        counts = np.concatenate([np.diff(x) for x in a])
        return Neighbors(starts_of(counts), np.concatenate(b), np.concatenate(c), k)
