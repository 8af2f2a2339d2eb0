"""PCL and LEfSe's input: a column for each sample, with rows of metadata above the features."""

from dataclasses import replace

from dec_regress.io.formats.base import Format
from dec_regress.io.parsing.grid import Grid
from dec_regress.io.parsing.names import are_distinct, clean, key
from dec_regress.io.parsing.numbers import is_number, is_word
from dec_regress.io.parsing.sheet import Sheet
from dec_regress.io.parsing.vocabulary import ID_HEADERS, ID_TITLE, are_taxa
from dec_regress.io.request import Request

_JUDGED = 500  # cells of a row, and rows of the file, among which to look for words


def recognises(sheet: Sheet, request: Request) -> bool:
    """Look for a row of classes above the features, and for taxa or the file's extension."""
    rows = _rows(sheet)
    if rows and (".pcl" in sheet.name.lower() or request.format == "pcl"):
        return True
    features = [clean(cells[0]) for cells in rows if not _holds_words(cells[1:])]
    return are_taxa(features) and any(map(_holds_classes, rows[:-1]))


def _rows(sheet: Sheet) -> list[list[str]]:
    """Give the first rows that have a title and a cell for most samples."""
    rows = [cells for _, cells in sheet.top if clean(cells[0]) and len(cells) >= len(sheet.header)]
    return [cells for cells in rows if 2 * sum(map(bool, cells)) > len(cells) > 2]


def _holds_words(cells: list[str]) -> bool:
    return not any(map(is_number, cells[:_JUDGED])) and any(map(is_word, cells[:_JUDGED]))


def _holds_classes(row: list[str]) -> bool:
    title, *cells = row
    is_other = title[:1] == "#" or key(title) in ID_HEADERS or are_taxa([title])
    return not is_other and _holds_words(cells) and 2 * len(set(cells)) <= len(cells)


def read(sheet: Sheet, request: Request) -> Grid:
    """Take the rows down to the last that holds words as metadata, and find the ids among them."""
    first = _rows(sheet)[0]
    start = next(i for i, (_, cells) in enumerate(sheet.top) if cells is first)
    grid = sheet.headed([""] * len(first), start).grid
    grid = grid.take([j for j in range(len(first)) if any(grid.head(j))]).labelled(0).transposed()
    titles = grid.columns[:-1][:_JUDGED]
    worded = [j for j in range(len(titles)) if _holds_words(grid.head(j))]
    named = [j for j, t in enumerate(titles) if key(t) in ID_HEADERS or ID_TITLE.fullmatch(t)]
    last = max((j for j in worded + named if not are_taxa(titles[: j + 1])), default=0)
    tried = sorted({0, *named, *worded}, key=lambda j: key(grid.columns[j]) not in ID_HEADERS)
    at = next((j for j in tried if j <= last and are_distinct(grid.names(j))), None)
    if at is None:
        grid = replace(grid, rows=[str(i + 1) for i in range(len(grid.rows))], has_ids=False)
    else:
        grid, last = replace(grid, rows=grid.names(at)).set_aside([at]), last - 1
    grid = grid.without(range(last + 1), "metadata; --keep", as_text=True)
    return grid.as_samples(of_abundances=True, with_metadata=True)


FORMAT = Format("PCL", recognises, read, generality=1)
