"""Smoothing with eigenpairs, as the paper does it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dec_regress.geometry import FilterBank, HodgeLaplacian, SpectralFilter, TikhonovFilter
from dec_regress.numerics.solvers import reciprocal
from dec_regress.refinement._candidates import Candidates, filter_input
from dec_regress.refinement._trial import Scores, Trial
from dec_regress.refinement.smoothers import Smoother, check_filters
from dec_regress.refinement.state import RefinementState

# The grid of η runs from almost no smoothing of the top eigenvalue to almost all of the first.
_LEAST, _MOST = 0.01, 30.0


@dataclass(frozen=True, kw_only=True)
class EigenSmoother(Smoother):
    """Try filters on a logarithmic grid of η, on eigenpairs computed anew in each pass.

    With all eigenpairs this is exact filtering. With fewer, the rest of the spectrum is dropped.

    Parameters
    ----------
    filters : sequence of SpectralFilter
        By default the Tikhonov filter alone.
    n_eigenpairs : int, optional
        How many of the lowest to keep. By default all.
    explained : float, optional
        Keep only as many of those as hold this share of their Σ 1/λ, but at least a quarter
        (§4.2 of the paper). 1/λ is the variance of a mode, for a signal as smooth as L assumes.
    grid_size : int
        How many values of η to try, up to a multiple of 1/λ₂. A parabola through the best
        three then gives one more (§4.3 of the paper).

    Examples
    --------
    >>> EigenSmoother(n_eigenpairs=50)
    EigenSmoother(filters=(TikhonovFilter(order=1),), n_eigenpairs=50, explained=None, ...)
    """

    filters: Sequence[SpectralFilter] = (TikhonovFilter(),)
    n_eigenpairs: int | None = None
    explained: float | None = None
    grid_size: int = 25

    def __post_init__(self) -> None:
        check_filters(self.filters)
        if self.grid_size < 3:
            raise ValueError(f"grid_size must be at least 3, not {self.grid_size}.")
        if self.explained is not None and not 0 < self.explained <= 1:
            raise ValueError(f"explained must be above 0 and at most 1, not {self.explained}.")

    def _smooth(
        self, states: Sequence[RefinementState], trial: Trial
    ) -> tuple[list[Candidates], Scores]:
        spectra, parts = {}, []
        for state in states:
            L = HodgeLaplacian(state.structure, state.signal.degree)
            if id(state.structure) not in spectra:
                count = self.n_eigenpairs
                # A fold has fewer simplices, and with a share to explain the count is only a cap.
                if count is not None and (self.explained or state is not states[0]):
                    count = min(count, L.shape[0])
                spectra[id(state.structure)] = L.eigenpairs(count)
            spectrum = spectra[id(state.structure)]
            kept = self._count(spectra[id(states[0].structure)].values)
            vectors = spectrum.vectors.T[:kept]
            along = vectors @ (L.mass @ filter_input(state))
            parts.append((spectrum.values[:kept], vectors[:, :, None] * along[:, None]))

        def tabulate(etas: np.ndarray) -> tuple[list[Candidates], Scores]:
            copies = []
            for state, (values, terms) in zip(states, parts, strict=True):
                bank = FilterBank.over_eigenvalues(self.filters, list(etas), list(values))
                known = np.mean(state._observations.weights > 0)
                traces = np.maximum(known * bank.table.sum(axis=1), 1.0)
                copies.append(Candidates(state, bank, bank.table, terms, traces))
            return copies, trial.score(copies)

        positive = parts[0][0][parts[0][0] > 0]
        low, high = (positive[0], positive[-1]) if len(positive) else (1.0, 1.0)
        etas = np.geomspace(_LEAST / high, _MOST / low, self.grid_size)
        copies, scores = tabulate(etas)
        best, place = scores.best, scores.best % len(etas)
        if not 0 < place < len(etas) - 1:
            return copies, scores
        before, at, after = scores.values[best - 1 : best + 2]
        if not at < (before + after) / 2 < np.inf:
            return copies, scores
        shift = (before - after) / (2 * (before - 2 * at + after))
        return tabulate(np.sort(np.append(etas, etas[place] * (etas[1] / etas[0]) ** shift)))

    def _count(self, values: np.ndarray) -> int | None:
        """Return how many of the lowest eigenpairs to keep, or None for all."""
        if self.explained is None or not (values > 0).any():
            return None
        variance = np.cumsum(reciprocal(values))
        enough = 1 + int(np.searchsorted(variance, self.explained * variance[-1]))
        return max(enough, (self.n_eigenpairs or len(values)) // 4)
