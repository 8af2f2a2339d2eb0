"""Ctrl-C during one long call to compiled code."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from threading import Thread
from typing import TypeVar

from dec_regress.numerics.progress import advance

T = TypeVar("T")
# Seconds between two looks at the keyboard and the progress bar.
_PAUSE = 0.2


def interruptibly(call: Callable[[], T]) -> T:
    """Return ``call()``, which runs in a thread of its own while this one listens for Ctrl-C.

    After an interrupt that thread runs to its end unseen, and does not keep Python from exiting.
    """
    outcome: Future[T] = Future()

    def work() -> None:
        try:
            outcome.set_result(call())
        except Exception as error:
            outcome.set_exception(error)

    Thread(target=work, daemon=True).start()
    while not wait([outcome], _PAUSE).done:
        advance()
    return outcome.result()
