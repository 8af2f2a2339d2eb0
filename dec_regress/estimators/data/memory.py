"""Work that several views need, done once."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

_T = TypeVar("_T")


class Memory:
    """An object that keeps what is computed from it, such as a trend or a neighbour search."""

    def shared(self, key: Any, compute: Callable[[], _T]) -> _T:
        """Return ``compute()``, which is called only the first time that a key is asked for."""
        if key not in self._memory:
            self._memory[key] = compute()
        return self._memory[key]

    def forget(self) -> None:
        """Free all that was kept."""
        self._memory.clear()

    @cached_property
    def _memory(self) -> dict[Any, Any]:
        return {}
