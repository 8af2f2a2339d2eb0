"""Where the refits run: in this process, in several, or on a Dask cluster."""

import logging
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager

from joblib import Parallel, cpu_count, delayed, parallel_config
from threadpoolctl import threadpool_limits

from dec_regress.numerics.threads import thread_count

_PATIENCE = 10  # seconds, for a scheduler to answer and for its first worker to join
# There are five folds, so a sixth process would idle.
_MOST_PROCESSES = 5


@contextmanager
def workers(jobs: int | None, scheduler: str | None) -> Iterator[None]:
    """Set joblib's backend, which the estimators follow, and the threads of this process."""
    cores = cpu_count() if jobs == -1 else jobs
    place = _processes(cores or 1) if scheduler is None else _cluster(scheduler)
    with threadpool_limits(cores and min(cores, thread_count())), place:
        yield


@contextmanager
def _processes(count: int) -> Iterator[None]:
    with parallel_config(n_jobs=min(count, _MOST_PROCESSES)):
        if count > 1 and threading.current_thread() is threading.main_thread():
            _start_quietly()
        try:
            yield
        except BrokenExecutor as error:
            raise ValueError(
                "A worker was killed, perhaps for lack of memory. Give fewer --jobs."
            ) from error


def _start_quietly() -> None:
    """Start the workers deaf to Ctrl-C, and their tracker silent about the locks that it frees.

    This process ends them, and it alone reports the interruption.
    """
    handler, filters = signal.signal(signal.SIGINT, signal.SIG_IGN), os.getenv("PYTHONWARNINGS")
    os.environ["PYTHONWARNINGS"] = ",".join(filter(None, [filters, "ignore:resource_tracker"]))
    try:
        Parallel()([delayed(int)()])
    finally:
        signal.signal(signal.SIGINT, handler)
        os.environ.pop("PYTHONWARNINGS")
        os.environ.update({"PYTHONWARNINGS": filters} if filters else {})


@contextmanager
def _cluster(address: str) -> Iterator[None]:
    try:
        from distributed import Client, KilledWorker
        from distributed.client import FutureCancelledError
    except ImportError as error:
        raise ValueError(
            "--scheduler needs Dask. Install it with: pip install 'dec-regress[dask]'"
        ) from error
    log = logging.getLogger("distributed")
    level = log.level
    log.setLevel(logging.CRITICAL)  # it logs, with a traceback, what it also raises
    try:
        try:
            client = Client(address, timeout=_PATIENCE)
        except (OSError, ValueError) as error:
            raise ValueError(
                f"No Dask scheduler answers at {address!r}. Start one, and give its address as "
                "tcp://HOST:PORT; or leave out --scheduler."
            ) from error
        with client:
            try:
                client.wait_for_workers(1, timeout=_PATIENCE)
            except TimeoutError as error:
                raise ValueError(
                    f"The scheduler at {address!r} has no workers. Start some with 'dask worker'."
                ) from error
            try:
                with parallel_config(backend="dask", n_jobs=-1):
                    yield
            except (KilledWorker, FutureCancelledError) as error:
                raise ValueError(
                    f"The cluster at {address!r} lost the refits. Check that it is running, and "
                    "that its workers have this version of dec-regress and enough memory."
                ) from error
    finally:
        log.setLevel(level)
