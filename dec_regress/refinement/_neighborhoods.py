"""Reading the neighbourhoods under a structure, and exchanging them for others."""

from typing import Any

import numpy as np

from dec_regress.geometry import RiemannianStructure
from dec_regress.numerics import Neighbors
from dec_regress.topology import KNNCovering, LongitudinalCovering, NerveComplex


def neighborhoods(g: RiemannianStructure, degree: int, user: object) -> Any:
    """Return the covering of feature space under g, if it has one set for each point."""
    name, K = type(user).__name__, g.complex
    if degree != 0:
        raise ValueError(
            f"{name} changes the edges of the complex, so it cannot keep a {degree}-chain. "
            "Give it a 0-chain, or use HigherOrderScheme alone."
        )
    covering = K.covering if isinstance(K, NerveComplex) else None
    if isinstance(covering, LongitudinalCovering):
        covering = covering.base
    if covering is None or covering.n_sets != covering.n_points:
        raise ValueError(
            f"{name} needs the nerve of a covering with one set for each point, which {K!r} "
            "is not. Use NerveComplex(KNNCovering(X, k))."
        )
    return covering


def neighbor_count(covering: Any) -> int:
    """Return k, or its like for a covering that has none."""
    sizes = np.diff(covering.incidence.indptr)
    return getattr(covering, "k", None) or max(1, int(np.median(sizes)) - 1)


def table_of(covering: Any, user: object) -> tuple[Any, Any]:
    """Return the points and the metric from which a covering was made."""
    if getattr(covering, "points", None) is None:
        raise ValueError(
            f"{type(user).__name__} needs the features, which {covering!r} has not kept. Use "
            "KNNCovering(X, k), or give points= to KNNCovering.from_neighbors."
        )
    return covering.points, covering.metric


def renerved(
    g: RiemannianStructure, neighbors: Neighbors, points: Any = None, metric: Any = "euclidean"
) -> RiemannianStructure:
    """Return g on the nerve of other neighbourhoods. Links between visits stay."""
    K: Any = g.complex
    covering: Any = KNNCovering.from_neighbors(neighbors, points=points, metric=metric)
    if isinstance(K.covering, LongitudinalCovering):
        covering = K.covering.on(covering)
    return g.on(K.on(covering))
