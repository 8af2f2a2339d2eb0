"""Checks on the plain numbers that every layer takes."""

from numbers import Integral
from typing import Any

import numpy as np


def check_count(value: Any, name: str, least: int = 1) -> int:
    """Return a whole number from ``least`` up, as an int."""
    if not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number from {least} up, not {value!r}.")
    return int(value)


def check_magnitude(values: np.ndarray, name: str, limit: float) -> None:
    """Refuse a column whose largest value is above the limit, or nonzero and below 1/limit."""
    for size in np.fmax.reduce(abs(values.reshape(len(values), -1))):
        if size > limit or 0 < size < 1 / limit:
            raise ValueError(
                f"Values near {size:.0e} are too {'large' if size > 1 else 'small'} to be "
                f"squared. Rescale {name}."
            )
