"""A tensor that is diagonal in the principal axes, for tables with many columns."""

from collections.abc import Callable

import numpy as np

from dec_regress.estimators.kriging._columns import quantiles, values_and_ranks
from dec_regress.estimators.kriging._likelihood import Gram
from dec_regress.estimators.kriging.metric import KrigingMetric
from dec_regress.numerics.principal import PrincipalAxes

# The axes between two of these numbers share a factor.
_EDGES, _AXES = (2, 4, 8, 16, 32), 32
# A table with more entries keeps twice the axes and drops the rest, which is as wide as it is.
_MOST_ENTRIES = 10_000_000
# An axis that is estimated from fewer rows than this fits its sample better than new rows.
_ROWS_AN_AXIS = 4
# Prior standard deviations of log factors: for all, for values or ranks, for the power of an
# axis's spread, and for a band.
_ALL, _KIND, _POWER, _BAND = 3.0, 1.5, 0.4, 0.5


class PrincipalMetric(KrigingMetric):
    """A scale for each principal axis, of the columns' values and of their ranks.

    The scale is a learned power of the spread along the axis, times a factor for its band: the
    axes 1–2, 3–4, 5–8, 9–16, 17–32, or all the rest. So with 17 parameters the metric can mute
    the largest variation, as spectra need, or the smallest, which may be noise.

    Values are divided by their range, and ranks run from 0 to 1, so that
    a column that is nearly always zero counts for little. See :class:`KrigingMetric` for the
    parameters.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> t = rng.uniform(-1, 1, size=(200, 2))
    >>> X = t @ rng.normal(size=(2, 80)) + 0.3 * rng.normal(size=(200, 80))
    >>> metric = PrincipalMetric().fit(X, np.sin(3 * t[:, 0]))
    >>> metric.covariance_.noise < 0.05
    True
    """

    def prepare(
        self, X: np.ndarray, y: np.ndarray, weights: np.ndarray, subjects: np.ndarray
    ) -> np.ndarray:
        """Find the principal axes, and the spread along each."""
        self.knots_ = quantiles(X)
        basis = values_and_ranks(X, self.knots_)
        self.means_ = basis.mean(axis=1)
        basis -= self.means_[:, None]
        totals = (basis**2).sum(axis=2).mean(axis=1)
        self.factors_ = np.where(totals > 1e-20, 8 * totals, np.inf) ** -0.5
        self.keeps_rest_ = self.n_rows_ * X.shape[1] <= _MOST_ENTRIES
        most = _AXES if self.keeps_rest_ else 2 * _AXES
        count = max(min(most, len(X) // _ROWS_AN_AXIS), 1)
        self.axes_ = np.zeros((2, X.shape[1], count))
        for axes, columns in zip(self.axes_, basis, strict=True):
            found = PrincipalAxes.of_rows(columns, count).axes
            axes[:, : found.shape[1]] = found
        # The scales are those of the axes of values, of the axes of ranks, and of the two rests.
        variances = ((basis @ self.axes_) ** 2).mean(axis=1)
        ratios = np.divide(
            variances[:, :1], variances, np.ones_like(variances), where=variances > 0
        )
        depths = np.log(np.append(ratios, ratios.max(axis=1))) / 2
        kinds = np.append(np.repeat([0, 1], count), [0, 1])
        bands = np.append(np.tile(np.searchsorted(_EDGES, range(count), "right"), 2), [-1, -1])
        by_kind, bands = np.eye(2)[kinds], np.unique(2 * bands + kinds, return_inverse=True)[1]
        by_band = np.eye(bands.max() + 1)[bands]
        self.design_ = np.column_stack(
            [0 * depths + 1, by_kind, by_kind * depths[:, None], by_band]
        )
        return np.repeat([_ALL, _KIND, _POWER, _BAND], [1, 2, 2, len(by_band.T)])

    def starts(self) -> list[np.ndarray]:
        """Return a whitening of the values, from which a faint direction can be seen."""
        parameters = np.zeros(self.design_.shape[1])
        parameters[[1, 2, 3]] = -np.log(self.axes_.shape[2]) / 2, -1, 1
        return [parameters]

    def embed(self, X: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        """Return the scaled scores, and what they leave of the values and of the ranks."""
        scales, (scores, rests) = np.exp(self.design_ @ parameters), self._split(X)
        return np.hstack([scores * scales[:-2], *(rests * scales[-2:, None, None])])

    def gram(self, X: np.ndarray) -> Gram:
        """Return the inner products as a function of the parameters, with exact gradients."""
        scores, rests = self._split(X)
        grams = (rests @ rests.mT).reshape(2, -1)

        def at(parameters: np.ndarray) -> tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]]:
            weights = np.exp(2 * self.design_ @ parameters)

            def pull_back(by_gram: np.ndarray) -> np.ndarray:
                by = np.append((by_gram @ scores * scores).sum(axis=0), grams @ by_gram.ravel())
                return 2 * (weights * by) @ self.design_

            rest = (weights[-2:] @ grams).reshape(len(X), -1)
            return scores * weights[:-2] @ scores.T + rest, pull_back

        return at

    def _split(self, X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the scores side by side, and the rests as an array (2, rows, columns)."""
        basis = values_and_ranks(X, self.knots_) - self.means_[:, None]
        basis *= self.factors_[:, None, None]
        scores = basis @ self.axes_
        rests = basis - scores @ self.axes_.mT if self.keeps_rest_ else basis[:, :, :0]
        return np.hstack(list(scores)), rests
