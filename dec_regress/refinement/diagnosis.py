"""What the course of a refinement says about its parameters (§4.4 of the paper)."""

from collections.abc import Sequence
from dataclasses import dataclass

from dec_regress.refinement.record import Pass

# At this relative entropy, the mass of 1,000 vertices is in effect on 126 of them.
_COLLAPSED = 0.7
# A move whose cosine with the one before is below minus this mostly undoes it.
_REVERSAL = 0.5
# Moves that keep this share of their size from pass to pass are not dying out.
_PERSISTENT = 0.7
# A score that falls by less than this share in a pass has gained nothing that can be measured.
_GAIN = 0.002
# It takes this many refinements to tell a pattern from the large moves of the first ones.
_PATTERN = 5

_ADVICE = {
    "fixed": "The geometry was not refined. Raise max_passes to let it adapt.",
    "converged": "The estimate, the density and the masses have stopped moving.",
    "settled": (
        "Further passes no longer lower the score, so nothing needs to change. If boundaries "
        "look too soft, raise gamma; if too sharp, lower it."
    ),
    "improving": "The score was still falling when the run ended. Raise max_passes.",
    "oscillating": (
        "Each pass undoes the one before. Lower gamma; with a density, also shorten its t or "
        "raise its damping. If the best filter alternates, give the smoother only one."
    ),
    "stalled": (
        "The geometry keeps moving and comes no nearer to rest. Double the tolerance, or stop by "
        "the score with patience=1. If that is not enough, lower gamma or raise the damping."
    ),
    "collapsed": (
        "The density has gathered on a few vertices. Lower its power to between 0.1 and 0.3, or "
        "raise its damping."
    ),
}


@dataclass(frozen=True)
class Diagnosis:
    """How a branch of passes behaved, and what to do about it.

    Attributes
    ----------
    kind : str
        "converged" (within the tolerance), "settled" (the score has stopped falling),
        "improving", "oscillating", "stalled", "collapsed" (the density), or "fixed" (no
        refinement was asked for).
    advice : str
        A sentence or two for the user.

    Examples
    --------
    >>> print(Diagnosis("improving", "Raise max_passes."))
    improving: Raise max_passes.
    """

    kind: str
    advice: str

    def __str__(self) -> str:
        return f"{self.kind}: {self.advice}"


def diagnose_branch(branch: Sequence[Pass]) -> Diagnosis:
    """Return the diagnosis of step 0 and the passes that followed it."""
    kind = _kind(branch)
    return Diagnosis(kind, _ADVICE[kind])


def _kind(branch: Sequence[Pass]) -> str:
    last = branch[-1]
    if last.entropy < _COLLAPSED:
        return "collapsed"
    if last.step == 0:
        return "fixed"
    if last.stop_reason == "converged":
        return "converged"
    is_restless = (
        last.step >= _PATTERN and last.response_change > _PERSISTENT**2 * branch[-3].response_change
    )
    if is_restless and max(last.alignment, branch[-2].alignment) < -_REVERSAL:
        return "oscillating"
    if last.score < (1 - _GAIN) * min(record.score for record in branch[:-1]):
        return "improving"
    return "stalled" if is_restless and last.stop_reason == "max passes" else "settled"
