"""Approximate search, by the neighbour descent of pynndescent."""

from typing import Any

import numpy as np
from scipy import sparse

from dec_regress.numerics._indexes import Found, Index, scan, starts_of
from dec_regress.numerics.distances import ABSOLUTE, ENTROPY, SQUARED
from dec_regress.numerics.metrics import Metric
from dec_regress.numerics.tables import Table, entries
from dec_regress.numerics.threads import thread_count

_METRICS = {SQUARED: "euclidean", ABSOLUTE: "manhattan", ENTROPY: "hellinger"}
# pynndescent's own default: a sparser graph loses recall quickly.
_DEGREE = 30


class ApproximateIndex(Index):
    """A graph of near rows. Its candidates are measured exactly, but some may be missed."""

    name = "approximate"
    threaded = False

    def __init__(self, metric: Metric, rows: Table) -> None:
        super().__init__(metric, rows)
        if metric._form is None or metric._centres:
            raise ValueError(
                f"Approximate search is not available for the metric {metric.name!r} on this "
                "table. Use algorithm='auto'."
            )
        _descent()
        self._metric_name = _METRICS[metric._form.term]
        # The library works in float32, which must not be spent on a shift or on units.
        shiftable = metric._form.term != ENTROPY and not sparse.issparse(rows)
        self._centre = rows.mean(axis=0) if shiftable else None
        self._scale = np.abs(entries(self._centred(rows))).max(initial=0.0) or 1.0
        self._graph: Any = None

    def blocks(self, points: Table) -> list[np.ndarray]:
        return [np.arange(points.shape[0])]

    def nearest(self, points: Table, k: int, own: np.ndarray | None) -> Found:
        degree = min(max(_DEGREE, 2 * k), self.rows.shape[0] - 1)
        if degree < k:
            return self._exactly(points, k, own)
        if self._graph is None or self._graph[0] != degree:
            options = {"n_neighbors": degree, "random_state": 0, "n_jobs": thread_count()}
            descent = _descent()(self._single(self.rows), metric=self._metric_name, **options)
            self._graph = degree, descent, descent.neighbor_graph[0]
        _, descent, found = self._graph
        if own is None:
            found = descent.query(self._single(points), k=degree)[0]
        found = np.sort(found, axis=1).astype(np.int64)
        valid = (found >= 0) & (np.diff(found, axis=1, prepend=-1) != 0)
        if valid.sum(axis=1).min() < k:
            return self._exactly(points, k, own)
        return self.measured(points, starts_of(valid.sum(axis=1)), found[valid])

    def within(self, points: Table, radius: float) -> Found:
        raise ValueError("A search by radius is always exact. Use algorithm='auto'.")

    def _exactly(self, points: Table, k: int, own: np.ndarray | None) -> Found:
        """Scan, where the graph has too few candidates for some point."""
        exact = scan(self.metric, self.rows)
        parts = [exact.nearest(points[block], k, None) for block in exact.blocks(points)]
        counts, indices, distances = zip(*((np.diff(a), b, c) for a, b, c in parts), strict=True)
        return starts_of(np.concatenate(counts)), np.concatenate(indices), np.concatenate(distances)

    def _centred(self, points: Table) -> Table:
        return points if self._centre is None else points - self._centre

    def _single(self, points: Table) -> Any:
        single = (self._centred(points) / self._scale).astype(np.float32)
        if not sparse.issparse(single):
            return single
        parts = single.data, single.indices.astype(np.int32), single.indptr.astype(np.int32)
        return sparse.csr_matrix(parts, shape=single.shape)


def _descent() -> Any:
    try:
        from pynndescent import NNDescent
    except ImportError:
        raise ImportError(
            "algorithm='approximate' needs pynndescent: pip install 'dec-regress[approximate]'"
        ) from None
    return NNDescent
