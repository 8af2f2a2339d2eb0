"""Time and peak memory of whole fits, each beside a yardstick measured in the same run.

    python tests/benchmarks/speed.py [eigenpairs forest scaling sparse kernel stages million]

By default all but the last. Every job runs in a process of its own, after a small fit that
compiles and imports what it needs. Memory is that process's peak resident size, table included.
"""

import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from _peers import forest
from neighbors import sparse_counts
from scipy.sparse.linalg import eigsh
from sklearn.datasets import make_swiss_roll
from threadpoolctl import threadpool_limits

import dec_regress as dr
from dec_regress.numerics.chebyshev import fill_terms, spectral_bound


def noisy_step(n, seed=0):
    """A rolled sheet in 50 noisy columns, a step halfway along it, and the step with noise."""
    rng = np.random.default_rng(seed)
    points, angle = make_swiss_roll(n, random_state=seed)
    X = rng.normal(0, 0.1, size=(n, 50))
    X += points @ np.linalg.qr(np.random.default_rng(99).normal(size=(50, 3)))[0].T
    truth = 1.0 * (angle > 3 * np.pi)
    return X, truth + rng.normal(0, 0.3, size=n), truth


def seconds(job, repeats=1):
    """Return the least time of some runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


def alone(job, *arguments):
    """Return what a job returns in a fresh process, and that process's peak in GiB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, job, arguments).result()


def _measured(job, arguments):
    dr.GeometricRegressor(10).fit(*noisy_step(2500)[:2])
    found = job(*arguments)
    unit = 2**30 if sys.platform == "darwin" else 2**20
    return found, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit


def fit(n, k, repeats=1):
    (X, y, truth), model = noisy_step(n), dr.GeometricRegressor(k, progress=False)
    time = seconds(lambda: model.fit(X, y), repeats)
    # Within a distance of 1 from the jump, noise in the columns moves rows across it.
    squares, angle = (model.fitted_values_ - truth) ** 2, make_swiss_roll(n, random_state=0)[1]
    edges = model.structure_.complex.n_simplices(1) / n
    away = np.sqrt(squares[abs(angle - 3 * np.pi) > 0.1].mean())
    print(f"  ({n:,} rows: {edges:.0f} edges a vertex, RMSE {away:.4f} away from the jump)")
    return time, np.sqrt(squares.mean())


def describe(name, measured, ratio=""):
    (time, error), peak = measured
    print(f"{name:<34}{time:8.2f} s {peak:5.2f} GiB  RMSE {error:.4f}  {ratio}", flush=True)


def eigenpairs():
    measured, (X, y, _) = alone(fit, 10_000, 10, 3), noisy_step(10_000)
    model = dr.GeometricRegressor(10)
    whole = seconds(lambda: model.fit(X, y), 3)
    L = model.result_.state.initial.stiffness(0).tocsc()
    with threadpool_limits(1):
        yardstick = seconds(lambda: eigsh(L, 200, sigma=-1e-3))
    describe("10,000 rows, k = 10", measured, f"{measured[0][0] / yardstick:.2f} of 200 eigenpairs")
    new, other = noisy_step(10_000, seed=1)[0], y + np.random.default_rng(2).normal(size=len(y))
    print(f"  predict, 10,000 rows: {seconds(lambda: model.predict(new), 3) / whole:.2f} of a fit")
    print(f"  one more response: {seconds(lambda: model.smooth(other), 3) / whole:.2f} of a fit")


def beside_forest():
    for n, repeats in ((1000, 3), (10_000, 1)):
        measured, (X, y, _) = alone(fit, n, "auto", repeats), noisy_step(n)
        yardstick = seconds(lambda X=X, y=y: forest().fit(X, y), repeats)
        describe(f"{n:,} rows, default", measured, f"{measured[0][0] / yardstick:.2f} of a forest")


def scaling():
    small, large = alone(fit, 10_000, 10, 3), alone(fit, 100_000, 10)
    time, error = np.divide(large[0], small[0])
    describe("100,000 rows, k = 10", large, f"over 10,000: time {time:.1f}, error {error:.2f}")


def million():
    describe("1,000,000 rows, k = 10", alone(fit, 1_000_000, 10))


def fit_sparse():
    X = sparse_counts(5000, 20_000)
    rng = np.random.default_rng(1)
    truth = np.sqrt(X / X.sum(axis=1)[:, None]) @ rng.normal(size=20_000)
    y, model = truth + 0.3 * rng.normal(size=5000), dr.GeometricRegressor(metric="hellinger")
    return seconds(lambda: model.fit(X, y)), np.sqrt(np.mean((model.fitted_values_ - truth) ** 2))


def sparse():
    note = f"a dense copy alone would take {5000 * 20_000 * 8 / 2**30:.2f} GiB"
    describe("5,000 by 20,000 counts, default", alone(fit_sparse), note)


def fixed_fit(X, y):
    plain = {"trend": None, "learned_metric": None, "correction": None}
    return dr.GeometricRegressor(10, scheme=dr.VertexEdgeScheme(max_passes=0), **plain).fit(X, y)


def kernel():
    stream = np.ones(2**26)
    bandwidth = stream.nbytes / seconds(stream.max, 5)
    print(f"one thread reads memory at {bandwidth / 1e9:.1f} GB/s")
    for n, dtype in ((10_000, np.float64), (300_000, np.float32)):
        L = dr.HodgeLaplacian(fixed_fit(*noisy_step(n)[:2]).structure_, 0)
        A, terms = L.tosparse().astype(dtype), np.ones((33, n, 1), dtype)
        terms[0, ::2], bound = -1, spectral_bound(A, L.mass)
        time = seconds(lambda A=A, b=bound, t=terms: fill_terms(A, b, t, 1), 3) / 32
        moved = A.data.nbytes + A.indices.nbytes + A.indptr.nbytes + 3 * terms[0].nbytes
        plain = seconds(lambda A=A, t=terms: A @ t[0, :, 0], 10)
        print(
            f"  filter kernel, {n:,} rows: {moved / time / 1e9:.1f} GB/s, "
            f"{moved / time / bandwidth:.0%} of that; {plain / time:.1f} times scipy's product"
        )


def stages():
    for n in (10_000, 100_000):
        (X, y, _), made, times = noisy_step(n), {}, {}
        order = np.argsort(fixed_fit(X, y).vertices_)  # neighbours close in memory, as in a fit
        X, y = X[order], y[order]
        steps = {
            "search": lambda X=X: dr.NerveComplex(dr.KNNCovering(X, 10)),
            "nerve": lambda m=made: len(dr.WedgeGramStructure(m["search"]).mass_diagonal(1)),
            "refinement": lambda m=made, y=y: dr.VertexEdgeScheme().run(
                dr.WedgeGramStructure(m["search"], dr.BalancedMeasure()).with_masses({0: 1.0}),
                dr.Chain(m["search"], 0, y),
            ),
        }
        for name, step in steps.items():
            times[name] = seconds(lambda m=made, name=name, step=step: m.update({name: step()}))
        listed = ", ".join(f"{name} {time:.2f} s" for name, time in times.items())
        print(f"{n:,} rows, {made['nerve'] / n:.0f} edges a vertex: {listed}")


JOBS = {
    "eigenpairs": eigenpairs,
    "forest": beside_forest,
    "scaling": scaling,
    "sparse": sparse,
    "kernel": kernel,
    "stages": stages,
    "million": million,
}

if __name__ == "__main__":
    for name in sys.argv[1:] or list(JOBS)[:-1]:
        JOBS[name]()
