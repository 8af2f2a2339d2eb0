"""Conformal calibration on held-out errors, in which every subject counts once."""

import math
import warnings

import numpy as np

# The size of the errors is read off at this many predicted values, each from this many units.
_MOST_KNOTS, _UNITS_PER_KNOT = 10, 40
# This share of the mean size is in every local one, so that none is near zero by luck.
_SHRINKAGE = 0.25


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
    new: np.ndarray,
    predicted: np.ndarray,
    observed: np.ndarray,
    weights: np.ndarray,
    units: np.ndarray,
    level: float,
) -> np.ndarray:
    """Return how far observations may lie from the ``new`` predictions of one response."""
    predicted, observed, units, weights = (
        values[weights > 0] for values in (predicted, observed, units, weights)
    )
    errors = abs(observed - predicted)
    typical = np.average(errors, weights=weights) or 1.0
    count = int(np.clip(len(np.unique(units)) // _UNITS_PER_KNOT, 1, _MOST_KNOTS))
    edges = np.quantile(predicted, np.arange(1, count) / count, method="lower")
    bins = np.unique(np.searchsorted(edges, predicted), return_inverse=True)[1]
    knots, sizes = (
        np.bincount(bins, weights * v) / np.bincount(bins, weights) for v in (predicted, errors)
    )
    sizes = (1 - _SHRINKAGE) * sizes + _SHRINKAGE * typical
    bound = conformal_bound(errors / np.interp(predicted, knots, sizes), weights, units, level)
    return bound * np.interp(new, knots, sizes)


def label_sets(
    new: np.ndarray, held: np.ndarray, weights: np.ndarray, units: np.ndarray, level: float
) -> np.ndarray:
    """Mark the ``new`` probabilities that reach those ``held`` out for the true classes."""
    known = weights > 0
    least = -conformal_bound(-held[known], weights[known], units[known], level)
    return new >= np.minimum(least, new.max(axis=1, keepdims=True))
