"""A map of a model's samples in the geometry that made its predictions."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from dec_regress.estimators import Contribution
from dec_regress.plotting.masses import BARRIER_BELOW, kept_shares
from dec_regress.plotting.positions import layout
from dec_regress.topology import DistinctRows, KNNCovering

# With less weight than this, the barriers of the given metric explain next to none of a prediction.
_LEAST_WEIGHT = 0.05
_GIVEN = "given metric"
# Of the graph that lays out a learned geometry. With fewer it tends to fall apart.
_NEIGHBORS = 10


@dataclass(frozen=True, eq=False, kw_only=True)
class ViewMap:
    """The place of each sample, and the geometry that the places show.

    Attributes
    ----------
    learned : str or None
        The name of the view whose learned metric is shown, or None for the given metric.
    weight : float
        The share of the prediction that was made in the geometry shown.
    has_barriers : bool
        Whether ``model.structure_`` has barriers that lie in it, and took part in the prediction.
    is_mean : bool
        Whether most of the prediction is the plain mean. The given metric is then shown.
    """

    positions: np.ndarray
    learned: str | None
    weight: float
    has_barriers: bool
    is_mean: bool = False

    @classmethod
    def of(cls, model: Any) -> Self:
        """Lay out the given metric, unless that of the heaviest view outweighs it."""
        fit = model.summary()
        *views, mean = fit.contributions
        is_mean = mean.weight > 1 / 2
        heaviest = max(views, key=lambda view: view.weight)
        given, learned = (
            sum(view.weight for view in views if _geometry(view) == name)
            for name in (_GIVEN, _geometry(heaviest))
        )
        if learned > given and not is_mean:
            coordinates = model.view_coordinates()
            rows = DistinctRows(coordinates)
            if (count := len(rows.first)) > 1:
                xy = layout(KNNCovering(coordinates[rows.first], min(_NEIGHBORS, count - 1)))
                xy = np.where(model.vertices_[:, None] < 0, np.nan, xy[rows.inverse])
                name = _geometry(heaviest)
                return cls(positions=xy, learned=name, weight=learned, has_barriers=False)
        helped = views[0].weight >= _LEAST_WEIGHT and fit.refined_score < fit.fixed_score
        helped = helped and bool((kept_shares(model.result_.state) < BARRIER_BELOW).any())
        xy = layout(model)
        return cls(positions=xy, learned=None, weight=given, has_barriers=helped, is_mean=is_mean)


def _geometry(view: Contribution) -> str:
    """Return the name of the metric in which a view finds neighbours."""
    if view.name.startswith(("TangentCorrection", "Poisson learning")):
        return _GIVEN
    return view.name.removeprefix("trend + ").removeprefix("adaptive ")
