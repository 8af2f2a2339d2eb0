"""The sorted arrays of simplices that index every matrix and chain."""

from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from itertools import combinations, takewhile
from numbers import Real
from typing import Any

import numpy as np
from scipy import sparse

from dec_regress.topology._arrays import frozen
from dec_regress.topology._budget import counted
from dec_regress.topology.degrees import cached_by_degree


class SimplexTable:
    """The part of :class:`SimplicialComplex` that is arrays and needs no gudhi."""

    def _start(self, labels: np.ndarray, rows: Sequence[np.ndarray], top: int = 0) -> None:
        """Set the vertices, and the sorted positions or else a bound on the dimension."""
        self._labels, self._rows, self._top = labels, rows, max(top, len(rows) - 1)
        self._cache: dict[tuple[str, int], Any] = {}

    def _build(self, p: int) -> np.ndarray:
        """Return the sorted positions of the p-simplices."""
        return self._rows[p]

    def _describe(self, p: int) -> str:
        return counted(self.n_simplices(p), p) if p == 0 or self.n_simplices(p) else ""

    def __repr__(self) -> str:
        counts = takewhile(bool, map(self._describe, range(self._top + 1)))
        return f"{type(self).__name__}({', '.join(counts)})"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, SimplexTable):
            return NotImplemented
        return self is other or (
            np.array_equal(self._labels, other._labels)
            and all(
                np.array_equal(self.positions(p), other.positions(p))
                for p in range(1, max(self._top, other._top) + 1)
            )
        )

    def __hash__(self) -> int:
        return hash(len(self._labels))

    def __contains__(self, simplex: Any) -> bool:
        try:
            self.index(simplex)
        except KeyError:
            return False
        return True

    @property
    def labels(self) -> np.ndarray:
        """The name of each vertex, in the order of ``simplices(0)``."""
        return frozen(self._labels)

    @property
    def dim(self) -> int:
        """The dimension of the largest simplex, or −1 if there is none."""
        return next((p for p in range(self._top + 1) if not self.n_simplices(p)), self._top + 1) - 1

    def n_simplices(self, p: int) -> int:
        """Return the number of p-simplices."""
        return len(self.positions(p))

    @cached_by_degree
    def simplices(self, p: int) -> np.ndarray:
        """Return the p-simplices: an integer array of ascending rows, in lexicographic order.

        This order indexes every matrix and chain. Vertices appear as their labels if those are
        integers, and otherwise as their positions in :attr:`labels`.
        """
        return self.positions(p) if self._is_numbered_in_order else self._labels[self.positions(p)]

    @cached_by_degree
    def positions(self, p: int) -> np.ndarray:
        """Return the p-simplices with vertices numbered 0 to n − 1, to index arrays with."""
        if p == 0:
            return np.arange(len(self._labels))[:, None]
        return self._build(p) if p <= self._top else np.empty((0, p + 1), np.int64)

    @cached_by_degree
    def faces(self, p: int) -> np.ndarray:
        """Return, in column i, the index of the face that each p-simplex has without vertex i."""
        rows = self.positions(p)
        if p == 0:
            return np.empty((len(rows), 0), np.int64)
        if p == 1:
            return rows[:, ::-1].copy()
        n = len(self._labels)
        parents, lasts = np.divmod(self._keys(p), max(n, 1))
        others = [
            np.searchsorted(self._keys(p - 1), face[parents] * n + lasts)
            for face in self.faces(p - 1).T
        ]
        return np.column_stack([*others, parents])

    @cached_by_degree
    def boundary(self, p: int) -> sparse.csr_array:
        """Return the sparse matrix B_p of ∂[v_0 … v_p] = Σ (−1)^i [v_0 … v̂_i … v_p].

        Its shape is (n_{p−1}, n_p), and B_0 has no rows.
        """
        n = self.n_simplices(p)
        if p == 0:
            return sparse.csr_array((0, n))
        shape = self.n_simplices(p - 1), n
        index = sparse.get_index_dtype(maxval=max(n * (p + 1), shape[0]))
        signs = np.tile((-1.0) ** np.arange(p + 1), n)
        starts = np.arange(n + 1, dtype=index) * (p + 1)
        return sparse.csc_array((signs, self.faces(p).ravel().astype(index), starts), shape).tocsr()

    def index(self, simplex: Any) -> int:
        """Return the row of a simplex in :meth:`simplices`, given its vertices in any order."""
        return self._locate(simplex)[1]

    def orientation(self, simplex: Any) -> int:
        """Return the sign of the permutation that sorts the vertices of a simplex."""
        return self._locate(simplex)[2]

    def _locate(self, simplex: Any) -> tuple[int, int, int]:
        """Return the dimension, the index and the sign of a simplex."""
        names = self._vertices_of(simplex)
        as_shown = isinstance(simplex, np.ndarray) and simplex.dtype.kind in "iu"
        vertices = [self._position(name, as_shown) for name in names]
        if vertices and min(vertices) >= 0 and len(vertices) <= self._top + 1:
            index = int(self._find(np.array([sorted(vertices)]))[0])
            if index >= 0:
                swaps = sum(a > b for a, b in combinations(vertices, 2))
                return len(vertices) - 1, index, (-1) ** swaps
        raise KeyError(f"{names} is not a simplex of this complex.")

    def _vertices_of(self, simplex: Any) -> list[Any]:
        if isinstance(simplex, np.ndarray):
            return simplex.ravel().tolist()
        if isinstance(simplex, str) or not isinstance(simplex, Iterable):
            return [simplex]
        is_label = isinstance(simplex, tuple) and simplex in self._named
        return [simplex] if is_label else list(simplex)

    def _position(self, name: Any, as_shown: bool) -> int:
        """Return the position of a vertex, given as its label or as `simplices` shows it, or −1."""
        if not as_shown and isinstance(name, Hashable) and name in self._named:
            return self._named[name]
        if not isinstance(name, int | float | np.number) or (
            self._has_mixed_labels and not as_shown
        ):
            return -1
        shown = self.simplices(0)[:, 0]
        at = int(np.searchsorted(shown, name))
        return at if at < len(shown) and shown[at] == name else -1

    def _find(self, rows: np.ndarray) -> np.ndarray:
        """Return the index of each ascending row of positions, or −1 where it is no simplex."""
        index = rows[:, 0]
        for p in range(1, rows.shape[1]):
            keys, wanted = self._keys(p), index * len(self._labels) + rows[:, p]
            if len(keys) == 0:
                return np.full(len(rows), -1)
            index = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
            index[keys[index] != wanted] = -1
        return index

    @cached_by_degree
    def _keys(self, p: int) -> np.ndarray:
        """Return an ascending number for each simplex: its parent's index, then its last vertex."""
        rows = self.positions(p)
        return self._find(rows[:, :-1]) * len(self._labels) + rows[:, -1]

    @cached_property
    def _named(self) -> dict[Any, int]:
        names = self._labels if self._labels.dtype == object else ()
        return {name: position for position, name in enumerate(names)}

    @cached_property
    def _has_mixed_labels(self) -> bool:
        """Whether a number could be a label or a position."""
        return any(isinstance(name, Real) for name in self._named)

    @cached_property
    def _is_numbered_in_order(self) -> bool:
        labels = self._labels
        return labels.dtype == object or np.array_equal(labels, np.arange(len(labels)))
