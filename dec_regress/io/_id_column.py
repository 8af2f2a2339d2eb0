"""Telling which column holds the ids."""

import re
from collections.abc import Collection, Sequence

from dec_regress.io._names import ID_HEADERS, clean, find_column, key, match
from dec_regress.io._numbers import is_word
from dec_regress.io._sheet import Sheet
from dec_regress.io.errors import FileError, listed, quoted

_ID_LIKE = re.compile(
    r"(?i:.*([\W_](id|no|nr)|name|number)|subject|patient|run|index|row)|.*[a-z]I[Dd]"
)


def find_id_column(
    sheet: Sheet, wanted: str | None, known: Sequence[str], reserved: Collection[int] = ()
) -> int | None:
    """Give the position of the ids, or None if every column holds values.

    In order: the column asked for, one that holds known ids, one named as ids are, the first
    if it is text or codes, and any of distinct words.
    """
    header = sheet.header
    if wanted is not None:
        if (found := find_column(wanted, header)) is None and wanted != "none":
            raise FileError(
                f"{sheet.name} has no column {quoted(wanted)} for --id-column. "
                f"Choose from {listed(header)}."
            )
        return found

    def column(j: int) -> list[str]:
        return [clean(cells[j]) for cells in sheet.head]

    named = [j for j, name in enumerate(header) if key(name) in ID_HEADERS]
    free = [j for j, name in enumerate(header) if j not in reserved and (name or any(column(j)))]
    if not free:
        return named[0] if named else None
    first, words = free[0], [j for j in free if is_word(sheet.head[0][j])]
    if known:
        hits = {j: (match(column(j), known) >= 0).sum() for j in [*named, first, 0, *words[:20]]}
        if hits[best := max(hits, key=hits.__getitem__)]:
            return best
        if (beside := match(header, known) >= 0).any() and not beside[first] and not named:
            return first
    ids = column(first)
    if named and (named[0] <= first or not any(map(is_word, ids))):
        return named[0]
    if not header[first] or _ID_LIKE.fullmatch(header[first]):
        return first
    if 2 * sum(map(is_word, ids)) > len(ids) or _are_codes(ids, header[first : first + 2]):
        return first
    labels = (j for j in [*named, *words] if all(map(is_word, column(j))))
    return next((j for j in labels if len(set(column(j))) == len(ids)), None)


def _are_codes(cells: list[str], titles: list[str]) -> bool:
    """Recognise 007, and rising whole numbers in a column that is not one of x1, x2, ..."""
    if any(re.match(r"0\d", cell) for cell in cells):
        return True
    if len({re.sub(r"\d+", "", title) for title in titles}) < 2:
        return False
    order = [(len(cell), cell) for cell in cells]
    return all(map(str.isdecimal, cells)) and order == sorted(set(order)) and cells[0] != "0"
