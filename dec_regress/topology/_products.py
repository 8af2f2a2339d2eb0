"""Products of cochains, on their arrays of values."""

from itertools import combinations
from math import comb

import numpy as np

from dec_regress.topology.complex import SimplicialComplex


def aligned(a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return two arrays of values so that a single column goes with each of several."""
    if a.ndim == b.ndim == 2 and a.shape[1] != b.shape[1] and 1 not in (a.shape[1], b.shape[1]):
        raise ValueError(
            f"The chains have different numbers of columns: {a.shape[1]} and {b.shape[1]}."
        )
    return (a[:, None] if a.ndim < b.ndim else a), (b[:, None] if b.ndim < a.ndim else b)


def cup(K: SimplicialComplex, p: int, q: int, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return a on the front p-face times b on the back q-face of each (p + q)-simplex."""
    rows = K.positions(p + q)
    return a[K._find(rows[:, : p + 1])] * b[K._find(rows[:, p:])]


def wedge(K: SimplicialComplex, p: int, q: int, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return the signed mean of the cup product over the orders of each simplex's vertices.

    Orders that split the simplex into the same two faces agree, so each split is taken once.
    """
    rows, corners = K.positions(p + q), range(p + q + 1)
    total = np.zeros((len(rows), *np.broadcast_shapes(a.shape[1:], b.shape[1:])))
    for front in combinations(corners, p + 1):
        rest, on_front = [i for i in corners if i not in front], a[K._find(rows[:, front])]
        for pivot in front:
            # Sort the order (front, rest), and move the pivot to the head of the back face.
            swaps = sum(i > j for i in front for j in rest) + sum(j < pivot for j in rest)
            total += (-1) ** swaps * on_front * b[K._find(rows[:, sorted([pivot, *rest])])]
    return total / (comb(p + q + 1, p + 1) * (p + 1))
