"""Finding the header and the data among the rows of a text file or a worksheet."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice, repeat
from typing import Any

from dec_regress.io.errors import FileError, counted, quoted
from dec_regress.io.parsing._text import Row, text_rows
from dec_regress.io.parsing._workbook import xlsx_rows
from dec_regress.io.parsing.grid import Grid
from dec_regress.io.parsing.names import are_distinct, clean, key
from dec_regress.io.parsing.numbers import is_number, is_word
from dec_regress.io.parsing.source import Source
from dec_regress.io.parsing.vocabulary import ID_HEADERS, TOTALS

_TOP_ROWS = 60  # the header and the format are found from so many rows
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
        """QIIME 2's rows below the header, such as ``#q2:types``, by their first cell."""
        rows = (cells for _, cells in self.top if clean(cells[0]).casefold().startswith("#q2:"))
        folded = ([clean(cell).casefold() for cell in cells] for cells in rows)
        return {cells[0]: cells for cells in folded}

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
        if any(not _is_comment(cells) for _, cells in self.top[: max(self.start - 1, 0)]):
            number = self.top[self.start - 1][0]
            self.notes.append(
                f"Took row {number} of {name} as the header, and skipped those above."
            )
        # QIIME's files let any row be commented out; elsewhere an id may begin with #.
        is_qiime = self.delimiter == "\t" and self.keys[0] in ID_HEADERS
        is_qiime = is_qiime or bool(self.directives) or header[0][:1] == "#"
        rows = chain(self.top[self.start :], self.rest)
        data = _data_rows(name, rows, len(header), is_qiime, self.notes)
        grid = Grid.from_rows(name, self.delimiter, header, data)
        if not grid.rows:
            raise FileError(f"{name} has a header but no rows below it. Export the table again.")
        cells = replace(grid.cells, declared=self._declared())
        return replace(grid, cells=cells, kept=self.kept, notes=tuple(self.notes))

    def _declared(self) -> dict[str, dict[str, Any]]:
        """Follow the directives. Under #q2:missing only '' is missing, or INSDC's terms too."""
        found: dict[str, dict[str, Any]] = defaultdict(dict)
        for title, kind in zip(self.header, self.directives.get("#q2:types", ()), strict=False):
            found[title]["is_categorical"] = kind == "categorical"
        if schemes := self.directives.get("#q2:missing"):
            for title, scheme in zip(self.header, chain(schemes, repeat("")), strict=False):
                found[title]["gaps"] = _INSDC if scheme == "insdc:missing" else ("",)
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
    top = list(islice(rows, _TOP_ROWS))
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
    for i in wide:
        if key(_filled(rows[i])[0]) in ID_HEADERS:
            # The header may follow "#SampleID" in a MetaPhlAn profile, or a cell merged with it.
            below = next(iter(rows[i + 1 :]), [""])
            is_merged = below[0] == rows[i][0] and len(set(rows[i])) < len(set(below))
            return i + (is_merged or below[0] == "#clade_name")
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


def _data_rows(
    name: str, rows: Iterable[Row], width: int, is_qiime: bool, notes: list[str]
) -> Iterator[Row]:
    """Pad rows to the header's width, and leave out comments and a last row of totals."""
    held, comments = None, 0
    for number, cells in rows:
        if _is_comment(cells) and (is_qiime or len(_filled(cells)) < 2):
            comments += not clean(cells[0]).startswith("#q2:")
            continue
        if _filled(cells[width:]):
            raise FileError(
                f"In {name}, row {number} has {len(cells)} cells but the header has {width}. "
                "Name every column, and quote any cell that holds the delimiter."
            )
        if held:
            yield held
        held = number, cells if len(cells) == width else (cells + [""] * width)[:width]
    if held and key(label := _filled(held[1])[0]) in TOTALS:
        notes.append(f"Dropped the last row of {name}, {quoted(label)}.")
    elif held:
        yield held
    if comments:
        notes.append(f"Skipped {counted(comments, 'row')} of {name} commented out with #.")
