"""What is recorded about each sample."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dec_regress.io._biom import read_biom
from dec_regress.io._grid import Column
from dec_regress.io._id_column import find_id_column
from dec_regress.io._names import check_distinct, clean, match
from dec_regress.io._numbers import DECIMALS, is_missing, is_word
from dec_regress.io._sheet import read_sheet
from dec_regress.io._source import FilePath, open_source
from dec_regress.io.errors import FileError, check_choice, quoted
from dec_regress.io.limits import check_limit


@dataclass(frozen=True)
class Records:
    """The columns of a metadata file as text; the one at ``id_at`` seems to hold the ids."""

    name: str
    columns: list[Column]
    id_at: int

    def ids(self, at: int | None = None) -> list[str]:
        """Give the cleaned cells of the column of ids, or of another."""
        return [clean(cell) for cell in self.columns[self.id_at if at is None else at].cells]

    def candidates(self) -> list[str]:
        """Give what may be ids: the likely column, and the first if its cells are distinct."""
        first = self.ids(0)
        ids = self.ids() + (first if len(set(first)) == len(first) else [])
        return list(dict.fromkeys(filter(None, ids)))

    def locate(self, samples: Sequence[str], notes: list[str]) -> list[int]:
        """Give the row of each sample, or -1, by whichever column holds their ids."""
        at = self.id_at
        if not (match(samples, self.ids()) >= 0).any():
            # Small numbers turn up in any column, so beyond the first only words can be ids.
            for j in range(len(self.columns)):
                ids = [cell for cell in self.ids(j) if not j or is_word(cell)]
                if len(set(ids)) == len(ids) and 2 * (match(ids, samples) >= 0).sum() > len(ids):
                    at = j
                    title = quoted(self.columns[j].name)
                    notes.append(f"Matched samples by the column {title} of {self.name}.")
                    break
        check_distinct([label for label in self.ids(at) if label], "sample ids", self.name)
        return [int(i) for i in match(samples, self.ids(at))]


def read_records(
    path: FilePath,
    *,
    sheet: str | None,
    encoding: str | None,
    id_column: str | None,
    flag: str,
    notes: list[str],
) -> Records:
    """Read every column of a metadata file as text."""
    with open_source(path) as source:
        name = source.name
        if source.format in ("json", "hdf5"):
            grid = read_biom(source)
            return Records(name, [Column(name, "sample", grid.columns), *grid.column_text], 0)
        found = read_sheet(source, sheet=sheet, encoding=encoding, flag=flag, notes=notes)
        numbers, rows = [], []
        for number, cells in found.rows:
            numbers.append(number)
            rows.append(cells)
            check_limit(name, len(rows) * len(cells), "cells of metadata")
    categorical = {j for j, kind in enumerate(found.declared_types) if kind == "categorical"}
    columns = [
        Column(name, title, cells, numbers, found.delimiter, j in categorical)
        for j, (title, *cells) in enumerate(zip(found.header, *rows, strict=True))
    ]
    return Records(name, columns, find_id_column(found, id_column, ()) or 0)


def read_columns(
    path: FilePath, *, sheet: str | None = None, encoding: str | None = None, notes: list[str]
) -> list[Column]:
    """Read every column of a headed table as text, and append what was decided to ``notes``."""
    return read_records(
        path, sheet=sheet, encoding=encoding, id_column=None, flag="--sheet", notes=notes
    ).columns


def read_metadata(
    path: FilePath,
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    id_column: str | None = None,
) -> pd.DataFrame:
    r"""Read a file with one row for each sample, or the sample metadata inside a BIOM file.

    Parameters
    ----------
    path : path
        The file.
    sheet, decimal, encoding, id_column
        As for :func:`read_table`.

    Returns
    -------
    DataFrame
        Indexed by the ids, as text. A column is float if all its values are numbers, unless
        QIIME 2's ``#q2:types`` calls it categorical or it has codes such as 007. Missing
        values are NaN.

    Examples
    --------
    >>> path = getfixture("tmp_path") / "samples.csv"
    >>> _ = path.write_text("id;pH;site\n007;4,5;gut\n008;not collected;skin\n")
    >>> read_metadata(path)
             pH  site
    sample
    007     4.5   gut
    008     NaN  skin
    """
    check_choice("--decimal", decimal, DECIMALS)
    records = read_records(
        path, sheet=sheet, encoding=encoding, id_column=id_column, flag="--sheet", notes=[]
    )
    ids = records.ids()
    if "" in ids:
        raise FileError(
            f"In {records.name}, sample number {ids.index('') + 1} has no id. Give it one."
        )
    check_distinct(ids, "sample ids", records.name)
    columns = [c for j, c in enumerate(records.columns) if j != records.id_at and c.name]
    check_distinct([column.name for column in columns], "column names", records.name)
    values = {column.name: _typed(column, decimal) for column in columns}
    return pd.DataFrame(values, index=pd.Index(ids, name="sample"))


def _typed(column: Column, decimal: str | None) -> Sequence[object]:
    cells = [clean(cell) for cell in column.cells]
    is_code = any(cell[:1] == "0" and cell[1:].isdecimal() for cell in cells)
    if not (column.is_categorical or is_code or any(map(is_word, cells))):
        values = column.reader(decimal).read(column.cells)
        if all(is_missing(cells[i], among_numbers=True) for i in np.flatnonzero(np.isnan(values))):
            return list(values)
    return [np.nan if is_missing(cell) else cell for cell in cells]
