"""What is recorded about each sample."""

from dataclasses import dataclass, replace

import pandas as pd

from dec_regress.io import ids
from dec_regress.io.errors import FileError, check_choice
from dec_regress.io.files import FilePath
from dec_regress.io.limits import check_limit
from dec_regress.io.parsing.biom import read_biom
from dec_regress.io.parsing.column import Column
from dec_regress.io.parsing.names import are_distinct, check_distinct, clean
from dec_regress.io.parsing.numbers import DECIMALS
from dec_regress.io.parsing.sheet import read_sheet
from dec_regress.io.parsing.source import open_source


@dataclass(frozen=True)
class Records:
    """A metadata file as text. The columns at ``id_at`` may hold ids, the likeliest first.

    ``unsure`` is a column of distinct numbers after the row numbers: ids, or else values.
    """

    name: str
    format: str
    columns: list[Column]
    id_at: list[int]
    has_ids: bool = True
    unsure: int | None = None
    notes: tuple[str, ...] = ()

    def names(self, j: int) -> list[str]:
        """Give the trimmed cells of a column."""
        return [clean(cell) for cell in self.columns[j].cells]

    def candidates(self) -> list[str]:
        """Give all that may be ids."""
        columns = self.id_at * self.has_ids + ([] if self.unsure is None else [self.unsure])
        return list(dict.fromkeys(name for j in columns for name in self.names(j) if name))


def read_records(
    path: FilePath,
    *,
    sheet: str | None,
    encoding: str | None,
    id_column: str | None,
    prefix: str = "--",
) -> Records:
    """Read every column of a metadata file as text; ``prefix`` begins its flags in messages."""
    with open_source(path) as source:
        name = source.name
        if source.format in ("json", "hdf5"):
            grid = read_biom(source)
            return Records(name, grid.format, [Column(name, "sample", grid.rows), *grid.text], [0])
        found = read_sheet(source, sheet=sheet, encoding=encoding, flag=f"{prefix}sheet")
        grid = found.grid
    check_limit(name, len(grid.rows) * len(grid.columns), "cells of metadata")
    columns = [grid.column(j) for j in range(len(grid.columns))]
    form = "QIIME 2 metadata" if found.directives else grid.format
    records = Records(name, form, columns, [0], notes=grid.notes)
    if id_column == "none":
        return records
    if id_column is not None:
        return replace(records, id_at=[ids.asked_column(grid, id_column, f"{prefix}id-column")])
    numbering = ids.row_number_columns(grid)
    first = next((j for j in range(len(columns)) if j not in numbering and any(grid.head(j))), 0)
    likely = ids.id_columns(grid) or [first]
    for directive, cells in found.directives.items():  # its name stands in the column of ids
        likely.sort(key=lambda j: [clean(c).casefold() for c in cells[j : j + 1]] != [directive])
    if first == 0 and are_distinct(grid.names(0)):
        likely.append(0)
    counting = [j for j in numbering if ids.are_counting(grid.names(j))]
    id_at = [j for j in dict.fromkeys(likely) if j not in counting]
    has_ids = any(are_distinct(grid.names(j)) for j in id_at) or not counting
    is_unsure = set(likely) <= set(numbering) and first > 0 and are_distinct(grid.names(first))
    unsure = first if is_unsure else None
    return replace(records, id_at=id_at if has_ids else counting, has_ids=has_ids, unsure=unsure)


def read_columns(
    path: FilePath, *, sheet: str | None = None, encoding: str | None = None, notes: list[str]
) -> list[Column]:
    """Read every column of a headed table as text, and append what was decided to ``notes``."""
    records = read_records(path, sheet=sheet, encoding=encoding, id_column="none")
    notes += records.notes
    return records.columns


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
    records = read_records(path, sheet=sheet, encoding=encoding, id_column=id_column)
    at = records.id_at[0]
    names = records.columns[at].texts()
    if "" in names:
        number = names.index("") + 1
        raise FileError(f"In {records.name}, sample number {number} has no id. Give it one.")
    check_distinct(names, "sample ids", records.name)
    columns = [column for j, column in enumerate(records.columns) if j != at and column.name]
    check_distinct([column.name for column in columns], "column names", records.name)
    values = {column.name: column.typed(decimal) for column in columns}
    return pd.DataFrame(values, index=pd.Index(names, name="sample"))
