"""A kriging model on each set of a covering, blended by a partition of unity."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin, clone
from sklearn.utils.validation import check_is_fitted

from dec_regress.estimators.kriging._basis import Basis
from dec_regress.estimators.kriging._columns import standard_order
from dec_regress.estimators.kriging._observations import Observations, numbered
from dec_regress.estimators.kriging._patch import Patch
from dec_regress.estimators.kriging._variance import local_factors
from dec_regress.estimators.kriging.column_metric import ColumnMetric
from dec_regress.estimators.kriging.covering import PatchCovering, partition_of_unity
from dec_regress.estimators.kriging.metric import KrigingMetric
from dec_regress.estimators.kriging.principal_metric import PrincipalMetric
from dec_regress.estimators.kriging.set_geometry import SetGeometry
from dec_regress.numerics import check_table
from dec_regress.numerics.arguments import check_count
from dec_regress.numerics.tables import Table
from dec_regress.topology import Covering

# Beyond this, a scale for each column overfits a table of a few hundred rows.
_MOST_COLUMNS = 40
# Sets shrink as rows grow, down to a least size, which holds the work about level.
_ROWS_TIMES_SIZE, _LEAST_SIZE = 2_400_000, 256
# Past this, a metric that has seen the folds flatters itself too much beside other models.
_MOST_OPTIMISM = 0.4
_POINTS_AT_ONCE = 2048


def default_metric(n_columns: int) -> KrigingMetric:
    """Return the metric that suits a table of this width."""
    return ColumnMetric() if n_columns <= _MOST_COLUMNS else PrincipalMetric()


@dataclass(frozen=True, eq=False)
class KrigingPrediction:
    """What kriging expects at some points.

    Attributes
    ----------
    mean, variance : ndarray
        Those of the response without its errors.
    noise : ndarray
        The variance that errors add, for a row of weight 1 from a new subject.
    """

    mean: np.ndarray
    variance: np.ndarray
    noise: np.ndarray


class LocalKriging(RegressorMixin, BaseEstimator):
    """ŷ(x) = Σ_k φ_k(x) · m_k(x), where m_k is the kriging mean from the rows of set k alone.

    The sets cover the rows in a learned metric, and the φ_k are a partition of unity. Sets have
    a bounded size, so the cost is linear in the rows. A subclass may write
    :meth:`build_covering`.

    Parameters
    ----------
    metric : KrigingMetric, optional
        By default a :class:`ColumnMetric` up to 40 columns, and a :class:`PrincipalMetric` beyond.
    set_size : int, optional
        The mean number of rows in a set. By default one set holds up to 1,549 rows, which is an
        exact Gaussian process, and the sets of larger tables shrink to 256 rows.
    relearn : bool, optional
        Whether ``held_out_`` learns the metric anew for each fold. Otherwise the logarithm of
        its squared error is too small, by up to 2p/n for p parameters and n rows. By default it
        does where that exceeds the gain over the mean, or 0.4.

    Attributes
    ----------
    metric_ : KrigingMetric
    covariance_ : Covariance
    fitted_values_ : ndarray
        The mean at each row.
    held_out_ : ndarray or None
        The mean at each row without the responses of its fold, if there were folds.
    optimism_ : float
        That bound 2p/n, or 0 if the metric was learned anew for each fold.
    degrees_of_freedom_ : float
        Σ ∂ŷ_i/∂y_i in the learned metric, averaged over the responses.

    Examples
    --------
    >>> X = np.random.default_rng(0).uniform(size=(200, 2))
    >>> model = LocalKriging().fit(X, np.sin(6 * X[:, 0]))
    >>> model.predict([[np.pi / 12, 0.5]]).round(2)
    array([1.])
    >>> near, far = model.predict_distribution([[0.5, 0.5], [2.0, 0.5]]).variance
    >>> bool(far > 100 * near)
    True
    """

    # Each row is in this many sets, and one fewer are blended.
    _overlap = 4
    held_out_: np.ndarray | None
    optimism_ = 0.0

    def __init__(
        self,
        *,
        metric: KrigingMetric | None = None,
        set_size: int | None = None,
        relearn: bool | None = None,
    ) -> None:
        self.metric = metric
        self.set_size = set_size
        self.relearn = relearn

    def fit(
        self,
        X: Any,
        y: Any,
        *,
        sample_weight: Any = None,
        groups: Any = None,
        folds: Any = None,
        fitted_metric: KrigingMetric | None = None,
    ) -> Self:
        """Learn the metric, and fit a model on each set.

        Parameters
        ----------
        X : array, sparse matrix or DataFrame of shape (n_rows, n_columns)
        y : array of shape (n_rows,) or (n_rows, n_responses)
            Several responses share one metric.
        sample_weight : array, optional
            A row of weight w has 1/w of the noise.
        groups : array, optional
            The subject of each row. Rows of one subject share a part of their error.
        folds : array, optional
            The fold of each row, for ``held_out_``.
        fitted_metric : KrigingMetric, optional
            A metric that is already fitted, to use in place of learning one.
        """
        X = check_table(X)
        n, self.n_features_in_ = X.shape
        given = Observations.checked(n, y, sample_weight, groups)
        folds = None if folds is None else numbered(folds, n, "folds")
        if self.set_size is not None:
            check_count(self.set_size, "set_size", 2)
        if fitted_metric is None:
            fitted_metric = clone(self.metric or default_metric(X.shape[1]))
            fitted_metric.fit(X, y, sample_weight=sample_weight, groups=groups)
        self.metric_, rows = fitted_metric, np.flatnonzero(given.weights)
        data, mean, spread = given[rows].standardised()
        self.mean_, self.spread_ = mean.reshape(np.shape(y)[1:]), spread.reshape(np.shape(y)[1:])
        order = standard_order(X[rows], data.values)
        self.rows_, data, points = rows[order], data[order], self.metric_.transform(X)
        self.points_, self.values_ = points[self.rows_], data.values
        self.weights_, self.subjects_ = data.weights, data.subjects
        covering = self.build_covering(self.points_)
        self.sets_ = A = covering.incidence
        if isinstance(covering, PatchCovering):
            self.centres_ = covering.centres
        else:
            self.centres_ = A @ self.points_ / A.sum(axis=1)[:, None]
        self.covariance_, self.geometry_ = self.metric_.covariance_, self._geometry()
        sets = (self.points_[self._members(k)] for k in range(len(self.centres_)))
        self.directions_ = np.array([self.geometry_.directions(each) for each in sets])
        self.candidates_ = self._candidates()
        optimism = 2 * self.metric_.n_parameters / len(rows)  # by Akaike's count
        relearns = optimism > _MOST_OPTIMISM if self.relearn is None else self.relearn
        self._solve(points, None if relearns else folds)
        if folds is not None and (relearns or (self.relearn is None and self._gain() < optimism)):
            self.held_out_, optimism = self._relearned(X, given, folds), 0.0
        self.optimism_ = optimism
        return self

    def build_covering(self, points: np.ndarray) -> Covering:
        """Return sets of the points, which are the coordinates of the rows in a standard order."""
        size = self.set_size or max(_ROWS_TIMES_SIZE // len(points), _LEAST_SIZE)
        return PatchCovering(points, size, overlap=self._overlap)

    def _geometry(self) -> SetGeometry:
        return SetGeometry(n_tensors=0, n_directions=0, n_barriers=0)

    def _candidates(self) -> np.ndarray:
        """Return the models that each set averages, as a Patch takes them."""
        return np.array([[1.0, 1, 1, 0, 0, 0]])

    def predict(self, X: Any) -> np.ndarray:
        """Return the mean at each row."""
        check_is_fitted(self)
        points = self.metric_.transform(X)
        mean = np.zeros((len(points), self.spread_.size))
        for k, parts in self._shares(points):
            basis, beta = self._basis(k), self.coefficients_[slice(*self.starts_[k : k + 2])]
            for near, shares in parts:
                mean[near] += shares * (self.levels_[k] + basis.at(points[near]) @ beta)
        return self.mean_ + self._in_units(mean)

    def predict_distribution(self, X: Any, *, local: bool = True) -> KrigingPrediction:
        """Return the mean, its variance and the noise at each row.

        Parameters
        ----------
        X : array, sparse matrix or DataFrame
        local : bool
            Whether to scale both variances by how the errors of similar rows, each left out in
            turn, compare with what the model expected.
        """
        check_is_fitted(self)
        points = self.metric_.transform(X)
        moments = np.zeros((3, len(points), self.spread_.size))
        for k, parts in self._shares(points):
            patch = self._patch(k)
            for near, shares in parts:
                moments[:, near] += shares * patch.moments(points[near])
        mean, square, noise = moments
        noise *= self.covariance_.noise + self.covariance_.subject
        factors = np.ones_like(mean)
        if local:
            factors = local_factors(self.points_, self.left_out_, self.surprises_, points, mean)
        return KrigingPrediction(
            self.mean_ + self._in_units(mean),
            self._in_units(factors * np.maximum(square - mean**2, 0), 2),
            self._in_units(factors * noise, 2),
        )

    def _gain(self) -> float:
        """Return the logarithm of the mean's squared error over the held-out one."""
        assert self.held_out_ is not None
        held = (self.held_out_[self.rows_] - self.mean_) / np.where(self.spread_, self.spread_, 1)
        errors = (self.values_ - held.reshape(self.values_.shape)) ** 2
        left = self.weights_ @ errors.sum(axis=1) / (self.weights_ @ (self.values_**2).sum(1) or 1)
        return -np.log(left) if left else np.inf

    def _relearned(self, X: Table, data: Observations, folds: np.ndarray) -> np.ndarray:
        """Return the mean at each row from a whole fit to the other folds."""
        held_out = np.zeros_like(data.values) + self.mean_
        for fold in np.unique(folds):
            hidden, rows = np.flatnonzero(folds == fold), np.flatnonzero(folds != fold)
            if (rest := data[rows]).weights.any():
                model = clone(self).set_params(metric=self.metric_)
                model.fit(X[rows], rest.values, sample_weight=rest.weights, groups=rest.subjects)
                held_out[hidden] = model.predict(X[hidden])
        return held_out.reshape(self.fitted_values_.shape)

    def _solve(self, points: np.ndarray, folds: np.ndarray | None) -> None:
        """Factor each set once, and read from it all that the fit keeps."""
        columns = self.spread_.size
        self.levels_, betas = np.zeros((len(self.centres_), columns)), []
        fitted, held_out = np.zeros((2, len(points), columns))
        left_out, leverage = np.zeros((2, len(self.rows_), columns)), np.zeros(columns)
        for k, parts in self._shares(points, every_set=True):
            patch, members = self._patch(k), self._members(k)
            self.levels_[k], beta = patch.coefficients()
            betas.append(beta)
            details, leverages = patch.details_and_leverages()
            left_out[:, members] += patch.left_out()
            for near, shares in parts:
                _, i, j = np.intersect1d(near, self.rows_[members], True, return_indices=True)
                fitted[near[i]] += shares[i] * details[j]
                leverage += shares[i, 0] @ leverages[j]
                basis = patch.basis.at(points[near])
                fitted[near] += shares * (self.levels_[k] + basis @ beta)
                if folds is not None:
                    own = folds[self.rows_[members]]
                    held_out[near] += shares * patch.held_out(basis, folds[near], own)
        self.coefficients_, self.starts_ = np.vstack(betas), np.cumsum([0, *map(len, betas)])
        errors, self.surprises_ = left_out / np.maximum(self.sets_.sum(axis=0), 1)[:, None]
        self.left_out_, self.degrees_of_freedom_ = self.values_ - errors, float(leverage.mean())
        self.fitted_values_ = self.mean_ + self._in_units(fitted)
        self.held_out_ = None if folds is None else self.mean_ + self._in_units(held_out)

    def _shares(
        self, points: np.ndarray, *, every_set: bool = False
    ) -> Iterator[tuple[int, list[tuple[np.ndarray, np.ndarray]]]]:
        """Yield each set, with the points that it speaks for and its shares, in bounded parts."""
        unity = partition_of_unity(self.centres_, points, self._overlap - 1)
        for k in np.flatnonzero(np.diff(unity.indptr) + every_set).tolist():
            start, stop = unity.indptr[k : k + 2]
            near, shares = unity.indices[start:stop], unity.data[start:stop, None]
            parts = (slice(i, i + _POINTS_AT_ONCE) for i in range(0, len(near), _POINTS_AT_ONCE))
            yield k, [(near[part], shares[part]) for part in parts]

    def _members(self, k: int) -> np.ndarray:
        return self.sets_.indices[slice(*self.sets_.indptr[k : k + 2])]

    def _data(self, k: int) -> Observations:
        return Observations(self.values_, self.weights_, self.subjects_)[self._members(k)]

    def _basis(self, k: int) -> Basis:
        rows = self.points_[self._members(k)]
        return Basis(rows, self.covariance_, self.geometry_, self.directions_[k])

    def _patch(self, k: int) -> Patch:
        return Patch(self._basis(k), self._data(k), self.candidates_)

    def _in_units(self, values: np.ndarray, power: int = 1) -> np.ndarray:
        return self.spread_**power * values.reshape(-1, *self.spread_.shape)
