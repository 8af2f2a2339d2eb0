"""Our error on simulations, over that of the best tuned peer. Below 1 we win.

python tests/benchmarks/accuracy.py
"""

from collections import defaultdict

import numpy as np
from _peers import peers
from scipy.stats import gmean
from sklearn.metrics import root_mean_squared_error

from dec_regress import GeometricRegressor, VertexEdgeScheme
from dec_regress.datasets import make_manifold

PURE = {"trend": None, "learned_metric": None, "correction": None}
OURS = {
    "default": {},
    "no tangent planes": {"correction": None},
    "no refinement": {"scheme": VertexEdgeScheme(max_passes=0)},
    "pure": PURE,
}
ROWS, NOISE, SEEDS = 1000, 0.3, 3
CASES = [
    ("roll", "step", "Gaussian"),
    ("roll", "blocks", "Gaussian"),
    ("roll", "mixed", "Gaussian"),
    ("roll", "smooth", "Gaussian"),
    ("torus", "blocks", "Gaussian"),
    ("torus", "waves", "Gaussian"),
    ("sphere", "smooth", "Gaussian"),
    ("annulus", "two_scales", "Gaussian"),
    ("roll", "step", "Student"),
]


def ours(X, y, groups):
    return {
        n: GeometricRegressor(**options).fit(X, y, groups).predict for n, options in OURS.items()
    }


def print_table(title, errors):
    """Print, from the errors of each model in each case, ours over the best peer's."""
    names = list(OURS)
    print(f"\n| {title} | best peer | its error | {' | '.join(names)} |\n{'|---' * 7}|")
    ratios = []
    for case, found in errors.items():
        best = min(found.keys() - names, key=found.get)
        ratios.append([found[name] / found[best] for name in names])
        print(f"| {case} | {best} | {found[best]:.3f} | {cells(ratios[-1])} |")
    print(f"| geometric mean | | | {cells(gmean(ratios))} |")


def cells(values):
    return " | ".join(f"{value:.2f}" for value in values)


def synthetic():
    tables = {where: defaultdict(lambda: defaultdict(float)) for where in ("fitted", "new")}
    for shape, response, noise in CASES:
        case = f"{shape}, {response}" + (", t₃ noise" if noise == "Student" else "")
        for seed in range(SEEDS):
            data = make_manifold(shape, response, n_samples=2 * ROWS, random_state=seed)
            rng, parts = np.random.default_rng([1, seed]), np.arange(2 * ROWS).reshape(2, ROWS)
            draws = (
                rng.standard_t(3, ROWS) / 3**0.5 if noise == "Student" else rng.normal(size=ROWS)
            )
            training = data.X[:ROWS], data.truth[:ROWS] + NOISE * draws, parts[0]
            for name, predict in (ours(*training) | peers(*training)).items():
                for table, rows in zip(tables.values(), parts, strict=True):
                    error = root_mean_squared_error(data.truth[rows], predict(data.X[rows]))
                    table[case][name] += error / SEEDS
    for where, table in tables.items():
        print_table(f"at {where} rows", table)


def long_and_wide():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(7000, 200))
    truth = X @ rng.normal(size=200) / 200**0.5
    y = rng.normal(truth, 0.5)
    for trend in ("auto", None):
        predicted = GeometricRegressor(trend=trend).fit(X[:5000], y[:5000]).predict(X[5000:])
        error = root_mean_squared_error(truth[5000:], predicted)
        print(f"Linear in 200 columns, 5,000 rows, trend={trend!r}: error {error:.3f}")


if __name__ == "__main__":
    synthetic()
    long_and_wide()
