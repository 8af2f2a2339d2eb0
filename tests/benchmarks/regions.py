"""How often do the regions of a fit match the truth?

Usage: python tests/benchmarks/regions.py [RUNS]

The points fill a square, or in the last rows a space of 20 columns. The table counts the runs with
exactly the right numbers of high and of low regions, and lists what the others found.
"""

import sys
from collections import Counter

import numpy as np

import dec_regress as dr


def peak(X, u):
    return np.exp(-((X[:, 0] - u) ** 2 + (X[:, 1] - 0.5) ** 2) / (2 * 0.1**2))


# Name: the truth, and its numbers of high and of low regions.
SHAPES = {
    "noise": (lambda X: 0 * X[:, 0], (0, 0)),
    "step": (lambda X: 1.0 * (X[:, 0] > 0.5), (1, 1)),
    "slope": (lambda X: X[:, 0], (1, 1)),
    "two peaks": (lambda X: peak(X, 0.27) + peak(X, 0.73), (2, 1)),
    "three bands": (lambda X: 1.0 * (np.floor(3 * X[:, 0]) % 2), (1, 2)),
}
CASES = [
    *((shape, n, 2, "Gaussian") for shape in SHAPES for n in (300, 1000)),
    *((shape, 600, 2, kind) for shape in ("noise", "step") for kind in ("heavy tails", "classes")),
    ("slope", 600, 2, "faint"),
    ("noise", 600, 2, "subjects"),
    ("noise", 300, 20, "Gaussian"),
    ("slope", 300, 20, "Gaussian"),
]


def fit(shape, n, columns, kind, seed):
    rng = np.random.default_rng(seed)
    X = rng.random((n, columns))
    truth = SHAPES[shape][0](X)
    if kind == "classes":
        return dr.GeometricClassifier().fit(X, rng.random(n) < 0.25 + 0.5 * truth)
    if kind == "subjects":  # ten visits of each, close together and with one response
        groups = np.arange(n) // 10
        X = X[groups] + 0.01 * rng.normal(size=X.shape)
        return dr.GeometricRegressor().fit(X, rng.normal(size=n)[groups], groups)
    noise = rng.standard_t(3, n) / 3**0.5 if kind == "heavy tails" else rng.normal(size=n)
    return dr.GeometricRegressor().fit(X, truth + (0.02 if kind == "faint" else 0.3) * noise)


def main(runs=4):
    print(f"{'truth':12} {'rows':>5} columns {'noise':12} right  the others, as (high, low)")
    for shape, n, columns, kind in CASES:
        found = Counter()
        for seed in range(int(runs)):
            kinds = [region.kind for region in fit(shape, n, columns, kind, seed).regions()]
            found[kinds.count("high"), kinds.count("low")] += 1
        right = found.pop(SHAPES[shape][1], 0)
        print(f"{shape:12} {n:5} {columns:7} {kind:12} {right:2}/{runs}  {dict(found) or ''}")


if __name__ == "__main__":
    main(*sys.argv[1:])
