"""Weights for an average of estimates, from the error that the average would have."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax

from dec_regress.refinement._trial import TEMPERATURE


def stack(residuals: np.ndarray, charges: np.ndarray, variance: float) -> np.ndarray:
    """Return the weights w that minimise ‖wᵀ residuals‖² + wᵀ charges + 4 variance · Σ w log w.

    There is a row of residuals for each estimate. The last term keeps the weights nearly equal
    while the errors differ by no more than chance.
    """
    scale = TEMPERATURE * variance
    gram, charges = residuals @ residuals.T / scale, charges / scale

    def objective(logits: np.ndarray) -> tuple[float, np.ndarray]:
        logs = log_softmax(logits)
        w = np.exp(logs)
        slope = 2 * gram @ w + charges + logs
        return w @ (gram @ w + charges + logs), w * (slope - w @ slope)

    # From the best estimate alone the search could not move, so each starts within reach.
    alone = gram.diagonal() + charges
    start = -2 * np.log1p(alone - alone.min())
    found = minimize(objective, start, jac=True, method="L-BFGS-B", options={"ftol": 1e-12})
    return np.exp(log_softmax(found.x))
