"""A table as its file lays it out, before anyone knows which way round it is."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from dec_regress.io._numbers import NumberReader, is_missing
from dec_regress.io.errors import FileError, quoted


@dataclass(frozen=True)
class Column:
    """One text cell for each sample, with its place in the file."""

    file: str
    name: str
    cells: Sequence[str]
    rows: Sequence[int] | None = None
    delimiter: str = ","
    is_categorical: bool = False

    def take(self, positions: Sequence[int]) -> "Column":
        """Keep the cells at the given positions."""
        rows = None if self.rows is None else [self.rows[i] for i in positions]
        cells = [self.cells[i] for i in positions]
        return Column(self.file, self.name, cells, rows, self.delimiter, self.is_categorical)

    def reader(self, decimal: str | None) -> NumberReader:
        """Make a reader for the numbers of this column."""
        return NumberReader(self.file, decimal, self.delimiter)

    def numbers(
        self, decimal: str | None = None, remedy: str = "Correct it."
    ) -> NDArray[np.float64]:
        """Give the numbers, with NaN for a missing value; any other cell is an error."""
        reader = self.reader(decimal)
        values = reader.read(self.cells)
        for i in np.flatnonzero(np.isnan(values)).tolist():
            if not is_missing(cell := self.cells[i], among_numbers=True):
                place = f"row {self.rows[i] if self.rows else i + 1}, column {quoted(self.name)}"
                raise FileError(f"In {self.file}, {place} {reader.complaint(cell)}. {remedy}")
        return values


@dataclass(frozen=True)
class Grid:
    """Numbers with the labels of their rows and columns, and the text beside them.

    ``samples_in`` is "rows" or "columns" where the format fixes that. ``row_text`` has a cell for
    each row, and ``column_text`` for each column.
    """

    name: str
    format: str
    values: csr_array
    rows: list[str]
    columns: list[str]
    corner: str = ""
    samples_in: str | None = None
    has_row_ids: bool = True
    row_text: list[Column] = field(default_factory=list)
    column_text: list[Column] = field(default_factory=list)
