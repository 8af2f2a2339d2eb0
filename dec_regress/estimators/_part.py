"""One set of training samples, with all that is learned from it, each thing made once."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from sklearn.base import clone

from dec_regress.estimators._members import Layer
from dec_regress.estimators._samples import Samples
from dec_regress.estimators._settings import Settings
from dec_regress.estimators._space import Space
from dec_regress.estimators.learned_metrics import LearnedMetric
from dec_regress.estimators.trends import fit_trend
from dec_regress.geometry import RiemannianStructure
from dec_regress.refinement import Fold
from dec_regress.topology import Chain


@dataclass(frozen=True)
class View:
    """Which learned metric to use, if any, and whether to smooth the residuals of the trend."""

    metric: int | None = None
    detrended: bool = False


class Part:
    """All samples, or those of one fold together with the ``test`` samples held out from it."""

    def __init__(self, settings: Settings, samples: Samples, test: Samples | None = None) -> None:
        self.settings, self.samples, self.test = settings, samples, test
        self._made: dict[tuple[Any, ...], Any] = {}

    @cached_property
    def trend(self) -> Any:
        trend = self.settings.trend
        return None if trend is None else fit_trend(trend, *self._training)

    def metric(self, view: View) -> LearnedMetric | None:
        def learn() -> LearnedMetric:
            X, y, weights, subjects = self._training
            metric = clone(self.settings.learned_metrics[view.metric or 0])
            return metric.fit(X, y, sample_weight=weights, groups=subjects, trend=self.trend)

        return None if view.metric is None else self.once(("metric", view.metric), learn)

    def space(self, view: View) -> Space:
        def build() -> Space:
            metric, settings = self.metric(view), self.settings
            if metric is None:
                return Space.given(self.samples, settings.metric, settings.algorithm)
            return Space.learned(metric.transform(self.samples.rows.features), settings.algorithm)

        return self.once(("space", view.metric), build)

    def offset(self, view: View, samples: Samples) -> Any:
        """Return the trend at some samples, if the view has one."""

        def predict() -> np.ndarray:
            return self.trend.predict(samples.rows.features).reshape(samples.y.shape)

        return self.once(("trend", samples), predict) if view.detrended else 0.0

    def problem(self, view: View, k: int) -> tuple[RiemannianStructure, Chain, np.ndarray]:
        """Return what a scheme runs on: the structure, the chain and the weights."""
        space, settings, samples = self.space(view), self.settings, self.samples
        g = space.structure(k, samples, settings.measure, settings.time_weight)  # too large to keep
        values, weights = space.pool(samples.y - self.offset(view, samples), samples.known)
        return g, Chain(g.complex, 0, values[:, 0] if values.shape[1] == 1 else values), weights

    def fold(self, view: View, k: int, size: int, most: int) -> Fold:
        """Return the problem, read out at the test samples from ``size`` of ``most`` neighbours."""
        test, space, metric = self.test, self.space(view), self.metric(view)
        assert test is not None

        def search() -> Any:
            points = test.rows.table if metric is None else metric.transform(test.rows.features)
            near = space.near(points, most)
            space.neighbors(k)
            space.release()  # a fold is searched just this once
            return near

        near = self.once(("near", view.metric, most), search)
        g, chain, weights = self.problem(view, k)
        return Fold(
            structure=g,
            chain=chain,
            weights=weights,
            readout=Layer(chain.values, size).readout(space, near),
            targets=test.y - self.offset(view, test),
            target_weights=test.weights,
        )

    @cached_property
    def _training(self) -> tuple[Any, np.ndarray, np.ndarray, np.ndarray | None]:
        """The labelled features, responses, weights and subjects. A gap gets its column's mean."""
        samples = self.samples
        some = samples if len(samples.labelled) == len(samples) else samples.take(samples.labelled)
        y = np.where(np.isnan(some.y), some.mean, some.y)
        return some.rows.features, y, some.weights, some.subjects if some.is_grouped else None

    def once(self, key: tuple[Any, ...], make: Callable[[], Any]) -> Any:
        """Return ``make()``, which is called only the first time for each key."""
        if key not in self._made:
            self._made[key] = make()
        return self._made[key]
