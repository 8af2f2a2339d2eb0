"""Refinement from coarse to fine, over nested nerves (§5.4 of the paper)."""

from dataclasses import dataclass

import numpy as np

from dec_regress.geometry import HeatFilter, HodgeLaplacian
from dec_regress.numerics import NeighborSearch
from dec_regress.refinement._neighborhoods import (
    leaving_rate,
    neighbor_count,
    neighborhoods,
    renerved,
    table_of,
)
from dec_regress.refinement._requirements import Requirements, is_count
from dec_regress.refinement.state import RefinementState
from dec_regress.refinement.wrapping import WrappingScheme
from dec_regress.topology import Chain

# A nerve's cost grows as k², so the default coarsest k is 4k only up to here, and then 1.5k.
_AFFORDABLE_K = 48
# A level's time, in edges crossed. A shorter one lets noise in, and a longer leaves nothing.
_STEPS = (2.0, 500.0)


@dataclass(kw_only=True, eq=False, repr=False)
class MultiresolutionScheme(WrappingScheme):
    """Take the slow parts of the fit on nerves of larger k, and refine the rest on the given one.

    From the coarsest level on, each takes a smooth part of what is left of the fit ŷ::

        part_j = exp(−(t_j L_j)²) (ŷ − part_1 − … − part_{j−1})

    Level by level t_j halves, down to twice the reach of the first fit. The sum of the parts is the
    baseline of later passes. ``result.by_scale`` splits the final estimate in the same way.

    Parameters
    ----------
    inner : RefinementScheme, optional
        The modulation, by default ``VertexEdgeScheme()``. See :class:`WrappingScheme`.
    levels : int
        The number of nerves, the given one included. Their k are evenly spaced in ratio.
    coarsest : int, optional
        The largest k. By default 4k, or less where that passes 48.
    after : int
        How many refinements come before the baseline is taken. Coarse nerves blur boundaries
        and join sheets, and then the score falls back on those passes.
    patience : int or None
        By default None, so that a branch lasts until it has used the coarse levels.

    Examples
    --------
    >>> import dec_regress as dr
    >>> data = dr.datasets.make_manifold("square", "two_scales", n_samples=200)
    >>> nerve = dr.NerveComplex(dr.KNNCovering(data.X, k=6))
    >>> g, y = dr.WedgeGramStructure(nerve), dr.Chain(nerve, 0, data.y)
    >>> result = MultiresolutionScheme().run(g, y)
    >>> coarse, middle, fine = result.by_scale
    >>> np.allclose((coarse + middle + fine).values, result.estimate.values)
    True
    """

    patience: int | None = None
    levels: int = 3
    coarsest: int | None = None
    after: int = 2

    def start(self, state: RefinementState) -> RefinementState:
        """Build the coarse nerves, which every copy shares."""
        self._laplacians(state)
        return super().start(state)

    def advance(self, state: RefinementState) -> RefinementState:
        """Make the coarse parts the baseline if it is time, and let the inner scheme modulate."""
        state.shared("level times", lambda: self._times(state))  # they come from the first fit
        if state.step == self.after:
            state = state.replace(baseline=state.signal.with_values(self._parts(state).sum(axis=0)))
        return super().advance(state)

    def finish(self, state: RefinementState) -> RefinementState:
        """Split the fit by scale."""
        return super().finish(state).with_extras(coarse_parts=self._parts(state))

    def _parts(self, state: RefinementState) -> np.ndarray:
        rest, parts = state.estimate.values, []
        times = state.shared("level times", lambda: self._times(state))
        for L, t in zip(self._laplacians(state), times, strict=True):
            parts.append(HeatFilter(2).apply(L, Chain(L.structure.complex, 0, rest), t).values)
            rest = rest - parts[-1]
        return np.array(parts)

    def _times(self, state: RefinementState) -> list[float]:
        """Return each level's t. One Laplacian's time is another's by the fit's energy in both."""
        fit = state.estimate.values - state.estimate.values.mean(axis=0)
        fine, times = HodgeLaplacian(state.structure, 0), []
        for height, L in enumerate(reversed(self._laplacians(state)), 1):
            own, given = (np.vdot(A.mass @ fit, A @ fit) for A in (L, fine))
            t = 2**height * state.eta * (given / own if own > 0 else 1.0)
            times.append(float(np.clip(t, *np.divide(_STEPS, leaving_rate(L.structure)))))
        return times[::-1]

    def _laplacians(self, state: RefinementState) -> list[HodgeLaplacian]:
        return state.shared("levels", lambda: self._build_levels(state), per_fold=True)

    def _build_levels(self, state: RefinementState) -> list[HodgeLaplacian]:
        """Return the Laplacians of the coarse nerves, coarsest first."""
        g = state.initial
        covering = neighborhoods(g, state.signal.degree, self)
        (points, metric), k = table_of(covering, self), neighbor_count(covering)
        top = self.coarsest or min(4 * k, max(_AFFORDABLE_K, 3 * k // 2))
        if top <= k:
            raise ValueError(f"coarsest must be above the covering's k = {k}, not {top}.")
        top = min(top, covering.n_sets - 1)
        neighbors = NeighborSearch(points, metric=metric).query(top)
        ks = np.geomspace(top, k, self.levels)[:-1].round().astype(int)
        return [HodgeLaplacian(renerved(g, neighbors.truncated(size)), 0) for size in ks]

    def _requirements(self) -> Requirements:
        is_size = self.coarsest is None or is_count(self.coarsest, 2)
        return super()._requirements() | {
            "levels": ("a whole number from 2 up", is_count(self.levels, 2)),
            "after": ("a whole number from 0 up", is_count(self.after)),
            "coarsest": ("None or a whole number from 2 up", is_size),
        }
