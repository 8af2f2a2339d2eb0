"""Our error over that of the best tuned peer, case by case. Below 1 we win.

    python tests/benchmarks/accuracy.py synthetic
    python tests/benchmarks/accuracy.py real DATA [TASK ...]

DATA/tasks/*.npz each hold X, y, groups (the subject) and counts (whether X holds read counts).
"""

import argparse
from collections import defaultdict
from functools import partial
from pathlib import Path

import numpy as np
from _peers import peers
from scipy.stats import gmean
from sklearn.metrics import roc_auc_score, root_mean_squared_error
from sklearn.model_selection import GroupKFold

from dec_regress import GeometricClassifier, GeometricRegressor, RidgeTrend, VertexEdgeScheme
from dec_regress.datasets import make_manifold

PURE = {"trend": None, "learned_metric": None, "correction": None}
OURS = {"default": {}, "pure": PURE, "fixed": PURE | {"scheme": VertexEdgeScheme(max_passes=0)}}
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


def ours(estimator, X, y, groups):
    models = {name: estimator(**options).fit(X, y, groups) for name, options in OURS.items()}
    if estimator is GeometricClassifier:
        predictors = {n: lambda X, m=m: m.predict_proba(X)[:, 1] for n, m in models.items()}
    else:
        predictors = {name: model.predict for name, model in models.items()}
    return predictors | {"trend alone": RidgeTrend().fit(X, y, groups=groups).predict}


def print_table(title, errors):
    """Print, from the errors of each model in each case, ours over the best peer's."""
    names = [*OURS, "trend alone"]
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
            for name, predict in (ours(GeometricRegressor, *training) | peers(*training)).items():
                for table, rows in zip(tables.values(), parts, strict=True):
                    error = root_mean_squared_error(data.truth[rows], predict(data.X[rows]))
                    table[case][name] += error / SEEDS
    for where, table in tables.items():
        print_table(f"at {where} rows", table)


def real(folder, tasks):
    errors = {}
    for task in tasks or sorted(path.stem for path in (folder / "tasks").glob("*.npz")):
        data = np.load(folder / "tasks" / f"{task}.npz")
        X, y, groups = 1.0 * data["X"], data["y"], data["groups"]
        X = np.sqrt(X / X.sum(axis=1)[:, None]) if data["counts"] else X
        estimator = GeometricClassifier if y.dtype.kind in "US" else GeometricRegressor
        y = 1.0 * (y == max(y)) if estimator is GeometricClassifier else y
        predicted = defaultdict(partial(np.empty, len(y)))
        for train, test in GroupKFold(5, shuffle=True, random_state=0).split(X, y, groups):
            training = X[train], y[train], groups[train]
            for name, predict in (ours(estimator, *training) | peers(*training)).items():
                predicted[name][test] = predict(X[test])
            predicted["mean"][test] = y[train].mean()
        errors[task] = {n: root_mean_squared_error(y, p) / y.std() for n, p in predicted.items()}
        print(task, {name: round(float(error), 3) for name, error in errors[task].items()})
        if estimator is GeometricClassifier:
            print("  AUC", {n: round(float(roc_auc_score(y, p)), 2) for n, p in predicted.items()})
    print_table("task", errors)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", choices=["synthetic", "real"])
    parser.add_argument("data", type=Path, nargs="?")
    parser.add_argument("tasks", nargs="*")
    arguments = parser.parse_args()
    if arguments.suite == "synthetic":
        synthetic()
    elif arguments.data is None:
        parser.error("the real suite needs the folder DATA")
    else:
        real(arguments.data, arguments.tasks)
