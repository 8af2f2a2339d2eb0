"""Where to draw the vertices."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from dec_regress.geometry import RiemannianStructure
from dec_regress.numerics.threads import serial_blas
from dec_regress.plotting._stress import stress_layout
from dec_regress.topology import Chain, Covering, NerveComplex, SimplicialComplex

# Two equal sets are this far apart, and two that barely meet about 1.
_SHORTEST = 0.15


def layout(source: Any) -> np.ndarray:
    """Return a position in the plane for each vertex, or for each sample of a fitted model.

    Points that have two Euclidean coordinates keep them. Otherwise distances in the plane follow
    the shortest paths along edges, so a rolled sheet is unrolled. An edge of a nerve is the
    shorter the more its two sets overlap. That spreads dense clusters out: the map shows what
    is near what, and not how near. Components lie side by side, in no meaningful order.

    The same input always gives the same layout. Compute it once, and pass it to each figure.

    Parameters
    ----------
    source : SimplicialComplex, Covering, RiemannianStructure, Chain or fitted estimator
        For a table X, give ``KNNCovering(X, k)``.

    Returns
    -------
    ndarray of shape (n, 2)
        A sample of weight 0 is no vertex, and gets NaN.

    Examples
    --------
    >>> import dec_regress as dr
    >>> roll = dr.datasets.make_manifold("roll", n_samples=800)
    >>> along = layout(dr.KNNCovering(roll.X, k=8))[:, 0]
    >>> bool(abs(np.corrcoef(along, roll.latent[:, 0])[0, 1]) > 0.99)
    True
    """
    if hasattr(source, "fit"):
        check_is_fitted(source)
        vertices = source.vertices_
        return np.where(vertices[:, None] < 0, np.nan, layout(source.structure_)[vertices])
    if isinstance(source, Covering):
        source = NerveComplex(source, max_dim=1)
    K = source.complex if isinstance(source, RiemannianStructure | Chain) else source
    if not isinstance(K, SimplicialComplex):
        raise TypeError(
            f"A layout needs a complex, a covering or a fitted model, not a {type(K).__name__}. "
            "For a table X, give KNNCovering(X, k)."
        )
    n, edges = K.n_simplices(0), K.positions(1)
    if n == 0:
        return np.empty((0, 2))
    lengths = np.ones(len(edges))
    if isinstance(K, NerveComplex):
        if (points := plane_points(K.covering)) is not None and len(points) == n:
            return points
        shares = 2 * K.overlaps(1) / K.overlaps(0)[edges].sum(axis=1)
        lengths = np.maximum(1 - shares, _SHORTEST)
    with serial_blas():
        return stress_layout(n, edges, lengths)


def plane_points(covering: Covering) -> np.ndarray | None:
    """Return the points of a covering, if they lie in the Euclidean plane."""
    base = getattr(covering, "base", covering)
    points: Any = getattr(base, "points", None)
    if np.shape(points) != (base.n_points, 2) or getattr(base, "metric", "") != "euclidean":
        return None
    return np.array(points.toarray() if hasattr(points, "toarray") else points, dtype=float)


def positions_of(K: SimplicialComplex, positions: Any) -> np.ndarray:
    """Return checked positions of the vertices, from an array, a dict by label or the layout."""
    if positions is None:
        return layout(K)
    if isinstance(positions, Mapping):
        if absent := [name for name in K.labels.tolist() if name not in positions]:
            raise ValueError(f"positions has no place for the vertex {absent[0]!r}.")
        positions = [positions[name] for name in K.labels.tolist()]
    return check_positions(positions, K.n_simplices(0), "vertices")


def check_positions(positions: Any, n: int, what: str, needed: Any = slice(None)) -> np.ndarray:
    """Return positions as an array of shape (n, 2), finite in the rows that are needed."""
    xy = np.array(positions, dtype=float)
    if xy.shape != (n, 2):
        raise ValueError(
            f"positions needs two coordinates for each of the {n:,} {what}, but its shape is "
            f"{xy.shape}. Leave it out to get a layout."
        )
    if not np.isfinite(xy[needed]).all():
        raise ValueError("positions holds NaN or infinity. Leave it out to get a layout.")
    return xy
