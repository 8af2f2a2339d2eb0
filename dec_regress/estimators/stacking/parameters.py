"""The parameters of an estimator, checked."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from sklearn.base import is_classifier
from sklearn.utils import check_random_state

from dec_regress.estimators.data.training import TrainingData
from dec_regress.estimators.kriging import KrigingMetric, LocalKriging
from dec_regress.estimators.learned_metrics import LearnedMetric
from dec_regress.estimators.trends import RidgeTrend
from dec_regress.estimators.views.nerve import NerveRule
from dec_regress.estimators.views.refinement import AUTO_K, SINGLE_K, RefinementView
from dec_regress.estimators.views.tangent import TangentCorrection
from dec_regress.estimators.views.view import View
from dec_regress.geometry import BalancedMeasure, Measure, PoissonLearning
from dec_regress.numerics.neighbors import check_k
from dec_regress.refinement import RefinementScheme, VertexEdgeScheme


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """What the user asked for. The learned metrics and the correction may still be "auto"."""

    given: RefinementView
    trend: Any
    learned_metrics: Any
    correction: Any
    views: tuple[View, ...]
    has_scheme: bool
    n_classes: int
    class_sizes: np.ndarray | None
    on_pass: Callable[..., Any]

    @classmethod
    def of(
        cls,
        model: Any,
        data: TrainingData,
        callback: Callable[..., Any] | None = None,
        tick: Callable[[], Any] = lambda: None,
        class_sizes: np.ndarray | None = None,
    ) -> Self:
        """Check the parameters. ``callback`` is the user's, and ``tick`` moves a progress bar."""

        def on_pass(*_: Any) -> None:
            tick()

        def on_given_pass(*arguments: Any) -> Any:
            tick()
            return callback and callback(*arguments)

        metrics = _option(
            model, "learned_metric", LearnedMetric, KrigingMetric, LocalKriging, many=True
        )
        trend = _option(model, "trend", object)
        if trend not in (None, "auto") and not hasattr(trend, "predict"):
            raise ValueError(f"trend must be 'auto', None or a regressor: {trend!r}.")
        views = _listed(model.views)
        if not all(isinstance(view, View) for view in views):
            raise TypeError(f"views must list instances of View, not {model.views!r}.")
        n_classes = max(data.y.shape[1], 2) * is_classifier(model)
        corrections = (TangentCorrection, PoissonLearning) if n_classes else (TangentCorrection,)
        return cls(
            given=_given_view(model, data, on_given_pass),
            trend=RidgeTrend() if trend == "auto" else trend,
            learned_metrics=metrics if metrics == "auto" else _listed(metrics),
            correction=_option(model, "correction", *corrections),
            views=views,
            has_scheme=model.scheme is not None,
            n_classes=n_classes,
            class_sizes=class_sizes,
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
        ks: tuple[int, ...] = (
            check_k(model.k, n - 1, f"there are {n:,} distinct samples; or use 'auto'"),
        )
    else:  # pooling several k is a kind of averaging
        ks = AUTO_K if scheme.average else (SINGLE_K,)
    if isinstance(model.random_state, np.random.Generator):
        seed = int(model.random_state.integers(2**31))
    else:
        seed = int(check_random_state(model.random_state).randint(2**31 - 1))
    measure = model.measure or BalancedMeasure()
    nerve = NerveRule(measure=measure, time_weight=model.time_weight, covering=model.covering)
    return RefinementView(scheme=scheme, nerve=nerve, ks=ks, seed=seed, callback=callback)


def _option(model: Any, name: str, *kinds: type, many: bool = False) -> Any:
    """Return "auto", None or what was given, if that is of the right kind."""
    value = getattr(model, name)
    if value is None or value is False:
        return None
    if isinstance(value, str) and value == "auto":
        return value
    if not all(isinstance(each, kinds) for each in (_listed(value) if many else [value])):
        allowed = " or ".join(kind.__name__ for kind in kinds)
        raise ValueError(f"{name} must be 'auto', None or a {allowed}: {value!r}.")
    return value


def _listed(value: Any) -> tuple[Any, ...]:
    return tuple(value) if isinstance(value, list | tuple) else () if value is None else (value,)
