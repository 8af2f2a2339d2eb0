"""Changing the complex itself, by new neighbours in the learned geometry (§3.6 of the paper)."""

from dataclasses import dataclass

import numpy as np

from dec_regress.geometry import DensityPathDistance, RiemannianStructure, SketchedDiffusionDistance
from dec_regress.numerics import Neighbors
from dec_regress.refinement._neighborhoods import (
    leaving_rate,
    neighbor_count,
    neighborhoods,
    renerved,
)
from dec_regress.refinement._requirements import Requirements, is_count, is_number
from dec_regress.refinement.state import RefinementState
from dec_regress.refinement.wrapping import WrappingScheme

# The new neighbours come from this many times k of the nearest in the new distance.
_SHORTLIST = 2


@dataclass(kw_only=True, eq=False, repr=False)
class RebuildingScheme(WrappingScheme):
    """Every few passes, take new neighbours in a distance of the learned geometry.

    Heat hardly crosses a barrier, or a thin bridge between two sheets, so neighbours across one
    are exchanged for others. The inner scheme then goes on with the nerve of the new covering.
    Every perturbed copy rebuilds too. The history has the ``rewired`` share of each pass.

    Parameters
    ----------
    inner : RefinementScheme, optional
        The modulation, by default ``VertexEdgeScheme()``. See :class:`WrappingScheme`.
    every : int
        How many passes run on a complex before it is rebuilt.
    growth : float
        The new k over the first. Sets that stop at barriers can afford to be larger.
    distance : {"diffusion", "path"}
        :class:`SketchedDiffusionDistance`, or :class:`DensityPathDistance`.
    steps : float
        The diffusion time, as the mean number of edges that a walker crosses in it.
    rank : int
        The number of random chains in the sketch.
    loyalty : float
        Among the 2k nearest, a present neighbour counts as this many times nearer than it is.
        The paper has 1, at which chance gaps between the points widen into cuts.
    patience : int or None
        By default None, so that a branch lasts until it has rebuilt.

    Examples
    --------
    >>> import dec_regress as dr
    >>> data = dr.datasets.make_manifold("square", "step", n_samples=200)
    >>> nerve = dr.NerveComplex(dr.KNNCovering(data.X, k=6))
    >>> scheme = RebuildingScheme(dr.OffDiagonalScheme())
    >>> result = scheme.run(dr.WedgeGramStructure(nerve), dr.Chain(nerve, 0, data.y))
    >>> [record.rewired > 0 for record in result.history.branch()]
    [False, False, False, True, False]
    """

    patience: int | None = None
    every: int = 3
    growth: float = 1.5
    distance: str = "diffusion"
    steps: float = 2.0
    rank: int = 16
    loyalty: float = 3.0

    def start(self, state: RefinementState) -> RefinementState:
        """Refuse a complex that does not come from neighbourhoods."""
        K = state.structure.complex
        neighborhoods(state.structure, state.signal.degree, self)
        if np.bincount(K.components).min() == 1 < K.n_simplices(0):
            raise ValueError(
                f"{K!r} has a vertex with no edge, to which no distance leads. Use larger sets."
            )
        return super().start(state)

    def advance(self, state: RefinementState) -> RefinementState:
        """Rebuild if it is time, from the geometry that the inner scheme would use next."""
        if (state.step + 1) % self.every == 0 and state.structure.complex.n_simplices(1):
            g = super().advance(state).structure
            first = state.shared("first k", lambda: neighbor_count(neighborhoods(g, 0, self)))
            neighbors = self._neighbors(g, max(1, round(self.growth * first)))
            state = state.replace(structure=renerved(state.initial, neighbors))
        return super().advance(state)

    def _neighbors(self, g: RiemannianStructure, k: int) -> Neighbors:
        covering = neighborhoods(g, 0, self)
        most = int(np.bincount(g.complex.components).min()) - 1
        count = min(_SHORTLIST * k, most)
        if self.distance == "path":
            shortlist = DensityPathDistance(g).neighbors(count)
        else:
            diffusion = SketchedDiffusionDistance(g, self.steps / leaving_rate(g), rank=self.rank)
            shortlist = diffusion.neighbors(count, hops=1)
        indices, distances = shortlist.nearest()
        owners = np.repeat(np.arange(len(indices)), count)
        is_present = covering.incidence[owners, indices.ravel()].reshape(indices.shape) > 0
        discounted = np.where(is_present, distances / self.loyalty, distances)
        return Neighbors.from_arrays(indices, discounted).truncated(min(k, most))

    def _requirements(self) -> Requirements:
        return super()._requirements() | {
            "every": ("a whole number from 1 up", is_count(self.every, 1)),
            "growth": ("a positive number", is_number(self.growth) and self.growth > 0),
            "distance": ("'diffusion' or 'path'", self.distance in ("diffusion", "path")),
            "steps": ("a positive number", is_number(self.steps) and self.steps > 0),
            "rank": ("a whole number from 1 up", is_count(self.rank, 1)),
            "loyalty": ("a number from 1 up", is_number(self.loyalty) and self.loyalty >= 1),
        }
