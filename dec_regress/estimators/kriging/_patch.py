"""Kriging on one set, averaged over the geometries and the sizes of field that it may have."""

import numpy as np
from scipy.special import softmax

from dec_regress.estimators.kriging._basis import Basis
from dec_regress.estimators.kriging._jumps import Jumps
from dec_regress.estimators.kriging._likelihood import factor
from dec_regress.estimators.kriging._observations import Observations


class Patch:
    """Gaussian processes with the covariances C = 1 + a · field + (b + c) · errors, on a few rows.

    ``candidates`` has a row (prior probability, a, b, c, tensor, is_cut) for each. The part b is
    noise, and the part c is detail: signal that no two rows share. The field is measured by one
    of the tensors of the basis, and a candidate that is cut also jumps across one of its barriers.
    Arrays have axes (candidates, rows, columns).
    """

    def __init__(self, basis: Basis, data: Observations, candidates: np.ndarray) -> None:
        self.basis, covariance = basis, basis.covariance
        prior, self.a, self.b, self.c = candidates.T[:4, :, None, None]
        self.tensors, self.cut = candidates[:, 4].astype(int), np.flatnonzero(candidates[:, 5])
        fields, errors = basis.fields(basis.rows), covariance.errors(data.weights, data.subjects)
        self.uses = np.arange(len(fields))[:, None] == self.tensors
        matrices = 1 + self.a * fields[self.tensors] + (self.b + self.c) * errors
        inverses, logs = map(np.array, zip(*map(factor, matrices), strict=True))
        self.inverses, self.duals = inverses, inverses @ data.values
        self.precisions = np.einsum("ann->an", inverses)[:, :, None]
        self.noises = covariance.noise / data.weights[:, None]
        fits = (self.duals * data.values).sum(axis=1, keepdims=True)
        self.uncut_evidence = np.log(prior) - (fits + logs[:, None, None]) / 2

        sides = basis.sides(basis.rows)
        self.side_duals = inverses[self.cut] @ sides
        self.pulls = self.side_duals.swapaxes(1, 2) @ data.values
        self.side_precisions = np.einsum("anm,nm->am", self.side_duals, sides)
        self.jumps = Jumps.of(self.pulls, self.side_precisions)
        self.evidence = self._with(self.uncut_evidence, self.jumps.gain)
        self.shares = softmax(self.evidence, axis=0)

    def coefficients(self, hidden: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Return the level and the β of the mean, level + basis · β.

        Rows are hidden without a new factorisation: with P = C⁻¹ and α = P y, hiding the rows
        F leaves α − P[:, F] P[F, F]⁻¹ α[F].
        """
        jumps, shares = self.jumps, self.shares
        if hidden is None or not len(hidden):
            duals = self._with(self.duals, -self.side_duals @ jumps.mean)
        else:
            columns = self.inverses[:, :, hidden]
            spread, own = np.linalg.inv(columns[:, hidden]), self.duals[:, hidden]
            misses, sides = spread @ own, self.side_duals[:, hidden]
            jumps = Jumps.of(
                self.pulls - sides.swapaxes(1, 2) @ misses[self.cut],
                self.side_precisions - np.einsum("anm,anm->am", sides, spread[self.cut] @ sides),
            )
            logs = np.linalg.slogdet(spread)[1][:, None, None]
            fits = (own * misses).sum(axis=1, keepdims=True)
            shares = softmax(self._with(self.uncut_evidence + (fits + logs) / 2, jumps.gain), 0)
            duals = self._with(self.duals, -self.side_duals @ jumps.mean)
            duals -= columns @ (spread @ duals[:, hidden])
            duals[:, hidden] = 0
        duals *= shares
        by_tensor = np.einsum("ta,anr->tnr", self.uses, self.a * duals)
        heights = (shares[self.cut] * jumps.mean).sum(axis=0)
        return duals.sum(axis=(0, 1)), np.vstack([*by_tensor, heights])

    def held_out(self, basis: np.ndarray, folds: np.ndarray, own_folds: np.ndarray) -> np.ndarray:
        """Return the mean at points with this basis, each without the rows of its fold."""
        means = np.empty((len(basis), self.duals.shape[2]))
        for fold in np.unique(folds):
            level, beta = self.coefficients(np.flatnonzero(own_folds == fold))
            means[folds == fold] = level + basis[folds == fold] @ beta
        return means

    def moments(self, points: np.ndarray) -> np.ndarray:
        """Return at each point the mean of the signal, that of its square, and that of b + c."""
        cross = 1 + self.a * self.basis.fields(points)[self.tensors]
        explained = ((cross @ self.inverses) * cross).sum(axis=2, keepdims=True)
        whole = 1 + self.a * self.basis.variances(points)[self.tensors, :, None]
        shift, doubt = self.jumps.moments(
            self.basis.sides(points) - cross[self.cut] @ self.side_duals
        )
        means = self._with(cross @ self.duals, shift)
        squares = self._with(np.maximum(whole - explained, 0) + means**2, doubt)
        moments = np.broadcast_arrays(means, squares, self.b + self.c)
        return np.array([self._average(each) for each in moments])

    def details_and_leverages(self) -> tuple[np.ndarray, np.ndarray]:
        """Return each row's expected detail, and ∂fit/∂y with its say among the candidates."""
        shift, doubt = self.jumps.moments(-self.side_duals)
        duals = self._with(self.duals, shift)
        doubts = self._with(duals * (duals - self._average(duals)), doubt)
        leverages = 1 - self.noises * self._average(self.b * (self.precisions - doubts))
        return self.noises * self._average(self.c * duals), leverages

    def left_out(self) -> np.ndarray:
        """Return each row's error when it is left out, and its square over the expected one."""
        errors, variances = self.duals / self.precisions, 1 / self.precisions
        effects = self.side_duals * variances[self.cut]
        jumps = Jumps.of(
            self.pulls[:, None] - self.side_duals[..., None] * errors[self.cut, :, None],
            self.side_precisions[:, None] - self.side_duals * effects,
        )
        evidence = self.uncut_evidence + (errors * self.duals + np.log(variances)) / 2
        shares = softmax(self._with(evidence, jumps.gain[:, :, 0]), axis=0)
        shift, doubt = (each[:, :, 0] for each in jumps.moments(-effects[:, :, None]))
        errors = self._with(errors, shift)
        error = (shares * errors).sum(axis=0)
        variance = (shares * self._with(variances + (errors - error) ** 2, doubt)).sum(axis=0)
        return np.array([error, error**2 / variance])

    def _with(self, values: np.ndarray, of_jumps: np.ndarray) -> np.ndarray:
        """Return values for each candidate, with a term added for those that are cut."""
        values = values.copy()
        values[self.cut] += of_jumps
        return values

    def _average(self, values: np.ndarray) -> np.ndarray:
        return (self.shares * values).sum(axis=0)
