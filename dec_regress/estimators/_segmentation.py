"""Dividing the rows of a fitted model among the extrema that its noise cannot explain."""

from numbers import Integral, Real
from typing import Any

import numpy as np

from dec_regress.estimators._basins import basins
from dec_regress.estimators._markers import Markers
from dec_regress.estimators.regions import Region, Regions
from dec_regress.topology import KNNCovering, NerveComplex

# Smaller sets leave gaps in the nerve, around which any slope has a false extremum.
_K = 10
# Both were set by simulation: see tests/benchmarks/regions.py. A fit has found something when it
# lowers n·log(score) by the first, and an extremum must stand out by the second in standard errors.
_EVIDENCE, _STANDARD_ERRORS = 10.0, 3.0


def find_regions(
    model: Any, response: Any, threshold: float | None, n_features: int, features: Any
) -> Regions:
    """Return the regions of a fitted regressor or classifier."""
    if not hasattr(model, "fitted_values_"):
        raise TypeError("Regions are those of a fit: use GeometricRegressor or its classifier.")
    if threshold is not None and not (isinstance(threshold, Real) and threshold >= 0):
        raise ValueError(f"threshold must be None or a number from 0 up, not {threshold!r}.")
    if not (isinstance(n_features, Integral) and n_features >= 0):
        raise ValueError(f"n_features must be a whole number from 0 up, not {n_features!r}.")
    samples, space, markers = model._samples, model._space, Markers(model, features)
    names, y, fitted, noise = _responses(model)
    columns = _chosen(model, names, response)
    near = space.neighbors(min(_K, max(1, len(space) // 4)))
    nerve = NerveComplex(KNNCovering.from_neighbors(near), max_dim=1)
    heights = space.pool(fitted, np.broadcast_to(samples.weights[:, None], fitted.shape))[0]
    limits = noise if threshold is None else np.full(len(names), float(threshold))
    kept, found = model._sample_of >= 0, []
    for j in columns:
        keys, persistence = _divide(nerve, heights[:, j], limits[j])
        if len(columns) > 1:  # a row goes to a peak of its most probable class
            keys = np.where(heights.argmax(axis=1) == j, keys[0], -1)[None]
        else:
            keys = np.choose(keys[2], keys[:2])[None]
        for key in np.unique(keys[keys >= 0]):
            inside, is_high = keys[0, space.vertices] == key, key < len(space)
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
    """Return the names, values and fits of the responses, and the persistence of their noise."""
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
    score = summary.score * (left / left.mean() if left.any() else np.ones(len(left)))
    plain = summary.mean_score * total / (total.mean() or 1.0)
    df = max(summary.degrees_of_freedom, 2.0)
    error = scales * np.sqrt(score * min(df / samples.units, 1.0))
    has_signal = score < plain * np.exp(-_EVIDENCE / samples.units)
    return names, y, fitted, np.where(has_signal, _STANDARD_ERRORS * error, np.inf)


def _chosen(model: Any, names: list[Any], response: Any) -> list[int]:
    if response is None:
        if not hasattr(model, "classes_"):
            return [0]
        return [1] if len(names) == 2 else list(range(len(names)))
    if response not in names:
        raise ValueError(f"response must be one of {names}, not {response!r}.")
    return [names.index(response)]


def _divide(nerve: NerveComplex, f: np.ndarray, threshold: float) -> tuple[np.ndarray, np.ndarray]:
    """Return rows of maxima, of n + minima and of 0 or 1 to choose by, and each one's persistence.

    Extrema are those of the mean of f over each set, so that no single row makes one.
    """
    n, sets, edges = len(f), nerve.covering.incidence, nerve.positions(1)
    level, persistence = sets @ f / sets.sum(axis=1), np.zeros(2 * n)
    if not np.ptp(level) > threshold:
        return np.array([[-1], [-1], [0]]).repeat(n, axis=1), persistence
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
    return np.array([top, n + bottom, is_low]), np.minimum(persistence, np.ptp(level))
