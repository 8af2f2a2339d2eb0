"""The whole fit: split the training data, fit each view, and stack them."""

import warnings
from dataclasses import dataclass

import numpy as np

from dec_regress.estimators.data.space import Space
from dec_regress.estimators.data.splitter import Splitter
from dec_regress.estimators.data.training import TrainingData
from dec_regress.estimators.stacking.parameters import Parameters
from dec_regress.estimators.stacking.policy import choose_views
from dec_regress.estimators.stacking.stack import Stack
from dec_regress.estimators.stacking.summary import FitSummary
from dec_regress.estimators.stacking.weighing import Weighing, summarise
from dec_regress.estimators.views.nerve import set_of_each_point
from dec_regress.estimators.views.refinement import RefinementView
from dec_regress.estimators.views.view import Candidate
from dec_regress.refinement import RefinementResult


@dataclass(frozen=True, eq=False)
class Fit:
    """A stack, its outline, the refinement in the given metric, and the held-out errors."""

    stack: Stack
    summary: FitSummary
    result: RefinementResult
    weighing: Weighing


def fit_stack(data: TrainingData, parameters: Parameters) -> Fit:
    """Fit every view that may help, and weigh them by their errors on the same folds."""
    splitter = Splitter(parameters.given.seed)
    splits = splitter.split(data)
    if data.is_grouped and not splits:
        raise ValueError(
            "No subject can be held out: that needs at least two groups with a response, and "
            "distinct rows outside each. Leave out groups if the rows are independent."
        )
    views = choose_views(parameters, data, splitter)
    candidates = [found for view in views if (found := view._assess(data, splits))]
    for_new_rows = Weighing.of(candidates, data, splits)
    for_fitted = Weighing.of(candidates, data, splits, for_fitted_values=True)
    unreached = _unreached(data, parameters.given)
    stack = _stack(candidates, data, for_new_rows.weights, for_fitted.weights, unreached)
    summary = summarise(candidates, data, for_new_rows, for_fitted)
    data.forget()
    data.rows.forget()
    return Fit(stack, summary, candidates[0].refinement.result, for_new_rows)


def _stack(
    candidates: list[Candidate],
    data: TrainingData,
    weights: np.ndarray,
    fitted_weights: np.ndarray,
    unreached: np.ndarray,
) -> Stack:
    space, low, high = Space.given(data), np.nanmin(data.y, axis=0), np.nanmax(data.y, axis=0)
    fitted = np.tensordot(fitted_weights[:-1], [each.fitted for each in candidates], 1)
    fitted = fitted + fitted_weights[-1] * data.mean
    fitted = space.pool(fitted, np.broadcast_to(data.weights[:, None], fitted.shape))[0]
    used = np.flatnonzero(weights[:-1])
    return Stack(
        data=data,
        space=space,
        views=tuple(candidates[j].view for j in used),
        weights=tuple(weights[used].tolist()),
        constant=weights[-1] * data.mean,
        low=low,
        high=high,
        fitted=np.clip(np.where(unreached[:, None], data.mean, fitted), low, high),
        unreached=unreached,
    )


def _unreached(data: TrainingData, given: RefinementView) -> np.ndarray:
    """Mark the vertices that no path of overlaps joins to a response, and warn of them."""
    space = Space.given(data)
    if len(data.labelled) == len(data):
        return np.zeros(len(space), dtype=bool)
    k = given.ks[0] if len(given.ks) == 1 else min(12, max(1, len(space) // 4))
    nerve = given.nerve.structure(space, data, k).complex
    components = nerve.components[set_of_each_point(nerve)]
    unreached = ~np.isin(components, components[data.vertices[data.labelled]])
    if unreached.any():
        warnings.warn(
            f"{data.at_rows(unreached[data.vertices], False).sum():,} rows lie in components "
            "with no labelled row, and get the mean of the labelled ones. Label some of them, or "
            "raise k.",
            stacklevel=5,
        )
    return unreached
