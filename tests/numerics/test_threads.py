import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from dec_regress import GeometricRegressor, NeighborSearch
from dec_regress.numerics import threads
from dec_regress.numerics.threads import one_thread, serial_blas, thread_count, thread_map


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


@pytest.fixture(autouse=True)
def three_threads(monkeypatch):
    """Allow three threads, whatever the machine and the environment say."""
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.setattr(threads, "_cores", lambda: 8)
    if not blas_threads():
        pytest.skip("The threads of this BLAS cannot be set.")
    before = {pool["filepath"]: pool["num_threads"] for pool in threadpool_info()}
    threads._set_limits(dict.fromkeys(before, 3))
    yield
    threads._set_limits(before)


@pytest.mark.parametrize("block", [serial_blas, one_thread])
def test_blas_is_restored_when_the_first_thread_in_is_the_first_out(block):
    with ThreadPoolExecutor(1) as first, ThreadPoolExecutor(1) as second:
        a, b = block(), block()
        first.submit(a.__enter__).result()
        second.submit(b.__enter__).result()
        assert thread_count() == 3
        first.submit(a.__exit__, None, None, None).result()
        assert second.submit(blas_threads).result() == {1}
        second.submit(b.__exit__, None, None, None).result()
        assert blas_threads() == {3}
        with threadpool_limits(2):  # the idle threads have not kept control
            assert blas_threads() == {2}


def test_overlapping_fits_leave_blas_as_it_was():
    X = np.random.default_rng(0).normal(size=(80, 2))
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda n: GeometricRegressor(k=5).fit(X[:n], X[:n, 0]), [30, 80]))
        assert blas_threads() == {3}


def test_blas_is_restored_after_an_error():
    with pytest.raises(ZeroDivisionError):
        thread_map(lambda x: 1 / x, [1, 0, 2])
    assert blas_threads() == {3} and thread_count() == 3


@pytest.mark.parametrize("user_api", [None, "blas", "openmp"])
def test_a_limit_on_any_library_is_obeyed(user_api):
    with threadpool_limits(1, user_api), serial_blas():
        assert set(thread_map(lambda _: threading.get_ident(), range(9))) == {threading.get_ident()}
    with serial_blas():
        assert thread_count() == 3


def test_threads_start_no_threads_of_their_own():
    assert thread_map(lambda _: thread_count(), range(4)) == [1] * 4


def test_a_search_in_compiled_kernels_starts_threads_only_if_it_may(monkeypatch):
    started, start = [], threading.Thread.start
    monkeypatch.setattr(threading.Thread, "start", lambda self: started.append(start(self)))
    X = np.random.default_rng(0).normal(size=(6000, 2))
    with threadpool_limits(1):
        NeighborSearch(X).query(5)
    assert not started
    NeighborSearch(X).query(5)
    assert started
