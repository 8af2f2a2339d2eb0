"""Weights for an average of fits, from their errors on values that they did not see."""

import numpy as np
from scipy import linalg, optimize
from scipy.special import softmax

# Fits that a few hundred observations cannot tell apart are averaged about evenly.
_EVENNESS = 10.0
_CONSTRAINT = 1e4


def stacking_weights(
    residuals: np.ndarray, weights: np.ndarray, units: float, *, own_error: float = 0.2
) -> np.ndarray:
    """Return the weights w ≥ 0, Σw = 1, for residuals of shape (fits, rows, columns).

    They minimise error(Σ w_j fit_j) + ν Σ w_j error(fit_j) + λ‖w‖²/units, with errors in
    units of the least. ν is ``own_error``, which makes a poor fit drop out altogether.
    """
    scaled = (residuals * np.sqrt(weights)).reshape(len(residuals), -1)
    errors = scaled @ scaled.T
    least = errors.diagonal().min()
    if not least > 1e-12 * errors.diagonal().max():
        return 1.0 * (np.arange(len(errors)) == errors.diagonal().argmin())
    root = linalg.cholesky(errors / least + _EVENNESS / units * np.eye(len(errors)))
    target = linalg.solve_triangular(root, own_error * (1 - errors.diagonal() / least) / 2, trans=1)
    system = np.vstack([root, np.full(len(root), _CONSTRAINT)])
    shares = optimize.nnls(system, np.append(target, _CONSTRAINT))[0]
    return shares / shares.sum()


def score_weights(scores: np.ndarray, units: float) -> np.ndarray:
    """Return weights ∝ score^(−units/4) along the first axis, as a refinement gives them."""
    return softmax(-units / 4 * np.log(np.maximum(scores, np.finfo(float).tiny)), axis=0)
