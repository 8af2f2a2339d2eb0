"""Threads for independent pieces of one computation, within the limits that the caller set."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, TypeVar

from joblib import cpu_count
from threadpoolctl import ThreadpoolController

_In = TypeVar("_In")
_Out = TypeVar("_Out")


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


@cache
def _cores() -> int:
    return cpu_count()


def thread_count() -> int:
    """Return how many threads to use: as many as OpenMP may.

    ``OMP_NUM_THREADS`` and ``threadpoolctl.threadpool_limits`` both set that. joblib and Dask
    lower it in their workers, so that nested work does not oversubscribe the machine.
    """
    limits = [pool.num_threads for pool in _controller().select(user_api="openmp").lib_controllers]
    variable = os.environ.get("OMP_NUM_THREADS", "")
    return max(1, min(_cores(), *limits, int(variable) if variable.isdigit() else _cores()))


def serial_blas() -> AbstractContextManager[Any]:
    """Keep BLAS to one thread, whose idle helpers would otherwise spin against ours."""
    return _controller().limit(limits=1, user_api="blas")


def thread_map(function: Callable[[_In], _Out], items: Iterable[_In]) -> list[_Out]:
    """Return ``[function(item) for item in items]``, computed in threads."""
    items = list(items)
    workers = min(thread_count(), len(items))
    if workers <= 1:
        return [function(item) for item in items]
    with ThreadPoolExecutor(workers) as pool:
        return list(pool.map(function, items))
