"""The scheme of §3 of the paper: edges lose mass where the response jumps."""

from dataclasses import dataclass

from dec_regress.geometry import RiemannianStructure
from dec_regress.refinement.scheme import RefinementScheme
from dec_regress.refinement.state import RefinementState


@dataclass(kw_only=True, eq=False, repr=False)
class VertexEdgeScheme(RefinementScheme):
    """Multiply the mass of each edge by Γ(|ŷ_i − ŷ_j|/σ)^γ, so that barriers form at jumps.

    For the parameters see :class:`RefinementScheme`.

    Examples
    --------
    >>> import numpy as np
    >>> import dec_regress as dr
    >>> rng = np.random.default_rng(0)
    >>> X = rng.random((400, 2))
    >>> step = 1.0 * (X[:, 0] > 0.5)
    >>> nerve = dr.NerveComplex(dr.KNNCovering(X, k=7))
    >>> g = dr.WedgeGramStructure(nerve, dr.BalancedMeasure())
    >>> y = dr.Chain(nerve, 0, step + 0.2 * rng.normal(size=400))
    >>> refined, fixed = VertexEdgeScheme().run(g, y), VertexEdgeScheme(max_passes=0).run(g, y)
    >>> [round(float(np.std(r.estimate.values - step)), 1) for r in (refined, fixed)]
    [0.0, 0.1]
    """

    def start(self, state: RefinementState) -> RefinementState:
        """Refuse a chain that is not on the vertices."""
        if state.signal.degree != 0:
            raise ValueError(
                f"{type(self).__name__} smooths 0-chains. For a {state.signal.degree}-chain use "
                "HigherOrderScheme."
            )
        return state

    def refine(self, state: RefinementState) -> RiemannianStructure:
        """Return the initial structure with each edge attenuated by the jump across it."""
        jumps = state.estimate.coboundary().values
        return state.initial.rescaled({1: self.attenuation(state, jumps)})
