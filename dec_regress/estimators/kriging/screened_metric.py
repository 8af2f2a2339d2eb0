"""A metric on the few columns of a wide table that go with the response."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from dec_regress.estimators.kriging._columns import quantiles, values_and_ranks
from dec_regress.estimators.kriging._likelihood import Gram
from dec_regress.estimators.kriging.metric import KrigingMetric

# Akaike's price of one parameter, in squared standard errors.
_CHANCE = 2.0
_MOST_COLUMNS = 512


class ScreenedMetric(KrigingMetric):
    """d² = s² Σ_j max(t_j² − 2, 0) · (rank x_j − rank x'_j)², with s found by likelihood.

    Here t_j is the covariance of the ranks of column j with the response, over its standard
    error among subjects. It suits tables such as microbiomes, in which most columns are
    irrelevant. See :class:`KrigingMetric` for the parameters.

    Attributes
    ----------
    columns_ : ndarray
        The columns that count, at most 512.

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(100, 200))
    >>> metric = ScreenedMetric().fit(X, X[:, 7] > 0)
    >>> int(metric.columns_[metric.factors_.argmax()])
    7
    """

    def __init__(self, *, max_rows: int = 1200, block_size: int = 140, max_iter: int = 12) -> None:
        super().__init__(max_rows=max_rows, block_size=block_size, max_iter=max_iter)

    @property
    def n_parameters(self) -> int:
        """One for the scale, and one for each column that could have been chosen."""
        return 1 + self.n_features_in_

    def prepare(
        self, X: np.ndarray, y: np.ndarray, weights: np.ndarray, subjects: np.ndarray
    ) -> np.ndarray:
        """Choose the columns, and weigh them."""
        knots, share = quantiles(X), weights / weights.sum()
        ranks = values_and_ranks(X, knots)[1]
        ranks -= (means := share @ ranks)
        where, excess = (np.unique(subjects, return_inverse=True)[1], np.arange(len(X))), 0 * means
        for response in y.T:
            terms = sparse.csr_array((share * (response - share @ response), where)) @ ranks
            squares = terms.sum(axis=0) ** 2 / np.maximum((terms**2).sum(axis=0), 1e-30)
            excess += np.maximum(squares - _CHANCE, 0).round(9)
        # Columns that tie at the cut go together, unless they are the best.
        cut = np.sort(excess)[-_MOST_COLUMNS - 1] if len(excess) > _MOST_COLUMNS else 0
        kept = np.flatnonzero((excess > cut) | (excess == excess.max()))[:_MOST_COLUMNS]
        self.columns_, self.knots_, self.means_ = kept, knots[kept], means[kept]
        total = share @ ranks[:, kept] ** 2 @ excess[kept]
        self.factors_ = np.sqrt(excess[kept] / (4 * total or 1.0))
        return np.array([3.0])

    def embed(self, X: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        """Return the weighted ranks of the chosen columns."""
        ranks = values_and_ranks(X[:, self.columns_], self.knots_)[1]
        return np.exp(parameters[0]) * self.factors_ * (ranks - self.means_)

    def gram(self, X: np.ndarray) -> Gram:
        """Return the inner products as a function of the scale, with its exact gradient."""
        Z = self.embed(X, np.zeros(1))
        start = Z @ Z.T

        def at(parameters: np.ndarray) -> tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]]:
            inner = np.exp(2 * parameters[0]) * start
            return inner, lambda by_gram: np.array([2 * np.vdot(by_gram, inner)])

        return at
