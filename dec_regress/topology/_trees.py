"""Between arrays of simplices and gudhi's simplex trees. gudhi is imported on first use."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np


def plant(blocks: Iterable[np.ndarray]) -> Any:
    """Return the simplex tree of the closure of some arrays of simplices."""
    from gudhi import SimplexTree

    tree = SimplexTree()
    for rows in blocks:
        if len(rows):
            tree.insert_batch(np.array(rows.T, dtype=np.int32), np.zeros(len(rows)))
    return tree


def read(tree: Any) -> list[np.ndarray]:
    """Return the sorted simplices of each dimension of a tree."""
    return by_dimension(simplex for simplex, _ in tree.get_simplices())


def by_dimension(simplices: Iterable[list[int]]) -> list[np.ndarray]:
    """Return ascending simplices as one sorted array for each dimension, up to the highest."""
    flat: dict[int, list[int]] = {}
    for simplex in simplices:
        flat.setdefault(len(simplex), []).extend(simplex)
    sizes = range(1, max(flat, default=0) + 1)
    blocks = (np.array(flat.get(size, []), np.int64).reshape(-1, size) for size in sizes)
    return [rows[np.lexsort(rows.T[::-1])] for rows in blocks]


def betti_numbers(blocks: Sequence[np.ndarray], field: int | None) -> list[int]:
    """Return the Betti numbers of the closure of some arrays of simplices."""
    tree = plant(blocks)
    tree.compute_persistence(homology_coeff_field=field or 251, persistence_dim_max=True)
    return tree.betti_numbers()
