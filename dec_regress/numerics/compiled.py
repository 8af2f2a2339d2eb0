"""Compile a loop with numba, and cache it wherever a cache can be written."""

from collections.abc import Callable
from typing import Any

import numba


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Return a decorator that compiles a function, with these options of ``numba.njit``.

    The function releases the interpreter's lock, so that threads can run it side by side.
    """

    def decorate(function: Callable[..., Any]) -> Any:
        try:
            return numba.njit(cache=True, nogil=True, **options)(function)
        except RuntimeError:  # No folder can be written, so every process compiles anew.
            return numba.njit(nogil=True, **options)(function)

    return decorate
