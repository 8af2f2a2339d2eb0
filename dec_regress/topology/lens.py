"""Coverings by the cells of a lens function, as in Mapper."""

from collections.abc import Callable, Iterator
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from dec_regress.numerics import check_table
from dec_regress.topology.covering import Covering
from dec_regress.topology.knn import KNNCovering

# A value this close to the end of an interval, in widths of the interval, is inside it.
_MARGIN = 1e-9


class LensCovering(Covering):
    """The connected pieces of the points that a lens maps into each of some overlapping cells.

    The range of each column of the lens is covered by equal intervals, and a cell is a product
    of those. The nerve of this covering is the Mapper complex.

    Parameters
    ----------
    X : array, sparse matrix or DataFrame
        The points, one to a row.
    lens : array of shape (n,) or (n, m), or callable
        The values of the lens, or a function that makes them from X.
    n_cells : int
        The number of intervals for each column of the lens.
    overlap : float
        The share of an interval that the next one covers too, from 0 to below 1.
    k : int or None
        Cells are split into their components in the graph of k nearest neighbours. With None
        they are left whole.
    metric : str or callable
        The metric of that graph.
    clusterer : object with ``fit_predict``, optional
        Splits the rows of each cell instead. A point that it calls noise is a set by itself.

    Examples
    --------
    >>> from dec_regress import NerveComplex
    >>> angles = np.linspace(0, 2 * np.pi, 100, endpoint=False)
    >>> circle = np.column_stack([np.cos(angles), np.sin(angles)])
    >>> mapper = NerveComplex(LensCovering(circle, circle[:, 1], n_cells=4))
    >>> mapper, mapper.betti_numbers()
    (NerveComplex(6 vertices, 6 edges), (1, 1))
    """

    def __init__(
        self,
        X: Any,
        lens: ArrayLike | Callable[[Any], ArrayLike],
        *,
        n_cells: int = 10,
        overlap: float = 0.3,
        k: int | None = 10,
        metric: Any = "euclidean",
        clusterer: Any = None,
    ) -> None:
        if not isinstance(n_cells, Integral) or n_cells < 1:
            raise ValueError(f"n_cells must be a whole number from 1 up, not {n_cells!r}.")
        if not 0 <= overlap < 1:
            raise ValueError(f"overlap must be at least 0 and below 1, not {overlap!r}.")
        table = check_table(X)
        n, values = table.shape[0], np.array(lens(X) if callable(lens) else lens, dtype=float)
        if values.ndim not in (1, 2) or len(values) != n or not np.isfinite(values).all():
            raise ValueError(
                f"The lens must give a finite value, or row of values, for each of the {n:,} "
                f"points. It has shape {values.shape}, and {np.sum(~np.isfinite(values))} values "
                "that are not finite."
            )
        graph = None if k is None or clusterer is not None else KNNCovering(X, k, metric).incidence
        sets = []
        for cell in _cells(values.reshape(n, -1), np.arange(n), n_cells, overlap):
            pieces = _pieces(cell, table, graph, clusterer)
            order = np.argsort(pieces, kind="stable")
            sets += np.split(cell[order], np.flatnonzero(np.diff(pieces[order])) + 1)
        members, starts = np.concatenate(sets), np.cumsum([0, *map(len, sets)])
        super().__init__(sparse.csr_array((np.ones(len(members)), members, starts), (len(sets), n)))
        self._lens: np.ndarray = values

    @property
    def centres(self) -> np.ndarray:
        """The mean of the lens over each set, which places the vertices in a drawing."""
        return ((self.incidence @ self._lens).T / np.diff(self.incidence.indptr)).T


def _cells(
    lens: np.ndarray, points: np.ndarray, n_cells: int, overlap: float
) -> Iterator[np.ndarray]:
    """Yield the points of each cell that has any, cutting along one column after another."""
    if lens.shape[1] == 0:
        yield points
        return
    low, span = lens[:, 0].min(), np.ptp(lens[:, 0])
    in_widths = (lens[points, 0] - low) / (span or 1.0) * (1 + (n_cells - 1) * (1 - overlap))
    for start in (1 - overlap) * np.arange(n_cells if span else 1):
        inside = points[np.abs(in_widths - start - 0.5) <= 0.5 + _MARGIN]
        if len(inside):
            yield from _cells(lens[:, 1:], inside, n_cells, overlap)


def _pieces(cell: np.ndarray, table: Any, graph: Any, clusterer: Any) -> np.ndarray:
    """Return the piece of each point of a cell."""
    if graph is not None:
        from scipy.sparse.csgraph import connected_components

        return connected_components(graph[cell][:, cell], directed=False)[1]
    if clusterer is None or len(cell) == 1:
        return np.zeros(len(cell), np.int64)
    from sklearn.base import clone

    pieces = np.asarray(clone(clusterer, safe=False).fit_predict(table[cell]))
    return np.where(pieces < 0, pieces.max() + 1 + np.arange(len(cell)), pieces)
