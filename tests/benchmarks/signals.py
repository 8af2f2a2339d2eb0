"""Denoising real signals, and classing the digits from a few labels.

    python tests/benchmarks/signals.py denoise DATA
    python tests/benchmarks/signals.py labels

The first reads DATA/tables/shape (see tables.py). The second needs GraphLearning.
"""

import sys
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd
from _peers import sets_with
from scipy import linalg, sparse
from scipy.sparse.linalg import splu
from scipy.spatial.distance import cdist
from sklearn.datasets import load_digits, load_sample_image
from sklearn.metrics import root_mean_squared_error
from sklearn.neighbors import kneighbors_graph

import dec_regress as dr

ROWS, NOISE = 1500, 0.5


def total_variation_fits(X, y):
    """Yield the minima of ½‖y − f‖² + λ Σ|f_i − f_j| on neighbour graphs, found by ADMM."""
    for k in (3, 5, 10):
        near = kneighbors_graph(X, k)
        edges = np.column_stack(sparse.triu(near.maximum(near.T)).nonzero())
        D = dr.SimplicialComplex.from_simplices(edges).boundary(1).T
        solve = splu(sparse.csc_array(sparse.eye_array(len(y)) + D.T @ D)).solve
        jumps, debt = np.zeros((2, D.shape[0]))
        for penalty in np.logspace(-1.3, 0.7, 16) / k:
            for _ in range(100):
                fit = solve(y + D.T @ (jumps - debt))
                wanted = D @ fit + debt
                debt = wanted.clip(-penalty, penalty)
                jumps = wanted - debt
            yield fit


def kernel_fits(X, y):
    far = cdist(X, X)
    far /= np.median(far)
    for exponent in (0.3 * far, 2 * far, 10 * far, *(w * far**2 for w in (3, 15, 80, 400))):
        values, U = linalg.eigh(np.exp(-exponent), driver="evd")
        gains = values / (values + np.logspace(-3, 1.5, 14)[:, None])
        yield from y.mean() + (gains * ((y - y.mean()) @ U)) @ U.T


def default_fits(X, y, **geometry):
    with sets_with(**geometry):
        return [dr.GeometricRegressor().fit(X, y).fitted_values_]


def denoise(folder):
    rng, signals = np.random.default_rng(0), {}
    for name in ("topobathy", "ames_year_built"):
        with np.load(folder / f"tables/shape/{name}.npz") as file:
            signals[name] = file["X"].astype(float), file["y"].astype(float)
    for name in ("china", "flower"):
        grey = load_sample_image(f"{name}.jpg").mean(axis=2)
        places = np.argwhere(grey >= 0)
        signals[name] = places + rng.random(places.shape), grey.ravel()
    for name, (X, truth) in signals.items():
        rows = rng.choice(len(X), ROWS, replace=False)
        X, truth = X[rows], truth[rows] / truth[rows].std()
        y = rng.normal(truth, NOISE)
        fits = {
            "default": default_fits(X, y),
            "no tensors": default_fits(X, y, n_tensors=0),
            "no barriers": default_fits(X, y, n_barriers=0),
            "neither": default_fits(X, y, n_tensors=0, n_barriers=0),
            "fused lasso": total_variation_fits(X, y),
            "kernel ridge": kernel_fits(X, y),
        }
        errors = {k: min(root_mean_squared_error(truth, f) for f in v) for k, v in fits.items()}
        print(name, {k: round(error, 3) for k, error in errors.items()}, flush=True)


def labels():
    from graphlearning import ssl, weightmatrix

    (X, digits), rng = load_digits(return_X_y=True), np.random.default_rng(0)
    W = weightmatrix.knn(None, 10, knn_data=weightmatrix.knnsearch(X, 11, method="brute"))
    sizes, found = np.bincount(digits), defaultdict(list)
    peers = {
        "Laplace": ssl.laplace(W),
        "Poisson": ssl.poisson(W),
        "Poisson MBO, with sizes": ssl.poisson_mbo(W, sizes / sizes.sum()),
    }
    ours = {"default": {}, "with sizes": {"class_sizes": sizes}}
    for count in np.repeat([1, 3, 10], 10):
        known = pd.Series(digits).groupby(digits).sample(count, random_state=rng).index.to_numpy()
        y = np.full(len(X), np.nan)
        y[known] = digits[known]
        answers = {name: peer.fit_predict(known, digits[known]) for name, peer in peers.items()}
        for name, options in ours.items():
            start = time.process_time()
            answers[name] = dr.GeometricClassifier(**options).fit(X, y).transduction_
            found[f"{name}, seconds"].append(time.process_time() - start)
        for name, answer in answers.items():
            found[f"{name}, % wrong"].append(100 * np.mean((answer != digits)[np.isnan(y)]))
        found["labels a class"].append(count)
    print(pd.DataFrame(found).groupby("labels a class").mean().T.round(1).to_string())


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["denoise", folder]:
            denoise(Path(folder))
        case ["labels"]:
            labels()
        case _:
            sys.exit(__doc__)
