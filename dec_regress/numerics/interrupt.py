"""Ctrl-C during a factoring, which is one long call to compiled code."""

import weakref
from collections.abc import Callable
from threading import Event, Thread
from typing import Any

import numpy as np

from dec_regress.numerics.progress import advance

Solve = Callable[[np.ndarray], np.ndarray]
# Seconds between two looks at the keyboard and the progress bar.
_PAUSE = 0.2


def interruptibly(factor: Callable[[], Solve]) -> Solve:
    """Return ``factor()``, which runs in a thread of its own while this one listens for Ctrl-C.

    After an interrupt that thread runs to its end unseen, and does not keep Python from exiting.
    """
    outcome: list[Any] = []
    finished, dropped = Event(), Event()

    def work() -> None:
        try:
            outcome.append(factor())
        except Exception as error:
            outcome.append(error)
        finished.set()
        dropped.wait()  # SuperLU frees factors only in the thread that made them
        outcome.clear()

    def solve(b: np.ndarray) -> np.ndarray:
        return outcome[0](b)

    release = weakref.finalize(solve, dropped.set)
    try:
        Thread(target=work, daemon=True).start()
        while not finished.wait(_PAUSE):
            advance()
        if isinstance(outcome[0], Exception):
            raise outcome[0]
    except BaseException:
        release()
        raise
    return solve
