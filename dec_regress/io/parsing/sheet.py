"""Finding the header and the data among the rows of a text file or a worksheet."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice, repeat
from typing import Any

from dec_regress.io.errors import FileError, counted, quoted
from dec_regress.io.parsing._text import DELIMITERS, Row, text_rows
from dec_regress.io.parsing._workbook import xlsx_rows
from dec_regress.io.parsing.grid import Grid
from dec_regress.io.parsing.names import are_distinct, clean, key
from dec_regress.io.parsing.numbers import is_number, is_word
from dec_regress.io.parsing.source import Source
from dec_regress.io.parsing.vocabulary import ID_HEADERS, TOTALS

_TOP_ROWS = 60  # the header and the format are found from so many rows
_MOST_COMMENTS = 100_000  # above those rows; a joined Kraken report has one for each sample
_HEAD_CELLS = 200  # of a row, to tell names from numbers
_INSDC = ("", "missing", "not applicable", "not collected", "not provided", "restricted access")


@dataclass(frozen=True)
class Sheet:
    """A text file or worksheet whose first rows have been seen; :attr:`grid` reads them all.

    ``top[start:]`` are the first rows below the ``header``, which is empty if none was found.
    """

    name: str
    delimiter: str
    header: list[str]
    top: list[Row]
    start: int
    rest: Iterator[Row]
    notes: list[str]
    kept: frozenset[str] = frozenset()  # see Grid

    @cached_property
    def keys(self) -> list[str]:
        """The header in lower case, with only its letters and digits."""
        return [key(title) for title in self.header]

    @cached_property
    def directives(self) -> dict[str, list[str]]:
        """QIIME 2's rows such as ``#q2:types``, by name; :attr:`grid` adds those further down."""
        return {name: cells for _, cells in self.top if (name := self._directive(cells))}

    @cached_property
    def _id_places(self) -> list[int]:
        return [0, *(j for j, title in enumerate(self.keys) if title in ID_HEADERS)]

    def _directive(self, cells: list[str]) -> str | None:
        """Give the name of a directive. It stands among the ids, wherever they were moved."""
        names = (clean(cells[j]).casefold() for j in self._id_places if j < len(cells))
        return next((name for name in names if name.startswith("#q2:")), None)

    def headed(self, header: list[str], start: int = 0) -> "Sheet":
        """Put a header over the rows from ``start`` on, for a format that has none."""
        return replace(self, header=header, top=self.top[start:], start=0)

    @cached_property
    def grid(self) -> Grid:
        """Every cell below the header, with the rows numbered."""
        name, header = self.name, self.header
        if max(len(_filled(cells)) for _, cells in self.top) < 2:
            raise FileError(
                f"{name} has only one column. Separate the columns by commas, semicolons or tabs."
            )
        if not header:
            raise FileError(f"{name} has no header. Add a row that names the columns.")
        if self.start > 1 and key(header[0]) not in ID_HEADERS and header[0]:
            above = self.top[self.start - 2]  # the true header, if it is split in another way
            first = re.split(f"[{''.join(DELIMITERS)}]", above[1][0])[0]
            if _has_numbers(header) or key(first) in ID_HEADERS:
                self._check_delimiter(*above)
        if any(not _is_comment(cells) for _, cells in self.top[: max(self.start - 1, 0)]):
            number = self.top[self.start - 1][0]
            self.notes.append(
                f"Took row {number} of {name} as the header, and skipped those above."
            )
        grid = Grid.from_rows(name, self.delimiter, header, self._data_rows())
        if not grid.rows:
            raise FileError(f"{name} has a header but no rows below it. Export the table again.")
        cells = replace(grid.cells, declared=self._declared())
        return replace(grid, cells=cells, kept=self.kept, notes=tuple(self.notes))

    def _data_rows(self) -> Iterator[Row]:
        """Pad rows to the header's width; leave out directives, comments and a last total."""
        name, width = self.name, len(self.header)
        # QIIME's files let any row be commented out; elsewhere an id may begin with #.
        is_qiime = self.delimiter == "\t" and self.keys[0] in ID_HEADERS
        is_qiime = is_qiime or bool(self.directives) or self.header[0][:1] == "#"
        held, comments = None, 0
        for number, cells in chain(self.top[self.start :], self.rest):
            if directive := self._directive(cells):
                self.directives[directive] = cells
                continue
            if _is_comment(cells) and (is_qiime or len(_filled(cells)) < 2):
                comments += 1
                continue
            self._check_delimiter(number, cells)
            if _filled(cells[width:]):
                raise FileError(
                    f"In {name}, row {number} has {len(cells)} cells but the header has {width}. "
                    "Name every column, and quote any cell that holds the delimiter."
                )
            if held:
                yield held
            held = number, cells if len(cells) == width else (cells + [""] * width)[:width]
        if held and key(label := _filled(held[1])[0]) in TOTALS:
            self.notes.append(f"Dropped the last row of {name}, {quoted(label)}.")
        elif held:
            yield held
        if comments:
            self.notes.append(f"Skipped {counted(comments, 'row')} of {name} commented out with #.")

    def _check_delimiter(self, number: int, cells: list[str]) -> None:
        """Refuse a row of one cell that another delimiter splits as wide as the table."""
        if len(cells) > 1 or not self.delimiter:
            return
        for other, called in DELIMITERS.items():
            count = cells[0].count(other) - cells[0].count(f"{other} ")  # prose has spaces
            if other != self.delimiter and count and abs(count + 1 - len(self.header)) <= 1:
                raise FileError(
                    f"In {self.name}, row {number} is split by {called}, but other rows by "
                    f"{DELIMITERS.get(self.delimiter, 'spaces')}. Use one delimiter throughout."
                )

    def _declared(self) -> dict[str, dict[str, Any]]:
        """Follow the directives. Under #q2:missing only '' is missing, or INSDC's terms too."""
        found: dict[str, dict[str, Any]] = defaultdict(dict)
        for title, kind in zip(self.header, self.directives.get("#q2:types", ()), strict=False):
            found[title]["is_categorical"] = clean(kind).casefold() == "categorical"
        if schemes := self.directives.get("#q2:missing"):
            for title, scheme in zip(self.header, chain(schemes, repeat("")), strict=False):
                is_insdc = clean(scheme).casefold() == "insdc:missing"
                found[title]["gaps"] = _INSDC if is_insdc else ("",)
        return found


def read_sheet(source: Source, *, sheet: str | None, encoding: str | None, flag: str) -> Sheet:
    """Find the table in a file, below any title or comments."""
    name = source.name
    notes: list[str] = []
    if source.format == "xlsx":
        delimiter, rows = "", xlsx_rows(source, sheet, flag, notes)
    elif sheet is not None:
        raise FileError(f"{name} is not a workbook, so it has no sheets. Leave out {flag}.")
    else:
        delimiter, rows = text_rows(source, encoding, notes)
    rows = (row for row in rows if not _is_blank(row[1]))
    top = []
    for row in islice(rows, _MOST_COMMENTS):
        top.append(row)
        if not _is_comment(row[1]):
            break
    top += islice(rows, _TOP_ROWS - 1)
    if not top:
        raise FileError(f"{name} is empty. Export the table again.")
    if (at := _find_header([cells for _, cells in top])) is None:
        return Sheet(name, delimiter, [], top, 0, rows, notes)
    header = [clean(cell) for cell in top[at][1]]
    below = [cells for _, cells in top[at + 1 :] if not _is_comment(cells)]
    if delimiter and _lacks_corner(header, below):
        header.insert(0, "")
        notes.append(f"The header of {name} is one cell short, so each row begins with its name.")
    return Sheet(name, delimiter, header, top, at + 1, rows, notes)


def _filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell.strip()]


def _is_blank(cells: list[str]) -> bool:
    """Recognise a row of nothing but dashes and empty cells, or the fence of pasted text."""
    return not any(clean(cell).strip("-–—") for cell in cells) or cells[0].startswith("```")


def _is_comment(cells: list[str]) -> bool:
    return cells[0].lstrip().startswith("#")


def _has_numbers(cells: list[str]) -> bool:
    return any(map(is_number, cells[1:_HEAD_CELLS]))


def _find_header(rows: list[list[str]]) -> int | None:
    """Give the position of the first wide row that is no title, comment or upper header."""
    widths = [len(_filled(cells)) for cells in rows]
    usual = [width for width, cells in zip(widths, rows, strict=True) if not _is_comment(cells)]
    widest = max(usual or widths)
    wide = [
        i
        for i, width in enumerate(widths)
        if 2 * width > widest or (width == widest - 1 and len(rows[i]) > 1)
    ]
    wide = [
        i for i in wide if not any(cell.startswith("#q2:") for cell in rows[i][:1] + rows[i][-1:])
    ]
    for i in wide:
        if key(_filled(rows[i])[0]) in ID_HEADERS:
            # The header may follow "#SampleID" in a MetaPhlAn profile, or a cell merged with it.
            below = next(iter(rows[i + 1 :]), [""])
            is_merged = below[0] == rows[i][0] and len(set(rows[i])) < len(set(below))
            return i + (is_merged or below[0] in ("#clade_name", "clade_name"))
        if not _is_comment(rows[i]) and i > wide[0] and _has_numbers(rows[i]):
            break
    for i in wide:
        after = rows[i + 1 : i + 3]
        if _is_comment(rows[i]):
            is_header = bool(after) and not _is_comment(after[0]) and _has_numbers(after[0])
            is_header = is_header and widths[i] >= widths[i + 1]
        else:
            is_header = not (
                len(after) == 2
                and (widths[i] < widths[i + 1] or rows[i][0] == after[0][0] != "")
                and all(map(is_word, _filled(after[0][:_HEAD_CELLS])))
                and are_distinct(after[0])
                and _has_numbers(after[1])
            )
        if is_header:
            return i
    return None


def _lacks_corner(header: list[str], rows: list[list[str]]) -> bool:
    """Recognise R's write.table, which gives the column of row names no header cell."""
    if not rows or not header[0] or any(len(cells) != len(header) + 1 for cells in rows):
        return False
    if key(header[0]) in ID_HEADERS and not all(r[0].isdecimal() or r[0] == r[1] for r in rows):
        return False
    return any(cells[-1].strip() for cells in rows)
