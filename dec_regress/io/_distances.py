"""Recognising a matrix of distances."""

from dataclasses import replace

import numpy as np

from dec_regress.io.errors import quoted
from dec_regress.io.limits import check_limit
from dec_regress.io.matching import match
from dec_regress.io.parsing.grid import Grid

_ASYMMETRY = 1e-5  # of the largest distance: what printing six digits can leave


def as_distances(grid: Grid) -> tuple[Grid, bool]:
    """Tell whether a parsed grid holds distances, and if so order its columns as its rows."""
    size = len(grid.rows)
    if size != len(grid.columns) or size < 2 or grid.has_samples_in_rows:
        return grid, False
    order = match(grid.rows, grid.columns, loosely=grid.has_ids).tolist()
    is_named = len(set(order) - {-1}) == size
    if grid.has_ids and not is_named:
        return grid, False
    names = grid.rows if is_named else grid.columns
    square = grid.take(order) if is_named else grid
    if flaw := _flaw(square, names):
        note = f"{grid.file} is square, but was not taken as distances: {flaw}."
        return grid.noted(note) if is_named else grid, False
    return replace(square, rows=names, columns=names, has_ids=grid.has_ids or not is_named), True


def _flaw(square: Grid, names: list[str]) -> str | None:
    D = square.values
    tolerance = _ASYMMETRY * D.max()
    if D.min() < 0 or D.diagonal().max() > tolerance:
        return "it has a negative value, or its diagonal is not zero"
    check_limit(square.file, D.shape[0] ** 2, "distances")
    dense = D.toarray()
    for i, row in enumerate(dense):
        if len(found := np.flatnonzero(abs(row[:i] - dense[:i, i]) > tolerance)):
            return f"it is not symmetric at {quoted(names[found[0]])} and {quoted(names[i])}"
    return None
