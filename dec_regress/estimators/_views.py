"""Fitting one view: a scheme run on nerves of several k, and the way to new points."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from sklearn.base import clone

from dec_regress.estimators._members import Layer, Member
from dec_regress.estimators._part import Part, View
from dec_regress.estimators._space import Space
from dec_regress.numerics.principal import spaced
from dec_regress.refinement import CrossValidation, PerturbedGCV, RefinementResult

# Small sets let barriers be sharp. The large one serves smooth responses, and is not refined.
_REFINED_K, _LEARNED_K, _FIXED_K = (12, 7, 4), (12, 4), 30
_SINGLE_K = 10
# A view with this many times the least error gets no weight, whatever its k.
_HOPELESS = 1.4
# Hubs make nerves dense. Past this many overlapping pairs, k="auto" tries only smaller k.
_MOST_PAIRS = 4e7
# The planes that may carry fitted values to new points, and the vertices on which they compete.
_SIZES, _RIDGES, _TRIED_ON = (4, 7, 11, 20), (0.003, 0.03, 0.3), 1000


@dataclass(frozen=True, eq=False)
class ViewFit:
    """A member of the model, with the evidence for it.

    ``residuals`` are out of sample: with ``by_fold`` those of the test samples, fold after fold,
    and otherwise one for each sample. Under GCV they are the plain ones over 1 − df/n.
    """

    name: str
    member: Member
    fitted: np.ndarray
    residuals: np.ndarray
    is_held_out: bool
    by_fold: bool
    degrees_of_freedom: float
    k: int
    result: RefinementResult | None = None
    score: float = np.nan
    fixed_score: float = np.nan

    @property
    def squared_error(self) -> float:
        return float(np.sum(self.residuals**2))


def fit_rivals(views: Sequence[View], whole: Part, folds: Sequence[Part]) -> list[ViewFit]:
    """Fit views on the same folds. One that is far behind at the first k tries no other."""
    first = [fit_view(view, whole, folds, briefly=True) for view in (View(), *views)]
    bar = _HOPELESS * min(fit.squared_error for fit in first)
    return [
        fit if fit.squared_error > bar else fit_view(view, whole, folds)
        for view, fit in zip(views, first[1:], strict=True)
    ]


def fit_view(view: View, whole: Part, folds: Sequence[Part], *, briefly: bool = False) -> ViewFit:
    """Fit a view to all samples, scored on the folds or, without any, by GCV."""
    space, samples, settings = whole.space(view), whole.samples, whole.settings
    ks = _choose_k(view, whole)[: 1 if briefly else None]
    for part in folds:
        part.space(view).neighbors(ks[0])
    results = [
        whole.once(("run", view, k, bool(folds)), partial(_run, view, whole, folds, k, ks[0]))
        for k in ks
    ]
    result = RefinementResult.average(results)
    shares = np.exp([r.log_weight - result.log_weight for r in results])
    estimate, offset = result.estimate.values.reshape(len(space), -1), whole.offset(view, samples)
    unit = 1.0
    if folds:
        layers = tuple(
            Layer(share * r.estimate.values.reshape(estimate.shape), k + 2)
            for k, r, share in zip(ks, results, shares, strict=True)
        )
        member = Member(space, layers, whole.metric(view), whole.trend if view.detrended else None)
        fitted = offset + member.field(space.around(member.size), None)[space.vertices]
        targets = [part.test.y - part.offset(view, part.test) for part in folds if part.test]
        residuals = np.concatenate(targets) - result.held_out
    else:
        member = Member(space, (_interpolation(space, estimate),), interpolates=True)
        fitted = estimate[space.vertices]
        residuals = inflated(samples.y - fitted, result.degrees_of_freedom, samples.units)
        # A scheme scores in units of a typical vertex's weight, and the estimators in means.
        plain = samples.mean_square(inflated(samples.y - samples.mean, 1.0, samples.units))
        unit = plain / result.history.baseline_score or 1.0
    name = "given metric" if view.metric is None else repr(settings.learned_metrics[view.metric])
    extra = getattr(whole.trend, "degrees_of_freedom_", 0.0) if view.detrended else 0.0
    return ViewFit(
        name=f"trend + {name}" if view.detrended else name,
        member=member,
        fitted=fitted,
        residuals=np.nan_to_num(residuals),
        is_held_out=bool(folds),
        by_fold=bool(folds),
        degrees_of_freedom=result.degrees_of_freedom + extra,
        k=ks[int(np.argmin([r.history.best.score for r in results]))],
        result=result,
        score=unit * result.score,
        fixed_score=unit
        * min(result.history.baseline_score, *(r.history[0].score for r in results)),
    )


def fit_correction(whole: Part) -> ViewFit | None:
    """Fit the tangent planes in the space of the given metric, if every vertex has a response."""
    space, samples, correction = whole.space(View()), whole.samples, whole.settings.correction
    y, weights = space.pool(samples.y, samples.known)
    if correction is None or not weights.all():
        return None
    found = correction._fit(space, y, weights[:, 0], np.random.default_rng(whole.settings.seed))
    if found is None:
        return None
    layers, held_out, df = found
    member = Member(space, layers)
    return ViewFit(
        name=repr(correction),
        member=member,
        fitted=member.field(space.around(member.size), space.positions)[space.vertices],
        residuals=np.nan_to_num(samples.y - held_out[space.vertices]),
        is_held_out=True,
        by_fold=False,
        degrees_of_freedom=df,
        k=member.size,
    )


def inflated(residuals: np.ndarray, degrees_of_freedom: float, n: float) -> np.ndarray:
    """Return residuals as large as they would be out of sample, by the rule of GCV."""
    return residuals / max(1 - degrees_of_freedom / n, 0.5)


def _choose_k(view: View, whole: Part) -> list[int]:
    """Return the values of k to try, largest first."""
    settings, space = whole.settings, whole.space(view)
    if settings.k is not None or not settings.scheme.average:
        return [min(settings.k or _SINGLE_K, len(space) - 1)]
    wanted = (_FIXED_K, *(_REFINED_K if view == View() else _LEARNED_K))
    # A set that holds most of the points leaves nothing to tell them apart by.
    ks = [k for k in wanted if 2 * k < len(space)] or [max(1, (len(space) - 1) // 3)]
    space.neighbors(ks[0] + 1)
    pairs = [np.sum((np.bincount(space.neighbors(k).indices) + 1.0) ** 2) / 2 for k in ks]
    return [k for k, count in zip(ks, pairs, strict=True) if count <= _MOST_PAIRS] or ks[-1:]


def _run(view: View, whole: Part, folds: Sequence[Part], k: int, most: int) -> RefinementResult:
    settings, samples = whole.settings, whole.samples
    scheme = settings.scheme
    if k == _FIXED_K and settings.k is None:
        scheme = clone(scheme)
        scheme.max_passes = 0
    g, chain, weights = whole.problem(view, k)
    selection: Any = scheme.selection
    if folds:
        held_out = sum(len(part.test) for part in folds if part.test) / len(samples.labelled)
        problems = [part.fold(view, k, k + 2, most + 2) for part in folds]
        selection = CrossValidation(problems, min(held_out, 1.0) * samples.units)
    elif (replicates := samples.units - weights.any(axis=1).sum()) > 0:
        means = chain.values.reshape(weights.shape)[whole.space(view).vertices]
        within = np.nansum(samples.known * (samples.y - means) ** 2) / weights.shape[1]
        typical = np.median(weights.max(axis=1)[weights.any(axis=1)])
        if isinstance(selection := selection or PerturbedGCV(), PerturbedGCV):
            variance = within / typical / replicates
            selection = replace(selection, replicates=replicates, replicate_variance=variance)

    def callback(*arguments: Any) -> Any:
        settings.on_pass()
        return settings.callback(*arguments) if settings.callback and view == View() else None

    with warnings.catch_warnings():  # the estimator warns once, and of rows rather than vertices
        warnings.filterwarnings("ignore", ".*components with no known value")
        return scheme.run(
            g,
            chain,
            weights=weights,
            selection=selection,
            callback=callback,
            progress=False,
            random_state=settings.seed,
        )


def _interpolation(space: Space, values: np.ndarray) -> Layer:
    """Return the plane that best recovers the value at a vertex from those at the others."""
    some = spaced(len(space), _TRIED_ON)
    assert space.positions is not None
    near, points = space.others(some, max(_SIZES)), space.positions[some]

    def error(layer: Layer) -> float:
        recovered = layer.readout(space, near, points) @ values
        return float(np.sum((recovered - values[some]) ** 2))

    layers = [Layer(values, size, ridge) for size, ridge in product(_SIZES, _RIDGES)]
    errors = np.array([error(layer) for layer in layers])
    return layers[int(np.argmax(errors <= (1 + 1e-6) * errors.min()))]
