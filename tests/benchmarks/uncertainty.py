"""How often the intervals cover, and how often the permutation test rejects a true null.

python tests/benchmarks/uncertainty.py [intervals|test] [--pure] [--repeats N] [--jobs N]

With no arguments it gives a quick look at both. Each further repeat is a new data set.
"""

import argparse
import resource
import time
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from joblib import Parallel, delayed
from scipy.spatial import KDTree

import dec_regress as dr
from dec_regress.datasets import make_manifold, make_microbiome

LEVEL, NEW = 0.9, 1200
PURE = {"k": 10, "trend": None, "learned_metric": None, "correction": None}


@dataclass
class Data:
    """The first n rows are fitted, and the others are new."""

    X: np.ndarray
    y: np.ndarray
    truth: np.ndarray
    n: int
    groups: np.ndarray | None = None
    metric: str = "euclidean"
    is_binary: bool = False
    jump: float = np.inf


def manifold(shape, response, n, noise, rng):
    data = make_manifold(shape, response, n_samples=n + NEW, noise=noise, random_state=rng)
    jump = 1.0 if response in ("step", "blocks", "mixed") else np.inf
    return Data(data.X, data.y, data.truth, n, jump=jump)


def linear(n, columns, factors, rng):
    X = rng.normal(size=(n + NEW, factors)) @ rng.normal(size=(factors, columns))
    X += np.sqrt(factors) / 2 * rng.normal(size=X.shape)
    truth = X @ rng.normal(size=columns)
    truth /= truth.std()
    return Data(X, truth + 0.6 * rng.normal(size=len(X)), truth, n)


def visits(subjects, between, within, rng, signal=1.0):
    """Subjects of 1 to 7 visits, with an effect of their own on top of a wave and a jump."""
    sizes = rng.integers(1, 8, size=subjects + NEW // 4)
    groups = np.repeat(np.arange(len(sizes)), sizes)
    X = rng.random((len(sizes), 2))[groups] + 0.05 * rng.normal(size=(len(groups), 2))
    truth = signal * (np.sin(4 * X[:, 0]) + 0.7 * (X[:, 1] > 0.5))
    noise = between * rng.normal(size=len(sizes))[groups] + within * rng.normal(size=len(X))
    return Data(X, truth + noise, truth, sizes[:subjects].sum(), groups, jump=0.7)


def counts(n, rng):
    data = make_microbiome(n + NEW, n_features=60, binary=True, random_state=rng)
    return Data(data.X, data.y, data.truth, n, metric="hellinger", is_binary=True)


def half_labelled(rng):
    data = manifold("annulus", "smooth", 300, 0.3, rng)
    data.y[:150] = np.nan
    return data


def classes_of_subjects(rng):
    data = visits(25, 1.0, 0.0, rng, signal=0.0)
    return replace(data, y=1.0 * (data.y > 0), is_binary=True)


INTERVALS = {
    "roll, smooth, 500, noise 0.3": partial(manifold, "roll", "smooth", 500, 0.3),
    "torus, smooth, 150, noise 0.6": partial(manifold, "torus", "smooth", 150, 0.6),
    "square, waves, 400, noise 0.1": partial(manifold, "square", "waves", 400, 0.1),
    "sphere, step, 500, noise 0.3": partial(manifold, "sphere", "step", 500, 0.3),
    "annulus, blocks, 300, noise 0.5": partial(manifold, "annulus", "blocks", 300, 0.5),
    "roll, mixed, 800, noise 0.2": partial(manifold, "roll", "mixed", 800, 0.2),
    "annulus, smooth, 300, half labelled": half_labelled,
    "linear, 120 by 300": partial(linear, 120, 300, 10),
    "50 subjects of 1 to 7 visits": partial(visits, 50, 0.25, 0.25),
    "classes from counts, 250": partial(counts, 250),
}
NULLS = {
    "80 independent rows": partial(manifold, "roll", "noise", 80, 1.0),
    "25 subjects, a class for each": classes_of_subjects,
    "25 subjects, varying within": partial(visits, 25, 1.0, 0.5, signal=0.0),
}


def fit(data, options):
    kind = dr.GeometricClassifier if data.is_binary else dr.GeometricRegressor
    groups = None if data.groups is None else data.groups[: data.n]
    model = kind(metric=data.metric, progress=False, **options)
    return model.fit(data.X[: data.n], data.y[: data.n], groups)


def coverage(make, options, seed):
    """Return the coverage away from jumps, beside them and at new rows, and the cost in fits."""
    data, start = make(np.random.default_rng(seed)), time.process_time()
    model, fitted = fit(data, options), time.process_time()
    low, high = model.credible_interval(LEVEL)
    cost = (time.process_time() - fitted) / (fitted - start)
    X, truth, new, y = data.X[: data.n], data.truth[: data.n], data.X[data.n :], data.y[data.n :]
    inside = (low <= truth) & (truth <= high)
    beside = np.ptp(truth[KDTree(X).query(X, 6)[1]], axis=1) > data.jump * 0.8
    if data.is_binary:
        caught = model.predict_set(new, LEVEL)[np.arange(len(y)), y.astype(int)]
    else:
        low, high = model.predict_interval(new, LEVEL)
        caught = (low <= y) & (y <= high)
    at_jumps = inside[beside].mean() if beside.any() else np.nan
    return inside[~beside].mean(), at_jumps, caught.mean(), cost


def p_value(make, options, permutations, seed):
    model = fit(make(np.random.default_rng(seed)), options)
    return model.permutation_test(permutations, random_state=seed).p_value


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", nargs="?", choices=["intervals", "test"])
    parser.add_argument("--pure", action="store_true", help="k=10, no trend or learned metric")
    parser.add_argument("--repeats", type=int, help="by default 1 for intervals, 10 for the test")
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    pool = Parallel(arguments.jobs)
    if arguments.part != "test":
        options, repeats = PURE if arguments.pure else {}, arguments.repeats or 1
        print(f"Coverage at level {LEVEL}, over {repeats} data sets each")
        print(f"{'':36} credible (least)  beside a jump   prediction  cost in fits")
        for case, (name, make) in enumerate(INTERVALS.items()):
            found = pool(delayed(coverage)(make, options, [case, i]) for i in range(repeats))
            inside, steep, caught, cost = np.mean(found, axis=0)
            least = np.min(found, axis=0)[0]
            line = f"{inside:8.1%} ({least:4.0%}) {steep:16.0%} {caught:11.1%} {cost:13.1f}"
            print(f"{name:36} {line.replace('nan%', '    ')}", flush=True)
    if arguments.part != "intervals":
        # The size of the test does not depend on the model, so the quickest one serves.
        options = PURE | {"scheme": dr.VertexEdgeScheme(max_passes=1, scales=[1.0])}
        repeats = arguments.repeats or 10
        print(f"Under the null, with 19 permutations, over {repeats} data sets each")
        print(f"{'':36} p <= 0.05  p <= 0.25  p <= 0.5")
        for name, make in NULLS.items():
            p = np.array(pool(delayed(p_value)(make, options, 19, i) for i in range(repeats)))
            print(
                f"{name:35}", *(f"{np.mean(p <= a):10.1%}" for a in (0.05, 0.25, 0.5)), flush=True
            )
    print(f"Peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MiB")


if __name__ == "__main__":
    main()
