"""From any file to a matrix of samples by features."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from dec_regress.io import _features, _ranks
from dec_regress.io._distances import as_distances
from dec_regress.io.errors import FileError, counted, listed, quoted
from dec_regress.io.files import FilePath
from dec_regress.io.formats import read_grid
from dec_regress.io.orientation import find_samples
from dec_regress.io.parsing.column import Column
from dec_regress.io.parsing.grid import Grid
from dec_regress.io.parsing.names import check_distinct, find_column, key
from dec_regress.io.request import Request
from dec_regress.io.values import checked, kind_of

Matrix: TypeAlias = NDArray[np.float64] | csr_array

_SMALL = 1_000_000  # cells; a smaller plain table is dense, which is handier and no slower
_SPARSE = 0.25  # share of nonzero values below which a large table is kept sparse


@dataclass(frozen=True)
class Samples:
    """A table turned the right way round, and the text that came with each sample.

    ``id_title`` is the title of the column of ids, or None if they are the header.
    """

    name: str
    values: csr_array
    ids: list[str]
    features: list[str]
    text: list[Column]
    kind: str
    has_ids: bool
    id_title: str | None
    is_biom: bool
    is_transposed: bool

    def take(self, rows: Sequence[int]) -> "Samples":
        """Keep some samples; in a distance matrix, on both sides."""
        if len(rows) == len(self.ids):
            return self
        ids, text = [self.ids[i] for i in rows], [column.take(rows) for column in self.text]
        kept = replace(self, values=self.values[rows], ids=ids, text=text)
        if self.kind == "distances":
            return replace(kept, values=kept.values[:, rows], features=ids)
        return kept

    def without_empty(self, notes: list[str]) -> "Samples":
        """Drop the samples that hold only zeros."""
        counts = np.diff(self.values.indptr)
        if self.kind == "distances" or counts.all():
            return self
        if not counts.any():
            raise FileError(f"Every sample of {self.name} is empty. Check the export.")
        empty = [self.ids[i] for i in np.flatnonzero(counts == 0)]
        notes.append(f"Dropped {counted(len(empty), 'empty sample')}: {listed(empty)}.")
        return self.take(np.flatnonzero(counts).tolist())

    def matrix(self) -> Matrix:
        """Give the values, sparse if they came from BIOM or are many and mostly zero."""
        cells = len(self.ids) * len(self.features)
        is_sparse = self.is_biom or (cells > _SMALL and self.values.nnz < _SPARSE * cells)
        return self.values if is_sparse and self.kind != "distances" else self.values.toarray()


def read_samples(path: FilePath, request: Request, notes: list[str]) -> Samples:
    """Read a table, turn it the right way round, and keep only its samples and features."""
    grid = _set_aside(read_grid(path, request), request.reserved)
    if grid.is_transposed and grid.cells.texts is not None:  # the format has turned it already
        grid = grid.by_rows(_features.without_text)
    grid = _require_values(_features.without_text(grid)).parsed(request.decimal)
    grid, is_distances = as_distances(grid)
    if is_distances:
        grid = checked(grid, request.blank)
        notes.append(f"Read the distances between {len(grid.rows):,} samples from {grid.file}.")
        notes += grid.notes
        return _samples(grid, "distances")

    grid, reason = _oriented(_features.without_shares(grid), request)
    grid = _features.without_metadata(grid, request)
    grid = _ranks.select_rank(_ranks.without_strata(grid, request), request)
    grid = _features.without_totals(_require_values(grid))
    grid = checked(_require_values(_features.without_summaries(grid, request)), request.blank)

    notes.append(_account(grid, reason))
    notes += grid.notes
    kind = kind_of(grid.values)
    is_abundance = grid.is_abundance and kind == "measurements" and grid.values.min() >= 0
    return _samples(grid, "abundances" if is_abundance else kind)


def _set_aside(grid: Grid, titles: Sequence[str]) -> Grid:
    """Turn the named columns, or else rows, into text."""
    for title in titles:
        if key(title) in {key(column.name) for column in grid.text + grid.column_text}:
            continue
        if (j := find_column(title, grid.columns)) is not None:
            grid = grid.set_aside([j])
        elif rows := [i for i, name in enumerate(grid.rows) if key(name) == key(title)]:
            grid = grid.by_rows(partial(Grid.set_aside, columns=rows))
    return grid


def _require_values(grid: Grid) -> Grid:
    if not grid.columns and grid.cells.texts is not None:
        raise FileError(f"{grid.file} has no columns of numbers. Give the table of features here.")
    if not grid.columns or not grid.rows:
        raise FileError(f"{grid.file} has no samples or no features. Export the table again.")
    return grid


def _oriented(grid: Grid, request: Request) -> tuple[Grid, str]:
    """Put the samples in the rows, and say how they were found."""
    if request.orientation is not None:
        in_rows, reason = request.orientation.endswith("rows") != grid.is_transposed, "as asked"
    else:
        in_rows, reason = find_samples(grid, request) or (True, "assumed; see --orientation")
    grid = grid if in_rows else grid.transposed()
    if grid.is_transposed and grid.cells.texts is not None:
        grid = grid.by_rows(lambda turned: _features.without_annotations(turned, request))
        grid = _require_values(_features.without_text(grid))
    return grid, reason


def _account(grid: Grid, reason: str) -> str:
    size = f"{counted(len(grid.rows), 'sample')} by {counted(len(grid.columns), 'feature')}"
    side = "columns" if grid.is_transposed else "rows"
    names = f", and the rows are named by {quoted(grid.corner)}" if grid.corner else ""
    return f"Read {size} from {grid.file} ({grid.format}). Samples are in {side} ({reason}){names}."


def _samples(grid: Grid, kind: str) -> Samples:
    file, ids, X = grid.file, grid.rows, grid.values.tocsr()
    X.eliminate_zeros()
    if "" in ids:
        raise FileError(f"In {file}, sample number {ids.index('') + 1} has no id. Give it one.")
    remedy = "Rename or merge them, give another --id-column, or for a long table --long."
    check_distinct(ids, "sample ids", file, remedy)
    names = [name or "unnamed" for name in grid.columns]
    check_distinct(names, "feature names", file)
    title = None if grid.is_transposed else grid.corner
    is_biom = grid.cells.texts is None
    return Samples(
        file, X, ids, names, list(grid.text), kind, grid.has_ids, title, is_biom, grid.is_transposed
    )
