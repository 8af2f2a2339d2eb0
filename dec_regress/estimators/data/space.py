"""The distinct rows under one metric, and the search for those that are near any point."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from dec_regress.estimators.data.rows import Rows
from dec_regress.estimators.data.training import TrainingData
from dec_regress.numerics import Neighbors, NeighborSearch
from dec_regress.numerics.tables import Table
from dec_regress.topology import DistinctRows

# In larger tables, noise in the columns outweighs the distance between neighbours, and makes hubs.
_DENOISED_FROM = 20_000


@dataclass(frozen=True, eq=False)
class Space:
    """Vertices with a distance between them.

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
    embedding : LearnedMetric or None
        What takes the features of a row to its coordinates, if the metric was learned.
    """

    table: Table
    metric: Any
    algorithm: str
    vertices: np.ndarray
    positions: np.ndarray | None = None
    columns: np.ndarray | None = None
    embedding: Any = None

    @classmethod
    def given(cls, data: TrainingData) -> "Space":
        """Return the space of the metric that the user named."""

        def build() -> "Space":
            first = np.unique(data.vertices, return_index=True)[1]
            rows = data.rows if len(first) == len(data) else data.rows.take(first)
            columns = data.first_rows[first] if data.metric == "precomputed" else None
            table = rows.table if columns is None else rows.table[:, columns]
            is_large = data.algorithm == "auto" and len(first) >= _DENOISED_FROM
            algorithm = "denoised" if is_large else data.algorithm
            return cls(table, data.metric, algorithm, data.vertices, rows.positions, columns)

        return data.shared(cls, build)

    @classmethod
    def learned(cls, data: TrainingData, embedding: Any) -> Self:
        """Return the Euclidean space of the samples' coordinates in a fitted metric."""
        table = embedding.transform(data.rows.features)
        # They have a spread of about 1, and rows that only rounding sets apart are one vertex.
        rows = DistinctRows(np.rint(table * 2.0**30))
        return cls(
            table[rows.first], "euclidean", data.algorithm, rows.inverse, embedding=embedding
        )

    def __len__(self) -> int:
        return int(self.table.shape[0])

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the index and the neighbours, which are larger than the table."""
        return {k: v for k, v in vars(self).items() if k not in ("_search", "_found")}

    def coordinates(self, rows: Rows) -> Table:
        """Return some rows in the form of :attr:`table`."""
        if self.embedding is not None:
            return self.embedding.transform(rows.features)
        return rows.table if self.columns is None else rows.table[:, self.columns]

    def near(self, rows: Rows, size: int) -> Neighbors:
        """Return the vertices nearest to each row. Ask for the largest size first."""
        found: list[Neighbors] = rows.shared(self, list)
        size = min(size, len(self))
        if not found or found[-1].k < size:
            found.append(self._search.query(size, self.coordinates(rows)))
        return found[-1].truncated(size)

    def nearest(self, rows: Rows) -> tuple[np.ndarray, np.ndarray]:
        """Return the vertex nearest to each row, and whether the row lies on it."""
        near = self.near(rows, 1)
        vertices, distances = near.nearest()
        return vertices[:, 0], distances[:, 0] <= near.resolution

    def neighbors(self, k: int) -> Neighbors:
        """Return the k nearest other vertices of each. Ask for the largest k first."""
        k = min(k, len(self) - 1)
        if not self._found or self._found[0].k < k:
            self._found[:] = [self._search.query(k)]
        return self._found[0].truncated(k)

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

    def pool(self, values: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the weighted mean of the samples' values at each vertex, and its weight."""
        if len(values) == len(self):
            return values, weights
        return pool(self.vertices, len(self), values, weights)

    @cached_property
    def _search(self) -> NeighborSearch:
        return NeighborSearch(self.table, metric=self.metric, algorithm=self.algorithm)

    @cached_property
    def _found(self) -> list[Neighbors]:
        return []


def pool(
    vertices: np.ndarray, count: int, values: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the weighted means of the rows at each vertex, NaN where none, and their weights."""
    totals, sums = np.zeros((2, count, values.shape[1]))
    np.add.at(totals, vertices, weights)
    np.add.at(sums, vertices, weights * np.nan_to_num(values))
    return np.divide(sums, totals, out=np.full(sums.shape, np.nan), where=totals > 0), totals
