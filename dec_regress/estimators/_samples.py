"""The training rows as a fit sees them: copies merged, in an order that comes from the data."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from dec_regress.estimators._features import FeatureMap, Rows
from dec_regress.estimators._order import canonical_order
from dec_regress.numerics import Metric
from dec_regress.numerics.tables import Table
from dec_regress.topology import DistinctRows


@dataclass(frozen=True, eq=False)
class Samples:
    """One entry for each distinct (row, response, subject, time) of positive weight.

    Attributes
    ----------
    y : ndarray
        A column for each response, with NaN where it is missing.
    sites : ndarray
        Samples with the same row have the same site.
    origins : ndarray
        The row of the given table that each sample came from.
    """

    rows: Rows
    y: np.ndarray
    weights: np.ndarray
    subjects: np.ndarray | None
    times: np.ndarray | None
    sites: np.ndarray
    origins: np.ndarray

    def __len__(self) -> int:
        return len(self.y)

    @cached_property
    def known(self) -> np.ndarray:
        """The weight of each response of each sample: 0 where it is missing."""
        return self.weights[:, None] * ~np.isnan(self.y)

    @cached_property
    def labelled(self) -> np.ndarray:
        """The samples that have a response."""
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
        varies = np.bincount(self.sites, self.known.any(axis=1))[self.sites] > 1
        return np.where(varies, np.round(self.weights / unit), 1.0) * self.known.any(axis=1)

    @cached_property
    def is_grouped(self) -> bool:
        """Whether some subject has several labelled samples."""
        return self.subjects is not None and np.bincount(self.subjects[self.labelled]).max() > 1

    @cached_property
    def units(self) -> float:
        """The number of independent labelled units: subjects, or else observations."""
        if self.subjects is not None and self.is_grouped:
            return float(len(np.unique(self.subjects[self.labelled])))
        return float(self.counts.sum())

    def mean_square(self, residuals: np.ndarray) -> float:
        """Return the weighted mean square of the residuals at the known responses."""
        return float(np.sum(self.known * np.nan_to_num(residuals) ** 2) / self.known.sum())

    def take(self, rows: np.ndarray, weights: np.ndarray | None = None) -> Self:
        """Return some of the samples, perhaps with other weights."""
        return replace(
            self,
            rows=self.rows.take(rows),
            y=self.y[rows],
            weights=self.weights[rows] if weights is None else weights,
            subjects=None if self.subjects is None else self.subjects[rows],
            times=None if self.times is None else self.times[rows],
            sites=self.sites[rows],
            origins=self.origins[rows],
        )


def gather(
    table: Table,
    metric: Any,
    y: np.ndarray,
    weights: np.ndarray,
    subjects: np.ndarray | None,
    times: np.ndarray | None,
) -> tuple[Samples, FeatureMap, np.ndarray]:
    """Return the samples, their features' map, and the sample of each row: −1 at weight 0."""
    coordinates = Metric(metric, table).coordinates(table)
    sites, kept = DistinctRows(coordinates).inverse, np.flatnonzero(weights)
    if sites.max() + 1 == len(sites):
        first, inverse = kept, np.arange(len(kept))
    else:
        if subjects is not None and len(np.unique(subjects)) == len(subjects):
            subjects = times = None
        parts = [sites, np.isnan(y), np.nan_to_num(y), subjects, times]
        alike = DistinctRows(np.column_stack([p for p in parts if p is not None])[kept])
        first, inverse = kept[alike.first], alike.inverse
    weights = np.bincount(inverse, weights[kept])

    def among(values: Any, rows: np.ndarray) -> Any:
        return None if values is None else values[rows]

    order = canonical_order(
        coordinates if len(first) == len(sites) else coordinates[first],
        y[first],
        weights,
        among(subjects, first),
        among(times, first),
        columns=first if metric == "precomputed" else None,
    )
    origins, sample_of = first[order], np.full(len(sites), -1)
    sample_of[kept] = np.argsort(order)[inverse]
    table = table[origins]
    features = FeatureMap.fit(metric, table, origins)
    samples = Samples(
        features(table),
        y[origins],
        weights[order],
        None if subjects is None else pd.factorize(subjects[origins])[0],
        among(times, origins),
        pd.factorize(sites[origins])[0],
        origins,
    )
    return samples, features, sample_of
