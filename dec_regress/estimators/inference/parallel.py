"""The one place where repeated fits are handed to joblib, and through it to Dask."""

import sys
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import Any, TypeVar

from joblib import Parallel, delayed, effective_n_jobs, parallel_config
from joblib.parallel import get_active_backend
from tqdm import tqdm

from dec_regress.numerics.threads import one_thread, serial_blas

_Shared = TypeVar("_Shared")
_In = TypeVar("_In")
_Out = TypeVar("_Out")


def parallel_map(
    function: Callable[[_Shared, _In], _Out],
    shared: _Shared,
    items: Iterable[_In],
    *,
    count: int | None = None,
    n_jobs: int | None = None,
    progress: bool | None = False,
    description: str = "Refitting",
) -> list[_Out]:
    """Return ``[function(shared, item) for item in items]``, on joblib's current backend.

    ``shared`` holds all that is large, and goes to a cluster once. The function must leave it
    unchanged, and take its randomness from the item, so that it may run anywhere, or twice.
    Given their ``count``, the items are drawn only a few ahead of the work.
    """
    if count is None:
        count = len(items := list(items))
    backend, configured = get_active_backend()
    results: Iterable[_Out]
    if hasattr(backend, "client") and (n_jobs or configured) != 1:
        results = _on_cluster(backend, function, shared, items)
    elif effective_n_jobs(n_jobs) == 1:
        results = (_serially(function, shared, item) for item in items)
    else:
        streams = getattr(backend, "supports_return_generator", False)
        pool = Parallel(n_jobs, return_as="generator" if streams else "list")
        results = pool(delayed(_on_one_thread)(function, shared, _Parcel(x)) for x in items)
    hidden = None if progress is None else not progress
    return list(tqdm(results, description, count, leave=False, delay=2, disable=hidden))


def on_active_cluster() -> AbstractContextManager[Any]:
    """Send :func:`parallel_map` to Dask, if the caller has a client."""
    if distributed := sys.modules.get("distributed"):
        with suppress(ValueError):  # which says that there is none
            return parallel_config(backend="dask", client=distributed.Client.current())
    return nullcontext()


def _on_cluster(
    backend: Any, function: Callable[[Any, _In], _Out], shared: Any, items: Iterable[_In]
) -> Iterator[_Out]:
    """Submit the tasks ourselves: joblib keeps them at home if the cluster has one thread."""
    client, pending = backend.client, deque[Any]()

    def submit(task: Any, *arguments: Any) -> Any:
        with warnings.catch_warnings():  # Dask advises scattering, whose data dies with a worker
            warnings.filterwarnings("ignore", "Sending large graph")
            return client.submit(task, *arguments, pure=False)

    held = submit(_Parcel(shared))
    with backend.retrieval_context():
        for item in items:
            pending.append(submit(_on_one_thread, function, held, _Parcel(item)))
            if len(pending) > 2 * max(sum(client.nthreads().values()), 1):
                yield pending.popleft().result()
        yield from (future.result() for future in pending)


class _Parcel:
    """A task that returns its contents, which Dask therefore does not search or rewrite."""

    def __init__(self, contents: Any) -> None:
        self.contents = contents

    def __call__(self) -> Any:
        return self.contents


def _serially(function: Callable[[Any, _In], _Out], shared: Any, item: _In) -> _Out:
    with serial_blas():  # as in a worker, since threads change how sums are rounded
        return function(shared, item)


def _on_one_thread(function: Callable[[Any, _In], _Out], shared: Any, item: _Parcel) -> _Out:
    with one_thread():
        return function(shared, item.contents)
