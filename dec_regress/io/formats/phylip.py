"""PHYLIP's distances: the number of samples, and then a named row for each."""

from dec_regress.io.errors import FileError
from dec_regress.io.formats.base import Format
from dec_regress.io.parsing.grid import Grid
from dec_regress.io.parsing.sheet import Sheet
from dec_regress.io.request import Request


def recognises(sheet: Sheet, request: Request) -> bool:
    """Look for a lone number above rows of that length, or above a triangle."""
    first, *rows = ([cell for cell in cells if cell.strip()] for _, cells in sheet.top)
    if len(rows) < 2 or len(first) > 1 or not first[0].strip().isdecimal():
        return False
    widths = [len(cells) for cells in rows]
    if widths == list(range(1, len(rows) + 1)):
        raise FileError(f"{sheet.name} is a triangle of distances. Export the full square matrix.")
    return {str(width - 1) for width in widths} == {first[0].strip()}


def read(sheet: Sheet, request: Request) -> Grid:
    """Name the columns as the rows are named."""
    size = int("".join(sheet.top[0][1]))
    grid = sheet.headed([""] * (size + 1), start=1).grid.labelled(0)
    if len(grid.rows) != size:
        raise FileError(f"{sheet.name} should have {size} rows of distances. Export it again.")
    return grid.renamed(grid.rows)


FORMAT = Format("PHYLIP", recognises, read)
