"""What a format is, and the steps that several of them share."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.sparse import csc_array

from dec_regress.io.errors import FileError, quoted
from dec_regress.io.ids import asked_column
from dec_regress.io.parsing.grid import Grid
from dec_regress.io.parsing.names import lookalikes
from dec_regress.io.parsing.sheet import Sheet
from dec_regress.io.request import Request


@dataclass(frozen=True)
class Format:
    """One way to lay out a table in text or on a worksheet.

    Attributes
    ----------
    title : str
        What the notes call it.
    recognises : callable
        Tells whether a sheet has this layout, from its ``header``, ``keys`` and ``top`` rows.
    read : callable
        Gives the sheet's grid with its rows named, and without the format's own extra columns.
    generality : int
        Formats are tried from 0 up: those that a header marks come first.
    """

    title: str
    recognises: Callable[[Sheet, Request], bool]
    read: Callable[[Sheet, Request], Grid]
    generality: int = 0


def labelled(sheet: Sheet, request: Request, usual: int = 0) -> Grid:
    """Name the rows by the format's usual column, or by the one asked for."""
    wanted = request.id_column
    return sheet.grid.labelled(asked_column(sheet.grid, wanted, "--id-column") if wanted else usual)


def profiles(grid: Grid) -> Grid:
    """Turn a labelled grid of abundances whose columns are samples."""
    return grid.transposed().as_samples(of_abundances=True)


def one_profile(grid: Grid, names: list[str], j: int) -> Grid:
    """Take column j as the abundances of a single sample, which is named after the file."""
    sample = re.sub(r"(?<=.)(\.[A-Za-z]\w*)+$", "", grid.file)
    note = f"{grid.file} holds one sample, in its column {quoted(grid.columns[j])}."
    return profiles(replace(grid.take([j]), rows=names).renamed([sample]).noted(note))


def pivoted(grid: Grid, samples: int, features: int, values: int) -> Grid:
    """Spread a column of values out by two columns of names. A pair that is absent is zero."""
    (i, rows), (j, columns) = (
        pd.factorize(np.array(grid.column(k).texts(), dtype=object)) for k in (samples, features)
    )
    titles = [quoted(grid.columns[k]) for k in (samples, features, values)]
    if len(again := np.flatnonzero(pd.Index(i * len(columns) + j).duplicated())):
        pair = f"{quoted(rows[i[again[0]]])} and {quoted(columns[j[again[0]]])}"
        raise FileError(
            f"{grid.file} has several rows for {pair}. Sum them, or name the columns of samples, "
            "features and values with --long."
        )
    places = csc_array((grid.places_in(values), (i, j)), shape=(len(rows), len(columns)))
    places.eliminate_zeros()
    wide = replace(grid, places=places, rows=list(rows), columns=list(columns), has_ids=True)
    return replace(wide, corner=grid.columns[samples]).noted(
        f"{grid.file} has a row for each {titles[0]} and {titles[1]}, with the values in "
        f"{titles[2]} (--long). Its other columns are no features.",
        *lookalikes(wide.rows + wide.columns, "names"),
    )
