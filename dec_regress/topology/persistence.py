"""Which holes last as a complex grows."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations
from numbers import Integral
from typing import Any, Self

import numpy as np

from dec_regress.numerics import NeighborSearch
from dec_regress.topology import _trees
from dec_regress.topology._arrays import frozen
from dec_regress.topology.complex import SimplicialComplex
from dec_regress.topology.degrees import check_degree
from dec_regress.topology.knn import KNNCovering
from dec_regress.topology.nerve import NerveComplex


@dataclass(frozen=True, eq=False, repr=False)
class Persistence:
    """The scales at which the holes of nested complexes are born and filled.

    A nerve with few neighbours has false holes, which fill soon as k grows. A real one lasts.

    Attributes
    ----------
    scales : ndarray
        The scale of each complex, ascending.
    diagrams : tuple of ndarray
        For each degree, rows (birth, death), the longest first. A hole exists from its birth
        until just before its death, which is infinite if the last complex still has it.

    Examples
    --------
    >>> angles = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    >>> circle = np.column_stack([np.cos(angles), np.sin(angles)])
    >>> persistence = Persistence.over_k(circle, 10)
    >>> persistence.diagrams[1]
    array([[1., 5.]])
    >>> persistence.betti_numbers(4), persistence.betti_numbers(5)
    ((1, 1), (1, 0))
    """

    scales: np.ndarray
    diagrams: tuple[np.ndarray, ...]

    def __repr__(self) -> str:
        first, last = self.scales[0], self.scales[-1]
        return (
            f"Persistence(scales {first:g} to {last:g}, classes by degree "
            f"{tuple(map(len, self.diagrams))}, lasting to the end {self.betti_numbers(last)})"
        )

    @classmethod
    def over_k(
        cls,
        X: Any,
        k: int | Iterable[int],
        *,
        max_degree: int = 1,
        metric: Any = "euclidean",
        field: int | None = None,
        max_simplices: float | None = None,
    ) -> Self:
        """Return the persistence of the nerves of the coverings by k nearest neighbours.

        Parameters
        ----------
        X : array, sparse matrix or DataFrame
            The points.
        k : int or iterable of int
            The values of k. One number stands for all from 1 up to it.
        max_degree : int
            The highest degree of homology. Nerves are built to one dimension more.
        metric, field, max_simplices
            As for :class:`KNNCovering`, ``betti_numbers`` and :class:`NerveComplex`.
        """
        ks = sorted(set(k)) if isinstance(k, Iterable) else [k]
        neighbors = NeighborSearch(X, metric=metric).query(max(ks, default=0))
        nerves = {
            each: NerveComplex(
                KNNCovering.from_neighbors(neighbors, each),
                check_degree(max_degree, "max_degree") + 1,
                max_simplices=max_simplices,
            )
            for each in (range(1, int(k) + 1) if isinstance(k, Integral) else ks)
        }
        return cls.from_complexes(nerves, max_degree=max_degree, field=field)

    @classmethod
    def from_complexes(
        cls,
        complexes: Mapping[Any, SimplicialComplex],
        *,
        max_degree: int = 1,
        field: int | None = None,
    ) -> Self:
        """Return the persistence of nested complexes, given as a dict from scale to complex."""
        scales = sorted(complexes)
        if not scales or not np.isfinite(scales).all():
            raise ValueError("Give a dict from one or more finite scales to complexes.")
        largest, dimensions = complexes[scales[-1]], range(check_degree(max_degree) + 2)
        rows = [largest.positions(p) for p in dimensions]
        births = [np.full(len(each), float(scales[-1])) for each in rows]
        for later, scale in zip(scales[:0:-1], scales[-2::-1], strict=True):
            for p in dimensions:
                index = _located(complexes[scale], largest, p)[0]
                if (index < 0).any() or (births[p][index] != later).any():
                    raise ValueError(
                        f"The complex at scale {scale} is not contained in that at {later}. "
                        "Persistence needs complexes that only grow."
                    )
                births[p][index] = scale
        tree = _trees.plant(rows, births)
        _trees.compute_homology(tree, field, max_degree)
        bars = (tree.persistence_intervals_in_dimension(p).reshape(-1, 2) for p in dimensions[:-1])
        diagrams = (b[np.lexsort([b[:, 0], b[:, 0] - b[:, 1]])] for b in bars)
        return cls(frozen(np.array(scales)), tuple(map(frozen, diagrams)))

    def betti_numbers(self, scale: float, *, until: float | None = None) -> tuple[int, ...]:
        """Return, by degree, how many holes exist at a scale, and still do at a later one."""
        end = scale if until is None else until
        if not self.scales[0] <= scale <= end <= self.scales[-1]:
            raise ValueError(
                f"Scales must ascend within {self.scales[0]:g} to {self.scales[-1]:g}, "
                f"the range that was computed, but they are {scale:g} and {end:g}."
            )
        return tuple(int(np.sum((b[:, 0] <= scale) & (b[:, 1] > end))) for b in self.diagrams)


def inclusion(
    small: SimplicialComplex, large: SimplicialComplex, p: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the index of each p-simplex in a larger complex, and ±1 for its orientation there."""
    index, vertices = _located(small, large, p)
    if (index < 0).any():
        absent = small.labels[small.positions(p)[index.argmin()]].tolist()
        raise ValueError(
            f"The simplex {absent} of the smaller complex is not in the larger, {large!r}. "
            "Give the smaller one first, with the same labels for the same vertices."
        )
    swaps = sum((a > b for a, b in combinations(vertices.T, 2)), np.zeros(len(index), np.int64))
    return index, 1 - 2 * (swaps % 2)


def _located(
    small: SimplicialComplex, large: SimplicialComplex, p: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return each p-simplex's index in another complex, or −1, and its vertices' positions."""
    position = {name: i for i, name in enumerate(large.labels.tolist())}
    vertices = np.array([position.get(name, -1) for name in small.labels.tolist()], np.int64)
    rows = vertices[small.positions(p)]
    return large._find(np.sort(rows, axis=1)), rows
