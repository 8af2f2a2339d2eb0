"""Kriging on one set, averaged over the sizes that its field and its errors may have."""

import numpy as np
from scipy.special import softmax

from dec_regress.estimators.kriging._likelihood import factor
from dec_regress.estimators.kriging._observations import Observations
from dec_regress.estimators.kriging.covariance import Covariance


class Patch:
    """Gaussian processes with the covariances C = 1 + a · field + (b + c) · errors, on a few rows.

    ``candidates`` has a row (prior probability, a, b, c) for each. The part b is noise, and the
    part c is detail: signal that no two rows share. Arrays have axes (candidates, rows, columns).
    """

    def __init__(
        self, points: np.ndarray, data: Observations, covariance: Covariance, candidates: np.ndarray
    ) -> None:
        self.points, self.covariance = points, covariance
        prior, self.a, self.b, self.c = candidates.T[:, :, None, None]
        field, errors = (
            covariance.field(points, points),
            covariance.errors(data.weights, data.subjects),
        )
        matrices = 1 + self.a * field + (self.b + self.c) * errors
        inverses, logs = map(np.array, zip(*map(factor, matrices), strict=True))
        self.inverses, self.duals = inverses, inverses @ data.values
        self.precisions = np.einsum("ann->an", inverses)[:, :, None]
        self.noises = covariance.noise / data.weights[:, None]
        fits = (self.duals * data.values).sum(axis=1, keepdims=True)
        self.evidence = np.log(prior) - (fits + logs[:, None, None]) / 2
        self.shares = softmax(self.evidence, axis=0)

    def coefficients(self, hidden: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Return the level and the β of the mean, level + field(z, rows) · β.

        Rows are hidden without a new factorisation: with P = C⁻¹ and α = P y, hiding the rows
        F leaves α − P[:, F] P[F, F]⁻¹ α[F].
        """
        duals, shares = self.duals, self.shares
        if hidden is not None and len(hidden):
            columns = self.inverses[:, :, hidden]
            misses = np.linalg.solve(columns[:, hidden], duals[:, hidden])
            logs = np.linalg.slogdet(columns[:, hidden])[1][:, None, None]
            fits = (duals[:, hidden] * misses).sum(axis=1, keepdims=True)
            shares = softmax(self.evidence + (fits - logs) / 2, axis=0)
            duals = duals - columns @ misses
            duals[:, hidden] = 0
        return (shares * duals).sum(axis=(0, 1)), (shares * self.a * duals).sum(axis=0)

    def held_out(self, field: np.ndarray, folds: np.ndarray, own_folds: np.ndarray) -> np.ndarray:
        """Return the mean at points with these covariances, each without the rows of its fold."""
        means = np.empty((len(field), self.duals.shape[2]))
        for fold in np.unique(folds):
            level, beta = self.coefficients(np.flatnonzero(own_folds == fold))
            means[folds == fold] = level + field[folds == fold] @ beta
        return means

    def moments(self, points: np.ndarray) -> np.ndarray:
        """Return at each point the mean of level + field, that of its square, and of b + c."""
        cross = 1 + self.a * self.covariance.field(points, self.points)
        explained = ((cross @ self.inverses) * cross).sum(axis=2, keepdims=True)
        variances = np.maximum(
            1 + self.a * self.covariance.variance(points)[:, None] - explained, 0
        )
        means = cross @ self.duals
        moments = np.broadcast_arrays(means, variances + means**2, self.b + self.c)
        return np.array([self._average(each) for each in moments])

    def details(self) -> np.ndarray:
        """Return the expected detail of each row."""
        return self.noises * self._average(self.c * self.duals)

    def leverages(self) -> np.ndarray:
        """Return ∂fit/∂y for each row, which counts its say among the candidates too."""
        doubts = self.duals * (self.duals - self._average(self.duals))
        return 1 - self.noises * self._average(self.b * (self.precisions - doubts))

    def left_out(self) -> np.ndarray:
        """Return each row's error when it is left out, and its square over the expected one."""
        errors = self.duals / self.precisions
        return np.array([self._average(errors), self._average(errors * self.duals)])

    def _average(self, values: np.ndarray) -> np.ndarray:
        return (self.shares * values).sum(axis=0)
