"""The record of a refinement, pass by pass."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, overload

from dec_regress.numerics.notebook import html_table
from dec_regress.refinement.diagnosis import Diagnosis, diagnose_branch
from dec_regress.refinement.record import Pass

if TYPE_CHECKING:
    import pandas as pd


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
            f"History({len(self)} passes, score {self[0].score:.4g} to {self.best.score:.4g}, "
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

    def _repr_html_(self) -> str:
        frame = self.to_frame()
        return html_table(self, frame.itertuples(index=False), list(frame))

    def to_frame(self) -> "pd.DataFrame":
        """Return a table with a row for each pass."""
        import pandas as pd  # slow to import, and needed only here

        names = [f.name for f in fields(Pass) if f.repr]
        return pd.DataFrame([[getattr(p, name) for name in names] for p in self], columns=names)
