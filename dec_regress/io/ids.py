"""Telling which column names the rows. Row numbers name nothing."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

from dec_regress.io.errors import FileError, listed, quoted
from dec_regress.io.matching import overlaps
from dec_regress.io.parsing.grid import Grid
from dec_regress.io.parsing.names import are_distinct, clean, find_column, key
from dec_regress.io.parsing.numbers import is_missing, is_word
from dec_regress.io.parsing.vocabulary import ID_HEADERS, ID_TITLE, RANK_HEADERS

_NAME_TITLE = re.compile(r"(?i).*([\W_](no|nr)|name|number)|run|index|row")
# What pandas, R and people call a column of row numbers. The second kind may also be data.
_INDEX_TITLE = re.compile(
    r"(?i)|unnamed.*|\.\.\.\d+|(__index_)?level_0_*|index|idx|rn|row([\W_]?(names?|num\w*|no|id))?"
)
_COUNTER_TITLE = re.compile(r"X(\.\d)?|#|(?i:n[or]\.?|s[./ ]*no?\.?|column1)|N[°º]|№")
_LEADING = 3  # columns; further on, one without a title may be a feature that lacks its name
_MOST_TRIED = 20  # columns of words


def are_counting(names: Sequence[str]) -> bool:
    """Tell whether names are small whole numbers, such as the rows of any file have."""
    is_whole = all(re.fullmatch(r"(0|[1-9]\d{0,8})(\.0)?", name) for name in names if name)
    return is_whole and max(map(float, filter(None, names)), default=0) <= 2 * len(names)


def row_number_columns(grid: Grid) -> list[int]:
    """Find the row numbers of this export or of an earlier one, perhaps sorted or filtered."""
    found = []
    for j, title in enumerate(grid.columns):
        is_index = bool(_INDEX_TITLE.fullmatch(title))
        if not (is_index or _COUNTER_TITLE.fullmatch(title)):
            continue
        cells = grid.names(j)
        if not all(re.fullmatch(r"0|[1-9]\d{0,8}", cell) for cell in cells):
            continue
        is_pandas = title == "Unnamed: 0" or (j == 0 and not title)  # repeats after a concat
        is_leading = is_index and (j < _LEADING or bool(title))
        is_likely = is_leading or are_counting(cells) or cells == sorted(cells, key=int)
        if is_pandas or (is_likely and are_distinct(cells)):
            found.append(j)
    return found


def id_columns(grid: Grid, reserved: Collection[int] = ()) -> list[int]:
    """List the columns that may name the rows, the likeliest first.

    They are those titled as ids are, the first if it holds words or codes, any of distinct
    words, and last the row numbers.
    """
    header, numbering = grid.columns, row_number_columns(grid)
    apart = {*reserved, *numbering}
    free = [j for j, title in enumerate(header) if j not in apart and (title or any(grid.head(j)))]
    named = [j for j, title in enumerate(header) if key(title) in ID_HEADERS]
    named = [j for j in named if j not in reserved or are_distinct(grid.names(j))]
    if not free:
        return named + numbering
    first, cells = free[0], [clean(cell) for cell in grid.head(free[0])]
    is_titled = not header[first] or ID_TITLE.fullmatch(header[first])
    is_first = is_titled or _NAME_TITLE.fullmatch(header[first]) or _are_words(cells)
    is_first = is_first or (not numbering and _are_codes(cells, header[first : first + 2]))
    last = [first] * bool(is_first)
    if (numbering or named) and not are_distinct(grid.names(first)):
        is_first = False
    leads = is_first and any(map(is_word, cells)) and first < min(named, default=len(header))
    others = [j for j in free if ID_TITLE.fullmatch(header[j]) and are_distinct(grid.names(j))]
    tried = [j for j in grid.unnumbered if j not in apart and grid.head(j, 1)[0].strip()]
    words = [j for j in tried[:_MOST_TRIED] if _are_words(grid.head(j))]
    words = [j for j in words if are_distinct(grid.names(j)) and all(grid.names(j)[:2])]
    likely = [first] * bool(leads) + named + [first] * bool(is_first)
    likely.sort(key=lambda j: are_counting(grid.names(j)))
    later = others + numbering + words if numbering else words + others
    return list(dict.fromkeys(likely + later + last))


def best_match(columns: dict[int, list[str]], known: Sequence[str]) -> int | None:
    """Choose the first column to hold about as many known names as any; words before numbers."""
    counts = dict(zip(columns, overlaps(list(columns.values()), known), strict=True))
    found = [j for j in columns if counts[j]]
    found = [j for j in found if not "".join(columns[j]).isdecimal()] or found
    found = [j for j in found if not are_counting(columns[j])] or found
    most = max((counts[j] for j in found), default=0)
    return next((j for j in found if 2 * counts[j] > most), None)


def asked_column(grid: Grid, wanted: str, flag: str) -> int:
    """Find a column by its title, or else by its number from 1."""
    if (found := find_column(wanted, grid.columns)) is not None and (found or wanted != "1"):
        return found
    if wanted.isdecimal() and 1 <= int(wanted) <= len(grid.columns):
        return int(wanted) - 1
    raise FileError(
        f"{grid.file} has no column {quoted(wanted)} for {flag}. Choose from "
        f"{listed(grid.columns)}, or give its number."
    )


def taxon_names(grid: Grid) -> list[str]:
    """Name each row by its finest rank, or by its lineage where that is blank or repeated."""
    position = {key(title): j for j, title in enumerate(grid.columns)}
    ranks = [grid.names(position[rank]) for rank in RANK_HEADERS if rank in position]
    counts = Counter(ranks[-1])
    return [
        names[-1]
        if counts[names[-1]] == 1 and not is_missing(names[-1])
        else ";".join(names).strip(";")
        for names in zip(*ranks, strict=True)
    ]


def _are_words(cells: list[str]) -> bool:
    return 2 * sum(map(is_word, cells)) > len(cells)


def _are_codes(cells: list[str], titles: list[str]) -> bool:
    """Recognise 007, and rising whole numbers in a column that is not one of x1, x2, ..."""
    if any(re.match(r"0\d", cell) for cell in cells):
        return True
    if len({re.sub(r"\d+", "", title) for title in titles}) < 2:
        return False
    order = [(len(cell), cell) for cell in cells]
    return all(map(str.isdecimal, cells)) and order == sorted(set(order)) and cells[0] != "0"
