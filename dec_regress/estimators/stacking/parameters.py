"""The parameters of an estimator, checked."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from sklearn.base import is_classifier
from sklearn.utils import check_random_state

from dec_regress.estimators.data.training import TrainingData
from dec_regress.estimators.learned_metrics import LearnedMetric
from dec_regress.estimators.views.nerve import NerveRule
from dec_regress.estimators.views.refinement import SINGLE_K, RefinementView
from dec_regress.estimators.views.tangent import TangentCorrection
from dec_regress.estimators.views.view import View
from dec_regress.geometry import BalancedMeasure, Measure
from dec_regress.numerics.neighbors import check_k
from dec_regress.refinement import RefinementScheme, VertexEdgeScheme


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """What the user asked for. The trend, the metrics and the correction may still be "auto"."""

    given: RefinementView
    trend: Any
    learned_metrics: Any
    correction: Any
    views: tuple[View, ...]
    has_classes: bool
    on_pass: Callable[..., Any]

    @classmethod
    def of(
        cls,
        model: Any,
        data: TrainingData,
        callback: Callable[..., Any] | None = None,
        tick: Callable[[], Any] = lambda: None,
    ) -> Self:
        """Check the parameters. ``callback`` is the user's, and ``tick`` moves a progress bar."""

        def on_pass(*_: Any) -> None:
            tick()

        def on_given_pass(*arguments: Any) -> Any:
            tick()
            return callback and callback(*arguments)

        metrics = _option(model, "learned_metric", LearnedMetric, many=True)
        trend = _option(model, "trend", object)
        if trend not in (None, "auto") and not hasattr(trend, "predict"):
            raise ValueError(f"trend must be 'auto', None or a regressor: {trend!r}.")
        views = _listed(model.views)
        if not all(isinstance(view, View) for view in views):
            raise TypeError(f"views must list instances of View, not {model.views!r}.")
        return cls(
            given=_given_view(model, data, on_given_pass),
            trend=trend,
            learned_metrics=metrics if metrics == "auto" else _listed(metrics),
            correction=_option(model, "correction", TangentCorrection),
            views=views,
            has_classes=is_classifier(model),
            on_pass=on_pass,
        )


def _given_view(model: Any, data: TrainingData, callback: Callable[..., Any]) -> RefinementView:
    if (n := int(data.vertices.max()) + 1) == 1:
        raise ValueError(
            "X has only 1 sample that is distinct, so there is no geometry. Check that its "
            "columns vary."
        )
    scheme = VertexEdgeScheme() if model.scheme is None else model.scheme
    if not isinstance(scheme, RefinementScheme):
        raise TypeError(f"scheme must be like VertexEdgeScheme(), not {scheme!r}.")
    if not isinstance(model.measure, Measure | None):
        raise TypeError(f"measure must be like PowerMeasure(), not {model.measure!r}.")
    if not (model.covering is None or callable(model.covering)):
        raise TypeError(
            "covering must be a function from a table to its Covering, such as "
            f"lambda X: BallCovering(X, 0.5), not {model.covering!r}."
        )
    if model.k != "auto":
        k = check_k(model.k, n - 1, f"there are {n:,} distinct samples; or use 'auto'")
    else:  # pooling several k is a kind of averaging
        k = None if scheme.average else SINGLE_K
    if isinstance(model.random_state, np.random.Generator):
        seed = int(model.random_state.integers(2**31))
    else:
        seed = int(check_random_state(model.random_state).randint(2**31 - 1))
    measure = model.measure or BalancedMeasure()
    nerve = NerveRule(measure=measure, time_weight=model.time_weight, covering=model.covering)
    return RefinementView(scheme=scheme, nerve=nerve, k=k, seed=seed, callback=callback)


def _option(model: Any, name: str, kind: type, *, many: bool = False) -> Any:
    """Return "auto", None or what was given, if that is of the right kind."""
    value = getattr(model, name)
    if value is None or value is False:
        return None
    if isinstance(value, str) and value == "auto":
        return value
    if not all(isinstance(each, kind) for each in (_listed(value) if many else [value])):
        raise ValueError(f"{name} must be 'auto', None or a {kind.__name__}: {value!r}.")
    return value


def _listed(value: Any) -> tuple[Any, ...]:
    return tuple(value) if isinstance(value, list | tuple) else () if value is None else (value,)
