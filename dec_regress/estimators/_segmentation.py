"""Dividing the rows of a fitted model among the extrema that its noise cannot explain."""

from numbers import Real
from typing import Any

import numpy as np

from dec_regress.estimators._basins import basins
from dec_regress.estimators._markers import Markers
from dec_regress.estimators.regions import Region, Regions
from dec_regress.numerics.arguments import check_count
from dec_regress.topology import KNNCovering, NerveComplex

# Smaller sets leave gaps in the nerve, around which any slope has a false extremum.
_K = 10
# Both were set by simulation: see tests/benchmarks/regions.py. A fit has found something when it
# lowers n·log(score) by the first, and an extremum must stand out by the second in standard errors.
_EVIDENCE, _STANDARD_ERRORS = 10.0, 4.0
_SD_PER_MEDIAN = 1.4826  # of the size of a Gaussian deviation


def find_regions(
    model: Any, response: Any, threshold: float | None, n_features: int, features: Any
) -> Regions:
    """Return the regions of a fitted regressor or classifier."""
    if not hasattr(model, "fitted_values_"):
        raise TypeError("Regions are those of a fit: use GeometricRegressor or its classifier.")
    if threshold is not None and not (isinstance(threshold, Real) and threshold >= 0):
        raise ValueError(f"threshold must be None or a number from 0 up, not {threshold!r}.")
    check_count(n_features, "n_features", 0)
    samples, space, markers = model._samples, model._space, Markers(model, features)
    names, y, fitted, noise = _responses(model)
    columns = _chosen(model, names, response)
    near = space.neighbors(min(_K, max(1, len(space) // 4)))
    nerve = NerveComplex(KNNCovering.from_neighbors(near), max_dim=1)
    heights = space.pool(fitted, np.broadcast_to(samples.weights[:, None], fitted.shape))[0]
    # Extrema are those of the median over each set, so that a few wild rows make none.
    members = np.column_stack([np.arange(len(space)), near.nearest()[0]])
    levels = np.column_stack([np.median(f[members], axis=1) for f in heights.T])
    # Even without noise a median wobbles, as the neighbours lie unevenly on a slope.
    wobble = _SD_PER_MEDIAN * np.median(abs(levels - heights), axis=0)
    limits = _STANDARD_ERRORS * np.maximum(noise, wobble)
    limits = limits if threshold is None else np.full(len(names), float(threshold))
    kept, found = model._sample_of >= 0, []
    for j in columns:
        if not np.ptp(levels[:, j]) > limits[j]:
            continue
        peaks, keys, persistence = _divide(nerve, heights[:, j], levels[:, j], limits[j])
        if len(columns) > 1:  # a row goes to a peak of its most probable class
            keys = np.where(heights.argmax(axis=1) == j, peaks, -1)
        for key in np.unique(keys[keys >= 0]):
            inside, is_high = keys[space.vertices] == key, key < len(space)
            rows = np.flatnonzero(kept & inside[model._sample_of])
            values = fitted[model._sample_of[rows], j]
            best = values.argmax() if is_high else values.argmin()
            known = samples.weights * (inside & ~np.isnan(y[:, j]))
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


def _responses(model: Any) -> tuple[list[Any], np.ndarray, np.ndarray, np.ndarray]:
    """Return the names, values and fits of the responses, and the standard error of a level."""
    samples, summary = model._samples, model.summary()
    if hasattr(model, "classes_"):
        names, fitted, y = model.classes_.tolist(), model.fitted_proba_, samples.y
        y, scales = np.hstack([1 - y, y]) if y.shape[1] == 1 else y, np.ones(len(names))
    else:
        fitted, scales = model.fitted_values_.reshape(len(model.vertices_), -1), model._scales
        names, y = list(range(len(scales))), samples.y * scales
    fitted, known = fitted[samples.origins], samples.weights[:, None] * ~np.isnan(y)

    def variance(about: np.ndarray) -> np.ndarray:
        return np.average(np.nan_to_num((y - about) / scales) ** 2, axis=0, weights=known)

    # The scores are out of sample but pooled, so each column takes its share of them.
    left, total = variance(fitted), variance(np.average(np.nan_to_num(y), axis=0, weights=known))
    shares = left / left.mean() if left.any() else np.ones(len(left))
    plain = summary.mean_score * total / (total.mean() or 1.0)
    # Refinement can wall off outliers and flatter its own score, so a plainer fit must agree.
    witnesses = [part.score for part in summary.contributions if part.is_held_out]
    witness = max(summary.score, min([summary.fixed_score, *witnesses]))
    has_signal = witness * shares < plain * np.exp(-_EVIDENCE / samples.units)
    # A fitted value averages about n/df observations, and the median of a set k + 1 more.
    averaged = samples.units / max(summary.degrees_of_freedom, 2.0)
    averaged += (_K + 1) * min(samples.units / len(samples), 1.0)
    error = scales * np.sqrt(summary.score * shares / averaged)
    return names, y, fitted, np.where(has_signal, error, np.inf)


def _chosen(model: Any, names: list[Any], response: Any) -> list[int]:
    if response is None:
        if not hasattr(model, "classes_"):
            return [0]
        return [1] if len(names) == 2 else list(range(len(names)))
    if response not in names:
        raise ValueError(f"response must be one of {names}, not {response!r}.")
    return [names.index(response)]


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
