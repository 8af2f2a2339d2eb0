"""The training rows as a fit sees them: copies merged, in an order that comes from the data."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import sparse

from dec_regress.estimators.data.memory import Memory
from dec_regress.estimators.data.order import canonical_order
from dec_regress.estimators.data.row_data import RowData
from dec_regress.estimators.data.rows import FeatureMap, Rows
from dec_regress.numerics import Metric
from dec_regress.numerics.tables import Table
from dec_regress.topology import DistinctRows


@dataclass(frozen=True, eq=False)
class Origin:
    """What the samples do not tell of the rows that the user gave.

    ``samples`` is the sample of each row: −1 at weight 0, and ``weightless`` holds those rows.
    ``y`` is in the user's units, which are ``scales`` times the samples'.
    """

    samples: np.ndarray
    y: np.ndarray
    weights: np.ndarray
    weightless: Table
    scales: np.ndarray


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TrainingData(Memory):
    """The checked data of a fit, or of one of its folds. An estimator makes it for its views.

    It has one *sample* for each distinct (row, response, subject, time) of positive weight.
    Samples with the same row share a *vertex*. Their order comes from the data, so nothing
    depends on the order in which the rows were given.

    Attributes
    ----------
    rows : Rows
        The row of each sample.
    y : ndarray
        A column for each response, with NaN where it is missing. Classes are coded as 0 and 1.
    weights : ndarray
        The total weight of each sample's copies.
    subjects, times : ndarray or None
        A number for the subject of each sample, and the time of its visit.
    vertices : ndarray
        The vertex of each sample.
    metric, algorithm
        As the estimator got them.
    first_rows, feature_map, origin
        The ties to the user's table. They, :meth:`at_rows` and :meth:`row_data` are for the
        estimator alone, and may change between releases.
    """

    rows: Rows
    y: np.ndarray
    weights: np.ndarray
    subjects: np.ndarray | None
    times: np.ndarray | None
    vertices: np.ndarray
    metric: Any
    algorithm: str
    first_rows: np.ndarray
    feature_map: FeatureMap
    origin: Origin

    def __len__(self) -> int:
        return len(self.y)

    def __repr__(self) -> str:
        return f"TrainingData({len(self):,} samples, {len(self.labelled):,} labelled)"

    @cached_property
    def known(self) -> np.ndarray:
        """The weight of each response of each sample: 0 where it is missing."""
        return self.weights[:, None] * ~np.isnan(self.y)

    @cached_property
    def labelled(self) -> np.ndarray:
        """The numbers of the samples that have a response."""
        return np.flatnonzero(self.known.any(axis=1))

    @cached_property
    def mean(self) -> np.ndarray:
        """The weighted mean of each response."""
        return (self.known * np.nan_to_num(self.y)).sum(axis=0) / self.known.sum(axis=0)

    @cached_property
    def counts(self) -> np.ndarray:
        """How many independent observations each sample stands for.

        Copies of a row with one response are taken for one observation entered many times.
        Where the response varies among the copies of a row, each is a replicate.
        """
        weights = self.weights[self.labelled]
        is_whole = (weights == np.round(weights)).all() and weights.max() < 2**53
        unit = np.gcd.reduce(weights.astype(np.int64)) if is_whole else weights.min()
        varies = np.bincount(self.vertices, self.known.any(axis=1))[self.vertices] > 1
        return np.where(varies, np.round(self.weights / unit), 1.0) * self.known.any(axis=1)

    @cached_property
    def is_discrete(self) -> np.ndarray:
        """Whether each response takes few values, as classes and small counts do."""
        known = (y[~np.isnan(y)] for y in self.y.T)
        return np.array([len(np.unique(y)) ** 2 < len(y) for y in known])

    @cached_property
    def is_grouped(self) -> bool:
        """Whether some subject has several labelled samples."""
        return self.subjects is not None and np.bincount(self.subjects[self.labelled]).max() > 1

    @cached_property
    def n_units(self) -> float:
        """The number of independent labelled units: subjects, or else observations."""
        if self.subjects is not None and self.is_grouped:
            return float(len(np.unique(self.subjects[self.labelled])))
        return float(self.counts.sum())

    def examples(self) -> tuple[Table, np.ndarray, np.ndarray, np.ndarray | None]:
        """Return the features, responses, weights and subjects of the labelled samples.

        That is what an ordinary regressor can take. A gap in one response gets its mean.
        """
        some = self if len(self.labelled) == len(self) else self.take(self.labelled)
        y = np.where(np.isnan(some.y), some.mean, some.y)
        return some.rows.features, y, some.weights, some.subjects if some.is_grouped else None

    def mean_square(self, residuals: np.ndarray) -> float:
        """Return the weighted mean square of the residuals at the known responses."""
        return float(np.sum(self.known * np.nan_to_num(residuals) ** 2) / self.known.sum())

    def take(self, samples: np.ndarray, weights: np.ndarray | None = None) -> Self:
        """Return some of the samples, perhaps with other weights."""
        return replace(
            self,
            rows=self.rows.take(samples),
            y=self.y[samples],
            weights=self.weights[samples] if weights is None else weights,
            subjects=_among(self.subjects, samples),
            times=_among(self.times, samples),
            vertices=pd.factorize(self.vertices[samples])[0],
            first_rows=self.first_rows[samples],
        )

    def at_rows(self, values: np.ndarray, missing: Any) -> np.ndarray:
        """Return values on the samples at the user's rows, with ``missing`` at weight 0."""
        found = values[self.origin.samples]
        found[self.origin.samples < 0] = missing
        return found

    def row_data(self) -> RowData:
        """Return the rows as the user gave them."""
        origin, table = self.origin, self.rows.table
        is_weightless = origin.samples < 0
        places = self.at_rows(np.arange(len(self)), len(self) + np.arange(is_weightless.sum()))
        if is_weightless.any():
            stack = sparse.vstack if sparse.issparse(table) else np.vstack
            table = stack([table, origin.weightless])
        ranks = np.argsort(np.lexsort([origin.weights, places]))
        keys = subjects = _among(self.subjects, origin.samples)
        if subjects is None:
            is_replicate = (self.counts > 1)[origin.samples]
            keys = np.where(is_replicate, len(self) + ranks, origin.samples)
        units = np.unique(np.where(is_weightless, -1, keys), return_inverse=True)[1]
        return RowData(
            table=table[places],
            y=origin.y,
            weights=origin.weights,
            subjects=subjects,
            times=_among(self.times, origin.samples),
            units=units - is_weightless.any(),
            ranks=ranks,
            vertices=self.at_rows(self.vertices, -1),
        )


def gather(
    table: Table,
    y: np.ndarray,
    weights: np.ndarray,
    subjects: np.ndarray | None,
    times: np.ndarray | None,
    *,
    scales: np.ndarray,
    metric: Any,
    algorithm: str,
) -> TrainingData:
    """Merge the copies among checked rows, and put the resulting samples in order."""
    coordinates, scaled = Metric(metric, table).coordinates(table), y / scales
    points, kept = DistinctRows(coordinates).inverse, np.flatnonzero(weights)
    if points.max() + 1 == len(points):
        first, inverse = kept, np.arange(len(kept))
    else:
        if subjects is not None and len(np.unique(subjects)) == len(subjects):
            subjects = times = None
        parts = [points, np.isnan(y), np.nan_to_num(scaled), subjects, times]
        alike = DistinctRows(np.column_stack([p for p in parts if p is not None])[kept])
        first, inverse = kept[alike.first], alike.inverse
    totals = np.bincount(inverse, weights[kept])
    order = canonical_order(
        coordinates if len(first) == len(points) else coordinates[first],
        scaled[first],
        totals,
        _among(subjects, first),
        _among(times, first),
        columns=first if metric == "precomputed" else None,
    )
    first, samples = first[order], np.full(len(points), -1)
    samples[kept] = np.argsort(order)[inverse]
    origin = Origin(samples, y, weights.copy(), table[np.flatnonzero(samples < 0)], scales)
    table = table[first]
    feature_map = FeatureMap.fit(metric, table, first)
    return TrainingData(
        rows=feature_map(table),
        y=scaled[first],
        weights=totals[order],
        subjects=None if subjects is None else pd.factorize(subjects[first])[0],
        times=_among(times, first),
        vertices=pd.factorize(points[first])[0],
        metric=metric,
        algorithm=algorithm,
        first_rows=first,
        feature_map=feature_map,
        origin=origin,
    )


def _among(values: Any, rows: np.ndarray) -> Any:
    return None if values is None else values[rows]
