"""How large the error of a prediction is likely to be, from the held-out errors around it."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import optimize

from dec_regress.estimators.data.row_data import RowData
from dec_regress.estimators.data.rows import Rows
from dec_regress.estimators.data.space import Space, pool
from dec_regress.numerics import Neighbors

# The size of the errors is read off at predicted values that each have this many units, and
# around a row from this many neighbours.
UNITS_PER_ESTIMATE = 40
# This share of the mean size is in every local one, so that none is near zero by luck.
_SHRINKAGE = 0.25


def size_by_prediction(
    predicted: np.ndarray, errors: np.ndarray, weights: np.ndarray, units: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return up to ten predicted values, and the mean absolute error near each."""
    typical = np.average(errors, weights=weights) or 1.0
    count = int(np.clip(len(np.unique(units)) // UNITS_PER_ESTIMATE, 1, 10))
    edges = np.quantile(predicted, np.arange(1, count) / count, method="lower")
    bins = np.unique(np.searchsorted(edges, predicted), return_inverse=True)[1]
    knots, sizes = (
        np.bincount(bins, weights * v) / np.bincount(bins, weights) for v in (predicted, errors)
    )
    return knots, (1 - _SHRINKAGE) * sizes + _SHRINKAGE * typical


def remoteness(space: Space, new: Rows) -> np.ndarray:
    """Return 0 for a row that is no further from the data than some vertex is, and up to 1 beyond.

    Held-out errors say nothing about such distances. Each is measured to the third neighbour.
    """
    widest = space.neighbors(3).nearest()[1].max()
    return 1 - widest / np.maximum(space.near(new, 3).nearest()[1][:, -1], widest)


@dataclass(frozen=True, eq=False)
class Surroundings:
    """The neighbours of each vertex and of each new row, with their distances.

    Those of a vertex that belong to its own subject do not count, since a new row has none such.
    """

    vertices: np.ndarray
    neighbors: np.ndarray
    distances: np.ndarray
    is_other: np.ndarray
    n_vertices: int

    @classmethod
    def of(cls, rows: RowData, own: Neighbors, new: Neighbors) -> Self:
        """Stack the neighbours of the vertices on those of the new rows."""
        neighbors, distances = map(np.vstack, zip(own.nearest(), new.nearest(own.k), strict=True))
        units = np.append(rows.unit_of_vertex, np.full(len(new), -1))
        return cls(
            rows.vertices, neighbors, distances, units[:, None] != units[neighbors], len(own)
        )

    def factors(self, ratios: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return by what factor errors are larger than expected, at the rows and the new rows.

        ``ratios`` are the held-out errors over their expected sizes. The factor is
        (mean ratio nearby)^a · (distance from the data)^b, with the powers from 0 to 1 that make
        the errors most likely. Both are 0 unless the errors show otherwise.
        """
        used = weights > 0
        at, weights, ratios = self.vertices[used], weights[used], ratios[used]
        means, totals = pool(at, self.n_vertices, ratios[:, None], weights[:, None])
        counted = self.is_other & (totals[self.neighbors, 0] > 0)
        closeness = counted / np.sqrt(1 + counted.cumsum(axis=1))
        nearby = (closeness * np.nan_to_num(means[self.neighbors, 0])).sum(axis=1)
        nearby = (nearby + 1) / (closeness.sum(axis=1) + 1)
        # The third such neighbour, or the last of all: one near neighbour is often luck.
        third = np.minimum((counted.cumsum(axis=1) < 3).sum(axis=1), counted.shape[1] - 1)
        distance = self.distances[np.arange(len(third)), third]
        clues = np.log(np.column_stack([nearby, distance + (distance[at].mean() or 1.0)]))
        clues -= np.average(clues[at], axis=0, weights=weights)

        def cost(powers: np.ndarray) -> float:
            """Return minus the log likelihood of Laplace errors, with a mild pull towards 0."""
            size = np.average(ratios * np.exp(-clues[at] @ powers), weights=weights)
            return float(len(np.unique(at)) * np.log(size + 1e-12) + 2 * powers.sum())

        powers = optimize.minimize(cost, np.zeros(2), bounds=[(0, 1)] * 2).x.round(3)
        factors = np.exp(clues @ powers)
        return factors[self.vertices], factors[self.n_vertices :]
