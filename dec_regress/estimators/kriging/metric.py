"""A metric whose parameters make the response most probable."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from dec_regress.estimators.kriging._columns import chunks, standard_order
from dec_regress.estimators.kriging._likelihood import Gram, maximise
from dec_regress.estimators.kriging._observations import Observations
from dec_regress.estimators.kriging.covariance import squared_norms
from dec_regress.estimators.kriging.covering import cells
from dec_regress.numerics import check_table
from dec_regress.numerics.arguments import check_count
from dec_regress.numerics.principal import spaced
from dec_regress.numerics.tables import Table, dense

# The sample is dense, so a very wide table gives it fewer rows.
_SAMPLE_ENTRIES = 10_000_000
# A large table adds this many blocks of close rows, of this size, at each tenfold density.
_CLOSE_BLOCKS, _CLOSE_SIZE = 4, 100
_STEP = 1e-5


class KrigingMetric(BaseEstimator, ABC):
    """Coordinates z(x) in which the response is most probable as a Gaussian process.

    Distance between coordinates is a Riemannian metric on the rows. Its parameters and a
    :class:`Covariance` are found together, by L-BFGS on the likelihood of blocks of a sample.
    A subclass writes :meth:`prepare` and :meth:`embed`, and for speed :meth:`gram`.

    Parameters
    ----------
    max_rows : int
        The size of the sample. A much larger table adds a few blocks of close rows.
    block_size : int
        The most rows in a block. Blocks count as independent.
    max_iter : int
        About how often the likelihood may be evaluated. The search need not have converged.

    Attributes
    ----------
    parameters_ : ndarray
        Those of :meth:`embed`.
    covariance_ : Covariance
        That of the standardised response, in these coordinates.

    Examples
    --------
    >>> class Projection(KrigingMetric):
    ...     def prepare(self, X, y, weights, subjects):
    ...         return np.ones(X.shape[1])
    ...     def embed(self, X, parameters):
    ...         return X @ (0.5 + parameters[:, None])
    >>> X = np.random.default_rng(0).normal(size=(100, 2))
    >>> direction = 0.5 + Projection().fit(X, np.sin(2 * X[:, 0] + X[:, 1])).parameters_
    >>> round(float(direction[0] / direction[1]), 1)
    2.0
    """

    n_rows_ = 0

    def __init__(self, *, max_rows: int = 1200, block_size: int = 270, max_iter: int = 25) -> None:
        self.max_rows = max_rows
        self.block_size = block_size
        self.max_iter = max_iter

    @property
    def n_parameters(self) -> int:
        """How many numbers were fitted to the response. Count those of :meth:`prepare` too."""
        return len(self.parameters_)

    @abstractmethod
    def prepare(
        self, X: np.ndarray, y: np.ndarray, weights: np.ndarray, subjects: np.ndarray
    ) -> np.ndarray:
        """Set what :meth:`embed` needs from a sample; return each parameter's prior spread.

        Parameters start at 0, their prior mean, where distances should be about 1. y has a
        standardised column for each response that varies.
        """

    @abstractmethod
    def embed(self, X: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        """Return the coordinates of any rows."""

    def starts(self) -> list[np.ndarray]:
        """Return other parameters than 0 to start from. The most probable start is taken."""
        return []

    def gram(self, X: np.ndarray) -> Gram:
        """Return a function from parameters to the inner products G of the rows' coordinates.

        With G it returns a function that turns a gradient by G into one by the parameters.
        This one takes finite differences.
        """

        def at(parameters: np.ndarray) -> tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]]:
            Z = self.embed(X, parameters)

            def pull_back(by_gram: np.ndarray) -> np.ndarray:
                by_Z, steps = 2 * by_gram @ Z, _STEP * np.eye(len(parameters))
                moves = (
                    self.embed(X, parameters + h) - self.embed(X, parameters - h) for h in steps
                )
                return np.array([np.vdot(by_Z, move) for move in moves]) / (2 * _STEP)

            return Z @ Z.T, pull_back

        return at

    def fit(self, X: Any, y: Any, *, sample_weight: Any = None, groups: Any = None) -> Self:
        """Learn the metric from one response or several, with each row's subject in ``groups``."""
        X = check_table(X)
        data = Observations.checked(X.shape[0], y, sample_weight, groups)
        if not data.weights.all():
            X, data = X[np.flatnonzero(data.weights)], data[data.weights > 0]
        data, _, spread = data.standardised()
        data = Observations(data.values[:, spread > 0], data.weights, data.subjects)
        most = min(check_count(self.max_rows, "max_rows", 2), 2 + _SAMPLE_ENTRIES // X.shape[1])
        order = standard_order(X, data.values)
        sample = order[spaced(len(order), most)]
        self.n_rows_, self.n_features_in_ = X.shape
        seen = data[sample]
        spreads = self.prepare(dense(X[sample]), seen.values, seen.weights, seen.subjects)
        self.parameters_ = np.zeros(len(spreads))
        size = check_count(self.block_size, "block_size", 2)
        sample, merged = _without_copies(X, data, sample)
        blocks = [(sample[cell], merged[cell]) for cell in cells(self.transform(X[sample]), size)]
        blocks += [_without_copies(X, data, rows) for rows in self._close_rows(X, order, most)]
        self.covariance_, self.parameters_ = maximise(
            [self.gram(dense(X[rows])) for rows, _ in blocks],
            [block for _, block in blocks],
            spreads,
            self.starts(),
            check_count(self.max_iter, "max_iter", 0),
        )
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Return the coordinates of each row."""
        check_is_fitted(self)
        X = check_table(X)
        if X.shape[1] != self.n_features_in_:
            raise ValueError(
                f"X has {X.shape[1]} features, but {type(self).__name__} is expecting "
                f"{self.n_features_in_} features as input."
            )
        return np.concatenate([self.embed(part, self.parameters_) for part in chunks(X)])

    def _close_rows(self, X: Table, order: np.ndarray, sampled: int) -> list[np.ndarray]:
        """Return blocks that show what happens between the rows of a sparse sample."""
        blocks, count = [], len(order)
        while count > 2 * sampled:
            rows = order[spaced(len(order), count)]
            centres = self.transform(X[rows[spaced(count, 2 * _CLOSE_BLOCKS + 1)[1::2]]])
            parts = (self.embed(part, self.parameters_) for part in chunks(X[rows]))
            far = np.concatenate([squared_norms(Z)[:, None] - 2 * Z @ centres.T for Z in parts])
            blocks += list(rows[np.argsort(far.round(12).T, kind="stable")[:, :_CLOSE_SIZE]])
            count //= 10
        return blocks


def _without_copies(
    X: Table, data: Observations, rows: np.ndarray
) -> tuple[np.ndarray, Observations]:
    """Merge equal rows whose responses all agree, which would prove that there is no noise."""
    data, seen = data[rows], dict[bytes, int]()
    first = np.array([seen.setdefault(x.tobytes(), i) for i, x in enumerate(dense(X[rows]) + 0.0)])
    differs = np.bincount(first, (data.values != data.values[first]).any(axis=1)) > 0
    kept, place = np.unique(np.where(differs[first], np.arange(len(rows)), first), False, True)
    weights = np.bincount(place, data.weights)
    return rows[kept], Observations(data.values[kept], weights, data.subjects[kept])
