"""Running the scheme on the nerve of one view, for each k that is worth trying."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn.base import clone

from dec_regress.estimators._part import Part, View
from dec_regress.refinement import CrossValidation, History, PerturbedGCV, RefinementResult

# Small sets let barriers be sharp. The large one serves smooth responses, and is not refined.
_REFINED_K, _LEARNED_K, _FIXED_K = (12, 7, 4), (12, 4), 30
_SINGLE_K = 10
# Hubs make nerves dense. k="auto" leaves out a k whose sets overlap in more pairs than this for
# each vertex, unless the nerve is small anyway, and any k with a vast number of them.
_PAIRS_PER_VERTEX, _FEW_PAIRS, _MOST_PAIRS = 600, 1.5e6, 4e7


@dataclass(frozen=True, eq=False)
class Run:
    """The numbers of a result. Only the given metric keeps the result, whose nerve is large."""

    k: int
    estimate: np.ndarray
    held_out: Any
    log_weight: float
    degrees_of_freedom: float
    history: History
    result: RefinementResult | None


def run(view: View, whole: Part, folds: Sequence[Part], k: int, most: int) -> Run:
    """Run the scheme at one k of up to ``most``, or recall that run."""

    def make() -> Run:
        r = _refine(view, whole, folds, k, most)
        estimate = r.estimate.values.reshape(len(r.estimate.values), -1)
        kept = r if view == View() else None
        return Run(k, estimate, r.held_out, r.log_weight, r.degrees_of_freedom, r.history, kept)

    return whole.once(("run", view, k, bool(folds)), make)


def choose_k(view: View, whole: Part) -> list[int]:
    """Return the values of k to try, largest first."""
    settings, space = whole.settings, whole.space(view)
    if settings.k is not None or not settings.scheme.average:
        return [min(settings.k or _SINGLE_K, len(space) - 1)]
    wanted = (_FIXED_K, *(_REFINED_K if view == View() else _LEARNED_K))
    # A set that holds most of the points leaves nothing to tell them apart by.
    ks = [k for k in wanted if 2 * k < len(space)] or [max(1, (len(space) - 1) // 3)]
    space.neighbors(ks[0] + 1)
    pairs = [np.sum((np.bincount(space.neighbors(k).indices) + 1.0) ** 2) / 2 for k in ks]
    n = len(space)
    limit = min(max(_PAIRS_PER_VERTEX * n, _FEW_PAIRS), _MOST_PAIRS)
    return [k for k, p in zip(ks, pairs, strict=True) if min(p, n * n / 2) <= limit] or ks[-1:]


def _refine(view: View, whole: Part, folds: Sequence[Part], k: int, most: int) -> RefinementResult:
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
