"""Rows of one sheet of an Excel workbook."""

import datetime
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import count, islice
from typing import Any

from dec_regress.io.errors import FileError, import_extra, listed, parsing, quoted
from dec_regress.io.limits import check_limit
from dec_regress.io.parsing._text import Row
from dec_regress.io.parsing.numbers import Formula, StoredNumber
from dec_regress.io.parsing.source import Source

_SNIFFED_ROWS = 40
# openpyxl streams the cells, and then tells nothing of these.
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_RESULT = re.compile(rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f\b[^<>]*/>)\s*<(?:\w+:)?v>(?!0?<)")
_STALE = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")


def xlsx_rows(source: Source, sheet: str | None, flag: str, notes: list[str]) -> Iterator[Row]:
    """Give the rows of the named sheet, or of the only one that holds a table."""
    openpyxl = import_extra("openpyxl", "xlsx", source.name)
    load = partial(openpyxl.load_workbook, source.stream, read_only=True, keep_links=False)
    with parsing(source.name):
        with _quiet():
            book = load(data_only=True)
        chosen = _choose(source.name, book.worksheets, sheet, flag)
        if len(book.worksheets) > 1:
            notes.append(f"Read the sheet {quoted(chosen.title)} of {source.name}.")
        with chosen._get_source() as stream:
            xml = stream.read()
        merged = [openpyxl.utils.range_boundaries(span.decode()) for span in _MERGED.findall(xml)]
        rows = ([_shown(cell) for cell in cells] for cells in _cells(source.name, chosen))
        if _FORMULA.search(xml):
            # A program that writes formulas stores no result, or 0, and may ask for recalculation.
            settings = zipfile.ZipFile(source.stream).read("xl/workbook.xml")
            trusts_zero = bool(_RESULT.search(xml)) and not _STALE.search(settings)
            with _quiet():
                formulas = load(data_only=False)[chosen.title]
            pairs = zip(_cells(source.name, chosen), _cells(source.name, formulas), strict=True)
            rows = ([*map(partial(_result, trusts_zero), *pair)] for pair in pairs)
        del xml
        yield from _unmerged(source.name, enumerate(rows, start=1), merged)


def _quiet() -> warnings.catch_warnings:
    """Silence openpyxl about styles, extensions and print areas, none of which is read."""
    return warnings.catch_warnings(action="ignore")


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
    rows = islice(_cells(name, sheet), _SNIFFED_ROWS)
    return sum(sum(bool(_shown(cell)) for cell in cells) > 1 for cells in rows) > 1


def _cells(name: str, sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs record a wrong size
    rows = sheet.iter_rows()
    for number in count(1):
        with _quiet():
            cells = next(rows, None)
        if cells is None:
            return
        check_limit(name, number, "rows")
        yield cells


def _result(trusts_zero: bool, cell: Any, written: Any) -> str:
    """Give a cell's value, or its formula if that has no result to be trusted."""
    is_absent = cell.value is None and cell.data_type != "str"
    if written.data_type == "f" and (is_absent or (cell.value == 0 and not trusts_zero)):
        return Formula(getattr(written.value, "text", written.value))
    return _shown(cell)


def _unmerged(name: str, rows: Iterable[Row], merged: list[tuple[int, ...]]) -> Iterator[Row]:
    """Repeat the value of a merged cell in each place that it covers, unless it is a title."""
    starting = defaultdict(list)
    for left, top, right, bottom in merged:
        starting[top].append((left - 1, right, bottom))
    spans: list[tuple[int, int, int, str]] = []
    for number, cells in rows:
        spans = [span for span in spans if span[2] >= number]
        if number in starting and sum(map(bool, cells)) > 1:
            spans += [(*span, cells[span[0]]) for span in starting[number] if span[0] < len(cells)]
        for left, right, _, value in spans:
            check_limit(name, right, "columns")
            cells += [""] * (right - len(cells))
            cells[left:right] = [value] * (right - left)
        yield number, cells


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
