"""Checks on what comes with a table: responses, weights, subjects and times."""

from typing import Any

import numpy as np
import pandas as pd

from dec_regress.estimators.data.columns import moments
from dec_regress.numerics.arguments import check_magnitude
from dec_regress.topology.times import as_times

# Well inside what a scheme takes, since residuals are smoothed too.
_LARGEST_RESPONSE = 1e120


def check_weights(sample_weight: Any, n: int) -> np.ndarray:
    """Return a finite weight from 0 up for each row."""
    weights = np.asarray(1.0 if sample_weight is None else sample_weight, dtype=float)
    weights = np.full(n, weights) if weights.ndim == 0 else _column(weights, n, "sample_weight")
    if not (valid := np.isfinite(weights) & (weights >= 0)).all():
        row = valid.argmin()
        raise ValueError(
            f"sample_weight is {weights[row]} at row {row}. Weights must be finite, from 0 up."
        )
    if not weights.any():
        raise ValueError("Every sample_weight is zero. At least one weight must be above zero.")
    return weights


def check_groups(groups: Any, n: int) -> np.ndarray | None:
    """Return a number for the subject of each row."""
    if groups is None:
        return None
    subjects = pd.factorize(_column(np.asarray(groups, dtype=object), n, "groups"))[0]
    if subjects.min() < 0:
        raise ValueError(f"Row {subjects.argmin()} has no group. Give it one of its own.")
    return subjects


def check_times(times: Any, n: int, subjects: np.ndarray | None) -> np.ndarray | None:
    """Return a number for the time of each row."""
    if times is None:
        return None
    if subjects is None:
        raise ValueError("times join the visits of a subject, so they need groups as well.")
    return as_times(_column(np.asarray(times), n, "times"))


def check_responses(y: Any, estimator: Any) -> np.ndarray:
    """Return numeric responses in one column or several, with NaN for a missing one."""
    if y is None:
        name = type(estimator).__name__
        raise ValueError(f"{name} requires y to be passed, but the target y is None.")
    raw = y.toarray() if hasattr(y, "toarray") else np.asarray(unmasked(y))
    if raw.dtype.kind == "c":
        raise ValueError("Complex data not supported: give real and imaginary parts as columns.")
    try:
        values = (
            np.where(pd.isna(raw), np.nan, raw).astype(float)
            if raw.dtype == object
            else raw.astype(float)
        )
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"y must hold numbers ({error}). For classes use GeometricClassifier."
        ) from None
    if values.ndim not in (1, 2) or values.size == 0:
        raise ValueError(f"y must have a row for each sample, but its shape is {values.shape}.")
    if np.isinf(values).any():
        row = np.argwhere(np.isinf(values))[0, 0]
        raise ValueError(f"Input y contains infinity at row {row}. Use NaN for a missing response.")
    check_magnitude(values, "y", _LARGEST_RESPONSE)
    return values


def check_level(level: Any) -> float:
    """Return a probability of coverage."""
    if not (isinstance(level, float | np.floating) and 0 < level < 1):
        raise ValueError(f"level must lie between 0 and 1, such as 0.9 for 90%, not {level!r}.")
    return float(level)


def unmasked(y: Any) -> Any:
    """Return y with None for each masked entry, where numpy would show the hidden value."""
    return np.where(y.mask, np.array(None), y.data) if np.ma.is_masked(y) else y


def spreads(columns: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return the weighted standard deviation of each column, or its size if it is constant."""
    spreads = np.ones(columns.shape[1])
    for j, column in enumerate(columns.T):
        if (known := ~np.isnan(column) & (weights > 0)).any():
            variance = moments(column[known, None], weights[known])[1][0]
            spreads[j] = np.sqrt(variance) or abs(column[known]).max() or 1.0
    return spreads


def _column(values: np.ndarray, n: int, name: str) -> np.ndarray:
    if values.shape != (n,):
        raise ValueError(
            f"{name} must have one entry for each of the {n:,} rows, but has shape {values.shape}."
        )
    return values
