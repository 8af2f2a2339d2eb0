"""From the names that users give to the numbers that index arrays."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np


def number_labels(names: Sequence[Hashable] | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct names, and the position of each name among them.

    Whole numbers give an integer array, other names an object array. They are sorted if they can
    be compared, and otherwise stay in order of appearance.
    """
    if isinstance(names, np.ndarray):
        if names.dtype.kind == "i":
            labels, positions = np.unique(names, return_inverse=True)
            return labels.astype(np.int64), positions
        names = names.tolist()
    distinct: list[Any] = list(dict.fromkeys(names))
    if any(name != name for name in distinct):
        raise ValueError("NaN cannot name a point or a vertex. Remove or replace it.")
    with suppress(TypeError):
        distinct = sorted(distinct)
    position = {name: i for i, name in enumerate(distinct)}
    dtype = np.int64 if all(map(_is_whole, distinct)) else object
    return (
        np.fromiter(distinct, dtype, len(distinct)),
        np.fromiter(map(position.__getitem__, names), np.int64, len(names)),
    )


def _is_whole(name: Any) -> bool:
    return isinstance(name, Real) and abs(float(name)) < 2**63 and name % 1 == 0


def number_simplices(simplices: Any) -> tuple[np.ndarray, list[np.ndarray]]:
    """Return the labels of the vertices, and the simplices of each size as ascending positions."""
    if hasattr(simplices, "columns"):  # a DataFrame would iterate over its column names
        simplices = simplices.to_numpy()
    if isinstance(simplices, np.ndarray) and simplices.ndim == 2:
        labels, positions = number_labels(simplices.ravel())
        sizes = np.full(len(simplices), simplices.shape[1])
    else:
        try:
            listed = [list(simplex) for simplex in simplices]
        except TypeError:
            raise TypeError("Give simplices as lists of vertices, such as [[0, 1], [2]].") from None
        labels, positions = number_labels([name for simplex in listed for name in simplex])
        sizes = np.array([len(simplex) for simplex in listed], dtype=np.int64)
    starts, blocks = np.cumsum(sizes) - sizes, []
    for size in np.unique(sizes[sizes > 0]):
        rows = np.sort(positions[starts[sizes == size, None] + np.arange(size)], axis=1)
        if (repeats := (rows[:, 1:] == rows[:, :-1]).any(axis=1)).any():
            simplex = labels[rows[repeats.argmax()]].tolist()
            raise ValueError(f"The simplex {simplex} repeats a vertex. List each vertex once.")
        blocks.append(rows)
    return labels, blocks
