"""Between arrays of simplices and gudhi's simplex trees. gudhi is imported on first use."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import isqrt
from numbers import Integral
from typing import Any

import numpy as np

# Over Z/q the Betti numbers are the real ones, unless the homology has torsion of order q. Small
# primes do occur as orders (2 in the projective plane), and gudhi's set-up takes q² steps.
LARGE_PRIME = 1009
_LARGEST_FIELD = 46337


def plant(blocks: Iterable[np.ndarray], values: Sequence[np.ndarray] | None = None) -> Any:
    """Return the simplex tree of the closure of some arrays of simplices."""
    from dec_regress.topology._lasting_tree import LastingSimplexTree

    tree = LastingSimplexTree()
    for i, rows in enumerate(blocks):
        if len(rows):
            filtration = np.zeros(len(rows)) if values is None else values[i]
            tree.insert_batch(np.array(rows.T, dtype=np.int32), filtration)
    return tree


def read(tree: Any) -> list[np.ndarray]:
    """Return the sorted simplices of each dimension of a tree."""
    return by_dimension(tree.get_simplices())


def by_dimension(pairs: Iterable[tuple[list[int], float]]) -> list[np.ndarray]:
    """Return gudhi's simplices as one sorted array for each dimension, up to the highest."""
    flat: dict[int, array] = defaultdict(lambda: array("q"))
    for simplex, _ in pairs:
        flat[len(simplex)].fromlist(simplex)
    sizes = range(1, max(flat, default=0) + 1)
    blocks = (np.array(flat[size], np.int64).reshape(-1, size) for size in sizes)
    return [rows[np.lexsort(rows.T[::-1])] for rows in blocks]


def compute_homology(tree: Any, field: int | None, degree: int) -> None:
    """Compute the persistent homology of a tree up to a degree, over Z/field or as if real."""
    q = LARGE_PRIME if field is None else field
    is_integer = isinstance(q, Integral) and 2 <= q <= _LARGEST_FIELD
    if not is_integer or any(q % factor == 0 for factor in range(2, isqrt(q) + 1)):
        raise ValueError(f"field must be a prime up to {_LARGEST_FIELD}, not {field!r}.")
    top = tree.dimension() <= degree
    tree.compute_persistence(homology_coeff_field=int(q), persistence_dim_max=top)


def betti_numbers(blocks: Sequence[np.ndarray], field: int | None, degree: int) -> tuple[int, ...]:
    """Return β_0 to β_degree of the closure of some arrays of simplices."""
    tree = plant(blocks)
    compute_homology(tree, field, degree)
    return (*tree.betti_numbers(), *[0] * (degree + 1))[: degree + 1]
