"""Checks on the plain numbers that every layer takes."""

from numbers import Integral
from typing import Any


def check_count(value: Any, name: str, least: int = 1) -> int:
    """Return a whole number from ``least`` up, as an int."""
    if not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number from {least} up, not {value!r}.")
    return int(value)
