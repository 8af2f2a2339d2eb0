"""The one place where repeated fits are handed to joblib, and through it to Dask."""

import warnings
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from joblib import Parallel, delayed, effective_n_jobs
from joblib.parallel import get_active_backend
from threadpoolctl import threadpool_limits
from tqdm.auto import tqdm

from dec_regress.numerics.threads import serial_blas

_Shared = TypeVar("_Shared")
_In = TypeVar("_In")
_Out = TypeVar("_Out")


def parallel_map(
    function: Callable[[_Shared, _In], _Out],
    shared: _Shared,
    items: Iterable[_In],
    *,
    n_jobs: int | None = None,
    progress: bool | None = False,
    description: str = "Refitting",
) -> list[_Out]:
    """Return ``[function(shared, item) for item in items]``, on joblib's current backend.

    ``shared`` holds all that is large, and goes to a cluster once. The function must leave it
    unchanged, and take its randomness from the item, so that it may run anywhere, or twice.
    """
    items = list(items)
    results: Iterable[_Out]
    if effective_n_jobs(n_jobs) == 1:
        results = (_serially(function, shared, item) for item in items)
    else:
        backend = get_active_backend()[0]
        held = _publish(backend.client, shared) if hasattr(backend, "client") else shared
        streams = getattr(backend, "supports_return_generator", False)
        pool = Parallel(n_jobs, return_as="generator" if streams else "list")
        # joblib would scatter a large item, and lose it with its worker, but never a tuple.
        results = pool(delayed(_on_one_thread)(function, held, (item,)) for item in items)
    hidden = None if progress is None else not progress
    return list(tqdm(results, description, len(items), leave=False, delay=2, disable=hidden))


def _publish(client: Any, shared: Any) -> Any:
    """Return a Dask future of the data, which the scheduler can restore if its workers die."""
    with warnings.catch_warnings():  # Dask advises scattering, which keeps no such copy
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(_Parcel(shared), pure=False)


class _Parcel:
    """A task that returns its contents, which Dask therefore does not search or rewrite."""

    def __init__(self, contents: Any) -> None:
        self.contents = contents

    def __call__(self) -> Any:
        return self.contents


def _serially(function: Callable[[Any, _In], _Out], shared: Any, item: _In) -> _Out:
    with serial_blas():  # as in a worker, since threads change how sums are rounded
        return function(shared, item)


def _on_one_thread(function: Callable[[Any, _In], _Out], shared: Any, item: tuple[_In]) -> _Out:
    with threadpool_limits(1):
        return function(shared, item[0])
