"""PHYLIP's distances: the number of samples, and then a named row for each."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice

from dec_regress.io.errors import FileError
from dec_regress.io.formats.base import Format
from dec_regress.io.parsing.grid import Grid
from dec_regress.io.parsing.numbers import is_number
from dec_regress.io.parsing.sheet import Sheet
from dec_regress.io.request import Request


def recognises(sheet: Sheet, request: Request) -> bool:
    """Look for a lone number above rows of that length, or above a triangle."""
    first, *rows = ([cell for cell in cells if cell.strip()] for _, cells in sheet.top)
    if len(rows) < 2 or len(first) > 1 or not first[0].strip().isdecimal():
        return False
    size, widths = int(first[0]), [len(cells) for cells in rows]
    lower, upper = [1, 2, 3], [size, size - 1, size - 2]
    with_diagonal = [2, 3, 4], [size + 1, size, size - 1]
    if any(widths[:3] == own[: len(widths)] for own in (lower, upper, *with_diagonal)):
        raise FileError(f"{sheet.name} is a triangle of distances. Export the full square matrix.")
    return set(widths) == {size + 1} or _is_wrapped(sheet, size)


def _is_wrapped(sheet: Sheet, size: int) -> bool:
    """Tell whether the first sample's row begins with its zero, and goes on in the next line."""
    one, two = (" ".join(cells).split() for _, cells in sheet.top[1:3])
    return 1 < len(one) <= size and set(one[1]) <= set("0.") and all(map(is_number, two))


def _unwrapped(
    lines: Iterable[tuple[int, list[str]]], size: int
) -> Iterator[tuple[int, list[str]]]:
    """Join the lines of each row. One that is cut short is left out, and missed later."""
    row: list[str] = []
    for number, cells in lines:
        row += filter(str.strip, cells)
        if len(row) > size:
            yield number, row
            row = []


def read(sheet: Sheet, request: Request) -> Grid:
    """Name the columns as the rows are named."""
    size = int("".join(sheet.top[0][1]))
    if _is_wrapped(sheet, size):
        rows = _unwrapped(chain(sheet.top[1:], sheet.rest), size)
        sheet = replace(sheet, top=[sheet.top[0], *islice(rows, 1)], rest=rows)
    is_cut = len(sheet.top) < 2
    if is_cut or len((grid := sheet.headed([""] * (size + 1), start=1).grid).rows) != size:
        raise FileError(f"{sheet.name} should have {size} rows of distances. Export it again.")
    grid = grid.labelled(0)
    return grid.renamed(grid.rows)


FORMAT = Format("PHYLIP", recognises, read)
