"""The algorithm of §4 of the paper, as closely as it can work."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dec_regress.geometry import RiemannianStructure
from dec_regress.refinement._requirements import Requirements, is_number
from dec_regress.refinement.eigen_smoother import EigenSmoother
from dec_regress.refinement.selection import PlainGCV, Selection
from dec_regress.refinement.smoothers import Smoother
from dec_regress.refinement.state import RefinementState
from dec_regress.refinement.vertex_edge import VertexEdgeScheme

_SMOOTHER = EigenSmoother(n_eigenpairs=200, explained=0.95)
_SELECTION = PlainGCV()
# Factors that pile up would underflow. §4.3 draws the line at this share of the largest mass.
_LEAST_SHARE = 1e-6


@dataclass(kw_only=True, eq=False, repr=False)
class PublishedScheme(VertexEdgeScheme):
    """The paper's loop, with the parameters of its Table 4.1. It overfits: use it to compare.

    Each pass computes 50 to 200 eigenpairs, picks the η of a Tikhonov filter by plain GCV,
    recomputes σ, and renormalises the edges to a mean mass of 1. The last pass is the result.

    Plain GCV forgets that the geometry was learned from y, so **the degrees of freedom are not
    counted honestly**: the score keeps falling, and pure noise does not stay flat.

    Parameters
    ----------
    edge_update : {"recomputed", "cumulative"}
        "recomputed" is §4.1: Γ multiplies the overlaps, measured anew with the density.
        "cumulative" is §3.4: it multiplies the masses of the pass before.
    density_exponent : float
        The β of §3.4, from 0 to 1: a cumulative update also multiplies an edge by the mean
        density of its ends, to this power.
    density : DensityFlow, optional
        The paper's default is a uniform start, which never moves. ``DensityFlow()`` has its
        other start, and its t, β and α. For the rest see :class:`RefinementScheme`.

    Examples
    --------
    >>> import dec_regress as dr
    >>> data = dr.datasets.make_manifold("square", "step", n_samples=100)
    >>> nerve = dr.NerveComplex(dr.KNNCovering(data.X, k=6))
    >>> scheme = PublishedScheme(max_passes=4)
    >>> len(scheme.run(dr.WedgeGramStructure(nerve), dr.Chain(nerve, 0, data.y)).history)
    5
    """

    scales: Sequence[float] = (1.0,)
    max_passes: int = 20
    patience: int | None = None
    average: bool = False
    smoother: Smoother | None = _SMOOTHER
    selection: Selection | None = _SELECTION
    edge_update: str = "recomputed"
    density_exponent: float = 0.5

    def start(self, state: RefinementState) -> RefinementState:
        """Lay down the first density, and give the edges a mean mass of 1."""
        state = super().start(state)
        g = state.structure
        return state.replace(structure=_with_edges(g, g.mass_diagonal(1)))

    def refine(self, state: RefinementState) -> RiemannianStructure:
        """Return the structure after the edge update, with the σ of this pass."""
        g, jumps = state.unmodulated, state.estimate.coboundary().values
        factors = self.attenuation(state, jumps, ("up", state.scale, state.step))
        if self.edge_update == "recomputed":
            return _with_edges(g, g.mass_diagonal(1) * factors)
        if state.density is not None:
            factors *= state.density[g.complex.positions(1)].mean(axis=1) ** self.density_exponent
        return _with_edges(g, state.structure.mass_diagonal(1) * factors)

    def _requirements(self) -> Requirements:
        is_known = self.edge_update in ("recomputed", "cumulative")
        return super()._requirements() | {
            "edge_update": ("'recomputed' or 'cumulative'", is_known),
            "density_exponent": ("a number from 0 to 1", is_number(self.density_exponent, 1)),
        }


def _with_edges(g: RiemannianStructure, masses: np.ndarray) -> RiemannianStructure:
    """Return g with the diagonal of M_1 in proportion to these masses, and a mean of 1."""
    if len(masses) == 0:
        return g
    masses = np.maximum(masses, _LEAST_SHARE * masses.max())
    return g.rescaled({1: masses / masses.mean() / g.mass_diagonal(1)})
