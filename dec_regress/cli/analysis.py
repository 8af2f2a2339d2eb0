"""Everything that is learned about a study and its responses."""

import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from dec_regress.estimators import Adjustment, Importance, Regions, Suitability, diagnose
from dec_regress.estimators.inference.classes import ClassScore, class_scores
from dec_regress.estimators.inference.comparison import Comparison, compare
from dec_regress.estimators.inference.errors import every_class
from dec_regress.estimators.inference.fitted_to import FittedTo
from dec_regress.io import Response
from dec_regress.io.errors import quoted
from dec_regress.plotting.view_map import ViewMap


@dataclass(frozen=True, eq=False, kw_only=True)
class Analysis:
    """A fitted model and the evidence for it. What needs refits is None if there were none.

    Attributes
    ----------
    overall, comparison : Comparison or None
        The model beside the mean on all samples, and beside baselines on an affordable number.
    held_out : ndarray or None
        The value or the class that each sample is given by a fit without it.
    interval : (low, high) or None
        The credible interval of each fitted value.
    """

    response: Response
    model: Any
    level: float
    overall: Comparison | None = None
    comparison: Comparison | None = None
    held_out: np.ndarray | None = None
    interval: tuple[np.ndarray, np.ndarray] | None = None
    class_scores: Sequence[ClassScore] = ()
    importance: Importance | None = None
    adjustment: Adjustment | None = None

    @property
    def has_classes(self) -> bool:
        """Whether the response is classes rather than numbers."""
        return self.response.task == "classification"

    @property
    def has_barriers(self) -> bool:
        """Whether the weakened edges mean something: a refinement weakens some in noise too."""
        is_real = self.overall is None or self.overall.beats("model", "mean")
        return is_real and self.map.has_barriers

    @cached_property
    def data(self) -> FittedTo:
        """The table and the names that the model was given."""
        return FittedTo.of(self.model)

    @cached_property
    def map(self) -> ViewMap:
        """The places of the samples, in the geometry that weighs most in the prediction."""
        return ViewMap.of(self.model)

    @cached_property
    def regions(self) -> Regions | None:
        """The peaks and troughs of the fit. They need gudhi, which some platforms lack."""
        try:
            return self.model.regions()
        except ModuleNotFoundError as error:
            warnings.warn(f"The regions are left out. {error}", stacklevel=1)
            return None


@dataclass(frozen=True, eq=False, kw_only=True)
class Findings:
    """All that the report and summary.json tell.

    Attributes
    ----------
    metadata : DataFrame or None
        The columns by which the map can be coloured.
    notes : sequence of str
        How the files were read, and what was left out.
    """

    analyses: Sequence[Analysis]
    sample_ids: Sequence[str]
    kind: str
    metadata: pd.DataFrame | None
    notes: Sequence[str]
    settings: dict[str, Any]
    warnings: Sequence[str]

    @cached_property
    def suitability(self) -> Suitability | None:
        """The diagnostics of the table, unless only the fit was asked for."""
        first = self.analyses[0]
        with suppress(ValueError):  # two distinct samples can be fitted, but not diagnosed
            if not self.settings.get("fit_only"):
                return diagnose(first.data.table, first.model.metric)
        return None


def examine(
    fit: Analysis, covariates: Any = None, progress: Callable[[str], None] = lambda _: None
) -> Analysis:
    """Test a fit on held-out subjects, rank its features, and adjust it for any covariates."""
    model, name, level = fit.model, quoted(fit.response.name), fit.level
    options = {"level": level, "random_state": fit.data.seed}
    progress(f"Refitting {name} with each part held out in turn, and ranking the features ...")
    try:
        # This comes first, since it leaves behind the refits that all the rest needs.
        ranked = None if model.metric == "precomputed" else model.importance(**options)
        held_out = model.held_out().predictions
    except ValueError as error:
        warnings.warn(f"{name} has no intervals and no held-out test. {error}", stacklevel=1)
        return fit
    if fit.has_classes:
        held_out = model.classes_[every_class(held_out).argmax(axis=1)]
        fit = replace(fit, class_scores=class_scores(model, level))
    if covariates is not None:
        progress("Fitting what the covariates leave, and testing it ...")
        fit = replace(fit, adjustment=model.adjust_for(covariates, **options))
    progress("Comparing with the mean, a ridge, a forest and the fixed geometry ...")
    overall, comparison = compare(model)
    if overall.contradicts(model.summary().score):
        warnings.warn(
            f"The fit of {name} does far worse on held-out samples than its own score says, so it "
            "follows noise. Trust the held-out figures, and look for outliers in the response.",
            stacklevel=1,
        )
    if comparison is None:
        message = f"The other methods could not be fitted to a sample of {name}, and are left out."
        warnings.warn(message, stacklevel=1)
    return replace(
        fit,
        overall=overall,
        comparison=comparison,
        held_out=held_out,
        interval=model.credible_interval(level),
        importance=ranked,
    )
