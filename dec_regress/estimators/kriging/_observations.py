"""Checked responses in standard units, with their weights and subjects."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

# A column that varies by less than this share of its size is constant but for rounding.
ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class Observations:
    """Responses of shape (rows, columns), and a weight and a subject for each row."""

    values: np.ndarray
    weights: np.ndarray
    subjects: np.ndarray

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: np.ndarray) -> Self:
        return type(self)(self.values[rows], self.weights[rows], self.subjects[rows])

    @classmethod
    def checked(cls, n: int, y: Any, sample_weight: Any, groups: Any) -> Self:
        """Return what came with a table of n rows."""
        values = np.asarray(y, dtype=float)
        if values.ndim not in (1, 2) or len(values) != n or not np.isfinite(values).all():
            raise ValueError(f"y must have a finite value for each of the {n:,} rows of X.")
        weights = np.ones(n) if sample_weight is None else np.asarray(sample_weight, dtype=float)
        is_valid = weights.shape == (n,) and np.isfinite(weights).all() and weights.min() >= 0
        if not (is_valid and weights.any()):
            raise ValueError(
                f"sample_weight must have a finite weight from 0 up for each of the {n:,} rows "
                "of X, and not all may be zero."
            )
        subjects = np.arange(n) if groups is None else numbered(groups, n, "groups")
        return cls(values.reshape(n, -1), weights, subjects)

    def standardised(self) -> tuple[Self, np.ndarray, np.ndarray]:
        """Return these with mean 0 and variance 1, and the mean and spread of each column."""
        share, size = self.weights / self.weights.sum(), abs(self.values).max(axis=0)
        mean = share @ self.values
        values = (self.values - mean) / np.where(size > 0, size, 1)
        spread = np.sqrt(share @ values**2)
        spread[spread < ROUNDING] = 0
        values = values / np.where(spread > 0, spread, np.inf)
        return type(self)(values, self.weights, self.subjects), mean, spread * size


def numbered(labels: Any, n: int, name: str) -> np.ndarray:
    """Return a number from 0 for the label of each of n rows."""
    labels = np.asarray(labels, dtype=object)
    if labels.shape != (n,) or pd.isna(labels).any():
        raise ValueError(f"{name} must have a label for each of the {n:,} rows of X.")
    return pd.factorize(labels)[0]
