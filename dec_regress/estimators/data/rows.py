"""Euclidean coordinates for a table under any metric, for what needs more than distances."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from dec_regress.estimators.data.memory import Memory
from dec_regress.numerics import Metric
from dec_regress.numerics.principal import PrincipalAxes, spaced
from dec_regress.numerics.tables import Table

# Classical scaling of precomputed distances: enough of both to lose little, in under a second.
_SCALING_LANDMARKS, _SCALING_AXES = 1000, 100
# Tangent planes of a few dimensions survive a projection onto this many principal axes.
_TANGENT_LANDMARKS, _TANGENT_AXES = 200, 12


@dataclass(frozen=True, eq=False)
class Rows(Memory):
    """Some rows of a table, in the three forms that a view may need.

    Attributes
    ----------
    table : array or sparse array
        The rows as they were given.
    features : array or sparse array
        Their coordinates in the metric, such as the roots of proportions for "hellinger".
    positions : ndarray
        The features on a few principal axes.
    """

    table: Table
    features: Table
    positions: np.ndarray

    def __len__(self) -> int:
        return len(self.positions)

    def take(self, rows: np.ndarray) -> "Rows":
        """Return the rows with these numbers."""
        table = self.table[rows]
        features = table if self.features is self.table else self.features[rows]
        return Rows(table, features, self.positions[rows])


@dataclass(frozen=True, eq=False)
class FeatureMap:
    """The features are the metric's own coordinates, or principal ones for distances."""

    metric: Metric
    scaling: PrincipalAxes | None
    tangent: PrincipalAxes

    @classmethod
    def fit(cls, name: object, table: Table, origins: np.ndarray) -> Self:
        """Fit to the rows of a table, which for distances are those of the columns ``origins``."""
        scaling = None
        if name == "precomputed":
            metric = Metric(name, np.zeros((1, 1)))
            some = spaced(len(origins), _SCALING_LANDMARKS)
            among = table[np.ix_(some, origins[some])]
            scaling = PrincipalAxes.of_distances(
                (among + among.T) / 2, origins[some], _SCALING_AXES
            )
        else:
            metric = Metric(name, table)  # type: ignore[arg-type]
        rows = table[spaced(len(origins), _TANGENT_LANDMARKS)]
        features = metric.coordinates(rows) if scaling is None else scaling(rows)
        return cls(metric, scaling, PrincipalAxes.of_rows(features, _TANGENT_AXES))

    def __call__(self, table: Table) -> Rows:
        """Return the rows of a table with their features."""
        features = self.metric.coordinates(table) if self.scaling is None else self.scaling(table)
        return Rows(table, features, self.tangent(features))
