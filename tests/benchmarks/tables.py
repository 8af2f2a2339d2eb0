"""Held-out error on real tables over that of the best of seven peers, and what each part adds.

    python tests/benchmarks/tables.py DATA [FAMILY ...]

DATA/tables/FAMILY/NAME.npz each hold X, y, groups (the subject) and counts (whether X holds read
counts). DATA/tables/peers.json gives, under "FAMILY/NAME", each peer's error on the folds that
are made here, in standard deviations of y.
"""

import argparse
import json
import time
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from _peers import forest, sets_with
from scipy.stats import gmean
from sklearn.model_selection import GroupKFold

import dec_regress as dr
from dec_regress.estimators import classifier, fitting
from dec_regress.estimators.stacking import policy, weighing
from dec_regress.estimators.views import kriging

MOST_ROWS = 1000
SECOND_KRIGING = ("adaptive kriging", "kriging on axes", "kriging on few columns")
WITHOUT_VIEWS = {
    "default": (),
    "no kriging": ("kriging", *SECOND_KRIGING),
    "no first kriging": ("kriging",),
    "no second kriging": SECOND_KRIGING,
    "no trend": ("trend + given metric",),
    "no tangent planes": ("TangentCorrection()",),
}
WITHOUT_RULES = {
    "no calibration": patch.object(classifier, "_calibrate", lambda *_: 1.0),
    "no odds against a signal": patch.object(weighing, "_NULL_ODDS", 1e-9),
    "a subject counts as one": patch.object(weighing, "_observations_a_unit", lambda *_: 1.0),
}
# These change a view, which is then fitted again.
WITHOUT_PARTS = {
    "no tensors or barriers": (sets_with(n_tensors=0, n_barriers=0), ("adaptive kriging",)),
    "an uncharged metric": (
        patch.object(kriging, "_CHARGED", 0),
        ("kriging", *SECOND_KRIGING),
    ),
}


def read(path):
    """Return a random choice of whole subjects, with counts as roots of proportions."""
    with np.load(path) as file:
        X, y, subjects = file["X"].astype(float), file["y"], file["groups"]
        X = np.sqrt(X / X.sum(axis=1)[:, None]) if file["counts"] else X
    _, subjects, sizes = np.unique(subjects, return_inverse=True, return_counts=True)
    drawn = np.random.default_rng(0).permutation(len(sizes))
    rows = np.isin(subjects, drawn[sizes[drawn].cumsum() <= MOST_ROWS])
    return X[rows], y[rows].astype(float), subjects[rows]


class Remembered:
    """A view that is fitted once, however many stacks it enters."""

    def __init__(self, view, memory):
        self.view, self.memory = view, memory

    def _assess(self, data, splits):
        if repr(self.view) not in self.memory:
            self.memory[repr(self.view)] = self.view._assess(data, splits)
        return self.memory[repr(self.view)]


def variants(training, new):
    """Return the predictions of the default, and those without each of its parts."""
    is_binary, memory, found = np.isin(training[1], (0, 1)).all(), {}, {}

    def predict(keeps, *changes, anew=()):
        def choose(*arguments):
            views = policy.choose_views(*arguments)
            kept = [view for view in views if keeps(repr(view))]
            return [view if repr(view) in anew else Remembered(view, memory) for view in kept]

        with ExitStack() as stack:
            for change in (patch.object(fitting, "choose_views", choose), *changes):
                stack.enter_context(change)
            if is_binary:
                return dr.GeometricClassifier().fit(*training).predict_proba(new)[:, 1]
            return dr.GeometricRegressor().fit(*training).predict(new)

    start = time.process_time()
    for name, dropped in WITHOUT_VIEWS.items():
        found[name] = predict(lambda view, dropped=dropped: view not in dropped)
        found.setdefault("seconds", time.process_time() - start)
    for name, change in WITHOUT_RULES.items():
        found[name] = predict(lambda view: True, change)
    for name, (change, anew) in WITHOUT_PARTS.items():
        found[name] = predict(lambda view: True, change, anew=anew)
    found["given metric alone"] = predict(lambda view: view == "given metric")
    return found


def measure(X, y, subjects):
    """Return the error of each variant, and the CPU time of a fit, alone and over a forest's."""
    parts = []
    for train, test in GroupKFold(5, shuffle=True, random_state=0).split(X, y, subjects):
        parts.append(pd.DataFrame(variants((X[train], y[train], subjects[train]), X[test]), test))
    predicted, start = pd.concat(parts).sort_index(), time.process_time()
    forest().set_params(n_jobs=1).fit(X[train], y[train]).predict(X[test])
    yardstick, seconds = time.process_time() - start, predicted.pop("seconds").median()
    return np.sqrt((predicted.sub(y, axis=0) ** 2).mean()) / y.std(), seconds, seconds / yardstick


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("families", nargs="*")
    arguments, ratios = parser.parse_args(), {}
    peers = json.loads((arguments.data / "tables/peers.json").read_text())
    for path in sorted(arguments.data.glob("tables/*/*.npz")):
        family, name = path.parent.name, path.stem
        if family in (arguments.families or [family]):
            (X, y, subjects), others = read(path), pd.Series(peers[f"{family}/{name}"])
            errors, seconds, cost = measure(X, y, subjects)
            ratios[family, name] = found = errors / others.min()
            print(
                f"| {family} | {name} | {len(X):,} × {X.shape[1]:,} | {others.idxmin()} "
                f"| {others.min():.3f} | {found['default']:.2f} | {seconds:.1f} s | {cost:.1f} |",
                flush=True,
            )
    table = pd.DataFrame(ratios).T
    bounded = table.clip(0.5, 2)
    means = bounded.groupby(level=0).agg(gmean).T
    print(means.assign(all=bounded.agg(gmean), worst=table.max()).round(3).to_string())


if __name__ == "__main__":
    main()
