"""Families of sets of points."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from dec_regress.numerics.notebook import html_table
from dec_regress.topology._arrays import frozen
from dec_regress.topology._labels import number_labels


class Covering:
    """Sets U_0, U_1, … of points, held as a sparse incidence matrix of sets by points.

    A subclass writes only :meth:`build_sets`, which is called once, on first use.

    Parameters
    ----------
    incidence : sparse matrix or array of shape (n_sets, n_points), optional
        Nonzero where a set holds a point. A subclass that writes :meth:`build_sets` gives none.

    Examples
    --------
    >>> class Windows(Covering):
    ...     def __init__(self, n, width):
    ...         self.n, self.width = n, width
    ...
    ...     def build_sets(self):
    ...         return [range(i, i + self.width) for i in range(self.n - self.width + 1)]
    >>> Windows(5, 3)
    Windows(3 sets, 5 points)
    >>> Windows(5, 3).multiplicity
    array([1, 2, 3, 2, 1])
    """

    _given: sparse.csr_array | None = None

    def __init__(self, incidence: Any = None) -> None:
        if incidence is not None:
            self._given = _checked(incidence)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.n_sets:,} sets, {self.n_points:,} points)"

    def _repr_html_(self) -> str:
        return html_table(self, ((i, self[i]) for i in range(self.n_sets)), ["set", "points"])

    def __len__(self) -> int:
        return self.n_sets

    def __getitem__(self, i: int) -> np.ndarray:
        """Return the points of set i, ascending."""
        i, A = range(self.n_sets)[i], self.incidence
        return A.indices[A.indptr[i] : A.indptr[i + 1]].copy()

    @staticmethod
    def from_sets(sets: Iterable[Iterable[Hashable]], *, n_points: int | None = None) -> "Covering":
        """Return the covering by the given sets.

        Parameters
        ----------
        sets : iterable of iterables
            Integers are the numbers of the points, from 0. Points with other names, such as
            letters, are numbered in sorted order. A sparse or Boolean matrix is the incidence,
            as is an array of zeros and ones with more than two columns.
        n_points : int, optional
            The number of points, if the last ones are in no set.

        Examples
        --------
        >>> Covering.from_sets([{0, 1}, {1, 2}]).incidence.toarray()
        array([[1., 1., 0.],
               [0., 1., 1.]])
        """
        return Covering(_from_sets(sets, n_points))

    def build_sets(self) -> Any:
        """Return the sets: the point numbers of each, or a sparse or Boolean incidence matrix."""
        raise NotImplementedError(
            "A covering needs its sets: use Covering.from_sets, or write build_sets in a subclass."
        )

    @cached_property
    def incidence(self) -> sparse.csr_array:
        """The matrix of sets by points that is 1 where a set holds a point."""
        if self._given is not None:
            return self._given
        return _checked(_from_sets(self.build_sets(), None))

    @property
    def n_sets(self) -> int:
        """The number of sets, which become the vertices of the nerve."""
        return self.incidence.shape[0]

    @property
    def n_points(self) -> int:
        """The number of points that are covered."""
        return self.incidence.shape[1]

    @cached_property
    def multiplicity(self) -> np.ndarray:
        """The number c(x) of sets that hold each point."""
        return frozen(np.bincount(self.incidence.indices, minlength=self.n_points))

    def weigh(self, rule: "Callable[[Covering], ArrayLike] | None" = None) -> np.ndarray:
        """Return the measure of each point under a rule, such as ``Measure.weights``; else 1.

        A covering that adds points of its own overrides this, to give them their measure.
        """
        return np.ones(self.n_points) if rule is None else np.asarray(rule(self), dtype=float)


def _from_sets(sets: Any, n_points: int | None) -> sparse.csr_array:
    if hasattr(sets, "columns"):  # a DataFrame would iterate over its column names
        sets = sets.to_numpy()
    if _is_incidence(sets):
        return sparse.csr_array(sets)
    try:
        members = [list(each) for each in (sets.values() if isinstance(sets, Mapping) else sets)]
    except TypeError:
        raise TypeError("Give the sets as lists of points, such as [[0, 1], [1, 2]].") from None
    labels, points = number_labels([point for each in members for point in each])
    if labels.dtype != object:
        points = labels[points]
    needed = points.max(initial=-1) + 1
    if points.min(initial=0) < 0 or (n_points is not None and n_points < needed):
        raise ValueError(
            f"Points are numbered from 0 to n_points - 1, but the sets hold {points.min()} to "
            f"{points.max()}. Renumber them, or raise n_points."
        )
    indptr = np.cumsum([0, *map(len, members)])
    shape = len(members), n_points or needed
    return sparse.csr_array((np.ones(len(points)), points, indptr), shape=shape)


def _is_incidence(sets: Any) -> bool:
    if not isinstance(sets, np.ndarray):
        return sparse.issparse(sets)
    # As point numbers, three or more zeros and ones would repeat a point.
    is_wide = sets.ndim == 2 and sets.shape[1] > 2
    return sets.dtype == np.bool_ or (is_wide and bool(np.isin(sets, (0, 1)).all()))


def _checked(incidence: Any) -> sparse.csr_array:
    if isinstance(incidence, list | tuple):
        raise TypeError("For lists of points use Covering.from_sets; else give an array.")
    A = sparse.csr_array(incidence, dtype=float, copy=True)
    if A.ndim != 2 or A.shape[0] == 0:
        raise ValueError(f"A covering needs a row for each of one or more sets, not {A.shape}.")
    if not (A.data >= 0).all():
        raise ValueError("An incidence matrix holds 0 and 1, but this one has NaN or negatives.")
    A.sum_duplicates()
    A.eliminate_zeros()
    A.data[:] = 1.0
    if not (sizes := np.diff(A.indptr)).all():
        raise ValueError(f"Set {sizes.argmin()} is empty, and would be no vertex. Leave it out.")
    return A
