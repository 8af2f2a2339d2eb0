"""Degrees, and results that are kept for each."""

from collections.abc import Callable
from functools import wraps
from numbers import Integral
from typing import Any, TypeVar

import numpy as np

from dec_regress.topology._arrays import frozen

_Owner = TypeVar("_Owner")
_Result = TypeVar("_Result")


def check_degree(p: Any, name: str = "A degree") -> int:
    """Return p as an int, if it is a degree."""
    if not isinstance(p, int | Integral) or int(p) < 0:
        raise ValueError(f"{name} is a whole number from 0 up, not {p!r}.")
    return int(p)


def cached_by_degree(method: Callable[[_Owner, int], _Result]) -> Callable[[_Owner, int], _Result]:
    """Check the degree, and keep the result in the owner's `_cache`."""

    @wraps(method)
    def cached(self: Any, p: int) -> _Result:
        key = method.__name__, check_degree(p)
        if key not in self._cache:
            result = method(self, key[1])
            self._cache[key] = frozen(result) if isinstance(result, np.ndarray) else result
        return self._cache[key]

    return cached
