"""Reading the neighbourhoods under a structure, and exchanging them for others."""

from typing import Any

import numpy as np

from dec_regress.geometry import RiemannianStructure
from dec_regress.numerics import Neighbors
from dec_regress.topology import (
    Covering,
    KNNCovering,
    LongitudinalCovering,
    NerveComplex,
    SimplicialComplex,
)


def pointed_covering(K: SimplicialComplex) -> Covering | None:
    """Return the covering of feature space behind K, if it has one set for each point."""
    if not isinstance(K, NerveComplex):
        return None
    covering = K.covering.base if isinstance(K.covering, LongitudinalCovering) else K.covering
    return covering if covering.n_sets == covering.n_points else None


def neighborhoods(g: RiemannianStructure, degree: int, user: object) -> Covering:
    """Return the covering of feature space under g, or tell a scheme's user why there is none."""
    name, K = type(user).__name__, g.complex
    if degree != 0:
        raise ValueError(
            f"{name} changes the edges of the complex, so it cannot keep a {degree}-chain. "
            "Give it a 0-chain, or use HigherOrderScheme alone."
        )
    if (covering := pointed_covering(K)) is None:
        raise ValueError(
            f"{name} needs the nerve of a covering with one set for each point, which {K!r} "
            "is not. Use NerveComplex(KNNCovering(X, k))."
        )
    return covering


def neighbor_count(covering: Covering) -> int:
    """Return k, or its like for a covering that has none."""
    sizes = np.diff(covering.incidence.indptr)
    return getattr(covering, "k", None) or max(1, int(np.median(sizes)) - 1)


def table_of(covering: Any, user: object) -> tuple[Any, Any]:
    """Return the points and the metric from which a covering was made."""
    if getattr(covering, "points", None) is None:
        raise ValueError(
            f"{type(user).__name__} needs the features, which {covering!r} has not kept. Give the "
            "covering the attribute `points`, the table that it covers, or use KNNCovering(X, k)."
        )
    return covering.points, getattr(covering, "metric", "euclidean")


def renerved(
    g: RiemannianStructure, neighbors: Neighbors, points: Any = None, metric: Any = "euclidean"
) -> RiemannianStructure:
    """Return g on the nerve of other neighbourhoods. Links between visits stay."""
    K: Any = g.complex
    covering: Any = KNNCovering.from_neighbors(neighbors, points=points, metric=metric)
    if isinstance(K.covering, LongitudinalCovering):
        covering = K.covering.on(covering)
    return g.on(K.on(covering))


def leaving_rate(g: RiemannianStructure) -> float:
    """Return how many edges a walker crosses in unit time: the mean diagonal of L_0."""
    return float(2 * g.mass_diagonal(1).sum() / g.mass_diagonal(0).sum()) or 1.0
