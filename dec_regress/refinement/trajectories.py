"""Paths as points, placed by how they pass the holes (Schaub and others, 2020)."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from dec_regress.geometry import HodgeLaplacian, RiemannianStructure
from dec_regress.geometry.checks import values_of
from dec_regress.topology import Chain


def embed_trajectories(g: RiemannianStructure, paths: Iterable[Any] | Chain) -> np.ndarray:
    """Return the integral of each harmonic flow along each path, as an array (paths, holes).

    A harmonic flow has no curl. So two paths with the same ends get the same point if they pass
    each hole on the same side, however they wander. The flows are those of
    ``HodgeLaplacian(g, 1).harmonic_basis()``, so an axis may mix several holes.

    Parameters
    ----------
    g : RiemannianStructure
        The geometry, with triangles wherever there is no hole.
    paths : iterable, or Chain
        Each a list of vertices, as for :meth:`Chain.from_path`, or a 1-chain. Or one 1-chain with
        a column for each path.

    Examples
    --------
    From a to c, directly, across a filled triangle, and round the other side of a hole:

    >>> import dec_regress as dr
    >>> K = dr.SimplicialComplex.from_simplices(["abc", "ad", "dc"])
    >>> points = embed_trajectories(dr.RiemannianStructure(K), ["ac", "abc", "adc"])
    >>> abs(points - points[0]).round(2).ravel()
    array([0.  , 0.  , 1.63])
    """
    basis, K = HodgeLaplacian(g, 1).harmonic_basis(), g.complex
    if not basis:
        raise ValueError(
            f"{K!r} has no holes, so every path would get the same point. Leave out the triangles "
            "that cover an obstacle."
        )
    flows, points = np.column_stack([h.values for h in basis]), [np.empty((0, len(basis)))]
    for i, path in enumerate([paths] if isinstance(paths, Chain) else paths):
        try:
            chain = path if isinstance(path, Chain) else Chain.from_path(K, path)
        except ValueError as error:
            raise ValueError(f"In paths[{i}]: {error}") from None
        points.append(values_of(chain, K, 1).T @ flows)
    return np.vstack(points)
