"""Held-out errors by independent unit, and the uncertainty of what is summed from them."""

import numpy as np
from scipy import stats

from dec_regress.estimators.data.row_data import RowData

# The chance of calling a difference real where there is none.
ALPHA = 0.05
# A steady gain of about one subject's error comes from how the folds fall, as with a rare class.
_LUCK = 2.0


def every_class(probabilities: np.ndarray) -> np.ndarray:
    """Return a column for each class, where that of the second stood for two."""
    columns = probabilities.reshape(len(probabilities), -1)
    return np.hstack([1 - columns, columns]) if columns.shape[1] == 1 else columns


def unit_errors(rows: RowData, predictions: np.ndarray) -> np.ndarray:
    """Return the weighted squared error of each labelled unit, averaged over the columns."""
    squares = np.nan_to_num(rows.y - predictions.reshape(rows.y.shape)) ** 2
    return rows.by_unit((rows.known * squares).mean(axis=1))[rows.is_labelled]


def means_of_other_folds(rows: RowData, folds: np.ndarray) -> np.ndarray:
    """Return the held-out prediction that ignores the table."""
    means = [rows.mean(rows.weights * (folds != j)) for j in range(folds.max() + 1)]
    return np.array(means)[folds]


def standard_error(influences: np.ndarray) -> np.ndarray:
    """Return that of an estimate whose error is the sum of one influence for each unit."""
    n = influences.shape[-1]
    return np.sqrt(n * influences.var(axis=-1, ddof=1))


def half_width(influences: np.ndarray, level: float) -> np.ndarray:
    """Return how far Student's interval reaches to each side of such an estimate."""
    return stats.t.isf((1 - level) / 2, influences.shape[-1] - 1) * standard_error(influences)


def beats(own: np.ndarray, other: np.ndarray) -> bool:
    """Tell whether the errors of the units are lower by more than chance: a paired t-test."""
    gains = other - own
    return bool(gains.sum() > max(half_width(gains, 1 - ALPHA), _LUCK * other.mean()))
