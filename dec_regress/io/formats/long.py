"""A long table: a row for each feature of each sample, as psmelt, melt and pivot_longer write."""

from dataclasses import replace

from dec_regress.io import ids
from dec_regress.io.errors import FileError, listed, quoted
from dec_regress.io.formats.base import Format, pivoted
from dec_regress.io.orientation import find_samples
from dec_regress.io.parsing.column import Column
from dec_regress.io.parsing.grid import Grid
from dec_regress.io.parsing.names import are_distinct, find_column, key
from dec_regress.io.parsing.numbers import is_number, is_word
from dec_regress.io.parsing.sheet import Sheet
from dec_regress.io.parsing.vocabulary import (
    FEATURE_HEADERS,
    RANK_HEADERS,
    SAMPLE_HEADERS,
    are_taxa,
)
from dec_regress.io.request import Request
from dec_regress.io.values import are_compositions

_COUNTS = ["abundance", "count", "counts", "reads", "nreads", "readcount", "newestreads"]
_SHARES = ["relativeabundance", "relabundance", "relabund", "abund", "proportion", "freq"]
_VALUES = [*_COUNTS, *_SHARES, "value", "values", "n"]  # the first that is there is taken
_FEATURES = [*sorted(FEATURE_HEADERS), "variable", "name", "key", "taxonomy", *RANK_HEADERS[::-1]]
_FEWEST = 1.5  # rows for each sample, on average; fewer are a wide table with some duplicates
_JUDGED = 50  # columns of numbers
_REMEDY = "Name the columns of samples, features and values: --long SAMPLE,FEATURE,VALUE."


def recognises(sheet: Sheet, request: Request) -> bool:
    """Look for rows that no one column names, but two do."""
    return bool(request.long or request.format == "long" or _columns(sheet.grid, request))


def _columns(grid: Grid, request: Request) -> tuple[int, int, int] | None:
    """Find two columns of repeated names, and one of values."""
    numbering, keys = ids.row_number_columns(grid), [key(title) for title in grid.columns]
    likely = [grid.names(j) for j in ids.id_columns(grid)[:1] if j not in numbering]
    if request.id_column or any(are_distinct(c) and not ids.are_counting(c) for c in likely):
        return None
    reserved = set(map(key, request.reserved))
    free = [j for j in range(len(keys)) if j not in numbering and keys[j] not in reserved]
    titled = SAMPLE_HEADERS | FEATURE_HEADERS
    words = {j for j in grid.unnumbered if is_word(grid.head(j, 1)[0])}
    names = {j: grid.names(j) for j in free if j in words or keys[j] in titled}
    names = {j: cells for j, cells in names.items() if 1 < len(set(cells)) < len(cells)}
    if len(names) < 2:
        return None
    numeric = [j for j in free if j not in names and any(map(is_number, grid.head(j)))]
    values = [j for title in _VALUES for j in numeric if keys[j] == title]
    samples = [j for j in names if keys[j] in SAMPLE_HEADERS]
    features = [j for title in _FEATURES for j in names if keys[j] == title]
    features += [j for j in names if j not in features and are_taxa(names[j])]
    is_bare = len(numeric) == 1 and len(grid.columns) - len(numbering) == 3
    if not (is_bare or (features and (values or len(numeric) == 1))):
        return None
    pairs = [(s, f) for f in features or names for s in samples or names if s != f]
    unique = (pair for pair in pairs if _count(names[pair[0]], names[pair[1]]) == len(grid.rows))
    if not (found := next(unique, pairs[0] if pairs and samples and features and values else None)):
        return None
    # A wide table may repeat a sample too, but then it has more columns of values than "features".
    s, f = found
    varying = sum(_count(names[s], grid.names(j)) > _count(names[s]) for j in numeric[:_JUDGED])
    is_long = varying < _count(names[f]) and len(grid.rows) >= _FEWEST * _count(names[s])
    return (s, f, (values or numeric)[0]) if is_long else None


def _count(*columns: list[str]) -> int:
    """Count the distinct rows of some columns."""
    return len(set(zip(*columns, strict=True)))


def read(sheet: Sheet, request: Request) -> Grid:
    """Spread the values out, and keep the responses that are repeated beside them."""
    grid = sheet.grid
    asked = [ids.asked_column(grid, title, "--long") for title in request.long]
    if len(set(columns := asked or _columns(grid, request) or ())) != 3 or len(columns) != 3:
        raise FileError(f"{grid.file} has the columns {listed(grid.columns)}. {_REMEDY}")
    s, f, v = columns
    wide = pivoted(grid, s, f, v).parsed(request.decimal)
    if not asked and key(grid.columns[s]) not in SAMPLE_HEADERS:
        found = find_samples(wide, request)
        if found is None and key(grid.columns[f]) not in {*FEATURE_HEADERS, *RANK_HEADERS}:
            titles = listed(grid.columns[j] for j in (s, f))
            raise FileError(f"Either of {titles} could hold the samples of {grid.file}. {_REMEDY}")
        if found and not found[0]:
            s, wide = f, pivoted(grid, f, s, v).parsed(request.decimal)
    is_abundance = key(grid.columns[v]) in _COUNTS + _SHARES or are_taxa(wide.columns)
    absent = len(wide.rows) * len(wide.columns) - len(grid.rows)
    is_zero = request.blank == "zero" or (
        not request.blank and (is_abundance or are_compositions(wide.values))
    )
    if absent and not is_zero:
        raise FileError(
            f"{grid.file} has no row for {absent:,} pairs of a sample and a feature. Add them, "
            "or give --blank zero if they are absent."
        )
    roles = (find_column(title, grid.columns) for title in request.roles)
    text = tuple(_by_sample(grid, s, j) for j in roles if j is not None)
    return replace(wide, text=text).as_samples(of_abundances=is_abundance)


def _by_sample(grid: Grid, s: int, j: int) -> Column:
    """Give one cell for each sample, from a column that repeats it."""
    column, cells = grid.column(j), grid.names(j)
    first: dict[str, int] = {}
    for i, sample in enumerate(grid.names(s)):
        if cells[i] != cells[first.setdefault(sample, i)]:
            raise column.error(
                i, f"differs within the sample {quoted(sample)}. Give each one value."
            )
    return column.take(list(first.values()))


FORMAT = Format("long", recognises, read, generality=2)
