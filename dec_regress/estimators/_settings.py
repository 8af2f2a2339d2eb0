"""The parameters of an estimator, checked and with their defaults filled in."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from sklearn.utils import check_random_state

from dec_regress.estimators.correction import TangentCorrection
from dec_regress.estimators.learned_metrics import LearnedMetric, RelevanceMetric, TrendMetric
from dec_regress.estimators.trends import RidgeTrend
from dec_regress.geometry import BalancedMeasure, Measure
from dec_regress.numerics.neighbors import check_k
from dec_regress.refinement import RefinementScheme, VertexEdgeScheme


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The parameters of an estimator, with every "auto" but that of k resolved."""

    k: int | None
    metric: Any
    algorithm: str
    measure: Measure
    time_weight: float
    scheme: RefinementScheme
    trend: Any
    learned_metrics: tuple[LearnedMetric, ...]
    correction: TangentCorrection | None
    always_hold_out: bool
    seed: int
    callback: Callable[..., Any] | None
    on_pass: Callable[[], Any]

    @classmethod
    def of(
        cls,
        model: Any,
        n_distinct: int,
        callback: Callable[..., Any] | None,
        on_pass: Callable[[], Any],
    ) -> Self:
        """Check the parameters of an estimator, for a table with so many distinct rows."""
        if n_distinct == 1:
            raise ValueError(
                "X has only 1 sample that is distinct, so there is no geometry. Check that its "
                "columns vary."
            )
        scheme = VertexEdgeScheme() if model.scheme is None else model.scheme
        if not isinstance(scheme, RefinementScheme):
            raise TypeError(f"scheme must be like VertexEdgeScheme(), not {scheme!r}.")
        if not isinstance(model.measure, Measure | None):
            raise TypeError(f"measure must be like PowerMeasure(), not {model.measure!r}.")
        if isinstance(model.random_state, np.random.Generator):
            seed = int(model.random_state.integers(2**31))
        else:
            seed = int(check_random_state(model.random_state).randint(2**31 - 1))

        def resolve(value: Any, default: Any) -> Any:
            """Return the strategy to use. A scheme that does not average gets no help."""
            if isinstance(value, str) and value == "auto":
                return default if scheme.average else None
            return None if value is False else value

        trend = resolve(model.trend, RidgeTrend())
        metrics = resolve(model.learned_metric, (TrendMetric(), RelevanceMetric())) or ()
        metrics = tuple(metrics) if isinstance(metrics, list | tuple) else (metrics,)
        correction = resolve(model.correction, TangentCorrection())
        for name, holds, kind in (
            ("trend", trend is None or hasattr(trend, "predict"), "a regressor"),
            (
                "learned_metric",
                all(isinstance(m, LearnedMetric) for m in metrics),
                "LearnedMetrics",
            ),
            ("correction", isinstance(correction, TangentCorrection | None), "a TangentCorrection"),
        ):
            if not holds:
                raise ValueError(
                    f"{name} must be 'auto', None or {kind}: {getattr(model, name)!r}."
                )
        reason = f"there are {n_distinct:,} distinct samples; or use 'auto'"
        return cls(
            k=None if model.k == "auto" else check_k(model.k, n_distinct - 1, reason),
            metric=model.metric,
            algorithm=model.algorithm,
            measure=model.measure or BalancedMeasure(),
            time_weight=model.time_weight,
            scheme=scheme,
            trend=trend,
            learned_metrics=metrics,
            correction=correction,
            always_hold_out=model._always_hold_out,
            seed=seed,
            callback=callback,
            on_pass=on_pass,
        )
