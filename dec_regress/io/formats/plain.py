"""Any table with a header: CSV, TSV or a worksheet, either way round."""

from dataclasses import replace

from dec_regress.io import ids
from dec_regress.io.errors import FileError
from dec_regress.io.formats.base import Format
from dec_regress.io.matching import match
from dec_regress.io.parsing.grid import Grid
from dec_regress.io.parsing.names import are_distinct, find_column, key
from dec_regress.io.parsing.numbers import is_number
from dec_regress.io.parsing.sheet import Sheet
from dec_regress.io.parsing.vocabulary import ID_HEADERS, RANK_HEADERS
from dec_regress.io.request import Request


def read(sheet: Sheet, request: Request) -> Grid:
    """Name the rows by the column of ids, and leave out any row numbers."""
    grid = _with_checked_header(sheet.grid, request)
    reserved = {
        j for title in request.reserved if (j := find_column(title, grid.columns)) is not None
    }
    at, numbering = _id_column(grid, request, reserved), ids.row_number_columns(grid)
    if at is None:
        return grid.noted(
            f"{grid.file} has no column of ids (--id-column), so its rows are numbered."
        )
    title, labelled = grid.columns[at], grid.labelled(at)
    if at in reserved:
        labelled = replace(labelled, text=(grid.column(at),))
    if request.id_column is None:
        if at in numbering and ids.are_counting(labelled.rows):
            labelled = replace(labelled, has_ids=False)
        elif (
            key(title) in RANK_HEADERS
            and not are_distinct(labelled.rows)
            and "phylum" in sheet.keys
        ):
            labelled = replace(labelled, rows=ids.taxon_names(grid))
    counts = [[str(i + start) for i in range(len(grid.rows))] for start in (0, 1)]
    numbering += [j for j in range(min(at, 2)) if len(grid.rows) > 2 and grid.names(j) in counts]
    extra = [j - (j > at) for j in numbering if j != at and j not in reserved]
    return labelled.without(extra, "row numbers; --keep")


def _id_column(grid: Grid, request: Request, reserved: set[int]) -> int | None:
    if request.id_column == "none" and find_column("none", grid.columns) is None:
        return None
    if request.id_column is not None:
        return ids.asked_column(grid, request.id_column, "--id-column")
    likely = ids.id_columns(grid, reserved)
    known = request.samples or request.features
    if not known:
        return next(iter(likely), None)
    numbering = ids.row_number_columns(grid)
    apart = reserved.union(numbering)
    first = next((j for j, title in enumerate(grid.columns) if title and j not in apart), 0)
    titles = set(map(key, request.titles))
    shared = [j for j, title in enumerate(grid.columns) if key(title) in titles and j not in apart]
    columns = {j: grid.names(j) for j in likely}
    if request.samples:
        columns = {
            j: c for j, c in columns.items() if j not in numbering or not ids.are_counting(c)
        }
    for j in {first, *shared[:20]}.difference(likely):
        # A column of values may hold a few known names by chance, but not mostly.
        if are_distinct(names := grid.names(j)) and 2 * len(set(names) & set(known)) > len(names):
            columns[j] = names
    if (best := ids.best_match(columns, known)) is not None:
        return best
    in_header = match(grid.columns, known, loosely=False) >= 0
    if not likely and in_header.any() and not in_header[first]:
        return first  # the header has the known names, so this column names the other side
    return next(iter(likely), None)


def _with_checked_header(grid: Grid, request: Request) -> Grid:
    """Refuse a first row that is plainly values, and point out one that may be."""
    corner, *titles = grid.columns
    if not corner or key(corner) in ID_HEADERS or not all(map(is_number, filter(None, titles))):
        return grid
    counting = list(map(str, range(len(grid.columns))))
    if titles == counting[:-1] or grid.columns == counting:
        return grid
    if set(titles).intersection(request.samples or request.features):
        return grid
    if is_number(corner) or len(set(titles)) < len(titles) or {"0", "0.0"} & set(titles):
        raise FileError(
            f"{grid.file} begins with numbers, not a header. Add a row that names the "
            "columns; if the names are numbers, put a column called id before them."
        )
    return grid.noted(f"Took the first row of {grid.file} as its header, though it holds numbers.")


FORMAT = Format("", lambda sheet, request: True, read, generality=3)
