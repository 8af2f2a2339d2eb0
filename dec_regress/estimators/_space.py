"""The distinct rows under one metric: their nerves, and the way from vertices to any point."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from dec_regress.estimators._samples import Samples
from dec_regress.geometry import BalancedMeasure, Measure, RiemannianStructure, WedgeGramStructure
from dec_regress.numerics import Neighbors, NeighborSearch
from dec_regress.numerics.tables import Table
from dec_regress.topology import (
    Covering,
    DistinctRows,
    KNNCovering,
    LongitudinalCovering,
    NerveComplex,
)

# A nerve whose sets overlap in more pairs than this would take over 4 GiB to refine. It is
# restricted to the edges of the neighbour graph (§4.1 of the paper), at some cost in accuracy.
_MOST_PAIRS = 5e7


@dataclass(frozen=True, eq=False)
class Space:
    """The vertices of a nerve.

    Attributes
    ----------
    table : array or sparse array
        A row for each vertex.
    vertices : ndarray
        The vertex of each sample.
    positions : ndarray or None
        Coordinates for tangent planes.
    columns : ndarray or None
        For precomputed distances, the column of the given table that belongs to each vertex.
    """

    table: Table
    metric: Any
    algorithm: str
    vertices: np.ndarray
    positions: np.ndarray | None = None
    columns: np.ndarray | None = None
    _found: dict[str, Neighbors] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def given(cls, samples: Samples, metric: Any, algorithm: str) -> Self:
        """Return the space of the metric that the user named."""
        vertices = pd.factorize(samples.sites)[0]
        first = np.unique(vertices, return_index=True)[1]
        rows = samples.rows if len(first) == len(samples) else samples.rows.take(first)
        if metric != "precomputed":
            return cls(rows.table, metric, algorithm, vertices, rows.positions)
        columns = samples.origins[first]
        return cls(rows.table[:, columns], metric, algorithm, vertices, rows.positions, columns)

    @classmethod
    def learned(cls, coordinates: Table, algorithm: str) -> Self:
        """Return the Euclidean space of the samples' coordinates."""
        # They have a spread of about 1, and rows that only rounding sets apart are one vertex.
        rows = DistinctRows(np.rint(coordinates * 2.0**30))
        return cls(coordinates[rows.first], "euclidean", algorithm, rows.inverse)

    def __len__(self) -> int:
        return int(self.table.shape[0])

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the index and the neighbours, which are larger than the table."""
        return {k: v for k, v in vars(self).items() if k != "_search"} | {"_found": {}}

    @cached_property
    def _search(self) -> NeighborSearch:
        return NeighborSearch(self.table, metric=self.metric, algorithm=self.algorithm)

    def release(self) -> None:
        """Free the index, which is rebuilt if it is needed again."""
        self.__dict__.pop("_search", None)

    def neighbors(self, k: int) -> Neighbors:
        """Return the k nearest other vertices of each. Ask for the largest k first."""
        k = min(k, len(self) - 1)
        if "own" not in self._found or self._found["own"].k < k:
            self._found["own"] = self._search.query(k)
        return self._found["own"].truncated(k)

    def around(self, size: int) -> Neighbors:
        """Return what :meth:`near` would for the vertices themselves, with no new search."""
        others, n = self.neighbors(size - 1), len(self)
        starts = others.indptr[:-1]
        indices, distances = (np.insert(others.indices, starts, np.arange(n)), others.distances)
        parts = (others.indptr + np.arange(n + 1), indices, np.insert(distances, starts, 0.0))
        return Neighbors(*parts, others.k + 1, others.resolution)

    def others(self, some: np.ndarray, k: int) -> Neighbors:
        """Return the k nearest other vertices of some of them."""
        found = self._search.query(min(k + 1, len(self)), self.table[some])
        rest = np.delete(np.arange(len(found.indices)), found.indptr[:-1])
        parts = found.indptr - np.arange(len(some) + 1), found.indices[rest], found.distances[rest]
        return Neighbors(*parts, found.k - 1, found.resolution)

    def near(self, points: Table, size: int) -> Neighbors:
        """Return the vertices nearest to each point."""
        points = points if self.columns is None else points[:, self.columns]
        return self._search.query(min(size, len(self)), points)

    def nearest(self, points: Table) -> np.ndarray:
        """Return the one vertex nearest to each point."""
        return self.near(points, 1).nearest()[0][:, 0]

    def structure(
        self, k: int, samples: Samples, measure: Measure, time_weight: float
    ) -> RiemannianStructure:
        """Return the overlap geometry of the k-nearest-neighbour nerve, with M_0 = I."""
        covering: Covering = KNNCovering.from_neighbors(
            self.neighbors(k), points=self.table, metric=self.metric
        )
        if samples.times is not None and samples.subjects is not None:
            options: dict[str, Any] = {"time_weight": time_weight, "vertices": self.vertices}
            covering = LongitudinalCovering(covering, samples.subjects, samples.times, **options)
        is_vast = samples.times is None and np.sum(covering.multiplicity**2.0) / 2 > _MOST_PAIRS
        if is_vast and measure == BalancedMeasure():
            measure = BalancedMeasure(power=1)
        nerve = NerveComplex(covering, cliques_only=bool(is_vast))
        return WedgeGramStructure(nerve, measure).with_masses({0: 1.0})

    def pool(self, values: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the weighted mean of the samples' values at each vertex, and its weight."""
        if len(values) == len(self):
            return values, weights
        return pool(self.vertices, len(self), values, weights)


def pool(
    vertices: np.ndarray, count: int, values: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the weighted means of the rows at each vertex, NaN where none, and their weights."""
    totals, sums = np.zeros((2, count, values.shape[1]))
    np.add.at(totals, vertices, weights)
    np.add.at(sums, vertices, weights * np.nan_to_num(values))
    return np.divide(sums, totals, out=np.full(sums.shape, np.nan), where=totals > 0), totals
