"""The paper's method as a view: a scheme runs on nerves of several k, and the runs are pooled."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import softmax
from sklearn.base import clone

from dec_regress.estimators.data.space import Space
from dec_regress.estimators.data.splitter import Split
from dec_regress.estimators.data.training import TrainingData
from dec_regress.estimators.learned_metrics import LearnedMetric
from dec_regress.estimators.trends.fitting import TrendFit, trend_at
from dec_regress.estimators.views.field import Field, Interpolant
from dec_regress.estimators.views.nerve import NerveRule, Problem
from dec_regress.estimators.views.overfitting import follows_noise
from dec_regress.estimators.views.view import Candidate, FittedView, View, gcv_residuals
from dec_regress.refinement import (
    CrossValidation,
    Fold,
    PerturbedGCV,
    RefinementResult,
    RefinementScheme,
)
from dec_regress.refinement.selection import Selection

# Small sets let barriers be sharp. The largest serves smooth responses, and is not refined.
AUTO_K = (30, 12, 7, 4)
SINGLE_K = 10
# Hubs make nerves dense: k="auto" leaves out a k with more overlapping pairs than this a vertex.
_PAIRS_PER_VERTEX = 600


@dataclass(frozen=True, eq=False)
class Refinement:
    """The pooled runs of a view, the best k, and the scores with and without refining."""

    result: RefinementResult
    k: int
    score: float
    fixed_score: float


@dataclass(kw_only=True, eq=False, repr=False)
class RefinementView(View):
    """Smooth the response, or its residuals from a trend, on a geometry that adapts to it.

    Attributes
    ----------
    ks : tuple of int
        The neighbours in each set, largest first. The runs for several are pooled.
    metric : LearnedMetric or None
        None is the metric that the user named.
    trend, detrend
        The regressor that the metric may use, and whether its residuals are what is smoothed.
    by_gcv : bool
        Whether the samples are independent measurements, so that GCV can choose their fitted
        values. Those are sharper than predictions: a sample's own response tells on which side
        of a barrier it lies.
    is_compared : bool
        Whether there are other views, so that it needs a score on the folds even so.
    """

    scheme: RefinementScheme
    nerve: NerveRule
    ks: tuple[int, ...] = AUTO_K
    metric: LearnedMetric | None = None
    trend: Any = None
    detrend: bool = False
    by_gcv: bool = False
    is_compared: bool = False
    seed: int = 0
    callback: Callable[..., Any] | None = None

    def __repr__(self) -> str:
        return "trend + " * self.detrend + (repr(self.metric) if self.metric else "given metric")

    @property
    def single_k(self) -> tuple[int, ...]:
        """The one k that was given, or else one that suits most data."""
        return self.ks if len(self.ks) == 1 else (SINGLE_K,)

    def fit(self, data: TrainingData) -> FittedView:
        """Return the fit that GCV chooses."""
        return self._run_by_gcv(data).view

    def _assess(self, data: TrainingData, splits: Sequence[Split]) -> Candidate | None:
        if self.metric and any(len(self._space(d)) < 2 for d in (data, *(s.train for s in splits))):
            return None
        if not splits:
            return self._run_by_gcv(data)
        if (sharp := self._sharp(data)) is None:
            return self._run_on_folds(data, splits)
        if not self.is_compared:
            return sharp
        return replace(sharp, residuals=self._run_on_folds(data, splits, by_planes=True).residuals)

    def _try(self, split: Split) -> np.ndarray | None:
        return View._try(self.simplified(), split)

    def simplified(self) -> "RefinementView":
        """Return the view with a fixed geometry and one k."""
        fixed = _without_passes(self.scheme)
        return replace(self, scheme=fixed, ks=self.single_k, by_gcv=False, callback=None)

    def finds_barriers(self, data: TrainingData) -> bool:
        """Tell whether refinement lowers the GCV score by far more than chance does."""
        found = getattr(self._sharp(data), "refinement", None)
        return found is not None and data.n_units * np.log(found.fixed_score / found.score) > 30

    def _sharp(self, data: TrainingData) -> Candidate | None:
        """Return the fit that GCV chooses, if GCV can be believed."""

        def run() -> Candidate | None:
            fit = self._run_by_gcv(data)
            is_own_rule = not isinstance(self.scheme.selection, PerturbedGCV | None)
            return fit if is_own_rule or not follows_noise(fit, data) else None

        return data.shared("GCV", run) if self.by_gcv else None

    def _run_by_gcv(self, data: TrainingData) -> Candidate:
        space, ks = self._space(data), self._choose_k(data)
        runs = [self._run(data, k, self._gcv(data)) for k in ks]
        # A scheme scores in units of a typical vertex's weight, and the estimators in means.
        plain = data.mean_square(gcv_residuals(data, data.mean, 1.0))
        refinement = _pool(ks, runs, plain / runs[0][0].history.baseline_score or 1.0)
        estimate = np.tensordot(_shares(runs), [values for _, values in runs], 1)
        fitted, df = estimate[space.vertices], refinement.result.degrees_of_freedom
        return Candidate(
            name=repr(self),
            view=Field(space, (Interpolant.best(space, estimate),)),
            fitted=fitted,
            degrees_of_freedom=df,
            gcv_residuals=gcv_residuals(data, fitted, df),
            refinement=refinement,
        )

    def _run_on_folds(
        self, data: TrainingData, splits: Sequence[Split], *, by_planes: bool = False
    ) -> Candidate:
        """Return the fit that held-out errors choose. Planes read it out as they do GCV's."""
        space, ks = self._space(data), self._choose_k(data)
        if self.is_compared:  # beside other views, the k between add nothing
            ks = [k for k in ks if k in AUTO_K[1::2]] or ks
        readers = [Interpolant(data.y, *((8, 0.03) if by_planes else (k + 2, np.inf))) for k in ks]
        share = min(sum(len(split.samples) for split in splits) / len(data.labelled), 1.0)
        runs, targets = [], []
        for k, reader in zip(ks, readers, strict=True):
            folds = [self._fold(split, k, reader) for split in splits]
            runs.append(self._run(data, k, CrossValidation(folds, share * data.n_units)))
            targets = [fold.targets for fold in folds]
        refinement, trend = _pool(ks, runs), self._trend(data) if self.detrend else None
        parts = zip(readers, _shares(runs), runs, strict=True)
        interpolants = tuple(replace(r, values=w * values) for r, w, (_, values) in parts)
        field = Field(space, interpolants, trend)
        return Candidate(
            name=repr(self),
            view=field,
            fitted=self._offset(data) + field.at_samples(),
            degrees_of_freedom=refinement.result.degrees_of_freedom
            + getattr(trend, "degrees_of_freedom_", 0.0),
            residuals=np.nan_to_num(np.concatenate(targets) - refinement.result.held_out),
            trend_score=runs[0][0].history.baseline_score if self.detrend else None,
            refinement=None if self.metric or self.detrend else refinement,  # its nerve is large
        )

    def _run(
        self, data: TrainingData, k: int, selection: Selection | None
    ) -> tuple[RefinementResult, np.ndarray]:
        """Return the result at one k, and its estimate on the vertices of the space."""
        scheme, problem = self.scheme, self._problem(data, k)
        if len(self.ks) > 1 and k == AUTO_K[0]:
            scheme = _without_passes(scheme)
        with warnings.catch_warnings():  # the estimator warns once, and of rows, not vertices
            warnings.filterwarnings("ignore", ".*components with no known value")
            result = scheme.run(
                problem.structure,
                problem.chain,
                weights=problem.weights,
                selection=selection,
                callback=self.callback,
                progress=False,
                random_state=self.seed,
            )
        return result, problem.to_points @ result.estimate.values.reshape(problem.weights.shape)

    def _problem(self, data: TrainingData, k: int) -> Problem:
        space = self._space(data)
        g = self.nerve.structure(space, data, k)
        return Problem.of(g, *space.pool(data.y - self._offset(data), data.known))

    def _fold(self, split: Split, k: int, reader: Interpolant) -> Fold:
        """Return the problem without a fold, and the way from its vertices to that fold."""
        train, test, space = split.train, split.test, self._space(split.train)
        problem, near = self._problem(train, k), space.near(test.rows, reader.size)
        offset = trend_at(self._trend(train), test.rows) if self.detrend else 0.0
        readout = reader.readout(space, near, test.rows.positions) @ problem.to_points
        return problem.fold(readout, test.y - offset, test.weights)

    def _space(self, data: TrainingData) -> Space:
        def learn() -> Space:
            X, y, weights, subjects = data.examples()
            options = {"sample_weight": weights, "groups": subjects, "trend": self._trend(data)}
            return Space.learned(data, clone(self.metric).fit(X, y, **options))

        return data.shared((Space, id(self.metric)), learn) if self.metric else Space.given(data)

    def _trend(self, data: TrainingData) -> Any:
        return None if self.trend is None else TrendFit.of(self.trend, data).fitted

    def _offset(self, data: TrainingData) -> Any:
        return TrendFit.of(self.trend, data).out_of_fold if self.detrend else 0.0

    def _choose_k(self, data: TrainingData) -> list[int]:
        """Return the values of k to try, largest first."""
        space = self._space(data)
        n = len(space)
        if len(self.ks) == 1 or self.nerve.covering:  # beside a covering, k serves only new rows
            return [min(self.ks[-1], n - 1)]
        # A set that holds most of the points leaves nothing to tell them apart by.
        ks = [k for k in self.ks if 2 * k < n] or [max(1, (n - 1) // 3)]
        space.neighbors(ks[0] + 1)
        pairs = [np.sum((np.bincount(space.neighbors(k).indices) + 1.0) ** 2) / 2 for k in ks]
        limit = min(_PAIRS_PER_VERTEX * max(n, 2500), 5e7)  # a small nerve is cheap anyway
        return [k for k, p in zip(ks, pairs, strict=True) if min(p, n * n / 2) <= limit] or ks[-1:]

    def _gcv(self, data: TrainingData) -> Selection | None:
        """Return the scheme's rule, told of the replicates that the vertices have merged."""
        space, selection = self._space(data), self.scheme.selection or PerturbedGCV()
        means, weights = space.pool(data.y, data.known)
        replicates = data.n_units - weights.any(axis=1).sum()
        if replicates <= 0 or not isinstance(selection, PerturbedGCV):
            return selection
        within = np.nansum(data.known * (data.y - means[space.vertices]) ** 2) / weights.shape[1]
        variance = within / np.median(weights.max(axis=1)[weights.any(axis=1)]) / replicates
        return replace(selection, replicates=replicates, replicate_variance=variance)


def _without_passes(scheme: RefinementScheme) -> RefinementScheme:
    fixed = clone(scheme)
    fixed.max_passes = 0
    return fixed


def _shares(runs: Sequence[tuple[RefinementResult, np.ndarray]]) -> np.ndarray:
    return softmax([result.log_weight for result, _ in runs])


def _pool(
    ks: Sequence[int], runs: Sequence[tuple[RefinementResult, np.ndarray]], unit: float = 1.0
) -> Refinement:
    results = [result for result, _ in runs]
    pooled = RefinementResult.average(results)
    fixed = min(pooled.history.baseline_score, *(result.history[0].score for result in results))
    best = int(np.argmin([result.history.best.score for result in results]))
    return Refinement(pooled, ks[best], unit * pooled.score, unit * fixed)
