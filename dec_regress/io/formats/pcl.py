"""PCL and LEfSe's input: a column for each sample, with rows of metadata above the features."""

from dataclasses import replace

from dec_regress.io.formats.base import Format
from dec_regress.io.parsing.grid import Grid
from dec_regress.io.parsing.names import are_distinct, clean, key
from dec_regress.io.parsing.numbers import is_number, is_word
from dec_regress.io.parsing.sheet import Sheet
from dec_regress.io.parsing.vocabulary import ID_HEADERS, ID_TITLE, are_taxa
from dec_regress.io.request import Request


def recognises(sheet: Sheet, request: Request) -> bool:
    """Look for a row of classes above the features, and for taxa or the file's extension."""
    rows = _rows(sheet)
    if len(rows) < 3 or not any(map(_holds_classes, rows[:-1])):
        return False
    features = [clean(cells[0]) for cells in rows if not _holds_words(cells)]
    is_named = ".pcl" in sheet.name.lower() or request.format == "pcl"
    return is_named or (are_taxa(features) and any(map(is_number, rows[-1][1:2])))


def _rows(sheet: Sheet) -> list[list[str]]:
    """Give the first rows that have a title and a cell for most samples."""
    rows = [cells for _, cells in sheet.top if clean(cells[0]) and len(cells) >= len(sheet.header)]
    return [cells for cells in rows if 2 * sum(map(bool, cells)) > len(cells) > 2]


def _holds_words(cells: list[str]) -> bool:
    return not any(map(is_number, cells[1:200])) and any(map(is_word, cells[1:200]))


def _holds_classes(cells: list[str]) -> bool:
    return cells[0][:1] != "#" and _holds_words(cells) and not are_distinct(cells[1:])


def read(sheet: Sheet, request: Request) -> Grid:
    """Take the rows down to the last that holds words as metadata, and find the ids among them."""
    first = _rows(sheet)[0]
    start = next(i for i, (_, cells) in enumerate(sheet.top) if cells is first)
    numbers = [str(j) for j in range(len(first))]
    grid = sheet.headed(numbers, start).grid
    grid = grid.take([j for j in range(len(first)) if any(grid.head(j))]).labelled(0).transposed()
    titles = grid.columns
    worded = [j for j in range(len(titles) - 1) if _holds_words(["", *grid.head(j)])]
    named = [j for j, t in enumerate(titles) if key(t) in ID_HEADERS or ID_TITLE.fullmatch(t)]
    last = max((j for j in worded + named if not are_taxa(titles[: j + 1])), default=0)
    distinct = [j for j in [*named, 0, *worded] if j <= last and are_distinct(grid.names(j))]
    at = min(distinct, key=lambda j: j > 0 and key(titles[j]) not in ID_HEADERS, default=None)
    if at is None:
        grid = replace(grid, has_ids=False)
    else:
        grid = replace(grid, rows=grid.names(at)).set_aside([at])
        last -= 1
    return grid.without(range(last + 1), "metadata; --keep", as_text=True).as_samples(
        of_abundances=True
    )


FORMAT = Format("PCL", recognises, read, generality=1)
