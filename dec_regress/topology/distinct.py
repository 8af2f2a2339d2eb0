"""Copies of a row, which become one vertex."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from dec_regress.numerics import check_table
from dec_regress.topology._arrays import frozen

_BLOCK = 4096


class DistinctRows:
    """The distinct rows of a table, in order of first appearance.

    Parameters
    ----------
    X : array, sparse matrix or DataFrame
        The table. Give :meth:`Metric.coordinates` to merge what a metric cannot tell apart.

    Attributes
    ----------
    first : ndarray
        The first row of each kind.
    inverse : ndarray
        The kind of each row, so that ``X[first][inverse]`` is X.
    counts : ndarray
        The number of rows of each kind.

    Examples
    --------
    >>> rows = DistinctRows([[5, 1], [0, 0], [5, 1]])
    >>> rows.first, rows.inverse, rows.counts
    (array([0, 1]), array([0, 1, 0]), array([2, 1]))
    """

    def __init__(self, X: Any) -> None:
        table = check_table(X)
        if sparse.issparse(table):
            spans = (slice(*span) for span in pairwise(table.indptr))
            keys = (table.indices[span].tobytes() + table.data[span].tobytes() for span in spans)
            kinds = np.array(_numbered(keys))
        else:
            # A row whose hash no other shares is alone. The sums turn -0.0 into 0.0.
            hashes, kinds = np.zeros(len(table), np.uint64), -1 - np.arange(len(table))
            for start in range(0, len(table), _BLOCK):
                block = (table[start : start + _BLOCK].astype(float) + 0.0).view(np.uint64)
                hashes[start : start + _BLOCK] = block.sum(axis=1)
            alike = np.flatnonzero(pd.Series(hashes).duplicated(keep=False))
            kinds[alike] = _numbered(row.tobytes() for row in table[alike] + 0.0)
        self.inverse = frozen(pd.factorize(kinds)[0])
        _, first, counts = np.unique(self.inverse, return_index=True, return_counts=True)
        self.first, self.counts = frozen(first), frozen(counts)

    def __len__(self) -> int:
        return len(self.first)

    def __repr__(self) -> str:
        return f"DistinctRows({len(self):,} of {len(self.inverse):,} rows)"


def _numbered(keys: Iterable[bytes]) -> list[int]:
    numbers: dict[bytes, int] = {}
    return [numbers.setdefault(key, len(numbers)) for key in keys]
