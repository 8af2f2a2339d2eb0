"""Rows of one sheet of an Excel workbook."""

import datetime
import re
import warnings
from collections.abc import Iterator
from itertools import islice
from typing import Any

from dec_regress.io._numbers import StoredNumber
from dec_regress.io._source import Source, parsing
from dec_regress.io._text import Row
from dec_regress.io.errors import FileError, import_extra, listed, quoted
from dec_regress.io.limits import check_limit

_SNIFFED_ROWS = 40


def xlsx_rows(source: Source, sheet: str | None, flag: str, notes: list[str]) -> Iterator[Row]:
    """Give the rows of the named sheet, or of the only one that holds a table."""
    openpyxl = import_extra("openpyxl", "xlsx", source.name)
    with parsing(source.name):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(
                source.stream, read_only=True, data_only=True, keep_links=False
            )
        chosen = _choose(source.name, book.worksheets, sheet, flag)
        if len(book.worksheets) > 1:
            notes.append(f"Read the sheet {quoted(chosen.title)} of {source.name}.")
        yield from _rows(source.name, chosen)


def _choose(name: str, sheets: list[Any], wanted: str | None, flag: str) -> Any:
    if wanted is not None:
        found = [sheet for sheet in sheets if sheet.title.casefold() == wanted.casefold()]
        problem = f"has no sheet {quoted(wanted)}"
    else:
        sheets = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
        found = [sheet for sheet in sheets if _holds_table(name, sheet)] or sheets[:1]
        problem = "has several sheets with tables"
    if len(found) != 1:
        titles = listed(sheet.title for sheet in found or sheets)
        raise FileError(f"{name} {problem}. Choose with {flag} from {titles}.")
    return found[0]


def _holds_table(name: str, sheet: Any) -> bool:
    rows = islice(_rows(name, sheet), _SNIFFED_ROWS)
    return sum(sum(map(bool, cells)) > 1 for _, cells in rows) > 1


def _rows(name: str, sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs record a wrong size
    for number, cells in enumerate(sheet.iter_rows(), start=1):
        check_limit(name, number, "rows")
        yield number, [_shown(cell) for cell in cells]


def _shown(cell: Any) -> str:
    """Write a cell as text, with the zeros that its format shows, as in the ids 007 and 1.10."""
    value = cell.value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        if padded := re.fullmatch(r"0+(?:\.(0+))?", cell.number_format):
            text = f"{value:0{len(padded[0])}.{len(padded[1] or '')}f}"
            if float(text) == value:
                return StoredNumber(text)
        return StoredNumber(value)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return "" if value is None else str(value)
