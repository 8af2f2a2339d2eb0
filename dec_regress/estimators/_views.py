"""Fitting one view: a scheme run on nerves of several k, and the way to new points."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import softmax

from dec_regress.estimators._members import Layer, Member
from dec_regress.estimators._part import Part, View
from dec_regress.estimators._runs import choose_k, run
from dec_regress.estimators._space import Space
from dec_regress.numerics.principal import spaced
from dec_regress.refinement import RefinementResult

# A view with this many times the least error gets no weight, whatever its k.
_HOPELESS = 1.4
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
    baseline_score: float = np.nan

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
    ks = choose_k(view, whole)
    runs = [run(view, whole, folds, k, ks[0]) for k in ks[: 1 if briefly else None]]
    shares = softmax([r.log_weight for r in runs])
    df = float(shares @ [r.degrees_of_freedom for r in runs])
    best, offset = min(runs, key=lambda r: r.history.best.score), whole.offset(view, samples)
    baseline, unit = best.history.baseline_score, 1.0
    if folds:
        layers = tuple(Layer(w * r.estimate, r.k + 2) for r, w in zip(runs, shares, strict=True))
        member = Member(space, layers, whole.metric(view), whole.trend if view.detrended else None)
        fitted = offset + member.field(space.around(member.size), None)[space.vertices]
        targets = [part.test.y - part.offset(view, part.test) for part in folds if part.test]
        residuals = np.concatenate(targets) - np.tensordot(shares, [r.held_out for r in runs], 1)
    else:
        estimate = np.tensordot(shares, [r.estimate for r in runs], 1)
        member = Member(space, (best_interpolation(space, estimate),), interpolates=True)
        fitted = estimate[space.vertices]
        residuals = inflated(samples.y - fitted, df, samples.units)
        # A scheme scores in units of a typical vertex's weight, and the estimators in means.
        plain = samples.mean_square(inflated(samples.y - samples.mean, 1.0, samples.units))
        unit = plain / baseline or 1.0
    name = "given metric" if view.metric is None else repr(settings.learned_metrics[view.metric])
    results = [r.result for r in runs if r.result is not None]
    if view.detrended:
        name, df = f"trend + {name}", df + getattr(whole.trend, "degrees_of_freedom_", 0.0)
    return ViewFit(
        name=name,
        member=member,
        fitted=fitted,
        residuals=np.nan_to_num(residuals),
        is_held_out=bool(folds),
        by_fold=bool(folds),
        degrees_of_freedom=df,
        k=best.k,
        result=RefinementResult.average(results) if results else None,
        score=unit * min(baseline, best.history.best.score),
        fixed_score=unit * min(baseline, *(r.history[0].score for r in runs)),
        baseline_score=unit * baseline,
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


def best_interpolation(space: Space, values: np.ndarray) -> Layer:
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
