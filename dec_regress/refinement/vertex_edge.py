"""The scheme of §3 of the paper: edges lose mass where the response jumps."""

from dataclasses import dataclass

from dec_regress.geometry import RiemannianStructure
from dec_regress.refinement._requirements import Requirements
from dec_regress.refinement.density import DensityFlow
from dec_regress.refinement.scheme import RefinementScheme
from dec_regress.refinement.state import RefinementState


@dataclass(kw_only=True, eq=False, repr=False)
class VertexEdgeScheme(RefinementScheme):
    """Multiply each edge's mass by ``Γ(|ŷ_i − ŷ_j|/σ)^γ``, so that barriers form at jumps.

    Parameters
    ----------
    density : DensityFlow, optional
        Lets a density on the vertices take one step in each pass. It weighs M_0 and the
        overlaps. By default it stays uniform. For the rest see :class:`RefinementScheme`.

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

    density: DensityFlow | None = None

    def start(self, state: RefinementState) -> RefinementState:
        """Refuse a chain that is not on the vertices, and lay down the first density."""
        self._require_vertices(state)
        if self.density is None:
            return state
        rho = self.density.initial(state.initial)
        g = state.shared("weighted", lambda: state.initial.with_density(rho), per_fold=True)
        return state.replace(structure=g, density=rho).with_extras(first_density=rho)

    def advance(self, state: RefinementState) -> RefinementState:
        """Let the density take a step in the current geometry, and then refine."""
        if (flow := self.density) is not None and state.density is not None:
            timed = state.shared("flow", lambda: flow.timed(state.structure))
            rho = timed.step(state.structure, state.density, state.extras["first_density"])
            state = state.replace(density=rho)
        return super().advance(state)

    def refine(self, state: RefinementState) -> RiemannianStructure:
        """Return the initial structure with each edge attenuated by the jump across it."""
        jumps = state.estimate.coboundary().values
        return state.unmodulated.rescaled({1: self.attenuation(state, jumps)})

    def _require_vertices(self, state: RefinementState) -> None:
        if state.signal.degree != 0:
            raise ValueError(
                f"{type(self).__name__} is written for vertices: it smooths 0-chains. For a "
                f"{state.signal.degree}-chain use HigherOrderScheme."
            )

    def _requirements(self) -> Requirements:
        is_flow = isinstance(self.density, DensityFlow | None)
        return super()._requirements() | {"density": ("None or a DensityFlow", is_flow)}
