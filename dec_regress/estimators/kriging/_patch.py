"""Kriging on one set, averaged over the amplitudes that its field may have."""

import numpy as np
from scipy.special import softmax

from dec_regress.estimators.kriging._likelihood import factor
from dec_regress.estimators.kriging._observations import Observations
from dec_regress.estimators.kriging.covariance import Covariance


class Patch:
    """Gaussian processes with the covariances C_a = 1 + a · field + errors, on a few rows.

    Arrays have the axes (amplitudes, rows, columns).
    """

    def __init__(
        self,
        points: np.ndarray,
        data: Observations,
        covariance: Covariance,
        amplitudes: np.ndarray,
        prior: np.ndarray,
    ) -> None:
        self.points, self.covariance, self.amplitudes = points, covariance, amplitudes
        field = covariance.field(points, points)
        rest = 1 + covariance.errors(data.weights, data.subjects)
        inverses, logs = zip(*(factor(a * field + rest) for a in amplitudes), strict=True)
        self.inverses, self.noises = np.array(inverses), covariance.noise / data.weights
        self.duals = self.inverses @ data.values
        fits = (self.duals * data.values).sum(axis=1)
        self.evidence = np.log(prior)[:, None] - (fits + np.array(logs)[:, None]) / 2

    def coefficients(self, hidden: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Return the level and the β of the mean, level + field(z, rows) · β.

        Rows are hidden without a new factorisation: with P = C⁻¹ and α = P y, hiding the rows
        F leaves α − P[:, F] P[F, F]⁻¹ α[F].
        """
        duals, evidence = self.duals, self.evidence
        if hidden is not None and len(hidden):
            columns = self.inverses[:, :, hidden]
            misses = np.linalg.solve(columns[:, hidden], duals[:, hidden])
            logs = np.linalg.slogdet(columns[:, hidden])[1][:, None]
            evidence = evidence + ((duals[:, hidden] * misses).sum(axis=1) - logs) / 2
            duals = duals - columns @ misses
            duals[:, hidden] = 0
        duals = duals * softmax(evidence, axis=0)[:, None]
        return duals.sum(axis=(0, 1)), np.einsum("a,anc->nc", self.amplitudes, duals)

    def held_out(self, field: np.ndarray, folds: np.ndarray, own_folds: np.ndarray) -> np.ndarray:
        """Return the mean at points with these covariances, each without the rows of its fold."""
        means = np.empty((len(field), self.duals.shape[2]))
        for fold in np.unique(folds):
            level, beta = self.coefficients(np.flatnonzero(own_folds == fold))
            means[folds == fold] = level + field[folds == fold] @ beta
        return means

    def moments(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the mean and the variance of level + field at each point."""
        a = self.amplitudes[:, None, None]
        cross = 1 + a * self.covariance.field(points, self.points)
        explained = ((cross @ self.inverses) * cross).sum(axis=2, keepdims=True)
        variances = np.maximum(1 + a * self.covariance.variance(points)[:, None] - explained, 0)
        means, shares = cross @ self.duals, softmax(self.evidence, axis=0)[:, None]
        mean = (shares * means).sum(axis=0)
        return mean, (shares * (variances + (means - mean) ** 2)).sum(axis=0)

    def leverages(self) -> np.ndarray:
        """Return ∂fit/∂y for each row, which counts its say in the amplitude too."""
        shares = softmax(self.evidence, axis=0)[:, None]
        precisions = np.einsum("ann->an", self.inverses)[:, :, None]
        doubts = (self.duals - (shares * self.duals).sum(axis=0)) ** 2
        return 1 - self.noises[:, None] * (shares * (precisions - doubts)).sum(axis=0)

    def left_out(self) -> np.ndarray:
        """Return each row's error when it is left out, and its square over the expected one."""
        errors = self.duals / np.einsum("ann->an", self.inverses)[:, :, None]
        return (softmax(self.evidence, axis=0)[:, None] * [errors, errors * self.duals]).sum(axis=1)
