import os
import threading
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from threadpoolctl import threadpool_info

import dec_regress as dr
from dec_regress.estimators.inference.parallel import parallel_map
from dec_regress.numerics.threads import thread_count


def everything(n_jobs):
    rng = np.random.default_rng(0)
    X = rng.random((60, 3))
    y, groups = X[:, 0] + 0.2 * rng.normal(size=60), rng.integers(20, size=60)
    model = dr.GeometricRegressor(k=6, trend=None, learned_metric=None).fit(X, y, groups)
    return [
        *model.credible_interval(n_jobs=n_jobs),
        model.bootstrap(3, statistic=lambda m: m.predict(X[:5]), n_jobs=n_jobs).draws,
        model.permutation_test(3, n_jobs=n_jobs).null,
    ]


@pytest.fixture(scope="module")
def serial():
    return everything(None)


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    distributed = pytest.importorskip("distributed")
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        "local_directory": str(tmp_path_factory.mktemp("dask")),
        # Dask would lower these itself, and the tests are of our own limit.
        "env": {"OMP_NUM_THREADS": "2", "OPENBLAS_NUM_THREADS": "2"},
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def on_dask(client):
    with client.as_current(), joblib.parallel_config(backend="dask", client=client):
        yield


def test_results_come_in_the_order_of_the_items():
    with joblib.parallel_config(backend="threading"):
        assert parallel_map(pow, 2, range(9), n_jobs=2) == [2**i for i in range(9)]


def test_processes_give_the_serial_results(serial):
    for ours, theirs in zip(serial, everything(2), strict=True):
        np.testing.assert_array_equal(ours, theirs)


def test_a_cluster_gives_the_serial_results(serial, on_dask):
    for ours, theirs in zip(serial, everything(None), strict=True):
        np.testing.assert_array_equal(ours, theirs)


def test_shared_data_leave_the_caller_once(on_dask, tmp_path):
    class Counted(np.ndarray):
        def __reduce_ex__(self, protocol):
            with open(tmp_path / str(os.getpid()), "a") as log:
                log.write(".")
            return np.array, (np.asarray(self).tolist(),)

    def pickles(count):
        (tmp_path / str(os.getpid())).write_text("")
        shared = np.arange(5000.0).view(Counted)
        found = parallel_map(lambda X, i: (X[i], os.getpid()), shared, range(count))
        assert [value for value, _ in found] == list(range(count))
        assert os.getpid() not in {pid for _, pid in found}
        return len((tmp_path / str(os.getpid())).read_text())

    assert pickles(40) == pickles(2) == 1


def test_a_worker_keeps_to_one_thread(on_dask):
    def threads(_, __):
        return thread_count(), max(pool["num_threads"] for pool in threadpool_info())

    assert set(parallel_map(threads, None, range(4))) == {(1, 1)}


def test_a_cluster_of_one_thread_gets_the_tasks(client):
    one = {"processes": False, "n_workers": 1, "threads_per_worker": 1, "dashboard_address": None}
    with type(client)(set_as_default=False, **one) as small:
        with joblib.parallel_config(backend="dask", client=small):
            names = parallel_map(lambda *_: threading.current_thread().name, None, range(3))
        assert all("Dask" in name for name in names)


@pytest.mark.parametrize("form", ["array", "sparse", "memory map", "frame", "dask"])
def test_a_table_in_blocks_is_predicted_as_a_whole_one(form, monkeypatch, tmp_path):
    X = np.random.default_rng(0).random((90, 3))
    table = pd.DataFrame(X, columns=list("abc")) if form == "frame" else X
    model = dr.GeometricRegressor(5, learned_metric=None).fit(table[:40], X[:40, 0])
    whole = model.predict(table)
    monkeypatch.setattr("dec_regress.estimators.data.blocks._BLOCK_ROWS", 25)
    if form == "memory map":
        np.save(tmp_path / "X.npy", X)
        table = np.load(tmp_path / "X.npy", mmap_mode="r")
    elif form == "dask":
        table = pytest.importorskip("dask.array").from_array(X, chunks=(20, 2))
    elif form == "sparse":
        table = sparse.coo_array(X)
    np.testing.assert_allclose(model.predict(table), whole)


def test_blocks_are_predicted_on_the_cluster_of_an_active_client(client, monkeypatch):
    X = np.random.default_rng(0).random((90, 3))
    model = dr.GeometricRegressor(5, learned_metric=None).fit(X[:40], X[:40, 0])
    whole = model.predict(X)
    monkeypatch.setattr("dec_regress.estimators.data.blocks._BLOCK_ROWS", 25)
    monkeypatch.setattr(type(model._stack), "predict", None)  # in this process alone
    with client.as_current():
        np.testing.assert_allclose(model.predict(X), whole)


def test_an_error_in_a_worker_reaches_the_caller(on_dask):
    with pytest.raises(ZeroDivisionError):
        parallel_map(divmod, 1, [1, 0, 2])


def test_nothing_is_lost_when_a_worker_dies(on_dask, tmp_path):
    def square(shared, i):
        X, folder = shared
        if not (Path(folder) / "doomed").exists():
            (Path(folder) / "doomed").write_text("")
            os._exit(1)
        return X[i] ** 2

    found = parallel_map(square, (np.arange(5000.0), str(tmp_path)), range(20))
    assert found == [i**2 for i in range(20)]
    assert (tmp_path / "doomed").exists()
