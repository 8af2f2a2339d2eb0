"""Coverings that join the successive visits of a subject (§5.4 of the paper)."""

from collections.abc import Callable, Hashable, Iterable
from copy import copy
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from dec_regress.numerics.resources import require_memory
from dec_regress.topology._arrays import frozen
from dec_regress.topology._labels import number_labels
from dec_regress.topology.covering import Covering
from dec_regress.topology.times import as_times


class LongitudinalCovering(Covering):
    """A covering of feature space, with one more point for each step between two visits.

    That point lies in the sets of just those two visits, so the nerve gains their edge and no
    triangle. :meth:`weigh` gives it the measure::

        time_weight · D / 2 · 2τ / (τ + Δt)

    D is the mean over the sets of their total overlap with other sets, Δt the time between the
    visits, and τ the median positive Δt. So with a weight of 1, a typical visit is tied as strongly
    to the visits before and after it as to all its neighbours in feature space.

    Parameters
    ----------
    covering : Covering
        The covering of feature space.
    subjects : sequence
        The subject of each visit.
    times : array of numbers or dates
        The time of each visit, in any unit. Visits at the same time are joined too.
    time_weight : float
        The weight of time against feature space. At 0 nothing is added.
    vertices : integer array, optional
        The set of each visit, such as ``DistinctRows.inverse``. By default visit i is set i.

    Examples
    --------
    >>> from dec_regress import KNNCovering, NerveComplex
    >>> space = KNNCovering([[0], [1], [10], [11]], k=1)
    >>> covering = LongitudinalCovering(space, ["ann", "bo", "ann", "cy"], [0, 0, 7, 7])
    >>> NerveComplex(covering).simplices(1).tolist()
    [[0, 1], [0, 2], [2, 3]]
    >>> covering.weigh()
    array([1., 1., 1., 1., 1.])
    """

    def __init__(
        self,
        covering: Covering,
        subjects: Iterable[Hashable],
        times: ArrayLike,
        *,
        time_weight: float = 1.0,
        vertices: ArrayLike | None = None,
    ) -> None:
        if not 0 <= time_weight < np.inf:
            raise ValueError(f"time_weight must be finite and not negative, not {time_weight!r}.")
        sets = np.arange(covering.n_sets) if vertices is None else np.asarray(vertices)
        if sets.dtype.kind not in "iu" or not np.isin(sets, np.arange(covering.n_sets)).all():
            raise ValueError(f"vertices must be numbers of sets, from 0 to {covering.n_sets - 1}.")
        who, when = _as_subjects(subjects), as_times(times)
        if not sets.shape == who.shape == when.shape:
            raise ValueError(
                f"Expected a subject and a time for each of the {len(sets):,} visits, but got "
                f"{len(who):,} and {when.size:,}. If duplicate rows were merged, give vertices=."
            )
        visits = _successive(who, when)
        visits = visits[(sets[visits[:, 0]] != sets[visits[:, 1]]) & (time_weight > 0)]
        self._base, self._time_weight = covering, float(time_weight)
        self._links, self._gaps = frozen(sets[visits]), when[visits[:, 1]] - when[visits[:, 0]]

    def __repr__(self) -> str:
        return (
            f"{type(self).__name__}({self._base!r}, {len(self._links):,} links, "
            f"time_weight={self._time_weight:g})"
        )

    @property
    def base(self) -> Covering:
        """The covering of feature space, whose points come first."""
        return self._base

    @property
    def links(self) -> np.ndarray:
        """The two sets that each further point joins, the earlier visit first."""
        return self._links

    @property
    def time_weight(self) -> float:
        """The weight of time against feature space."""
        return self._time_weight

    def on(self, covering: Covering) -> Self:
        """Return the same links in time over another covering of feature space."""
        if covering.n_sets != self._base.n_sets:
            raise ValueError(
                f"The links join {self._base.n_sets:,} sets, but the covering has "
                f"{covering.n_sets:,}. Build a new LongitudinalCovering for other visits."
            )
        other = copy(self)
        other._base = covering
        for cached in ("incidence", "multiplicity"):
            vars(other).pop(cached, None)
        return other

    def build_sets(self) -> sparse.csr_array:
        """Return the sets of the base, each with the steps to and from its visits."""
        m = len(self._links)
        parts = np.ones(2 * m), self._links.flatten(), 2 * np.arange(m + 1)
        steps = sparse.csc_array(parts, shape=(self._base.n_sets, m))
        return sparse.hstack([self._base.incidence, steps.tocsr()], format="csr")

    def weigh(self, rule: Callable[[Covering], ArrayLike] | None = None) -> np.ndarray:
        """Return the rule's measure on the points of the base, then that of the steps."""
        mu, c = self._base.weigh(rule), self._base.multiplicity
        overlap = mu @ (c * (c - 1.0)) / self._base.n_sets or mu.mean()
        positive = self._gaps[self._gaps > 0]
        typical = np.median(positive) if len(positive) else 1.0
        return np.concatenate([mu, self._time_weight * overlap * typical / (typical + self._gaps)])


def _as_subjects(subjects: Iterable[Hashable]) -> np.ndarray:
    import pandas as pd

    names = list(subjects)
    if (missing := pd.Series(names, dtype=object).isna().to_numpy()).any():
        raise ValueError(f"Visit {missing.argmax()} has no subject. Give it one of its own.")
    return number_labels(names)[1]


def _successive(who: np.ndarray, when: np.ndarray) -> np.ndarray:
    """Return the pairs of visits of one subject at the same time, or at successive times."""
    order = np.lexsort([when, who])
    who, when, n = who[order], when[order], len(order)
    moment = np.cumsum(np.append(0, (np.diff(who) != 0) | (np.diff(when) != 0)))
    # In this order, the partners of a visit run to the end of the subject's next moment.
    ends = np.minimum(
        np.searchsorted(moment, moment + 1, "right"), np.searchsorted(who, who, "right")
    )
    counts = ends - np.arange(n) - 1
    require_memory(100 * counts.sum(), "The links between visits", "Give visits distinct times.")
    earlier = np.repeat(np.arange(n), counts)
    later = np.arange(len(earlier)) + np.repeat(ends - np.cumsum(counts), counts)
    return order[np.column_stack([earlier, later])]
