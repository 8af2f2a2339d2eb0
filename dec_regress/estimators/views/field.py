"""Values on the vertices of a space, and the local planes that carry them to any point."""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from scipy import sparse

from dec_regress.estimators.data.rows import Rows
from dec_regress.estimators.data.space import Space
from dec_regress.estimators.trends.fitting import trend_at
from dec_regress.estimators.views.view import FittedView
from dec_regress.numerics import Neighbors
from dec_regress.numerics.local_linear import local_weights
from dec_regress.numerics.principal import spaced
from dec_regress.numerics.tables import Table

# The planes that may carry fitted values to new points: their neighbours, and their ridge.
_PLANES = tuple(product((4, 7, 11, 20), (0.003, 0.03, 0.3)))


@dataclass(frozen=True, eq=False)
class Interpolant:
    """Values on the vertices, read off a plane through the ``size`` nearest.

    With an infinite ridge the plane is level: a weighted mean.
    """

    values: np.ndarray
    size: int
    ridge: float = np.inf
    masses: np.ndarray | None = None

    @classmethod
    def best(cls, space: Space, values: np.ndarray, tried_on: int = 1000) -> "Interpolant":
        """Return the plane that best recovers the value at a vertex from those at the others."""
        assert space.positions is not None
        some, planes = spaced(len(space), tried_on), [cls(values, *plane) for plane in _PLANES]
        near, points = space.others(some, planes[-1].size), space.positions[some]
        recovered = np.array([plane.readout(space, near, points) @ values for plane in planes])
        errors = np.sum((recovered - values[some]) ** 2, axis=(1, 2))
        return planes[int(np.argmax(errors <= (1 + 1e-6) * errors.min()))]

    def readout(
        self, space: Space, near: Neighbors, positions: np.ndarray | None = None
    ) -> sparse.csr_array:
        """Return the matrix from the vertices to the points whose neighbours are given."""
        return local_weights(
            near.truncated(min(self.size, near.k)),
            ridge=self.ridge,
            points=positions,
            rows=space.positions,
            masses=np.ones(len(space)) if self.masses is None else self.masses,
        )


@dataclass(frozen=True, eq=False)
class Field(FittedView):
    """The prediction trend(x) + Σ interpolant(x)."""

    space: Space
    interpolants: tuple[Interpolant, ...]
    trend: Any = None

    def predict(self, rows: Rows) -> np.ndarray:
        """Return the trend and the interpolants at each row."""
        values = self._total(self.space.near(rows, self._size), rows.positions)
        return values if self.trend is None else values + trend_at(self.trend, rows)

    def coordinates(self, rows: Rows) -> Table:
        """Return the rows in the learned metric, or their features."""
        return rows.features if self.space.embedding is None else self.space.coordinates(rows)

    def at_samples(self) -> np.ndarray:
        """Return the interpolants alone at the training samples, with no new search."""
        return self._total(self.space.around(self._size), self.space.positions)[self.space.vertices]

    @property
    def _size(self) -> int:
        return max(each.size for each in self.interpolants)

    def _total(self, near: Neighbors, positions: np.ndarray | None) -> np.ndarray:
        parts = [f.readout(self.space, near, positions) @ f.values for f in self.interpolants]
        return np.sum(parts, axis=0)
