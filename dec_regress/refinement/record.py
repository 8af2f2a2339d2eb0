"""The record of one pass of a refinement."""

from dataclasses import dataclass, field

import numpy as np

from dec_regress.geometry import SpectralFilter


@dataclass(frozen=True, kw_only=True, eq=False)
class Pass:
    """One smoothing of the signal on one structure.

    Attributes
    ----------
    step : int
        How many times the structure had been refined. 0 is the fixed geometry.
    scale : float or None
        The multiple of the first spread that served as σ. None at step 0.
    filter, eta, degrees_of_freedom, score
        Those of the best candidate. The score estimates a mean squared error of prediction. A
        posterior mean is recorded as Tikhonov's filter of the prior's precision, with η = σ².
    response_change, density_change, edge_change : float
        ‖new − old‖/‖old‖ since the pass before, for the estimate less its mean, the density and
        the diagonal of M_{p+1} (§4.4 of the paper). They are 0 at step 0.
    alignment : float
        The cosine between this move of the estimate and the one before. At −1 it undoes it.
    entropy : float
        The entropy of the density over that of a uniform one: 1 if uniform, near 0 if collapsed.
    n_edges, n_components : int
        The topology on which this pass ran.
    rewired : float
        The share of its edges that the pass before did not have.
    stop_reason : str or None
        Why no pass followed: "converged", "no improvement", "max passes" or "callback".
    etas, scores : ndarray
        The strengths tried, and the score of each of ``filters`` (rows) at each (columns).
    """

    step: int
    scale: float | None
    filter: SpectralFilter
    eta: float
    degrees_of_freedom: float
    score: float
    response_change: float
    density_change: float
    edge_change: float
    alignment: float
    entropy: float
    n_edges: int
    n_components: int
    rewired: float
    stop_reason: str | None = None
    filters: tuple[SpectralFilter, ...] = field(repr=False)
    etas: np.ndarray = field(repr=False)
    scores: np.ndarray = field(repr=False)
