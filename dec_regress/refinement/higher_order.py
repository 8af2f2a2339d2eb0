"""Refinement in any degree: sources and vortices are to a flow what jumps are to a function."""

from dataclasses import dataclass

import numpy as np

from dec_regress.geometry import RiemannianStructure
from dec_regress.refinement._requirements import Requirements, is_number
from dec_regress.refinement._walk import coface_mean
from dec_regress.refinement.state import RefinementState
from dec_regress.refinement.vertex_edge import VertexEdgeScheme


@dataclass(kw_only=True, eq=False, repr=False)
class HigherOrderScheme(VertexEdgeScheme):
    """Smooth a p-chain ω with L_p, and adapt the masses on either side of it.

    L_p charges for dω by M_{p+1}, and for δω by the inverse of M_{p−1}. Both charges are waived
    where the estimate is large, each with its own σ::

        M_{p+1} ← M_{p+1} · Γ(|dω|),    M_{p−1} ← M_{p−1} / Γ(|δω|)

    The degree is that of the chain. For p = 0 this is :class:`VertexEdgeScheme`. Above that, step 0
    is the mean of a :class:`HodgeProcess`, NaN marks a value to be filled in, and the data as they
    are compete with every smoothing. A subclass of :class:`RefinementScheme` gets all that too.

    Parameters
    ----------
    feedback : float
        For a 0-chain: how much the triangles have to say, from 0 to 1. A triangle has the density
        ρ_2 = Γ(its largest jump), and an edge the mean ρ_1 of that over its triangles. The factor
        of an edge becomes Γ^(1 − feedback) · ρ_1^feedback. Above 0, triangles are built.
    density : DensityFlow, optional
        Lets a density ρ_p on the p-simplices take one step in each pass. It weighs M_p, and its
        means weigh the masses on either side. For the rest see :class:`RefinementScheme`.

    Notes
    -----
    A density ρ_p above the vertices is kept in ``state.extras[f"density_{p}"]``.

    Examples
    --------
    A flow along a path, with one source in the middle:

    >>> import dec_regress as dr
    >>> K = dr.SimplicialComplex.from_simplices([[i, i + 1] for i in range(200)])
    >>> flow = np.repeat([-1.0, 1.0], 100)
    >>> noisy = dr.Chain(K, 1, np.random.default_rng(0).normal(flow, 0.2))
    >>> result = HigherOrderScheme().run(dr.RiemannianStructure(K), noisy)
    >>> int(result.structure.mass_diagonal(0).argmax())
    100
    """

    feedback: float = 0.0

    def start(self, state: RefinementState) -> RefinementState:
        """Refuse feedback where there can be none, and lay down the first density."""
        K, p = state.structure.complex, state.signal.degree
        if self.feedback and (p > 0 or K.n_simplices(2) == 0):
            raise ValueError(
                f"feedback passes from triangles to a 0-chain, but this is a {p}-chain on {K!r}. "
                "Use feedback=0, or a 0-chain on a nerve with max_dim=2 and a k of 2 or more."
            )
        if p == 0:
            return super().start(state)
        if self.density is None:
            return state
        rho = self.density.initial(state.initial, p)
        state = state.with_extras(first_density=rho, **{f"density_{p}": rho})
        return state.replace(structure=_weighted(state))

    def advance(self, state: RefinementState) -> RefinementState:
        """Update the densities above the vertices, and then refine."""
        g, p, extras = state.structure, state.signal.degree, state.extras
        if self.feedback:
            state = self._with_triangles(state)
        if p > 0 and (flow := self.density) is not None:
            timed = state.shared("flow", lambda: flow.timed(g, p))
            rho = timed.step(g, extras[f"density_{p}"], extras["first_density"], p)
            state = state.with_extras(**{f"density_{p}": rho})
        return super().advance(state)

    def refine(self, state: RefinementState) -> RiemannianStructure:
        """Return the initial structure, with M_{p+1} lowered and M_{p−1} raised."""
        omega, p, factors = state.estimate, state.signal.degree, {}
        g = state.unmodulated if p == 0 else _weighted(state)
        if g.complex.n_simplices(p + 1):
            factors[p + 1] = self.attenuation(state, omega.coboundary().values, "up")
        if p > 0:
            factors[p - 1] = 1 / self.attenuation(state, g.codifferential(omega).values, "down")
        if self.feedback:
            factors[1] *= (state.extras["density_1"] / factors[1]) ** self.feedback
        return g.rescaled(factors)

    def _with_triangles(self, state: RefinementState) -> RefinementState:
        g = state.initial
        own = self.attenuation(state, state.estimate.coboundary().values, "up")
        triangles = np.minimum.reduce([own[side] for side in g.complex.faces(2).T])
        edges = g._shared("coface mean", lambda: coface_mean(g, 1)) @ triangles
        return state.with_extras(density_1=np.where(edges > 0, edges, own), density_2=triangles)

    def _requirements(self) -> Requirements:
        is_share = is_number(self.feedback, 1)
        return super()._requirements() | {"feedback": ("a number from 0 to 1", is_share)}


def _weighted(state: RefinementState) -> RiemannianStructure:
    """Return the initial structure, weighted by the density on the simplices of the signal."""
    g, p = state.initial, state.signal.degree
    if (rho := state.extras.get(f"density_{p}")) is None:
        return g
    below = coface_mean(g, p - 1) @ rho
    above = rho[g.complex.faces(p + 1)].mean(axis=1)
    return g.rescaled({p - 1: np.where(below > 0, below, 1.0), p: rho, p + 1: above})
