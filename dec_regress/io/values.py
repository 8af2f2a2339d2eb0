"""What the values of a grid are, and what its empty cells mean."""

import numpy as np
from scipy.sparse import csc_array, csr_array

from dec_regress.io.errors import FileError, counted, quoted
from dec_regress.io.parsing.grid import Grid
from dec_regress.io.parsing.names import key
from dec_regress.io.parsing.numbers import NumberReader, is_missing, mixed_percent
from dec_regress.io.parsing.vocabulary import TAXON_HEADERS, are_taxa

ROUNDING = 5e-3  # by which a printed total may differ from the sum of its printed parts
_MANY_ZEROS = 0.3  # a share of exact zeros that measurements seldom have
_MANY_GAPS = 0.1  # a share of empty cells that is a way of writing, and no accident
_EVEN_TOTALS = 0.01  # relative spread of the totals of proportions, after rounding


def kind_of(X: csr_array | csc_array) -> str:
    """Tell counts from abundances and from other measurements."""
    if (X.data < 0).any():
        return "measurements"
    if (X.data == np.floor(X.data)).all():
        return "counts"
    totals = X @ np.full(X.shape[1], 1 / X.shape[1])
    totals = totals[totals > 0]
    is_even = len(totals) > 1 and np.ptp(totals) <= _EVEN_TOTALS * totals.max()
    has_zeros = np.count_nonzero(X.data) < (1 - _MANY_ZEROS) * X.shape[0] * X.shape[1]
    return "abundances" if is_even or has_zeros else "measurements"


def are_compositions(X: csr_array | csc_array) -> bool:
    """Tell whether there are several rows, and all sum to 1 or all to 100."""
    if min(X.shape) < 2 or (X.data < 0).any() or (X.data > 100).any():
        return False
    totals = X.sum(axis=1)
    return any(np.allclose(totals, whole, rtol=ROUNDING, atol=0) for whole in (1, 100))


def holds_taxa(grid: Grid) -> bool:
    """Tell whether the columns are taxa or genes, by the format, their title or their names."""
    is_titled = grid.is_transposed and key(grid.corner) in TAXON_HEADERS
    return grid.is_abundance or is_titled or are_taxa(grid.columns)


def checked(grid: Grid, blank: str | None) -> Grid:
    """Require a number in every cell of a parsed grid, unless an empty one means zero."""
    cells, places = grid.cells, grid.places.data
    if cells.texts is None:
        return grid
    unread = np.sort(places[np.isnan(cells.values[places - 1])])
    texts = cells[unread]
    gaps = {text for text in set(texts) if is_missing(text, among_numbers=True)}
    reason = _why_blank_is_zero(grid, len(unread), blank) if gaps else None
    for place, text in zip(unread.tolist(), texts, strict=True):
        if text not in gaps:
            raise _fault(grid, place, "Put a number there")
        if reason is None:
            raise _fault(grid, place, "Give --blank zero if that means absent, put a number there")
    if cells.has_percent:
        for j in range(len(grid.columns)):
            if (i := mixed_percent(grid.head(j, None))) is not None:
                raise _fault(grid, grid.places_in(j)[i], "")
        grid = grid.noted(f"Read the percentages of {grid.file} as written: 12.5% is 12.5.")
    if reason:
        count = counted(len(unread), "empty cell")
        return grid.noted(f"Read {count} of {grid.file} as zero, {reason} (--blank).")
    return grid


def _why_blank_is_zero(grid: Grid, gaps: int, blank: str | None) -> str | None:
    if blank is not None:
        return "as asked" if blank == "zero" else None
    if grid.blank_is_zero:
        return "as the format has it"
    X = grid.values
    if are_compositions(X):
        return "since each sample's other cells already make up the whole"
    size = X.shape[0] * X.shape[1]
    is_habit = holds_taxa(grid) and gaps >= max(_MANY_GAPS * size, 2)
    if is_habit and np.count_nonzero(X.data > 0) + gaps == size and (X.sum(axis=1) > 0).all():
        return "since it holds abundances and writes no zero"
    return None


def _fault(grid: Grid, place: int, remedy: str) -> FileError:
    """Make the error that points at a cell, as the file lays it out."""
    cells, entries, at = grid.cells, grid.places.tocoo(), np.array([place])
    k = int(np.argmax(entries.data == place))
    row, column = grid.rows[entries.row[k]], grid.columns[entries.col[k]]
    if grid.is_transposed:
        row, column = column, row
    remedy += ", or leave out the row or column with --ignore."
    complaint = NumberReader(grid.file, cells.decimal, "").complaint(cells[at][0], remedy)
    where = f"row {cells.line(at)[0]} ({quoted(row)}), column {quoted(column)}"
    return FileError(f"In {grid.file}, {where} {complaint}")
