"""Checks on the parameters of schemes, made when they run, as scikit-learn makes them."""

from numbers import Integral, Real
from typing import Any

import numpy as np

# By the name of a parameter: what it must be, and whether it is.
Requirements = dict[str, tuple[str, bool]]


def check_requirements(owner: Any, requirements: Requirements) -> None:
    """Refuse the first parameter that is not what it must be."""
    for name, (kind, holds) in requirements.items():
        if not holds:
            raise ValueError(f"{name} must be {kind}, not {getattr(owner, name)!r}.")


def is_number(value: Any, most: float = np.inf) -> bool:
    """Tell whether a value is a finite number from 0 to ``most``."""
    return isinstance(value, Real) and 0 <= float(value) <= most and float(value) < np.inf


def is_count(value: Any, least: int = 0) -> bool:
    """Tell whether a value is a whole number from ``least`` up."""
    return isinstance(value, Integral) and int(value) >= least
