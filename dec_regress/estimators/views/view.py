"""What a view is asked for, and what it hands to the stack."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator

from dec_regress.estimators.data.rows import Rows
from dec_regress.estimators.data.splitter import Split
from dec_regress.estimators.data.training import TrainingData
from dec_regress.numerics.tables import Table


class FittedView(ABC):
    """What a :class:`View` has learned. A subclass writes :meth:`predict`."""

    @abstractmethod
    def predict(self, rows: Rows) -> np.ndarray:
        """Return the estimate at each row, with a column for each response."""

    def coordinates(self, rows: Rows) -> Table:
        """Return the rows in the coordinates in which the view measures distance."""
        return rows.features


@dataclass(frozen=True, eq=False, kw_only=True)
class Candidate:
    """A fitted view, with the evidence by which the stack weighs it.

    Attributes
    ----------
    fitted : ndarray
        The estimate at each sample.
    residuals : ndarray or None
        The errors at the held-out samples, fold after fold.
    gcv_residuals : ndarray or None
        Those of ``fitted`` at every sample, enlarged as GCV does. A view has these if a sample's
        own response makes ``fitted`` better than a prediction could be.
    trend_score : float or None
        The held-out error of the view's trend alone.
    refinement : Refinement or None
        How the geometry adapted, for the view in the given metric.
    is_trusted : bool
        Whether it takes all the weight, because the folds are too small to judge it.
    """

    name: str
    view: FittedView
    fitted: np.ndarray
    degrees_of_freedom: float
    residuals: np.ndarray | None = None
    gcv_residuals: np.ndarray | None = None
    trend_score: float | None = None
    refinement: Any = None
    is_trusted: bool = False


class View(BaseEstimator, ABC):
    """One way to see the data. A subclass writes :meth:`fit`.

    Pass it to an estimator as ``views=[MyView()]``. It is fitted to each fold and to all data,
    and counts as far as it lowers the held-out error. ``summary()`` lists it under its ``repr``.

    Examples
    --------
    >>> from dec_regress import GeometricRegressor
    >>> class Wave(FittedView):
    ...     def __init__(self, height):
    ...         self.height = height
    ...     def predict(self, rows):
    ...         return np.sin(40 * rows.features[:, :1]) * self.height
    >>> class WaveView(View):
    ...     def fit(self, data):
    ...         X, y, weights, subjects = data.examples()
    ...         return Wave(np.linalg.lstsq(np.sin(40 * X[:, :1]), y)[0])
    >>> X = np.random.default_rng(0).random((40, 2))
    >>> model = GeometricRegressor(views=[WaveView()]).fit(X, np.sin(40 * X[:, 0]))
    >>> max(model.summary().contributions, key=lambda part: part.weight).name
    'WaveView()'
    """

    @abstractmethod
    def fit(self, data: TrainingData) -> FittedView:
        """Return what is learned from some data. Leave the view itself unchanged."""

    def _assess(self, data: TrainingData, splits: Sequence[Split]) -> Candidate | None:
        """Fit to all data and to each fold. A view that does not suit the data returns None."""
        view = self.fit(data)
        fitted = self._checked(view.predict(data.rows), data)
        errors = [
            s.test.y - self._checked(self.fit(s.train).predict(s.test.rows), s.test) for s in splits
        ]
        residuals = np.nan_to_num(np.concatenate(errors))
        df = degrees_of_freedom(data, fitted, np.mean(residuals**2))
        return Candidate(
            name=repr(self), view=view, fitted=fitted, residuals=residuals, degrees_of_freedom=df
        )

    def _try(self, split: Split) -> np.ndarray | None:
        """Return about the errors that it makes on one split, cheaply, for the trial."""
        found = self._assess(split.data, [split])
        return None if found is None else found.residuals

    def _checked(self, predicted: Any, data: TrainingData) -> np.ndarray:
        values = np.asarray(predicted, dtype=float)
        if values.size != data.y.size or not np.isfinite(values).all():
            raise ValueError(
                f"{self!r} must predict finite values of shape {data.y.shape}, a row for each row "
                f"and a column for each response. It gave shape {values.shape}, with "
                f"{np.sum(~np.isfinite(values)):,} that are not finite."
            )
        return values.reshape(data.y.shape)


def gcv_residuals(
    data: TrainingData, fitted: np.ndarray, df: float, *, most: float | None = None
) -> np.ndarray:
    """Return residuals as large as they would be out of sample, by the rule of GCV.

    At ``most`` so many degrees of freedom count: by default half the units, as in a scheme.
    """
    df = min(df, data.n_units / 2 if most is None else most)
    return np.nan_to_num(data.y - fitted) / (1 - df / data.n_units)


def degrees_of_freedom(data: TrainingData, fitted: np.ndarray, held_out_error: float) -> float:
    """Read GCV backwards: the held-out error is that of the fitted values over (1 − df/n)²."""
    ratio = data.mean_square(data.y - fitted) / (held_out_error or np.inf)
    return float(data.n_units * max(1 - np.sqrt(ratio), 0.0))
