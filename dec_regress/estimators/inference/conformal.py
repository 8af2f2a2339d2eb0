"""Conformal calibration on held-out errors, in which every subject counts once."""

import math
import warnings

import numpy as np

from dec_regress.estimators.data.rows import Rows
from dec_regress.estimators.inference.error_size import (
    UNITS_PER_ESTIMATE,
    Surroundings,
    remoteness,
    size_by_prediction,
)
from dec_regress.estimators.stacking.stack import Stack


def conformal_bound(
    scores: np.ndarray, weights: np.ndarray, units: np.ndarray, level: float
) -> float:
    """Return the value that the score of a new unit's row stays within, at this level.

    It is the quantile of the units' scores, with one more unit at infinity for the new one.
    """
    lines, sizes = np.unique(units, return_inverse=True, return_counts=True)[1:]
    shares = weights / weights.max() / sizes[lines]
    totals = np.bincount(lines, shares)
    new = totals @ totals / totals.sum()
    order = np.argsort(scores)
    place = np.searchsorted(shares[order].cumsum(), (1 - 1e-12) * level * (totals.sum() + new))
    if place < len(scores):
        return float(scores[order[place]])
    warnings.warn(
        f"A level of {level:g} needs {math.ceil(level / (1 - level) - 1e-9):,} independent "
        f"subjects or rows, and these are worth {totals.sum() / new:.4g}, so nothing can be "
        f"ruled out. Ask for at most {math.floor(1e3 / (1 + new / totals.sum())) / 1e3:g}.",
        stacklevel=4,
    )
    return np.inf


def half_widths(
    stack: Stack, new: Rows, centre: np.ndarray, unseen: np.ndarray, level: float, *, local: bool
) -> np.ndarray:
    """Return how far observations may lie from the predictions ``centre`` at new rows.

    ``unseen`` are the held-out predictions. The widths follow their errors along the range of the
    predictions and, with ``local``, from place to place.
    """
    rows, space, widths = stack.data.row_data(), stack.space, np.empty(centre.shape)
    own = space.neighbors(UNITS_PER_ESTIMATE)
    surroundings = Surroundings.of(rows, own, space.near(new, own.k))
    is_unreached = stack.unreached[space.nearest(new)[0]]
    remote = remoteness(space, new) if local else 0.0
    for j, (y, weights) in enumerate(zip(rows.y.T, rows.known.T, strict=True)):
        known, errors = weights > 0, abs(y - unseen[:, j])
        evidence = weights[known], rows.units[known]
        curve = size_by_prediction(unseen[known, j], errors[known], *evidence)
        sizes, new_sizes = np.interp(unseen[:, j], *curve), np.interp(centre[:, j], *curve)
        if local:
            factors, new_factors = surroundings.factors(errors / sizes, weights)
            sizes, new_sizes = sizes * factors, new_sizes * new_factors
        bound = conformal_bound((errors / sizes)[known], *evidence, level)
        # Predictions stay within the range of the response, and so no error can be much larger.
        widths[:, j] = bound * np.minimum(new_sizes, max(np.ptp(y[known]), sizes[known].max()))
        if bound < np.inf:  # away from all responses, only their spread is known
            mean = rows.mean(rows.weights)[j]
            spread = conformal_bound(abs(y - mean)[known], *evidence, level)
            widths[:, j] = np.maximum(widths[:, j], remote * (spread + abs(centre[:, j] - mean)))
            widths[is_unreached, j] = max(spread, bound * sizes[known].max())
    return widths


def label_sets(
    new: np.ndarray, held: np.ndarray, weights: np.ndarray, units: np.ndarray, level: float
) -> np.ndarray:
    """Mark the ``new`` probabilities that reach those ``held`` out for the true classes."""
    known = weights > 0
    least = -conformal_bound(-held[known], weights[known], units[known], level)
    return new >= np.minimum(least, new.max(axis=1, keepdims=True))
