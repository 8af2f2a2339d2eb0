"""Checks on what comes with a table: weights, subjects and times."""

from typing import Any

import numpy as np
import pandas as pd

from dec_regress.topology.longitudinal import _as_times as as_times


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


def _column(values: np.ndarray, n: int, name: str) -> np.ndarray:
    if values.shape != (n,):
        raise ValueError(
            f"{name} must have one entry for each of the {n:,} rows, but has shape {values.shape}."
        )
    return values
