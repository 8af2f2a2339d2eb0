"""The settings behind a model's intervals. It keeps them, so that a saved one never changes."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class IntervalRule:
    """The weights of the terms of the credible variance, as docs/uncertainty.md gives them.

    ``overall`` is the part that the mean jackknife variance has in the first term, beside the
    leverage. ``slope`` is how many times the median change between neighbours is still no jump.
    ``is_local`` tells whether intervals at new rows depend on where those lie among the data.
    """

    resampled: float = 0.35
    active: float = 0.85
    overall: float = 0.0
    steep: float = 0.2
    slope: float = 2.0
    unlabelled: float = 0.5
    unresolved: float = 0.2
    missed: float = 2.0
    is_local: bool = True
