"""The error of the default's fitted values under awkward noise, with and without its check of GCV.

python tests/benchmarks/noise.py
"""

from unittest.mock import patch

import numpy as np
import pandas as pd
from sklearn.metrics import root_mean_squared_error

import dec_regress as dr
from dec_regress.estimators.views import refinement

ROWS, SEEDS = 600, 3
TRUTHS = {
    "none": lambda X: 0 * X[:, 0],
    "a step": lambda X: 1.0 * (X[:, 0] + 0.3 * X[:, 1] > 0.6),
    "a peak": lambda X: 2 * np.exp(-30 * ((X - 0.5) ** 2).sum(axis=1)),
}
NOISES = {
    "Gaussian": lambda X, truth, rng: 0.3 * rng.normal(size=ROWS),
    "Student's t₃": lambda X, truth, rng: 0.2 * rng.standard_t(3, ROWS),
    "growing along a column": lambda X, truth, rng: rng.normal(0, 0.05 + 0.6 * X[:, 1] ** 2),
    "growing with the mean": lambda X, truth, rng: rng.normal(0, 0.1 + 0.4 * truth),
}


def error(truth_of, noise_of, seed):
    rng = np.random.default_rng(seed)
    truth = truth_of(X := rng.random((ROWS, 2)))
    model = dr.GeometricRegressor().fit(X, truth + noise_of(X, truth, rng))
    return root_mean_squared_error(truth, model.fitted_values_)


def table():
    cells = {
        name: {k: np.mean([error(t, n, s) for s in range(SEEDS)]) for k, n in NOISES.items()}
        for name, t in TRUTHS.items()
    }
    return pd.DataFrame(cells).round(3)


if __name__ == "__main__":
    print(table())
    with patch.object(refinement, "follows_noise", lambda *_: False):
        print("Without the check:", table(), sep="\n")
