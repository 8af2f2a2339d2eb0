"""One progress bar for a long computation, however deeply its loops are nested."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import monotonic
from typing import Any

from tqdm.auto import tqdm

# Seconds before a bar appears.
_DELAY = 2.0


class _Bar:
    """A count of steps. Most computations end before it is drawn, and so never pay for that."""

    def __init__(self, description: str, show: bool | None) -> None:
        self._options = {"desc": description, "disable": None if show is None else not show}
        self._start, self._steps = monotonic(), 0
        self._drawn: Any = None

    def advance(self) -> None:
        self._steps += 1
        if self._drawn is not None:
            self._drawn.update()
        elif monotonic() - self._start >= _DELAY:
            self._drawn = tqdm(initial=self._steps, unit=" steps", leave=False, **self._options)

    def close(self) -> None:
        if self._drawn is not None:
            self._drawn.close()


_current: ContextVar[_Bar | None] = ContextVar("progress", default=None)


@contextmanager
def progress_bar(description: str, show: bool | None = None) -> Iterator[None]:
    """Count the calls of :func:`advance` on a bar, by default only in a terminal or a notebook.

    Of nested bars, the outermost alone counts, and decides whether anything is shown.
    """
    if _current.get() is not None:
        yield
        return
    bar = _Bar(description, show)
    token = _current.set(bar)
    try:
        yield
    finally:
        _current.reset(token)
        bar.close()


def advance() -> None:
    """Count one step, if a bar is open."""
    if bar := _current.get():
        bar.advance()
