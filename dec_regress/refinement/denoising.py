"""Smoothing the features as well as the response (§3.6 of the paper)."""

from dataclasses import dataclass

import numpy as np

from dec_regress.geometry import HodgeLaplacian, RiemannianStructure
from dec_regress.numerics import Metric, NeighborSearch
from dec_regress.refinement._components import Components
from dec_regress.refinement._neighborhoods import (
    leaving_rate,
    neighbor_count,
    neighborhoods,
    renerved,
    table_of,
)
from dec_regress.refinement._requirements import Requirements, is_count, is_number
from dec_regress.refinement.state import RefinementState
from dec_regress.refinement.wrapping import WrappingScheme


@dataclass(kw_only=True, eq=False, repr=False)
class DenoisingScheme(WrappingScheme):
    """Alternate between smoothing X, rebuilding the nerve on it, and smoothing y.

    X is taken in the coordinates of its metric, as principal components z. Noise is rough on the
    complex and signal is not, so each component is shrunk by its roughness as well as heated::

        r = ⟨z, Lz⟩ / (⟨z, z⟩ · mean diag L),    ẑ = max(1 − r, 0)² · e^(−tL) z

    New neighbours are Euclidean in ẑ. Step 0 already runs on them, and ``result.denoised`` is X̂.

    It works on the nerve of any covering that has one set for each point, and keeps X as
    ``points``, with its ``metric`` if that is not Euclidean. The new sets are those of a
    :class:`KNNCovering`, as large as the given ones are in the median.

    Parameters
    ----------
    inner : RefinementScheme, optional
        The modulation, by default ``VertexEdgeScheme()``. See :class:`WrappingScheme`.
    every : int
        How many passes run before the raw X is smoothed anew, in the geometry learned by then.
    steps : float
        The time t, as the mean number of edges that a walker crosses in it, where all roughness
        is noise. It shortens with the share of Σ⟨z, Lz⟩ that the shrinking removes.
    rank : int
        The most components to keep.

    Examples
    --------
    >>> import dec_regress as dr
    >>> data = dr.datasets.make_manifold("square", n_samples=200, feature_noise=0.6)
    >>> clean = dr.datasets.make_manifold("square", n_samples=200, feature_noise=0).X
    >>> nerve = dr.NerveComplex(dr.KNNCovering(data.X, k=8))
    >>> result = DenoisingScheme().run(dr.WedgeGramStructure(nerve), dr.Chain(nerve, 0, data.y))
    >>> bool(np.std(result.denoised - clean) < np.std(data.X - clean) / 2)
    True
    """

    every: int = 3
    steps: float = 0.1
    rank: int = 16

    def start(self, state: RefinementState) -> RefinementState:
        """Denoise on the given geometry, which is the same for every copy."""
        g = state.initial
        raw = state.shared("components", lambda: self._components(state), per_fold=True)
        scores, moved = state.shared("denoised", lambda: self._denoise(raw, g, g), per_fold=True)
        extras = {"feature_centre": raw.centre, "feature_axes": raw.axes, "feature_scores": scores}
        return super().start(state.replace(structure=moved).with_extras(**extras))

    def advance(self, state: RefinementState) -> RefinementState:
        """Denoise again if it is time, and let the inner scheme modulate."""
        if (state.step + 1) % self.every == 0:
            raw = state.shared("components", lambda: self._components(state), per_fold=True)
            scores, moved = self._denoise(raw, state.structure, state.initial)
            state = state.replace(structure=moved).with_extras(feature_scores=scores)
        return super().advance(state)

    def _components(self, state: RefinementState) -> Components:
        points, metric = table_of(neighborhoods(state.initial, state.signal.degree, self), self)
        if metric == "precomputed":
            raise ValueError(
                "DenoisingScheme smooths features, and a matrix of distances has none. Give the "
                "table itself, or use RebuildingScheme."
            )
        return Components.of(Metric(metric, points).coordinates(points), self.rank)

    def _denoise(
        self, raw: Components, g: RiemannianStructure, initial: RiemannianStructure
    ) -> tuple[np.ndarray, RiemannianStructure]:
        """Return the scores smoothed in g, and the initial structure on their nerve."""
        L, rate, z = HodgeLaplacian(g, 0), leaving_rate(g), raw.scores
        weighted = L.mass @ z
        energy, size = (weighted * (L @ z)).sum(axis=0), (weighted * z).sum(axis=0)
        roughness = np.divide(energy, rate * size, out=np.ones(len(size)), where=size > 0)
        gains = np.maximum(1 - roughness, 0) ** 2
        if not gains.any():  # on a complete graph everything is rough, and nothing can be told
            return z, initial
        # Heat makes clumps, so it is applied only as far as the distances are noise.
        noise_share = 1 - np.average(gains, weights=energy) if energy.any() else 0.0
        scores = gains * L.heat(z, max(noise_share, 0.0) * self.steps / rate)
        k = neighbor_count(neighborhoods(g, 0, self))
        return scores, renerved(initial, NeighborSearch(scores).query(k), scores)

    def _requirements(self) -> Requirements:
        return super()._requirements() | {
            "every": ("a whole number from 1 up", is_count(self.every, 1)),
            "steps": ("a number from 0 up", is_number(self.steps)),
            "rank": ("a whole number from 1 up", is_count(self.rank, 1)),
        }
