"""The numbers of a text table or a worksheet, gathered sparsely a block at a time."""

import re
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from dec_regress.io._grid import Column, Grid
from dec_regress.io._id_column import find_id_column
from dec_regress.io._names import ID_HEADERS, LINEAGE_HEADERS, TOTALS, clean, find_column, key
from dec_regress.io._numbers import NumberReader, is_number, is_word
from dec_regress.io._sheet import Sheet
from dec_regress.io._text import Row
from dec_regress.io.errors import FileError, counted, listed, quoted
from dec_regress.io.limits import check_limit

_BLOCK = 200_000  # cells that are held as text before they are converted
_ZEROS = frozenset({"0", "0.0"})


class _Gatherer:
    """Builds a sparse matrix from the chosen cells of each row."""

    def __init__(self, sheet: Sheet, columns: list[int], decimal: str | None) -> None:
        self.sheet, self.columns = sheet, columns
        self.reader = NumberReader(sheet.name, decimal, sheet.delimiter)
        self.data, self.indices, self.indptr = array("d"), array("i"), array("q", [0])
        self.pending: list[str] = []
        self.numbers: list[int] = []
        self.ids: list[str] = []

    def add(self, number: int, label: str, cells: list[str]) -> None:
        found = [j for j in self.columns if cells[j] not in _ZEROS]
        self.pending += [cells[j] for j in found]
        self.indices.extend(found)
        self.indptr.append(len(self.indices))
        self.numbers.append(number)
        self.ids.append(label)
        if len(self.pending) > _BLOCK:
            self._convert()

    def _convert(self) -> None:
        check_limit(self.sheet.name, len(self.indices), "nonzero values")
        values = self.reader.read(self.pending)
        if len(bad := np.flatnonzero(np.isnan(values))):
            at = len(self.data) + int(bad[0])
            i = int(np.searchsorted(self.indptr, at, side="right")) - 1
            raise FileError(
                f"In {self.sheet.name}, row {self.numbers[i]} ({quoted(self.ids[i])}), column "
                f"{quoted(self.sheet.header[self.indices[at]])} "
                f"{self.reader.complaint(self.pending[bad[0]])}. Put a number there (0 for an "
                "absent feature), or leave out the row or column with --ignore."
            )
        self.data.frombytes(values.tobytes())
        self.pending = []

    def matrix(self) -> csr_array:
        self._convert()
        position = np.zeros(len(self.sheet.header), dtype=np.int32)
        position[self.columns] = np.arange(len(self.columns))
        indices = position[np.asarray(self.indices)]
        parts = np.asarray(self.data), indices, np.asarray(self.indptr, dtype=np.int32)
        return csr_array(parts, shape=(len(self.ids), len(self.columns)))


def read_plain(
    sheet: Sheet,
    *,
    reserved: Sequence[str],
    known: Sequence[str],
    id_column: str | None,
    decimal: str | None,
    notes: list[str],
) -> Grid:
    """Read a sheet's numbers, keeping as text the columns, or else rows, named in ``reserved``."""
    name, header, rows = sheet.name, sheet.header, sheet.rows
    found = {wanted: find_column(wanted, header) for wanted in reserved}
    kept = {j for j in found.values() if j is not None}
    kept_rows = {key(wanted) for wanted, j in found.items() if j is None}
    mothur = _mothur_columns(header)
    at = mothur[1] if mothur else find_id_column(sheet, id_column, known, kept)
    if mothur:
        rows = _first_label(sheet, mothur[0], notes)
    elif at is None:
        notes.append(f"{name} has no column of ids (--id-column), so its rows are numbered.")
    elif id_column is None and header[at] and (at or is_number(sheet.head[0][at])):
        notes.append(f"Took the ids of {name} from its column {quoted(header[at])} (--id-column).")
    _check_header(sheet, known, notes)

    head = [cells for cells in sheet.head if at is None or key(cells[at]) not in kept_rows]
    apart = {at, *kept, *mothur}
    others = [j for j in range(len(header)) if j not in apart]
    numeric = [j for j in others if _holds_values(header[j], j, head)]
    if not numeric:
        raise FileError(f"{name} has no columns of numbers. Give the table of features here.")
    unused = sorted(set(others) - set(numeric))
    text: dict[int, list[str]] = {j: [] for j in sorted(kept) + unused}
    column_text = []
    gatherer = _Gatherer(sheet, numeric, decimal)
    for number, cells in rows:
        label = str(len(gatherer.ids) + 1) if at is None else clean(cells[at])
        if kept_rows and key(label) in kept_rows:
            beside = [cells[j] for j in numeric]
            column_text.append(Column(name, label, beside, None, sheet.delimiter))
            continue
        gatherer.add(number, label, cells)
        for j, column in text.items():
            column.append(cells[j])

    if dropped := [header[j] for j in unused if header[j] or any(text[j])]:
        notes.append(
            f"Left out {counted(len(dropped), 'column')} of {name} without feature values: "
            f"{listed(dropped)}."
        )
    grid = Grid(
        name,
        "mothur" if mothur else "text" if sheet.delimiter else "xlsx",
        gatherer.matrix(),
        gatherer.ids,
        gatherer.ids if sheet.is_phylip else [header[j] for j in numeric],
        corner="" if at is None else header[at],
        samples_in="rows" if mothur else None,
        has_row_ids=at is not None,
        row_text=[
            Column(name, header[j], text[j], gatherer.numbers, sheet.delimiter) for j in text
        ],
        column_text=column_text,
    )
    if len(grid.columns) != len(numeric):
        raise FileError(f"{name} should have {len(numeric)} rows of distances. Export it again.")
    return _without_totals(grid, notes)


def _holds_values(name: str, j: int, head: list[list[str]]) -> bool:
    """Tell a column of values, however dirty, from an annotation or an empty column."""
    if key(name) in LINEAGE_HEADERS or (j == 0 and not name):
        return False
    if any(is_number(cells[j]) for cells in head):
        return True
    # Gaps alone prove nothing about the rows further down, so they are left to be reported.
    return any(cells[j].strip() for cells in head) and not any(is_word(c[j]) for c in head)


def _check_header(sheet: Sheet, known: Sequence[str], notes: list[str]) -> None:
    """Refuse a first row that is plainly values, and point out one that may be."""
    corner, *titles = sheet.header
    if not corner or key(corner) in ID_HEADERS or not all(map(is_number, filter(None, titles))):
        return
    counting = list(map(str, range(len(sheet.header))))
    if counting[:-1] == titles or counting == sheet.header or set(titles) & set(known):
        return
    if is_number(corner) or len(set(titles)) < len(titles) or _ZEROS & set(titles):
        raise FileError(
            f"{sheet.name} begins with numbers, not a header. Add a row that names the "
            "columns; if the names are numbers, put a column called id before them."
        )
    notes.append(f"Took the first row of {sheet.name} as its header, though it holds numbers.")


def _mothur_columns(header: list[str]) -> list[int]:
    """Find the label, the sample and the count of OTUs in the header of a mothur file."""
    if "label" not in map(str.casefold, header):
        return []
    keys = [re.sub(r"^num(otu|asv|phylo)s$", "numotus", key(title)) for title in header]
    wanted = "label", "group", "numotus"
    return [keys.index(title) for title in wanted] if set(wanted) <= set(keys) else []


def _first_label(sheet: Sheet, at: int, notes: list[str]) -> Iterator[Row]:
    """Keep one clustering of a mothur file, which repeats its samples for each."""
    first, others = clean(sheet.head[0][at]), set()
    for number, cells in sheet.rows:
        if (label := clean(cells[at])) == first:
            yield number, cells
        else:
            others.add(label)
    if others:
        notes.append(f"Kept mothur's first label, {quoted(first)}, not {listed(sorted(others))}.")


def _without_totals(grid: Grid, notes: list[str]) -> Grid:
    """Drop a last column that is called a total, and is one."""
    if len(grid.columns) < 3 or key(grid.columns[-1]) not in TOTALS:
        return grid
    rest = grid.values[:, :-1]
    if not np.allclose(rest.sum(axis=1), grid.values[:, [-1]].sum(axis=1), rtol=1e-3, atol=0):
        return grid
    notes.append(f"Dropped the column {quoted(grid.columns[-1])}, the sum of the others.")
    text = [column.take(range(rest.shape[1])) for column in grid.column_text]
    return replace(grid, values=rest, columns=grid.columns[:-1], column_text=text)
