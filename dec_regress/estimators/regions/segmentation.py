"""Dividing the rows of a fitted model among the extrema that its noise cannot explain."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from dec_regress.estimators.data.training import TrainingData
from dec_regress.estimators.regions._basins import basins
from dec_regress.estimators.regions.markers import Markers
from dec_regress.estimators.regions.results import Region, Regions
from dec_regress.estimators.stacking.stack import Stack
from dec_regress.estimators.stacking.summary import FitSummary
from dec_regress.topology import KNNCovering, NerveComplex

# Smaller sets leave gaps in the nerve, around which any slope has a false extremum.
_K = 10
# Both were set by simulation: see tests/benchmarks/regions.py. A fit has found something when it
# lowers n·log(score) by the first, and an extremum must stand out by the second in standard errors.
_EVIDENCE, _STANDARD_ERRORS = 10.0, 4.0


@dataclass(frozen=True, eq=False)
class Responses:
    """The columns of y or the classes: their names, values, fits and units at the samples."""

    names: list[Any]
    wanted: list[Any]
    y: np.ndarray
    fitted: np.ndarray
    scales: np.ndarray

    def __post_init__(self) -> None:
        if self.wanted[0] not in self.names:
            raise ValueError(f"response must be one of {self.names}, not {self.wanted[0]!r}.")


def find_regions(
    stack: Stack,
    summary: FitSummary,
    responses: Responses,
    threshold: float | None,
    markers: Markers,
    n_features: int,
) -> Regions:
    """Return the regions of a fit."""
    data, space, names, y, fitted = (
        stack.data,
        stack.space,
        responses.names,
        responses.y,
        responses.fitted,
    )
    columns, noise = (
        [*map(names.index, responses.wanted)],
        _standard_errors(data, summary, responses),
    )
    near = space.neighbors(min(_K, max(1, len(space) // 4)))
    nerve = NerveComplex(KNNCovering.from_neighbors(near), max_dim=1)
    heights = space.pool(fitted, np.broadcast_to(data.weights[:, None], fitted.shape))[0]
    # Extrema are those of the median over each set, so that a few wild rows make none.
    members = np.column_stack([np.arange(len(space)), near.nearest()[0]])
    levels = np.column_stack([np.median(f[members], axis=1) for f in heights.T])
    # Even without noise a median wobbles, as the neighbours lie unevenly on a slope.
    wobble = np.median(abs(levels - heights), axis=0) / ndtri(0.75)
    limits = _STANDARD_ERRORS * np.maximum(noise, wobble)
    limits = limits if threshold is None else np.full(len(names), float(threshold))
    kept, found = data.origin.samples >= 0, []
    for j in columns:
        if not np.ptp(levels[:, j]) > limits[j]:
            continue
        peaks, keys, persistence = _divide(nerve, heights[:, j], levels[:, j], limits[j])
        if len(columns) > 1:  # a row goes to a peak of its most probable class
            keys = np.where(heights.argmax(axis=1) == j, peaks, -1)
        for key in np.unique(keys[keys >= 0]):
            inside, is_high = keys[space.vertices] == key, key < len(space)
            rows = np.flatnonzero(kept & inside[data.origin.samples])
            values = fitted[data.origin.samples[rows], j]
            best = values.argmax() if is_high else values.argmin()
            known = data.weights * (inside & ~np.isnan(y[:, j]))
            mean = known @ np.nan_to_num(y[:, j]) / known.sum() if known.any() else values.mean()
            region = Region(
                kind="high" if is_high else "low",
                response=names[j],
                size=len(rows),
                mean=float(mean),
                extreme=float(values[best]),
                row=int(rows[best]),
                persistence=float(persistence[key]),
                features=markers.of(inside, n_features),
            )
            found.append(((j, -region.mean, -region.size), region, rows))
    found.sort(key=lambda entry: entry[0])
    labels = np.full(len(kept), -1)
    for number, (_, _, rows) in enumerate(found):
        labels[rows] = number
    regions = tuple(region for _, region, _ in found)
    return Regions(regions=regions, labels=labels, threshold=float(limits[columns].max()))


def _standard_errors(data: TrainingData, summary: FitSummary, responses: Responses) -> np.ndarray:
    """Return the standard error of a level of each response: infinite if it has no signal."""
    y, fitted, scales = responses.y, responses.fitted, responses.scales
    known = data.weights[:, None] * ~np.isnan(y)

    def variance(about: np.ndarray) -> np.ndarray:
        return np.average(np.nan_to_num((y - about) / scales) ** 2, axis=0, weights=known)

    # The scores are out of sample but pooled, so each column takes its share of them.
    left, total = variance(fitted), variance(np.average(np.nan_to_num(y), axis=0, weights=known))
    shares = left / left.mean() if left.any() else np.ones(len(left))
    plain = summary.mean_score * total / (total.mean() or 1.0)
    # Refinement can isolate outliers and flatter its own score, so a plainer fit must agree.
    held_out = [part.score for part in summary.contributions if part.is_held_out]
    cautious = max(summary.score, min([summary.fixed_score, *held_out]))
    has_signal = cautious * shares < plain * np.exp(-_EVIDENCE / data.n_units)
    # A fitted value averages about n/df observations, and the median of a set k + 1 more.
    averaged = data.n_units / max(summary.degrees_of_freedom, 2.0)
    averaged += (_K + 1) * min(data.n_units / len(data), 1.0)
    error = scales * np.sqrt(summary.score * shares / averaged)
    return np.where(has_signal, error, np.inf)


def _divide(
    nerve: NerveComplex, f: np.ndarray, level: np.ndarray, threshold: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each vertex's maximum, the nearer of its two extrema, and the persistence of those.

    A maximum is named by its vertex, and a minimum by n more.
    """
    n, edges, persistence = len(f), nerve.positions(1), np.zeros(2 * len(f))
    (top, rise), (bottom, fall) = basins(edges, level, threshold), basins(edges, -level, threshold)
    persistence[top], persistence[n + bottom] = rise, fall
    is_low = 2 * f < level[top] + level[bottom]
    # A component with no relief of its own is high or low as a whole.
    part = nerve.components
    highest, lowest = np.full(n, -np.inf), np.full(n, np.inf)
    np.maximum.at(highest, part, level)
    np.minimum.at(lowest, part, level)
    is_flat = (highest[part] - lowest[part]) <= threshold
    is_low = np.where(is_flat, highest[part] + lowest[part] < 2 * f.mean(), is_low)
    return top, np.where(is_low, n + bottom, top), np.minimum(persistence, np.ptp(level))
