"""Reading a table of comparisons: two items, their difference and perhaps a weight."""

import re
from collections.abc import Sequence
from os import PathLike

import numpy as np
import pandas as pd

from dec_regress.io.errors import FileError, listed, quoted
from dec_regress.io.metadata import read_columns
from dec_regress.io.parsing.names import find_column, key, lookalikes

_STANDARD = ("a", "b", "difference", "weight")
# A fourth column under another name may as well be the second of two scores.
_WEIGHTS = {"weight", "weights", "w", "count", "counts", "n", "games", "matches"}
_NUMBER = re.compile(r"[-+−]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_REMEDY = "Name the two items, the difference and any weight with --columns."


def read_edges(
    path: str | PathLike[str],
    names: Sequence[str] | None = None,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    notes: list[str],
) -> pd.DataFrame:
    """Read the columns a, b, difference and perhaps weight, and add any doubts to ``notes``."""
    columns = [c for c in read_columns(path, sheet=sheet, encoding=encoding, notes=notes) if c.name]
    header = [column.name for column in columns]
    places = _by_default(header, path) if names is None else _by_name(names, header, path)
    a, b, *numeric = chosen = [columns[place] for place in places]
    items = [_items(column.texts(), column.labels()) for column in (a, b)]
    for column, texts in zip((a, b), items, strict=True):
        if "" in texts:
            raise column.error(texts.index(""), "names no item. Fill it in, or delete the row.")
    if names is None and key(a.name) != "a" and _are_unlike(*items):
        raise FileError(
            f"In {path}, {quoted(a.name)} and {quoted(b.name)} have no value in common, and one "
            f"holds only numbers, so they may not be the two items. {_REMEDY}"
        )
    if (same := np.equal(*(np.array(texts, object) for texts in items))).any():
        raise b.error(int(same.argmax()), "compares an item with itself. Delete the row.")
    numbers = [column.numbers(decimal) for column in numeric]
    if len(numbers) == 2 and (wrong := ~(numbers[1] >= 0) & ~np.isnan(numbers[0])).any():
        raise numeric[1].error(int(wrong.argmax()), "must be a weight from 0 up. Correct it.")
    distinct = sorted({*items[0], *items[1]})
    notes += lookalikes(distinct, "items")
    if gaps := [name for name in distinct if a.is_missing(name)]:
        notes.append(f"{listed(gaps)} may mean a missing value, but is ranked as an item.")
    table = pd.DataFrame(dict(enumerate([*items, *numbers])))
    return table.set_axis([column.name for column in chosen], axis=1)


def _items(texts: list[str], labels: list[str | None]) -> list[str]:
    """Return the names, with the 7.0 that a spreadsheet makes of 7 spelt as 7."""
    return [
        re.sub(r"^(\d+)\.0+$", r"\1", label or text)
        for text, label in zip(texts, labels, strict=True)
    ]


def _are_unlike(first: list[str], second: list[str]) -> bool:
    """Tell whether one of two columns looks like row numbers or values, and not like items."""
    has_numbers = any(all(map(_NUMBER.fullmatch, texts)) for texts in (first, second))
    return has_numbers and set(first).isdisjoint(second)


def _by_default(header: list[str], path: object) -> list[int]:
    keys = [key(name) for name in header]
    if all(keys.count(name) == 1 for name in _STANDARD[:3]):
        return [keys.index(name) for name in _STANDARD if name in keys]
    if len(header) > 2 and _NUMBER.fullmatch(header[2]):
        raise FileError(f"{path} seems to have no header. Add a first line such as a,b,difference.")
    if len(header) == 4 and keys[3] not in _WEIGHTS:
        raise FileError(
            f"In {path}, the fourth column {quoted(header[3])} may or may not be a weight. "
            f"{_REMEDY} For two scores, add a column with their difference."
        )
    if len(header) not in (3, 4):
        raise FileError(
            f"{path} has the columns {listed(header)}, where three or four are expected. {_REMEDY}"
        )
    return list(range(len(header)))


def _by_name(names: Sequence[str], header: list[str], path: object) -> list[int]:
    places = []
    for name in names:
        if (place := find_column(name, header)) is None:
            raise FileError(f"{path} has no column {quoted(name)}. It has {listed(header)}.")
        if place in places:
            raise FileError(f"The column {quoted(name)} is named twice. {_REMEDY}")
        places.append(place)
    return places
