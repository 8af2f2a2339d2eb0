"""A monotone warp and a scale for each column, and a full tensor if they are few."""

from collections.abc import Callable

import numpy as np

from dec_regress.estimators.kriging._columns import quantiles, values_and_ranks
from dec_regress.estimators.kriging._likelihood import Gram
from dec_regress.estimators.kriging.metric import KrigingMetric

# Prior standard deviations of log factors: for all, for values or ranks, for a column, for its
# values or ranks. Then that of a column's shears together.
_ALL, _KIND, _COLUMN, _WARP, _SHEAR = 3.0, 1.5, 1.0, 0.7, 0.5
# The tensor is full up to this many columns, if each of its entries has this many rows.
_MOST_SHEARED, _ROWS_AN_ENTRY = 10, 6


class ColumnMetric(KrigingMetric):
    """z = u · A, where u_j = a_j · x_j + b_j · rank(x_j) with a_j, b_j > 0.

    It suits a table of up to a few dozen columns, in any units. A has ones on its diagonal. Its
    other entries are learned too if there are d ≤ 10 columns and at least 6d² rows. See
    :class:`KrigingMetric` for the parameters.

    Examples
    --------
    >>> X = np.random.default_rng(0).uniform(size=(200, 4)) * [1, 1000, 1, 1]
    >>> Z = ColumnMetric().fit(X, np.sin(9 * X[:, 2])).transform(X)
    >>> int(Z.std(axis=0).argmax())
    2
    """

    @property
    def n_parameters(self) -> int:
        """Three overall, three for each column that varies, and the shears."""
        k = len(self.sheared_)
        return 3 + 3 * int(np.count_nonzero(self.factors_[0])) + k * (k - 1)

    def prepare(
        self, X: np.ndarray, y: np.ndarray, weights: np.ndarray, subjects: np.ndarray
    ) -> np.ndarray:
        """Standardise the values and the ranks of each column."""
        self.knots_ = quantiles(X)
        basis, d = values_and_ranks(X, self.knots_), X.shape[1]
        self.means_, spreads = basis.mean(axis=1), basis.std(axis=1)
        varies = np.ptp(basis[0], axis=0) > 0
        self.factors_ = 0.25 / np.where(varies, spreads * np.sqrt(varies.sum()), np.inf)
        is_full = varies.sum() <= min(_MOST_SHEARED, np.sqrt(len(X) / _ROWS_AN_ENTRY))
        self.sheared_ = np.flatnonzero(varies & is_full)
        k = len(self.sheared_)
        shear = _SHEAR / np.sqrt(max(k - 1, 1))
        return np.repeat([_ALL, _KIND, _COLUMN, _WARP, shear], [1, 2, d, 2 * d, k**2])

    def embed(self, X: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        """Return the warped, scaled and sheared columns."""
        scales, A = self._unpack(parameters)
        Z = np.einsum("knd,kd->nd", self._basis(X), scales)
        Z[:, self.sheared_] = Z[:, self.sheared_] @ A
        return Z

    def gram(self, X: np.ndarray) -> Gram:
        """Return the inner products as a function of the parameters, with exact gradients."""
        basis, sheared = self._basis(X), self.sheared_

        def at(parameters: np.ndarray) -> tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]]:
            scales, A = self._unpack(parameters)
            Z = np.einsum("knd,kd->nd", basis, scales)
            U = Z[:, sheared]
            Z[:, sheared] = U @ A

            def pull_back(by_gram: np.ndarray) -> np.ndarray:
                by_Z = 2 * (by_gram @ Z)
                by_A = U.T @ by_Z[:, sheared] * (1 - np.eye(len(A)))
                by_Z[:, sheared] = by_Z[:, sheared] @ A.T
                by = np.einsum("knd,nd->kd", basis, by_Z) * scales
                return np.r_[by.sum(), by.sum(axis=1), by.sum(axis=0), by.ravel(), by_A.ravel()]

            return Z @ Z.T, pull_back

        return at

    def _basis(self, X: np.ndarray) -> np.ndarray:
        return (values_and_ranks(X, self.knots_) - self.means_[:, None]) * self.factors_[:, None]

    def _unpack(self, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the factors a and b, and A."""
        d, k = len(self.knots_), len(self.sheared_)
        common, kind, column, warp, shear = np.split(parameters, np.cumsum([1, 2, d, 2 * d]))
        scales = np.exp(common + kind[:, None] + column + warp.reshape(2, d))
        return scales, np.where(np.eye(k), 1.0, shear.reshape(k, k))
