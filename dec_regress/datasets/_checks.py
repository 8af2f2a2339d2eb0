"""Checks of the arguments that the generators share."""

from collections.abc import Collection
from numbers import Real

import numpy as np


def check_spread(name: str, value: object) -> None:
    """Require a finite number that is not negative."""
    if not isinstance(value, Real) or not 0 <= float(value) < np.inf:
        raise ValueError(f"{name} must be a finite number, zero or more, not {value!r}.")


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Require one of the named choices."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")
