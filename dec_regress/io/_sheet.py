"""Finding the header and the data among the rows of a text file or a worksheet."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice

from dec_regress.io._names import ID_HEADERS, TOTALS, clean, key
from dec_regress.io._numbers import is_number, is_word
from dec_regress.io._source import Source
from dec_regress.io._text import Row, text_rows
from dec_regress.io._xlsx import xlsx_rows
from dec_regress.io.errors import FileError, counted, quoted

_HEAD_ROWS = 60  # the header, and the kind of each column, are found from so many rows
_HEAD_CELLS = 200  # of a row, to tell names from numbers


@dataclass(frozen=True)
class Sheet:
    """A header and rows of its width. ``rows`` can be read once, and begins with ``head``."""

    name: str
    delimiter: str
    header: list[str]
    head: list[list[str]]
    rows: Iterator[Row]
    declared_types: list[str]
    is_phylip: bool


def read_sheet(
    source: Source, *, sheet: str | None, encoding: str | None, flag: str, notes: list[str]
) -> Sheet:
    """Find the table in a file, below any title or comments."""
    name = source.name
    if source.format == "xlsx":
        delimiter, rows = "", xlsx_rows(source, sheet, flag, notes)
    elif sheet is not None:
        raise FileError(f"{name} is not a workbook, so it has no sheets. Leave out {flag}.")
    else:
        delimiter, rows = text_rows(source, encoding, notes)
    rows = (row for row in rows if any(map(clean, row[1])) and not row[1][0].startswith("```"))
    top = list(islice(rows, _HEAD_ROWS))
    if not top:
        raise FileError(f"{name} is empty. Export the table again.")

    is_phylip = _is_phylip(name, top)
    start = 0 if is_phylip else _find_header(name, top)
    header, below = [clean(cell) for cell in top[start][1]], top[start + 1 :]
    if is_phylip:
        header = ["id", *map(str, range(1, int(header[0]) + 1))]
    elif delimiter and _lacks_corner(header, [row for _, row in below if not _is_comment(row)]):
        header.insert(0, "")
        notes.append(f"The header of {name} is one cell short, so each row begins with its id.")
    if any(not _is_comment(cells) for _, cells in top[:start]):
        notes.append(f"Took row {top[start][0]} of {name} as the header, and skipped those above.")

    types = next((cells for _, cells in below if clean(cells[0]) == "#q2:types"), [])
    # QIIME's files let any row be commented out; elsewhere an id may begin with #.
    is_qiime = (
        bool(types) or header[0][:1] == "#" or (delimiter == "\t" and key(header[0]) in ID_HEADERS)
    )
    data = _data_rows(name, chain(below, rows), len(header), is_qiime, notes)
    head = list(islice(data, _HEAD_ROWS))
    if not head:
        raise FileError(f"{name} has a header but no rows below it. Export the table again.")
    declared = [clean(cell).casefold() for cell in types]
    cells = [cells for _, cells in head]
    return Sheet(name, delimiter, header, cells, chain(head, data), declared, is_phylip)


def _filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell.strip()]


def _is_comment(cells: list[str]) -> bool:
    return cells[0].lstrip().startswith("#")


def _has_numbers(cells: list[str]) -> bool:
    return any(map(is_number, cells[1:_HEAD_CELLS]))


def _is_phylip(name: str, top: list[Row]) -> bool:
    """Recognise the distance matrices that begin with their size, and have no header."""
    first = _filled(top[0][1])
    if len(top) < 3 or len(first) > 1 or not (size := clean(first[0])).isdecimal():
        return False
    widths = [len(_filled(cells)) for _, cells in top[1:]]
    if widths == list(range(1, len(top))):
        raise FileError(f"{name} is a triangle of distances. Export the full square matrix.")
    if {str(width - 1) for width in widths} != {size}:
        return False
    top[0] = (top[0][0], [size])
    return True


def _find_header(name: str, top: list[Row]) -> int:
    """Give the position of the first wide row that is no title, comment or upper header."""
    rows = [cells for _, cells in top]
    widths = [len(_filled(cells)) for cells in rows]
    usual = [width for width, cells in zip(widths, rows, strict=True) if not _is_comment(cells)]
    widest = max(usual or widths)
    if widest < 2:
        raise FileError(
            f"{name} has only one column. Separate the columns by commas, semicolons or tabs."
        )
    wide = [
        i
        for i, width in enumerate(widths)
        if 2 * width > widest or (width == widest - 1 and len(rows[i]) > 1)
    ]
    for i in wide:
        if key(_filled(rows[i])[0]) in ID_HEADERS:
            # One sample's MetaPhlAn profile has a line "#SampleID" above its real header.
            is_above = i + 1 < len(rows) and rows[i + 1][0] == "#clade_name"
            return i + is_above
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
                and widths[i] < widths[i + 1]
                and all(map(is_word, _filled(after[0][:_HEAD_CELLS])))
                and _has_numbers(after[1])
            )
        if is_header:
            return i
    raise FileError(f"{name} has no header. Add a row that names the columns.")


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
