"""The record of a refinement, pass by pass."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from dec_regress.geometry import SpectralFilter
from dec_regress.refinement.diagnosis import Diagnosis, diagnose_branch

if TYPE_CHECKING:
    import pandas as pd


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
        Those of the best candidate. The score estimates a mean squared error of prediction.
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


@dataclass(frozen=True, repr=False, eq=False)
class History(Sequence[Pass]):
    """The passes of a refinement: the fixed geometry, then a branch for each scale of σ.

    Attributes
    ----------
    passes : tuple of Pass
        In the order in which they ran.
    baseline_score : float
        The score of the constant fit, or of zero for a chain of higher degree.
    """

    passes: tuple[Pass, ...]
    baseline_score: float

    @overload
    def __getitem__(self, index: int) -> Pass: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Pass]: ...
    def __getitem__(self, index: Any) -> Any:
        return self.passes[index]

    def __len__(self) -> int:
        return len(self.passes)

    def __repr__(self) -> str:
        return (
            f"History({len(self)} passes, score {self[0].score:.4g} → {self.best.score:.4g}, "
            f"stopped: {self.stop_reason})"
        )

    @property
    def best(self) -> Pass:
        """The pass with the lowest score."""
        return min(self.passes, key=lambda record: record.score)

    @property
    def stop_reason(self) -> str:
        """Why the branch of the best pass ended."""
        return str(self.branch()[-1].stop_reason)

    @property
    def diagnosis(self) -> Diagnosis:
        """Whether that branch converged, oscillated, stalled or collapsed, with advice."""
        return diagnose_branch(self.branch())

    def branch(self, scale: float | None = None) -> tuple[Pass, ...]:
        """Return step 0 and the passes at one scale, by default that of the best refined pass."""
        if scale is None and len(self) > 1:
            scale = min(self.passes[1:], key=lambda record: record.score).scale
        return tuple(record for record in self.passes if record.scale in (None, scale))

    def to_frame(self) -> "pd.DataFrame":
        """Return a table with a row for each pass."""
        import pandas as pd  # slow to import, and needed only here

        names = [f.name for f in fields(Pass) if f.repr]
        return pd.DataFrame([[getattr(p, name) for name in names] for p in self], columns=names)
