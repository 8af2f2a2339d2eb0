"""Ridge regression over a grid of penalties, scored by leaving out one subject at a time."""

import numpy as np
from scipy import linalg

from dec_regress.numerics.averaging import score_weights

# As shares of the total variance: spectra need the smallest. The infinite ones fit no slope,
# and are several so that a table with no signal is not outvoted by the rest.
_PENALTIES = np.append(np.geomspace(1e-9, 10, 21), [np.inf] * 4)
_BATCH_ENTRIES = 2**22


def fit_ridge(
    X: np.ndarray, y: np.ndarray, weights: np.ndarray, subjects: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
    """Return slopes, intercepts, held-out residuals and degrees of freedom.

    The penalties are averaged by their scores, for each column of y on its own.
    """
    share = weights / weights.sum()
    root, centre, mean = np.sqrt(share)[:, None], share @ X, share @ y
    A, b = root * (X - centre), root * (y - mean)
    is_tall = len(A) > A.shape[1]
    values, vectors = linalg.eigh(A.T @ A if is_tall else A @ A.T, driver="evd")
    # Against X itself, since centring a constant column leaves rounding.
    kept = values > max(1e-12 * values[-1], 1e-28 * centre @ centre)
    values, vectors = values[kept], vectors[:, kept]
    U = A @ (vectors / np.sqrt(values)) if is_tall else vectors
    gains = values / (values + _PENALTIES[:, None] * (values.sum() or 1.0))
    along = U.T @ b
    residuals = b - U @ (gains[:, :, None] * along)
    # The intercept is one more direction, and no penalty shrinks it.
    with_intercept = np.column_stack([root, U]), np.column_stack([np.ones(len(gains)), gains])
    held_out = _leave_out(*with_intercept, residuals, subjects)
    chosen = score_weights((held_out**2).sum(axis=1), subjects.max() + 1.0)
    gain = gains.T @ chosen
    slopes = A.T @ (U @ (gain * along / values[:, None]))
    held_out = np.einsum("pnc,pc->nc", held_out, chosen) / root
    return slopes, mean - centre @ slopes, held_out, float(gain.sum(axis=0).mean())


def _leave_out(
    U: np.ndarray, gains: np.ndarray, residuals: np.ndarray, subjects: np.ndarray
) -> np.ndarray:
    """Return (I − H_ss)⁻¹ r_s for each subject s and each hat matrix H = U diag(gains) Uᵀ."""
    held_out, rank = np.empty_like(residuals), U.shape[1]
    order, sizes = np.argsort(subjects, kind="stable"), np.bincount(subjects)
    one = 1 + 1e-10  # keeps I − H invertible where a subject is fitted exactly
    for size in np.unique(sizes):
        members = order[sizes[subjects[order]] == size].reshape(-1, size)
        if size == 1:
            rows = members[:, 0]
            held_out[:, rows] = residuals[:, rows] / (one - gains @ U[rows].T ** 2)[..., None]
            continue
        batches = -(-members.size * rank * len(gains) // _BATCH_ENTRIES)
        for rows in np.array_split(members, min(batches, len(members))):
            V, r = U[rows] * np.sqrt(gains)[:, None, None], residuals[:, rows]
            if size <= rank:
                held_out[:, rows] = np.linalg.solve(one * np.eye(size) - V @ V.mT, r)
            else:
                held_out[:, rows] = r + V @ np.linalg.solve(one * np.eye(rank) - V.mT @ V, V.mT @ r)
    return held_out
