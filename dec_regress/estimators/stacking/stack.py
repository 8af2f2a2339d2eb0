"""A fitted model: a weighted sum of views."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from dec_regress.estimators.data.rows import Rows
from dec_regress.estimators.data.space import Space
from dec_regress.estimators.data.training import TrainingData
from dec_regress.estimators.views.field import Field
from dec_regress.estimators.views.view import FittedView


@dataclass(frozen=True, eq=False, kw_only=True)
class Stack:
    """The prediction constant + Σ weight · view, kept from ``low`` to ``high``.

    Attributes
    ----------
    space : Space
        The vertices in the given metric.
    fitted : ndarray
        The estimate at each vertex. A new row that lies on a vertex gets it too.
    unreached : ndarray
        Whether no path of overlaps joins a vertex to a response. It then has the mean, and so
        does a row that is nearest to it.
    """

    data: TrainingData
    space: Space
    views: tuple[FittedView, ...]
    weights: tuple[float, ...]
    constant: np.ndarray
    low: np.ndarray
    high: np.ndarray
    fitted: np.ndarray
    unreached: np.ndarray

    @classmethod
    def of_field(cls, field: Field, data: TrainingData) -> Self:
        """Return the stack that only interpolates one set of values, within their range."""
        (interpolant,) = field.interpolants
        values = interpolant.values
        return cls(
            data=data,
            space=field.space,
            views=(field,),
            weights=(1.0,),
            constant=np.zeros(values.shape[1]),
            low=values.min(axis=0),
            high=values.max(axis=0),
            fitted=values,
            unreached=np.zeros(len(values), dtype=bool),
        )

    def predict(self, rows: Rows) -> np.ndarray:
        """Return the estimate at each row, with a column for each response."""
        values = np.tile(self.constant, (len(rows), 1))
        for weight, view in zip(self.weights, self.views, strict=True):
            values += weight * np.reshape(view.predict(rows), values.shape)
        nearest, is_vertex = self.space.nearest(rows)
        is_settled = is_vertex | self.unreached[nearest]
        values[is_settled] = self.fitted[nearest[is_settled]]
        return np.clip(values, self.low, self.high)

    def fitted_rows(self) -> np.ndarray:
        """Return the estimate at each of the user's rows. One of weight 0 is predicted."""
        data = self.data
        others = self.predict(self._weightless) if data.origin.weightless.shape[0] else 0.0
        return data.at_rows(self.fitted[data.vertices], others)

    def row_vertices(self) -> np.ndarray:
        """Return the vertex of each of the user's rows or, for one of weight 0, the nearest."""
        data = self.data
        others = self.space.nearest(self._weightless)[0] if data.origin.weightless.shape[0] else 0
        return data.at_rows(data.vertices, others)

    @property
    def _weightless(self) -> Rows:
        return self.data.feature_map(self.data.origin.weightless)
