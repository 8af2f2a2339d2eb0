"""Simplicial complexes."""

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from dec_regress.topology import _trees
from dec_regress.topology._arrays import frozen
from dec_regress.topology._degrees import cached_by_degree
from dec_regress.topology._labels import number_simplices
from dec_regress.topology._table import SimplexTable


class SimplicialComplex(SimplexTable):
    """A set of simplices that holds every face of each."""

    def __init__(self, simplices: Iterable[Iterable[Hashable]]) -> None:
        labels, blocks = number_simplices(simplices)
        rows = _trees.read(_trees.plant(blocks))
        self._start(labels, max(len(rows) - 1, 0), rows)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_tree"}

    @staticmethod
    def from_simplices(simplices: Iterable[Iterable[Hashable]]) -> "SimplicialComplex":
        """Return the closure of the given simplices."""
        return SimplicialComplex(simplices)

    @cached_property
    def components(self) -> np.ndarray:
        """The number of the connected component of each vertex."""
        n, (tails, heads) = self.n_simplices(0), self.positions(1).T
        starts = np.searchsorted(tails, np.arange(n + 1))
        graph = sparse.csr_array((np.ones(len(heads)), heads.copy(), starts), shape=(n, n))
        return frozen(connected_components(graph, directed=False)[1])

    @cached_by_degree
    def betti_number(self, p: int) -> int:
        """Return the real Betti number β_p."""
        if p == 0:
            return int(self.components.max(initial=-1)) + 1
        if self.n_simplices(p) == 0:
            return 0
        return _trees.betti_numbers([self.positions(q) for q in range(p + 2)], None)[p]

    def betti_numbers(self) -> tuple[int, ...]:
        """Return the real Betti numbers."""
        return tuple(self.betti_number(p) for p in range(self.dim + 1))
