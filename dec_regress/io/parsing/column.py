"""One column of a table, as text."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from dec_regress.io.errors import FileError, quoted
from dec_regress.io.parsing.names import clean
from dec_regress.io.parsing.numbers import (
    Formula,
    NumberReader,
    StoredNumber,
    are_doubtful_numbers,
    is_missing,
    is_word,
    mixed_percent,
)

_WHOLE = re.compile(r"(0|[1-9][0-9]*)(\.0+)?")  # as a spreadsheet or pandas may export 1: 1.0, 1.00


@dataclass(frozen=True)
class Column:
    """Cells as the file has them, with their line numbers and, once known, their samples' ids.

    ``gaps`` are the spellings of a missing value, where the file declares them.
    """

    file: str
    name: str
    cells: Sequence[str]
    rows: Sequence[int] | None = None
    delimiter: str = ","
    is_categorical: bool = False
    gaps: Collection[str] | None = None
    ids: Sequence[str] | None = None

    def take(self, positions: Sequence[int]) -> "Column":
        """Keep the cells at the given positions."""
        rows = None if self.rows is None else [self.rows[i] for i in positions]
        return replace(self, cells=[self.cells[i] for i in positions], rows=rows, ids=None)

    def is_missing(self, cell: str) -> bool:
        """Tell whether a cell says that there is no class, subject or other text."""
        return is_missing(cell) if self.gaps is None else clean(cell).casefold() in self.gaps

    def texts(self) -> list[str]:
        """Give the trimmed cells; a formula without a result is an error."""
        for i, cell in enumerate(self.cells):
            if isinstance(cell, Formula):
                raise self.error(i, self._reader(None).complaint(cell, ""))
        return [clean(cell) for cell in self.cells]

    def numbers(
        self, decimal: str | None = None, remedy: str = "Correct it."
    ) -> NDArray[np.float64]:
        """Give the numbers, with NaN for a missing value; any other cell is an error."""
        reader = self._reader(decimal)
        values = reader.read(self.cells)
        if (i := self._first_fault(values)) is not None:
            raise self.error(i, reader.complaint(self.cells[i], remedy))
        return values

    def labels(self) -> list[str | None]:
        """Give classes or subjects, or None. A number has one name, however it is shown."""
        spelling: dict[Decimal, str] = {}

        def label(cell: str, text: str) -> str | None:
            if (isinstance(cell, StoredNumber) and text != "nan") or _WHOLE.fullmatch(text):
                return spelling.setdefault(Decimal(text), text)
            return None if self.is_missing(text) else text

        return list(map(label, self.cells, self.texts()))

    def typed(self, decimal: str | None) -> Sequence[object]:
        """Give floats if every value is a number and no code, and else text; NaN where missing."""
        texts = set(self.texts())
        is_code = any(text[:1] == "0" and text[1:].isdecimal() for text in texts)
        if not self.is_categorical and are_doubtful_numbers(list(texts)):
            return list(self.numbers(decimal, "If it is a class, put a letter in its name."))
        if not (self.is_categorical or is_code or any(map(is_word, texts))):
            values = self._reader(decimal).read(self.cells)
            is_empty = all(map(self.is_missing, texts))
            if self._first_fault(values) is None and (is_empty or not np.isnan(values).all()):
                return list(values)
        return [np.nan if label is None else label for label in self.labels()]

    def error(self, i: int, complaint: str) -> FileError:
        """Make the error that points at a cell."""
        row = f"row {self.rows[i]}" if self.rows and self.rows[i] else ""
        if self.ids:
            row = f"{row} ({quoted(self.ids[i])})" if row else f"sample {quoted(self.ids[i])}"
        place = f"{row or f'entry {i + 1}'}, column {quoted(self.name)}"
        return FileError(f"In {self.file}, {place} {complaint}")

    def _first_fault(self, values: NDArray[np.float64]) -> int | None:
        unread = np.flatnonzero(np.isnan(values)).tolist()
        faults = (i for i in unread if not is_missing(self.cells[i], among_numbers=True))
        return next(faults, mixed_percent(self.cells))

    def _reader(self, decimal: str | None) -> NumberReader:
        return NumberReader(self.file, decimal, self.delimiter)
