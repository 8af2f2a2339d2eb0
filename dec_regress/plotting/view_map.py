"""A map of a model's samples in the geometry that made its predictions."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from dec_regress.estimators import Contribution
from dec_regress.plotting.positions import layout
from dec_regress.topology import DistinctRows, KNNCovering

# With less weight than this, the barriers of the given metric explain next to none of a prediction.
_LEAST_WEIGHT = 0.05


@dataclass(frozen=True, eq=False, kw_only=True)
class ViewMap:
    """The place of each sample, and the geometry that the places show.

    Attributes
    ----------
    learned : Contribution or None
        The view whose learned metric is shown, or None for the given metric.
    weight : float
        The share of the prediction that was made in the geometry shown.
    has_barriers : bool
        Whether the barriers of ``model.structure_`` lie in it, and took part in the prediction.
    """

    positions: np.ndarray
    learned: Contribution | None
    weight: float
    has_barriers: bool

    @classmethod
    def of(cls, model: Any) -> Self:
        """Lay out the given metric, unless one view in a learned metric outweighs all in it."""
        fit = model.summary()
        views = fit.contributions[:-1]
        given = sum(view.weight for view in views if _is_in_given_metric(view))
        heaviest = max(views, key=lambda view: view.weight)
        if heaviest.weight > max(given, _LEAST_WEIGHT):
            coordinates = model.view_coordinates()
            rows = DistinctRows(coordinates)
            if len(rows.first) > 1:
                covering = KNNCovering(coordinates[rows.first], min(model.k_, len(rows.first) - 1))
                xy = np.where(model.vertices_[:, None] < 0, np.nan, layout(covering)[rows.inverse])
                return cls(
                    positions=xy, learned=heaviest, weight=heaviest.weight, has_barriers=False
                )
        helped = views[0].weight >= _LEAST_WEIGHT and fit.refined_score < fit.fixed_score
        return cls(positions=layout(model), learned=None, weight=given, has_barriers=helped)


def _is_in_given_metric(view: Contribution) -> bool:
    return view.name.endswith("given metric") or view.name.startswith("TangentCorrection")
