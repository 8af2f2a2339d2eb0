"""Each column on a scale from 0 to 1, by its values and by its ranks."""

from collections.abc import Iterator

import numpy as np

from dec_regress.estimators.kriging._observations import ROUNDING
from dec_regress.numerics.compiled import compiled
from dec_regress.numerics.principal import spaced
from dec_regress.numerics.tables import Table, dense

_KNOTS = 256
_ENTRIES = 2**21


def chunks(X: Table) -> Iterator[np.ndarray]:
    """Yield the rows of a table, a bounded and dense part at a time."""
    step = max(1, _ENTRIES // X.shape[1])
    for start in range(0, X.shape[0], step):
        yield dense(X[start : start + step])


def extent(X: Table) -> tuple[np.ndarray, np.ndarray]:
    """Return the least value of each column and its range, which is infinite if it is constant."""
    low, high = dense(X.min(axis=0)).ravel(), dense(X.max(axis=0)).ravel()
    return low, np.where(high - low > ROUNDING * np.maximum(-low, high), high - low, np.inf)


def standard_order(X: Table, values: np.ndarray) -> np.ndarray:
    """Return an order of the rows that depends on no units, nor on the order that they came in."""
    low, width = extent(X)
    centre = sum(((part - low) / width).sum(axis=0) for part in chunks(X)) / X.shape[0]
    radii = [(((part - low) / width - centre) ** 2).sum(axis=1) for part in chunks(X)]
    keys = np.round([values.sum(axis=1), (values**2).sum(axis=1), np.concatenate(radii)], 9)
    return np.lexsort(keys)


def quantiles(sample: np.ndarray) -> np.ndarray:
    """Return evenly spaced order statistics of each column, a row for each column."""
    return np.sort(sample, axis=0)[spaced(len(sample), _KNOTS)].T.copy()


def values_and_ranks(X: np.ndarray, knots: np.ndarray) -> np.ndarray:
    """Return an array (2, rows, columns), in which 0 and 1 are the ends of the knots.

    Ties share their mean rank. Values are followed for one more range on either side.
    """
    low, width = extent(knots[:, [0, -1]].T)
    ranks = _ranks(np.array(X.T, order="C"), np.ascontiguousarray(knots)).T
    return np.array([((X - low) / width).clip(-1, 2), ranks * np.isfinite(width)])


@compiled()
def _ranks(columns: np.ndarray, knots: np.ndarray) -> np.ndarray:
    """Return ranks that are linear between the knots, so that close values stay apart."""
    ranks, count = np.empty(columns.shape), knots.shape[1]
    for j in range(len(columns)):
        own, levels, first = knots[j], np.empty(count), 0
        for k in range(1, count + 1):
            if k == count or own[k] > own[first]:
                levels[first:k], first = (first + k) / (2 * count), k
        for i, value in enumerate(columns[j]):
            if value <= own[0] or value >= own[-1]:
                ranks[j, i] = levels[0] if value <= own[0] else levels[-1]
            else:
                k = np.searchsorted(own, value)
                part = (own[k] - value) / (own[k] - own[k - 1])
                ranks[j, i] = levels[k] - part * (levels[k] - levels[k - 1])
    return ranks
