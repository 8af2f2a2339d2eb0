"""Noticing a table that cannot hold distances to the training rows, such as one of features."""

import warnings

import numpy as np

from dec_regress.estimators.data.space import Space
from dec_regress.numerics.principal import spaced

_EXAMINED_ROWS = 50
# A dissimilarity that is no metric breaks few triangles once its root is taken.
_BROKEN_SHARE = 0.1


def warn_unless_distances(table: np.ndarray, space: Space) -> None:
    """Warn if new rows break the triangle inequality, and the training rows do not."""
    new = table[spaced(len(table), _EXAMINED_ROWS)][:, space.columns]
    if _broken_share(new, new.argmin(axis=1), space) <= _BROKEN_SHARE:
        return
    own = space.table[spaced(len(space), _EXAMINED_ROWS)]
    if _broken_share(own, np.argpartition(own, 1)[:, 1], space) <= _BROKEN_SHARE / 2:
        warnings.warn(
            "The new values do not look like distances to the fitted samples: they break the "
            "triangle inequality. Give distances measured as in training, not features.",
            stacklevel=5,
        )


def _broken_share(rows: np.ndarray, nearest: np.ndarray, space: Space) -> float:
    """Return how often a row, its nearest vertex and another vertex make no triangle."""
    reach = np.sqrt(rows[np.arange(len(rows)), nearest, None])
    sides = np.sqrt(rows), np.sqrt(space.table[nearest])
    # A percent of slack, since distances may have been printed with few digits.
    return float(np.mean(np.maximum(*sides) > 1.01 * (np.minimum(*sides) + reach)))
