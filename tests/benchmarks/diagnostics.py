"""Does the verdict of `diagnose` tell how well neighbourhoods alone can predict?

Usage: python tests/benchmarks/diagnostics.py [FOLDER]

Each table gets three smooth responses of its own coordinates, with a little noise. The pure method
is fitted to 80% of the rows, and the share of the signal that it recovers in the rest is set
beside the verdict. FOLDER may hold .npz files with a table `X` and a flag `counts`.
"""

import sys
import time
from pathlib import Path

import numpy as np
from scipy import sparse
from sklearn.datasets import load_breast_cancer, load_diabetes, load_digits

import dec_regress as dr
from dec_regress.datasets import make_manifold, make_microbiome


def tables(folder):
    rng = np.random.default_rng(0)
    for noise in (0.05, 0.5, 1, 2):
        yield f"roll, feature noise {noise}", make_manifold(feature_noise=noise).X, "euclidean"
    for n in (15, 40):
        yield f"roll, {n} rows", make_manifold(n_samples=n).X, "euclidean"
    for d in (3, 6, 10, 15, 25, 50, 200):
        yield f"Gaussian, {d} columns", rng.normal(size=(1000, d)), "euclidean"
    yield "Gaussian, 10 columns, 200 rows", rng.normal(size=(200, 10)), "euclidean"
    centres = rng.normal(size=(8, 100))[rng.integers(8, size=1000)]
    for spread in (0.3, 1, 2):
        yield f"8 clusters, spread {spread}", rng.normal(centres, spread), "euclidean"
    yield "simulated counts", make_microbiome().X, "hellinger"
    yield "random counts", rng.poisson(0.2, size=(1000, 300)), "hellinger"
    yield "digits", load_digits().data, "euclidean"
    yield "breast cancer", load_breast_cancer().data, "seuclidean"
    yield "diabetes", load_diabetes().data, "euclidean"
    for path in sorted(Path(folder).glob("*.npz")) if folder else ():
        task = np.load(path)
        yield path.stem, task["X"], "hellinger" if task["counts"] else "euclidean"


def recovered(X, metric):
    rng = np.random.default_rng(1)
    Z = dr.Metric(metric, X).coordinates(X)
    along = Z @ rng.normal(size=(Z.shape[1], 3))
    truth = np.tanh((along - along.mean(axis=0)) / along.std(axis=0))
    y = truth + 0.3 * truth.std(axis=0) * rng.normal(size=truth.shape)
    test = rng.permutation(len(y)) % 5 == 0
    pure = dr.GeometricRegressor(metric=metric, trend=None, learned_metric=None, correction=None)
    error = pure.fit(X[~test], y[~test]).predict(X[test]) - truth[test]
    return 1 - np.mean(error**2) / np.mean((truth[test] - truth[~test].mean(axis=0)) ** 2)


def main(folder=None):
    print(f"{'table':32} dimension concentration hubness    gap verdict     recovered")
    for name, X, metric in tables(folder):
        d = dr.diagnose(X, metric)
        print(
            f"{name:32} {d.intrinsic_dimension:9.1f} {d.concentration:13.2f} {d.hubness:7.1f} "
            f"{d.spectral_gap:6.3f} {d.verdict:11} {recovered(np.asarray(X), metric):9.2f}"
        )
    rng = np.random.default_rng(0)
    counts = sparse.random_array((100_000, 50_000), density=0.001, rng=rng, format="csr")
    for name, X, metric in (
        ("100,000 by 50, dense", make_manifold(n_samples=100_000).X, "euclidean"),
        ("100,000 by 50,000, sparse", counts, "hellinger"),
    ):
        start = time.process_time()
        verdict = dr.diagnose(X, metric).verdict
        print(f"{name}: {verdict}, {time.process_time() - start:.1f} s of CPU")


if __name__ == "__main__":
    main(*sys.argv[1:])
