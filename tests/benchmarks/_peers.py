"""Ordinary models, each tuned on its training rows with subjects kept whole."""

from unittest.mock import patch

import numpy as np
from scipy import linalg
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import RidgeCV
from sklearn.metrics.pairwise import euclidean_distances
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.neighbors import KNeighborsRegressor

from dec_regress import AdaptiveKriging, SetGeometry
from dec_regress.estimators.trends._exact import _leave_out


def sets_with(**options):
    """Return a context in which the default's adaptive kriging has another geometry."""
    return patch.object(AdaptiveKriging, "_geometry", lambda _: SetGeometry(**options))


def forest():
    return RandomForestRegressor(
        200, max_features=0.33, min_samples_leaf=5, n_jobs=-1, random_state=0
    )


def kernel_ridge(X, y, groups):
    """Return a Gaussian kernel ridge whose width and penalty best predict a subject left out."""
    squares = euclidean_distances(X, squared=True)
    subjects, centred = np.unique(groups, return_inverse=True)[1], y - y.mean()
    penalties, found = np.logspace(-5, 3, 13), []
    for rate in np.logspace(-1.5, 2, 8) / np.median(squares):
        values, U = linalg.eigh(np.exp(-rate * squares), driver="evd")
        values, along = np.maximum(values, 0), U.T @ centred
        gains = values / (values + penalties[:, None])
        residuals = centred - (gains * along) @ U.T
        errors = (_leave_out(U, gains, residuals[..., None], subjects) ** 2).sum(axis=(1, 2))
        found.append((errors.min(), rate, U @ (along / (values + penalties[errors.argmin()]))))
    _, rate, dual = min(found, key=lambda entry: entry[0])
    return lambda new: y.mean() + np.exp(-rate * euclidean_distances(new, X, squared=True)) @ dual


def peers(X, y, groups):
    """Return a function that predicts, for each peer."""
    splits = list(GroupKFold(5, shuffle=True, random_state=1).split(X, y, groups))
    tuning = {"cv": splits, "scoring": "neg_mean_squared_error"}
    counts = [k for k in (3, 5, 8, 12, 20, 30, 60, 120) if k < 0.7 * len(y)]
    neighbours = GridSearchCV(KNeighborsRegressor(), {"n_neighbors": counts}, **tuning)
    return {
        "kNN": neighbours.fit(X, y).predict,
        "ridge": RidgeCV(np.logspace(-4, 4, 9), **tuning).fit(X, y).predict,
        "forest": forest().fit(X, y).predict,
        "kernel ridge": kernel_ridge(X, y, groups),
    }
