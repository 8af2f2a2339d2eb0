"""The grid of cells that every format is read from, and rearranges."""

from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array, csr_array

from dec_regress.io.errors import counted, listed
from dec_regress.io.limits import check_limit
from dec_regress.io.parsing.column import Column
from dec_regress.io.parsing.names import clean
from dec_regress.io.parsing.numbers import NumberReader, StoredNumber, is_number

_BLOCK = 200_000  # cells that are held as Python strings at once
_HEAD = 60  # rows from which the kind of a column is judged


@dataclass(frozen=True, eq=False)
class Cells:
    """The cells of a file in its own order, save those spelt as its usual ``zero``.

    Cell number k, from 1, is ``texts[k - 1]``; number 0 is a zero. ``values`` are their numbers
    once they are parsed. The file's line ``lines[i]`` ends with cell number ``ends[i]``.
    ``declared`` is what the file says of each column, as fields of a :class:`Column`.
    """

    file: str
    texts: NDArray[Any] | None
    values: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))
    delimiter: str = ""
    decimal: str | None = None
    has_percent: bool = False
    zero: str = "0"
    lines: Sequence[int] = (0,)
    ends: Sequence[int] = ()
    declared: dict[str, dict[str, Any]] = field(default_factory=dict)

    def __getitem__(self, places: NDArray[Any]) -> list[str]:
        stored = places[places > 0] - 1
        if self.texts is None:
            found = map(StoredNumber, self.values[stored].tolist())
        else:  # one by one, since numpy 2.0 corrupts long strings that an array indexes
            found = map(self.texts.item, stored.tolist())
        return [next(found) if place else self.zero for place in places.tolist()]

    def line(self, places: NDArray[Any]) -> list[int]:
        """Give the line of each cell, or 0 where that is not known."""
        lines = np.asarray(self.lines)[np.searchsorted(self.ends, places)]
        return list(np.where(places > 0, lines, 0).tolist())


@dataclass(frozen=True, eq=False, repr=False)
class Grid:
    """Cells under named columns and rows. Each method gives a new grid, and copies no text.

    Attributes
    ----------
    cells, places
        The file's cells, and a sparse matrix of their numbers: a zero takes no memory.
    rows, columns, corner
        The names of the rows and columns, and the title above those of the rows.
    format : str
        What to call the file's format.
    has_ids : bool
        Whether the rows have names of their own, and not just numbers.
    has_samples_in_rows, is_transposed : bool
        Whether the format says that the rows are samples, and whether they are the file's columns.
    is_abundance, blank_is_zero : bool
        Whether the format says that the values are amounts of taxa, genes or the like, and that
        it leaves the cell of an absent one empty.
    may_hold_metadata : bool
        Whether the format leaves it open that some numeric columns are no features.
    text, column_text : tuple of Column
        What was set aside, with a cell for each row or for each column.
    kept : frozenset of str
        Names, in lower case, that :meth:`without` leaves in.
    notes : tuple of str
        Sentences on what was decided.
    """

    cells: Cells
    places: csc_array
    rows: list[str]
    columns: list[str]
    format: str
    corner: str = ""
    has_ids: bool = False
    has_samples_in_rows: bool = False
    is_transposed: bool = False
    is_abundance: bool = False
    blank_is_zero: bool = False
    may_hold_metadata: bool = True
    text: tuple[Column, ...] = ()
    column_text: tuple[Column, ...] = ()
    kept: frozenset[str] = frozenset()
    notes: tuple[str, ...] = ()

    @classmethod
    def from_rows(
        cls, file: str, delimiter: str, header: list[str], rows: Iterator[tuple[int, list[str]]]
    ) -> "Grid":
        """Gather numbered rows of the header's width; a workbook has no ``delimiter``."""
        head = list(islice(rows, 5))
        zeros = Counter(c for _, row in head for c in row if c[:1] == "0" and not c.strip("0.,"))
        zero = str(max(zeros, key=zeros.__getitem__, default="0"))
        dtype: Any = np.dtypes.StringDType() if delimiter else object  # objects keep their class
        indices, ends, lines = array("i"), array("i"), array("q")
        blocks, pending = [], []
        for number, row in chain(head, rows):
            found = [j for j, cell in enumerate(row) if cell != zero]
            pending += [row[j] for j in found]
            indices.extend(found)
            check_limit(file, len(indices), "nonzero values")
            ends.append(len(indices))
            lines.append(number)
            if len(pending) > _BLOCK:
                blocks.append(np.array(pending, dtype))
                pending = []
        texts = np.concatenate([*blocks, np.array(pending, dtype)])
        del blocks
        numbered = np.arange(1, len(texts) + 1, dtype=np.int32)
        parts = numbered, np.asarray(indices), np.array([0, *ends], dtype=np.int32)
        places = csr_array(parts, shape=(len(lines), len(header))).tocsc()
        cells = Cells(file, texts, delimiter=delimiter, zero=zero, lines=lines, ends=ends)
        numbers = [str(i + 1) for i in range(len(lines))]
        return cls(cells, places, numbers, header, "text" if delimiter else "xlsx")

    @property
    def file(self) -> str:
        """The name of the file."""
        return self.cells.file

    def places_in(self, j: int) -> NDArray[np.int32]:
        """Give the numbers of the cells of a column."""
        span = slice(*self.places.indptr[j : j + 2])
        places = np.zeros(len(self.rows), dtype=np.int32)
        places[self.places.indices[span]] = self.places.data[span]
        return places

    def column(self, j: int) -> Column:
        """Give a column as text."""
        places, cells = self.places_in(j), self.cells
        file, title = self.file, self.columns[j]
        declared = cells.declared.get(title, {})
        return Column(file, title, cells[places], cells.line(places), cells.delimiter, **declared)

    def head(self, j: int, count: int | None = _HEAD) -> list[str]:
        """Give the first cells of a column, or with None all of them."""
        return self.cells[self.places_in(j)[:count]]

    def names(self, j: int) -> list[str]:
        """Give the trimmed cells of a column."""
        if j not in self._names:
            self._names[j] = [clean(cell) for cell in self.head(j, None)]
        return self._names[j]

    @cached_property
    def _names(self) -> dict[int, list[str]]:
        return {}

    @cached_property
    def unnumbered(self) -> list[int]:
        """The columns whose first cell is no number: only these can be text."""
        cells = self.cells[self.places[[0]].toarray()[0]]
        odd = {cell for cell in set(cells) if not is_number(cell)}
        return [j for j, cell in enumerate(cells) if cell in odd]

    def labelled(self, j: int) -> "Grid":
        """Make a column the names of the rows."""
        rest = self.take([k for k in range(len(self.columns)) if k != j])
        return replace(rest, rows=self.column(j).texts(), corner=self.columns[j], has_ids=True)

    def renamed(self, columns: Iterable[str]) -> "Grid":
        """Give the columns other names."""
        return replace(self, columns=list(columns))

    def as_samples(self, *, of_abundances: bool = False, with_metadata: bool = False) -> "Grid":
        """Declare that the rows are samples, and what is known of the columns."""
        known = replace(self, is_abundance=of_abundances, may_hold_metadata=with_metadata)
        return replace(known, has_samples_in_rows=True)

    def transposed(self) -> "Grid":
        """Exchange the rows and the columns."""
        return replace(
            self,
            places=self.places.T.tocsc(),
            rows=self.columns,
            columns=self.rows,
            text=self.column_text,
            column_text=self.text,
            has_ids=True,
            is_transposed=not self.is_transposed,
        )

    def by_rows(self, change: Callable[["Grid"], "Grid"]) -> "Grid":
        """Do to the rows what ``change`` does to columns."""
        return replace(change(self.transposed()).transposed(), has_ids=self.has_ids)

    def take(self, columns: Sequence[int]) -> "Grid":
        """Keep some columns, in the order given."""
        text = tuple(column.take(columns) for column in self.column_text)
        places = self.places[:, np.asarray(columns, dtype=np.intp)]
        names = [self.columns[j] for j in columns]
        return replace(self, places=places, columns=names, column_text=text)

    def without(self, columns: Iterable[int], why: str, *, as_text: bool = False) -> "Grid":
        """Leave out some columns, save the ``kept``, and note why; perhaps keep their text."""
        dropped = sorted({j for j in columns if self.columns[j].casefold() not in self.kept})
        if not dropped:
            return self
        count = counted(len(dropped), "row" if self.is_transposed else "column")
        names = listed((self.columns[j] for j in dropped), 8 if len(dropped) <= 8 else 3)
        rest = self.set_aside(dropped) if as_text else self._drop(dropped)
        return rest.noted(f"Left out {count} of {self.file} ({why}): {names}.")

    def set_aside(self, columns: Sequence[int]) -> "Grid":
        """Move some columns to :attr:`text`."""
        if not columns:
            return self
        return replace(self._drop(columns), text=(*self.text, *map(self.column, columns)))

    def _drop(self, columns: Sequence[int]) -> "Grid":
        return self.take(np.delete(np.arange(len(self.columns)), columns).tolist())

    def noted(self, *notes: str) -> "Grid":
        """Add sentences to the notes."""
        return replace(self, notes=(*self.notes, *notes))

    def parsed(self, decimal: str | None) -> "Grid":
        """Read the numbers of the cells that are left, under one decimal mark."""
        reader = NumberReader(self.file, decimal, self.cells.delimiter)
        if (texts := self.cells.texts) is None:
            return self
        values, is_left = np.zeros(len(texts)), np.zeros(len(texts), dtype=bool)
        is_left[self.places.data - 1] = True
        for start in range(0, len(texts), _BLOCK):
            block = slice(start, start + _BLOCK)
            values[block][is_left[block]] = reader.read(texts[block][is_left[block]].tolist())
        cells = replace(self.cells, decimal=reader.decimal, has_percent=reader.saw_percent)
        return replace(self, cells=replace(cells, values=values))

    @cached_property
    def values(self) -> csc_array:
        """The numbers of a parsed grid, with 0 for a cell that holds none."""
        data = np.nan_to_num(self.cells.values[self.places.data - 1], copy=False)
        return csc_array((data, self.places.indices, self.places.indptr), self.places.shape)
