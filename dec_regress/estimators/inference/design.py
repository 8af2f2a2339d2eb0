"""Columns that describe the training rows: lined up with them, and made into a design matrix."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.preprocessing import SplineTransformer

# A number gets a cubic spline with this many knots, so that a curved effect is removed too.
_KNOTS = 4
# More categories than this, with under two rows each, are ids or numbers with a fault.
_FEW_CATEGORIES = 10
# A few whole numbers that recur may number batches, whose effects follow no curve. They get both.
_MOST_CODES, _PER_CODE = 30, 5


def aligned(columns: Any, labels: Any, n: int, name: str) -> pd.DataFrame:
    """Return a row for each training row: by label if both have labels, and else by position."""
    has_labels = isinstance(columns, pd.DataFrame | pd.Series)
    if isinstance(columns, dict):
        has_labels = all(isinstance(column, pd.Series) for column in columns.values())
    frame = pd.DataFrame(columns).infer_objects().rename(columns=str)
    if has_labels and labels is not None and not np.array_equal(frame.index.map(str), labels):
        frame, labels = frame.set_axis(frame.index.map(str)), pd.Index(labels)
        if len(absent := labels.difference(frame.index, sort=False)) or not frame.index.is_unique:
            cause = f"no row {absent[0]!r}" if len(absent) else "a label twice in its index"
            raise ValueError(
                f"{name} has {cause}, so it cannot be lined up with X. Give it the index of X, or "
                "give arrays in the order of the rows."
            )
        frame = frame.loc[labels]
    if len(frame) != n or not frame.columns.is_unique:
        raise ValueError(
            f"{name} needs a row for each of the {n:,} rows of X, and a name for each column, but "
            f"has {len(frame):,} rows and the columns {list(frame.columns)[:5]}."
        )
    return frame


def encode(covariates: pd.DataFrame, used: np.ndarray) -> dict[str, np.ndarray]:
    """Return the columns for each covariate, as the used rows call for them."""
    if not len(covariates.columns):
        raise ValueError("covariates has no column. Give at least one, such as {'age': ages}.")
    return {name: _columns(name, covariates[name], used) for name in covariates}


def _columns(name: str, column: pd.Series, used: np.ndarray) -> np.ndarray:
    """Return indicators or a spline. A missing value is a category of its own."""
    if column[used].nunique(dropna=False) < 2:
        raise ValueError(f"The covariate {name!r} is alike in all labelled rows. Leave it out.")
    if column.dtype.kind in "mM":
        column = (column - column.min()).dt.total_seconds()
    if column.dtype.kind in "iuf" and column[used].nunique() > _KNOTS:
        values = column.to_numpy(float, na_value=np.nan)
        curve, seen = _spline(name, values, used), np.unique(column[used].dropna()).astype(float)
        may_be_codes = len(seen) <= min(_MOST_CODES, used.sum() / _PER_CODE) and not any(seen % 1)
        return np.column_stack([curve, values[:, None] == seen]) if may_be_codes else curve
    codes = pd.factorize(column.astype(str).where(column.notna()), sort=True)[0]
    if len(seen := np.unique(codes[used])) > max(_FEW_CATEGORIES, used.sum() / 2):
        raise ValueError(
            f"The covariate {name!r} has {len(seen):,} different texts in {used.sum():,} rows, "
            f"such as {column[used].dropna().iloc[0]!r}. Write plain numbers, or fewer categories."
        )
    return (codes[:, None] == seen) * 1.0


def _spline(name: str, values: np.ndarray, used: np.ndarray) -> np.ndarray:
    """Return the number itself, whose line the ridge penalises least, and a spline in its ranks."""
    if np.isinf(values).any():
        raise ValueError(f"The covariate {name!r} holds infinity. Use NaN for a missing value.")
    is_missing = np.isnan(values)
    seen = np.sort(values[used & ~is_missing])
    values = np.where(is_missing, np.median(seen), values)
    ranks = (seen.searchsorted(values) + seen.searchsorted(values, "right")) / len(seen)
    spline = SplineTransformer(_KNOTS).fit_transform(ranks[:, None])
    return np.column_stack([(values - seen.mean()) / seen.std(), spline, is_missing])
