"""The settings behind a model's intervals. It keeps them, so that a saved one never changes."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class IntervalRule:
    """The weights of the terms of the credible variance, as docs/uncertainty.md gives them.

    ``overall`` is the part that the mean jackknife variance has in the first term, beside the
    leverage. ``is_local`` tells whether prediction intervals follow the errors from place to place.
    """

    resampled: float = 0.6
    overall: float = 0.0
    steep: float = 0.125
    unresolved: float = 0.4
    missed: float = 2.0
    is_local: bool = True
