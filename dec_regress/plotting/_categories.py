"""Values that name a class or a region."""

from typing import Any

import numpy as np
import pandas as pd

# More categories than this cannot be told apart, so the rarest are drawn as one.
_MOST = 20


def is_categorical(values: Any) -> bool:
    """Tell whether values are names rather than numbers."""
    if isinstance(getattr(values, "dtype", None), pd.CategoricalDtype):
        return True
    kind = pd.api.types.infer_dtype(np.asarray(values, dtype=object).ravel(), skipna=True)
    return kind not in ("floating", "integer", "mixed-integer-float", "integer-na", "empty")


def encode(values: Any) -> tuple[np.ndarray, list[str]]:
    """Return the number of each value's category, −1 if it is missing, and their names."""
    if not isinstance(getattr(values, "dtype", None), pd.CategoricalDtype):
        values = np.asarray(values, dtype=object)
    codes, found = pd.factorize(values, sort=True)
    names = [f"{name:g}" if isinstance(name, float) else str(name) for name in found]
    if len(names) <= _MOST:
        return codes, names
    common = np.sort(np.argsort(-np.bincount(codes[codes >= 0]), kind="stable")[: _MOST - 1])
    renumbered = np.full(len(names), len(common))
    renumbered[common] = np.arange(len(common))
    others = f"{len(names) - len(common)} others"
    return np.where(codes < 0, -1, renumbered[codes]), [*(names[i] for i in common), others]


def as_numbers(values: Any, name: str, n: int | None = None) -> np.ndarray:
    """Return one number for each sample, with NaN for a missing one."""
    raw = np.asarray(values)
    if raw.dtype == object:
        raw = np.where(pd.isna(raw), np.nan, raw)
    numbers = raw.astype(float)
    if numbers.ndim == 2 and numbers.shape[1] == 1:
        numbers = numbers[:, 0]
    if numbers.ndim != 1 or len(numbers) != (len(numbers) if n is None else n):
        samples = "sample" if n is None else f"of the {n:,} samples"
        raise ValueError(
            f"{name} needs one number for each {samples}, but its shape is {numbers.shape}. "
            "Of several columns, draw one at a time."
        )
    return numbers
