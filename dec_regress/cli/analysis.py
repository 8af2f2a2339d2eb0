"""Everything that is learned about one response."""

from argparse import Namespace
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from dec_regress import refinement
from dec_regress.cli.console import Console
from dec_regress.cli.flags import SCHEMES
from dec_regress.estimators import (
    GeometricClassifier,
    GeometricRegressor,
    Regions,
    Suitability,
    diagnose,
)
from dec_regress.estimators.inference.comparison import Comparison, compare, every_class
from dec_regress.io import Response, Study
from dec_regress.io.errors import quoted
from dec_regress.plotting import layout

# A held-out error this many times the fit's own score, and half the mean's, betrays that score.
_OVERFIT = 2.0
# With fewer subjects, the folds differ that much from the whole by their size alone.
_ENOUGH = 20


@dataclass(frozen=True, eq=False, kw_only=True)
class Analysis:
    """A fitted model and the evidence for it. What needs refits is None if there were none.

    Attributes
    ----------
    overall, contest : Comparison or None
        The model beside the mean on all samples, and beside its rivals on an affordable number.
    held_out : ndarray or None
        The value or the class that each sample is given by a fit without it.
    interval : (low, high) or None
        The credible interval of each fitted value.
    """

    response: Response
    model: Any
    regions: Regions
    is_grouped: bool
    overall: Comparison | None = None
    contest: Comparison | None = None
    held_out: np.ndarray | None = None
    interval: tuple[np.ndarray, np.ndarray] | None = None

    @property
    def has_classes(self) -> bool:
        """Whether the response is classes rather than numbers."""
        return self.response.task == "classification"

    @property
    def has_barriers(self) -> bool:
        """Whether the weakened edges mean something: a refinement weakens some in noise too."""
        fit, is_real = self.model.summary(), self.overall is None or self.overall.has_signal()
        return is_real and fit.refined_score < fit.fixed_score

    @cached_property
    def positions(self) -> np.ndarray:
        """The place of each sample on the map."""
        return layout(self.model)


@dataclass(frozen=True, kw_only=True)
class Findings:
    """All that the report and summary.json tell: a study, and an analysis of each response."""

    study: Study
    analyses: Sequence[Analysis]
    settings: dict[str, Any]
    suitability: Suitability | None
    warnings: Sequence[str]


def suitability(study: Study, metric: str) -> Suitability | None:
    """Return the diagnostics of the table, if it has enough samples for them."""
    with suppress(ValueError):  # two distinct samples can be fitted, but not diagnosed
        return diagnose(study.X, metric)
    return None


def check_response(response: Response) -> None:
    """Refuse a response that leaves nothing to predict."""
    seen = response.values[response.labelled]
    if (seen == seen[0]).all():
        has_classes = response.task == "classification"
        value = f"one class, {quoted(seen[0])}" if has_classes else f"one value, {seen[0]:g}"
        raise ValueError(
            f"{quoted(response.name)} has only {value}, so there is nothing to predict. "
            "Choose a --response that varies."
        )


def analyse(
    study: Study, response: Response, metric: str, options: Namespace, console: Console
) -> Analysis:
    """Fit a response, and test the fit on held-out subjects."""
    name, y = quoted(response.name), response.values
    estimator = GeometricClassifier if response.task == "classification" else GeometricRegressor
    scheme = getattr(refinement, SCHEMES[options.scheme])()
    progress = False if options.quiet else None
    console.progress(f"Fitting {name} ...")
    model: Any = estimator(options.k, metric, scheme, options.seed, progress=progress)
    model.fit(study.X, y, study.groups, times=study.times)
    model.feature_names_in_ = np.array(study.feature_names, dtype=object)
    found = {"response": response, "model": model, "regions": model.regions()}
    found["is_grouped"] = study.groups is not None
    if options.fit_only:
        return Analysis(**found)
    console.progress(f"Refitting {name} with a part held out, for each part in turn ...")
    try:
        held_out = model.held_out().predictions
    except ValueError as error:
        console.warn(f"{name} has no intervals and no held-out test. {error}")
        return Analysis(**found)
    if response.task == "classification":
        held_out = model.classes_[every_class(held_out).argmax(axis=1)]
    interval = model.credible_interval(options.level)
    console.progress("Comparing with the mean, a ridge, a forest and the fixed geometry ...")
    overall, contest = compare(model, study.X, y, study.groups, study.times, study.sample_ids)
    _warn_of_overfit(name, model, overall, console)
    if contest is None:
        console.warn(f"The rivals could not be fitted to a sample of {name}, and are left out.")
    return Analysis(**found, overall=overall, contest=contest, held_out=held_out, interval=interval)


def _warn_of_overfit(name: str, model: Any, overall: Comparison, console: Console) -> None:
    own, mean = overall.scores["model"].error, overall.scores["mean"].error
    if own > max(_OVERFIT * model.summary().score, mean / 2) and overall.n_units >= _ENOUGH:
        console.warn(
            f"The fit of {name} does far worse on held-out samples than its own score says, so it "
            "follows noise. Trust the held-out figures, and look for outliers in the response."
        )
