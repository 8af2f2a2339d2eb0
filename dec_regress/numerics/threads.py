"""Threads for independent pieces of one computation, within the limits that the caller set."""

import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from functools import cache, lru_cache
from typing import Any, TypeVar

from joblib import cpu_count
from threadpoolctl import ThreadpoolController

_In = TypeVar("_In")
_Out = TypeVar("_Out")


class _Caller(threading.local):
    """The threads that this thread's work may use, if it is inside one of the blocks below."""

    limit: int | None = None


class _SharedBlas:
    """The BLAS libraries that have one limit for the whole process, while we hold it at 1.

    If each of two overlapping fits restored the limit that it found, the later would restore the
    earlier one's 1. So the limits are noted once, and restored by the last fit to end.
    """

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.holders = 0
        self.before: dict[str, int] = {}

    @contextmanager
    def held(self) -> Iterator[None]:
        with self.lock:
            self.holders += 1
            pools = [pool for pool in _pools() if _is_shared(pool) and pool.num_threads > 1]
            self.before |= {pool.filepath: pool.num_threads for pool in pools}
            _set_limits({pool.filepath: 1 for pool in pools})
        try:
            yield
        finally:
            with self.lock:
                self.holders -= 1
                if not self.holders:
                    _set_limits(self.before)
                    self.before = {}


_caller = _Caller()
_shared_blas = _SharedBlas()


def thread_count() -> int:
    """Return how many threads to use: the fewest that the caller allows BLAS or OpenMP.

    ``OMP_NUM_THREADS`` and ``threadpoolctl.threadpool_limits`` both set that. joblib and Dask
    lower it in their workers, so that nested work does not oversubscribe the machine.
    """
    if _caller.limit is not None:  # BLAS is at 1 by our own doing
        limits = [_caller.limit, *(p.num_threads for p in _pools() if p.user_api == "openmp")]
    else:
        with _shared_blas.lock:
            limits = [_shared_blas.before.get(p.filepath, p.num_threads) for p in _pools()]
    variable = os.environ.get("OMP_NUM_THREADS", "")
    return max(1, min(_cores(), *limits, int(variable) if variable.isdigit() else _cores()))


def serial_blas() -> AbstractContextManager[None]:
    """Keep BLAS to one thread, whose idle helpers would otherwise spin against ours."""
    return _limited(thread_count())


def one_thread() -> AbstractContextManager[None]:
    """Keep all work to this thread. Unlike ``threadpool_limits(1)``, threads may overlap in it."""
    return _limited(1)


def thread_map(function: Callable[[_In], _Out], items: Iterable[_In]) -> list[_Out]:
    """Return ``[function(item) for item in items]``, computed in threads."""
    items = list(items)
    workers = min(thread_count(), len(items))
    if workers <= 1:
        return [function(item) for item in items]

    def alone(item: _In) -> _Out:
        with one_thread():
            return function(item)

    with serial_blas(), ThreadPoolExecutor(workers) as pool:
        return list(pool.map(alone, items))


@contextmanager
def _limited(count: int) -> Iterator[None]:
    """Allow BLAS one thread, and OpenMP and :func:`thread_map` so many.

    OpenMP is set too, because a limit of the caller's does not reach a library loaded after it.
    """
    wanted = {"blas": 1, "openmp": count}
    own = [p for p in _pools() if not _is_shared(p) and p.num_threads > wanted[p.user_api]]
    before = {pool.filepath: pool.num_threads for pool in own}
    outer, _caller.limit = _caller.limit, count
    try:
        _set_limits({pool.filepath: wanted[pool.user_api] for pool in own})
        with _shared_blas.held():
            yield
    finally:
        _set_limits(before)
        _caller.limit = outer


def _is_shared(pool: Any) -> bool:
    """Return whether a limit holds for all threads. MKL and OpenMP keep one for each."""
    is_openmp = pool.user_api == "openmp" or getattr(pool, "threading_layer", "") == "openmp"
    return not is_openmp and pool.internal_api != "mkl"


def _set_limits(limits: dict[str, int]) -> None:
    if not limits:
        return
    controller = _controller(len(sys.modules))
    for pool in controller.lib_controllers:
        if pool.filepath in limits:
            pool.set_num_threads(limits[pool.filepath])
    # threadpoolctl reserves OpenBLAS for the thread that last set it, until that leaves a block.
    with controller.select(filepath=list(limits)).limit(limits=None):
        pass


def _pools() -> list[Any]:
    return [pool for pool in _controller(len(sys.modules)).lib_controllers if pool.num_threads]


@lru_cache(maxsize=1)
def _controller(n_modules: int) -> ThreadpoolController:
    """Find the loaded libraries. That takes milliseconds, so it is redone only after an import."""
    return ThreadpoolController()


@cache
def _cores() -> int:
    return cpu_count()
