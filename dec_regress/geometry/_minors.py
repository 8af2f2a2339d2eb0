"""Faces and determinants of all the simplices of a degree at once."""

import numpy as np

from dec_regress.topology import SimplicialComplex


def determinants(rows: list[list[np.ndarray]]) -> np.ndarray:
    """Return the determinants of many small matrices, whose (i, j) entries are rows[i][j]."""
    if len(rows) > 4:  # beyond this, the p! terms of the expansion cost more than elimination
        return np.linalg.det(np.moveaxis(np.array(rows), (0, 1), (-2, -1)))
    if len(rows) == 1:
        return rows[0][0]
    total = np.zeros(np.shape(rows[0][0]))
    for j, entry in enumerate(rows[0]):
        total += (-1) ** j * entry * determinants([row[:j] + row[j + 1 :] for row in rows[1:]])
    return total


def subface(K: SimplicialComplex, p: int, kept: tuple[int, ...]) -> np.ndarray:
    """Return the index of the face of each p-simplex that keeps the given positions."""
    index = np.arange(K.n_simplices(p))
    for drops, position in enumerate(i for i in range(p, -1, -1) if i not in kept):
        index = K.faces(p - drops)[index, position]
    return index


def at_vertices(K: SimplicialComplex, p: int, values: np.ndarray) -> np.ndarray:
    """Return what the vertices get when each p-simplex shares its value equally among its own."""
    return np.bincount(K.positions(p).ravel(), np.repeat(values / (p + 1), p + 1), K.n_simplices(0))
