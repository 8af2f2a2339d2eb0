"""The whole fit: the refined geometry, the views that challenge it, and their average."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import expit

from dec_regress.estimators import _members
from dec_regress.estimators._features import Rows
from dec_regress.estimators._folds import deal
from dec_regress.estimators._members import Member
from dec_regress.estimators._part import Part, View
from dec_regress.estimators._samples import Samples
from dec_regress.estimators._settings import Settings
from dec_regress.estimators._stacking import stack
from dec_regress.estimators._views import ViewFit, fit_correction, fit_rivals, fit_view, inflated
from dec_regress.estimators._witness import is_fooled
from dec_regress.estimators.summary import Contribution
from dec_regress.refinement import CrossValidation, VertexEdgeScheme

# Fewer independent units than this cannot tell a learned view from luck.
_LEAST_UNITS = 10
# Refinement is decisive when it lowers n·log(score) by this much: the response has boundaries.
_DECISIVE = 30
# From this many samples, a trial on some of them first asks whether the challengers can win.
_SCREEN_FROM, _SCREEN_TRAIN, _SCREEN_TEST, _SCREEN_K = 600, 700, 700, 10
# They go on if their error is under this share of the fixed geometry's. Where refinement is
# decisive it has already gained about that much.
_SCREEN_MARGIN, _SCREEN_MARGIN_DECISIVE = 1.03, 0.93
# The odds against any signal before the scores are seen. The best of many views always gains a bit.
_NULL_ODDS = 5.0
_LEAST_WEIGHT = 0.01
# A decisive GCV fit is believed if its held-out error is within this factor of the best rival's.
_TRUST = 1.03


@dataclass(frozen=True, eq=False)
class Ensemble:
    """The prediction constant + Σ weight · member, kept within the range of the response."""

    members: tuple[Member, ...]
    weights: tuple[float, ...]
    constant: np.ndarray
    low: np.ndarray
    high: np.ndarray

    def predict(self, rows: Rows) -> np.ndarray:
        total = self.constant + _members.predict(self.members, self.weights, rows)
        return np.clip(np.broadcast_to(total, (len(rows), len(self.low))), self.low, self.high)


@dataclass(frozen=True, eq=False)
class Outcome:
    """An ensemble with its evidence. ``residuals`` are out of sample, at the samples ``tested``."""

    ensemble: Ensemble
    given: ViewFit
    fitted: np.ndarray
    tested: np.ndarray
    residuals: np.ndarray
    residual_weights: np.ndarray
    contributions: tuple[Contribution, ...]
    statistics: dict[str, Any]


def fit_ensemble(samples: Samples, settings: Settings) -> Outcome:
    """Fit every view that may help, and average them by their errors out of sample."""
    whole, rng = Part(settings, samples), np.random.default_rng(settings.seed)
    must_hold_out = samples.is_grouped or (settings.always_hold_out and settings.scheme.average)
    splits = deal(samples, rng) if must_hold_out else []
    if samples.is_grouped and not splits:
        raise ValueError(
            "No subject can be held out: that needs at least two groups with a response, and "
            "distinct rows outside each. Leave out groups if the rows are independent."
        )
    folds = [Part(settings, split.train, split.test) for split in splits]
    given = fit_view(View(), whole, folds)
    if not folds and settings.scheme.average and is_fooled(given, samples):
        splits = deal(samples, rng)
        folds = [Part(settings, split.train, split.test) for split in splits]
        given = fit_view(View(), whole, folds)
    is_decisive = samples.units * np.log(given.fixed_score / given.score) > _DECISIVE
    fits, views = [given], _challengers(settings)
    if samples.units >= _LEAST_UNITS and (np.nanmax(samples.y, 0) > np.nanmin(samples.y, 0)).any():
        if not (must_hold_out or is_decisive) and (tangent := fit_correction(whole)):
            fits.append(tangent)
        margin = _SCREEN_MARGIN_DECISIVE if is_decisive else _SCREEN_MARGIN
        if views and (samples.is_grouped or _may_win(views, samples, settings, margin, rng)):
            splits = splits or deal(samples, rng)
            folds = folds or [Part(settings, split.train, split.test) for split in splits]
            if folds:
                usable = [v for v in views if all(len(p.space(v)) > 1 for p in [whole, *folds])]
                rivals = fit_rivals(usable, whole, folds)
                fits = [_checked(given, is_decisive, rivals, whole, folds), *fits[1:], *rivals]
    tested, weights = np.arange(len(samples)), samples.known
    plain = np.nan_to_num(inflated(samples.y - samples.mean, 1.0, samples.units))
    if splits:
        tested = np.concatenate([split.held_out for split in splits])
        weights = np.concatenate([split.test.known for split in splits])
        plain = np.nan_to_num(np.concatenate([s.test.y - s.train.mean for s in splits]))
    return _average(samples, fits, tested, weights / weights.sum(), plain)


def _checked(
    given: ViewFit, is_decisive: bool, rivals: list[ViewFit], whole: Part, folds: list[Part]
) -> ViewFit:
    """Return the fit in the given metric, by held-out scores unless these bear GCV out."""
    if given.is_held_out or not rivals:
        return given
    held_out = fit_view(View(), whole, folds)
    is_borne_out = held_out.squared_error <= _TRUST * min(fit.squared_error for fit in rivals)
    return given if is_decisive and is_borne_out else held_out


def _challengers(settings: Settings) -> list[View]:
    metrics = [None, *range(len(settings.learned_metrics))]
    trends = [False] if settings.trend is None else [False, True]
    return [View(metric, detrended) for metric in metrics for detrended in trends][1:]


def _may_win(
    views: list[View], samples: Samples, settings: Settings, margin: float, rng: np.random.Generator
) -> bool:
    """Tell whether some view rivals the given metric on one small split, without refinement."""
    if len(samples.labelled) < _SCREEN_FROM:
        return True
    drawn = rng.permutation(samples.labelled)
    cut = min(_SCREEN_TRAIN, int(0.6 * len(drawn)))
    train, test = (samples.take(np.sort(r)) for r in (drawn[:cut], drawn[cut : cut + _SCREEN_TEST]))
    if not train.known.any(axis=0).all():
        return True
    part, fixed = (
        Part(replace(settings, algorithm="auto"), train, test),
        VertexEdgeScheme(max_passes=0),
    )

    def error(view: View) -> float:
        if len(part.space(view)) <= _SCREEN_K:
            return np.inf
        fold = part.fold(view, _SCREEN_K, _SCREEN_K + 2, _SCREEN_K + 2)
        problem, rule = (fold.structure, fold.chain), CrossValidation([fold])
        return fixed.run(*problem, weights=fold.weights, selection=rule, progress=False).score

    bar = margin * error(View())
    return any(error(view) <= bar for view in views)


def _average(
    samples: Samples,
    fits: list[ViewFit],
    tested: np.ndarray,
    weights: np.ndarray,
    plain: np.ndarray,
) -> Outcome:
    """Weigh the fits and the mean, whose residuals are ``plain``."""
    residuals = np.array([f.residuals if f.by_fold else f.residuals[tested] for f in fits])
    units = samples.units * min(1.0, len(tested) / len(samples.labelled))

    def score(errors: np.ndarray) -> float:
        return float(np.sum(weights * errors**2))

    shares = np.ones(1)
    if len(fits) > 1:
        shares = stack(residuals, weights, units)
        gain = (
            units / 4 * np.log(score(plain) / (score(np.tensordot(shares, residuals, 1)) or 1e-300))
        )
        shares = np.where(shares < _LEAST_WEIGHT, 0.0, shares)
        shares *= expit(gain - np.log(_NULL_ODDS)) / shares.sum()
    rest = 1 - shares.sum()
    low, high = np.nanmin(samples.y, axis=0), np.nanmax(samples.y, axis=0)
    members = tuple(fit.member for fit, share in zip(fits, shares, strict=True) if share > 0)
    fitted = rest * samples.mean + np.tensordot(shares, [fit.fitted for fit in fits], 1)
    pooled = rest * plain + np.tensordot(shares, residuals, 1)
    contributions = [
        Contribution(name=f.name, weight=float(w), score=score(r), is_held_out=f.is_held_out)
        for f, w, r in zip(fits, shares, residuals, strict=True)
    ]
    is_held_out = any(fit.is_held_out for fit in fits)
    contributions.append(
        Contribution(
            name="mean", weight=max(rest, 0.0), score=score(plain), is_held_out=is_held_out
        )
    )
    given = fits[0]
    trends = [fit.baseline_score for fit in fits if fit.member.trend is not None]
    statistics = {
        "degrees_of_freedom": float(rest + shares @ [fit.degrees_of_freedom for fit in fits]),
        "score": score(pooled),
        "refined_score": given.score,
        "fixed_score": given.fixed_score,
        "mean_score": score(plain),
        "trend_score": trends[0] if trends else None,
    }
    ensemble = Ensemble(members, tuple(shares[shares > 0].tolist()), rest * samples.mean, low, high)
    fitted = np.clip(fitted, low, high)
    return Outcome(
        ensemble, given, fitted, tested, pooled, weights, tuple(contributions), statistics
    )
