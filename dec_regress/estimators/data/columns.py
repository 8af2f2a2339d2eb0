"""The columns of a wide table that a learner can afford, and their ranks."""

import numpy as np
from scipy import sparse

from dec_regress.estimators.data.order import tied_ranks
from dec_regress.numerics.compiled import compiled
from dec_regress.numerics.tables import Table, dense


def moments(X: Table, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the weighted mean and variance of each column. A constant one has variance 0."""
    share = weights / weights.sum()
    mean = X.T @ share
    variance = (X * X).T @ share - mean**2 if sparse.issparse(X) else share @ (X - mean) ** 2
    return mean, np.where(dense(X.max(axis=0) - X.min(axis=0)) > 0, np.maximum(variance, 0), 0.0)


def promising_columns(X: Table, y: np.ndarray, weights: np.ndarray, most: int) -> np.ndarray:
    """Return the columns that vary or, of too many, those that covary most with y."""
    varying = np.flatnonzero(moments(X, weights)[1])
    if len(varying) <= most:
        return varying
    covariance = X.T @ (weights[:, None] * (y - np.average(y, axis=0, weights=weights)))
    # Not the correlation: a taxon seen once can correlate well, and is of no use.
    ranks = tied_ranks((covariance[varying] ** 2).sum(axis=1))
    above = ranks > np.sort(ranks)[-most - 1]  # tied columns stay or go together
    return varying[above] if above.any() else varying[:most]


@compiled()
def mid_ranks(columns: np.ndarray, knots: np.ndarray) -> np.ndarray:
    """Return the share of knots below each value, ties counting half. A row is one feature."""
    ranks, count = np.empty(columns.shape), knots.shape[1]
    for j in range(len(columns)):
        previous, rank = np.nan, 0.0
        for i in range(columns.shape[1]):
            value = columns[j, i]
            if value != previous:  # zeros come in runs
                previous, rank = value, 0.0
                for inclusive in range(2):
                    low, high = 0, count
                    while low < high:
                        middle = (low + high) // 2
                        knot = knots[j, middle]
                        if knot < value or (inclusive == 1 and knot == value):
                            low = middle + 1
                        else:
                            high = middle
                    rank += low / (2 * count)
            ranks[j, i] = rank
    return ranks
