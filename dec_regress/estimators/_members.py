"""A fitted model: a weighted sum of views, each a field on the vertices of one space."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dec_regress.estimators._features import Rows
from dec_regress.estimators._space import Space
from dec_regress.estimators.learned_metrics import LearnedMetric
from dec_regress.numerics import Neighbors
from dec_regress.numerics.local_linear import local_weights


@dataclass(frozen=True, eq=False)
class Layer:
    """Values on the vertices, and the local plane by which they reach other points."""

    values: np.ndarray
    size: int
    ridge: float = np.inf
    masses: np.ndarray | None = None

    def readout(self, space: Space, near: Neighbors, positions: np.ndarray | None = None) -> Any:
        """Return the matrix from the vertices to the points whose neighbours are given."""
        return local_weights(
            near.truncated(min(self.size, near.k)),
            ridge=self.ridge,
            points=positions,
            rows=space.positions,
            masses=np.ones(len(space)) if self.masses is None else self.masses,
        )


@dataclass(frozen=True, eq=False)
class Member:
    """The prediction trend(x) + Σ layers(x).

    With ``interpolates``, a point that is a vertex gets the value there.
    """

    space: Space
    layers: tuple[Layer, ...]
    metric: LearnedMetric | None = None
    trend: Any = None
    interpolates: bool = False

    @property
    def size(self) -> int:
        return max(layer.size for layer in self.layers)

    def field(self, near: Neighbors, positions: np.ndarray | None) -> np.ndarray:
        """Return the sum of the layers at the points whose neighbours are given."""
        total = np.sum([x.readout(self.space, near, positions) @ x.values for x in self.layers], 0)
        if self.interpolates:
            on_vertex = near.distances[near.indptr[:-1]] <= near.resolution
            nearest = near.indices[near.indptr[:-1]][on_vertex]
            total[on_vertex] = np.sum([layer.values[nearest] for layer in self.layers], axis=0)
        return total


def predict(members: Sequence[Member], weights: Sequence[float], rows: Rows) -> Any:
    """Return Σ weight · member(rows), with one search for each space and one call of a trend."""
    total: Any = 0.0
    for space in dict.fromkeys(member.space for member in members):
        here = [(m, w) for m, w in zip(members, weights, strict=True) if m.space is space]
        metric = here[0][0].metric
        points = rows.table if metric is None else metric.transform(rows.features)
        near = space.near(points, max(member.size for member, _ in here))
        total = total + sum(weight * member.field(near, rows.positions) for member, weight in here)
    for trend in {id(m.trend): m.trend for m in members if m.trend is not None}.values():
        weight = sum(w for m, w in zip(members, weights, strict=True) if m.trend is trend)
        total = total + weight * trend.predict(rows.features).reshape(len(rows), -1)
    return total
