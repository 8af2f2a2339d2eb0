"""From any file to a matrix of samples by features."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from dec_regress.io._biom import read_biom
from dec_regress.io._grid import Column, Grid
from dec_regress.io._names import check_distinct, find_column, key
from dec_regress.io._orientation import ORIENTATIONS, find_samples
from dec_regress.io._plain import read_plain
from dec_regress.io._ranks import RANKS, select_rank
from dec_regress.io._sheet import read_sheet
from dec_regress.io._source import FilePath, open_source
from dec_regress.io.errors import FileError, check_choice, counted, listed, quoted
from dec_regress.io.limits import check_limit

Matrix: TypeAlias = NDArray[np.float64] | csr_array

_SMALL = 1_000_000  # cells; a smaller plain table is dense, which is handier and no slower
_SPARSE = 0.25  # share of nonzero values below which a large table is kept sparse
_ASYMMETRY = 1e-5  # of the largest distance: what printing six digits can leave
_MANY_ZEROS = 0.3  # a share of exact zeros that measurements seldom have
_EVEN_TOTALS = 0.01  # relative spread of the totals of proportions, after rounding


@dataclass(frozen=True)
class Samples:
    """A table turned the right way round, and the text that came with each sample."""

    name: str
    values: csr_array
    ids: list[str]
    features: list[str]
    text: list[Column]
    kind: str
    has_ids: bool
    is_biom: bool
    is_transposed: bool

    def take(self, rows: Sequence[int]) -> "Samples":
        """Keep some samples; in a distance matrix, on both sides."""
        if len(rows) == len(self.ids):
            return self
        ids, text = [self.ids[i] for i in rows], [column.take(rows) for column in self.text]
        kept = replace(self, values=self.values[rows], ids=ids, text=text)
        return kept.take_features(rows) if self.kind == "distances" else kept

    def take_features(self, columns: Sequence[int]) -> "Samples":
        """Keep some features."""
        features = [self.features[j] for j in columns]
        return replace(self, values=self.values[:, columns], features=features)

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


def read_samples(
    path: FilePath,
    *,
    orientation: str | None,
    rank: str | None,
    sheet: str | None,
    decimal: str | None,
    encoding: str | None,
    id_column: str | None,
    notes: list[str],
    reserved: Sequence[str] = (),
    samples: Sequence[str] = (),
    features: Sequence[str] = (),
) -> Samples:
    """Read a table, helped by known ``samples`` or ``features``; ``reserved`` are no features."""
    check_choice("--orientation", orientation, ORIENTATIONS)
    check_choice("--rank", rank, (*RANKS, "all"))
    first_note = len(notes)
    with open_source(path) as source:
        if source.format in ("json", "hdf5"):
            grid = _set_aside(read_biom(source), reserved)
        else:
            grid = read_plain(
                read_sheet(source, sheet=sheet, encoding=encoding, flag="--sheet", notes=notes),
                reserved=reserved,
                known=samples or features,
                id_column=id_column,
                decimal=decimal,
                notes=notes,
            )
    name = grid.name
    if 0 in grid.values.shape:
        raise FileError(f"{name} has no samples or no features. Export the table again.")
    grid.values.eliminate_zeros()
    distances = _as_distances(grid, notes)
    if distances is not None:
        grid, side, reason = distances, "rows", ""
    elif orientation is not None:
        side, reason = orientation.rpartition("-")[2], "as asked"
    else:
        side, reason = find_samples(grid, samples, features, reserved)

    if side == "rows":
        X, ids, names, text = grid.values, grid.rows, grid.columns, grid.row_text
    else:
        X, ids, names, text = grid.values.T.tocsr(), grid.columns, grid.rows, grid.column_text
    if "" in ids:
        raise FileError(f"In {name}, sample number {ids.index('') + 1} has no id. Give it one.")
    check_distinct(ids, "sample ids", name)
    names = [label or "unnamed" for label in names]
    check_distinct(names, "feature names", name)
    has_ids, is_biom = grid.has_row_ids or side == "columns", grid.format.startswith("BIOM")
    kind = _kind(X) if distances is None else "distances"
    table = Samples(name, X, ids, names, text, kind, has_ids, is_biom, side == "columns")
    if distances is not None:
        notes.insert(first_note, f"Read the distances between {len(ids):,} samples from {name}.")
        return table
    if (kept := select_rank(name, X, names, rank, features, notes)) is not None:
        table = replace(table.take_features(kept), kind=kind if kind == "counts" else "abundances")
    notes.insert(
        first_note,
        f"Read {counted(len(ids), 'sample')} by {counted(len(table.features), 'feature')} "
        f"from {name} ({grid.format}), with samples in {side} ({reason}).",
    )
    return table


def _set_aside(grid: Grid, reserved: Sequence[str]) -> Grid:
    """Turn the named rows of a BIOM table into text, as a plain table's are."""
    titles = {key(column.name) for column in grid.column_text}
    found = {find_column(wanted, grid.rows) for wanted in reserved if key(wanted) not in titles}
    if not (aside := [i for i in found if i is not None]):
        return grid
    text = [
        Column(grid.name, grid.rows[i], [*map(str, grid.values[[i]].toarray()[0])]) for i in aside
    ]
    kept = [i for i in range(len(grid.rows)) if i not in found]
    rows = [grid.rows[i] for i in kept]
    return replace(grid, values=grid.values[kept], rows=rows, column_text=grid.column_text + text)


def _as_distances(grid: Grid, notes: list[str]) -> Grid | None:
    """Put the columns of a distance matrix in the order of its rows; None for other tables."""
    rows, columns = grid.rows, grid.columns
    if len(rows) != len(columns) or len(rows) < 2 or grid.samples_in:
        return None
    D = grid.values
    if not grid.has_row_ids:
        rows = columns
    elif rows != columns:
        position = {label.casefold(): j for j, label in enumerate(columns)}
        order = [position.get(label.casefold(), -1) for label in rows]
        if len(set(order) - {-1}) < len(rows):
            return None
        D = D[:, order]
    tolerance = _ASYMMETRY * D.max()
    if D.min() < 0 or D.diagonal().max() > tolerance:
        flaw = "it has a negative value, or its diagonal is not zero"
    elif pair := _asymmetric_pair(grid.name, D, tolerance):
        flaw = f"it is not symmetric at {quoted(rows[pair[0]])} and {quoted(rows[pair[1]])}"
    else:
        return replace(grid, values=D, rows=rows, columns=rows, has_row_ids=True)
    if grid.has_row_ids:
        notes.append(f"{grid.name} is square, but was not taken as distances: {flaw}.")
    return None


def _asymmetric_pair(name: str, D: csr_array, tolerance: float) -> tuple[int, int] | None:
    check_limit(name, D.shape[0] ** 2, "distances")
    dense = D.toarray()
    for i, row in enumerate(dense):
        if len(found := np.flatnonzero(abs(row[:i] - dense[:i, i]) > tolerance)):
            return int(found[0]), i
    return None


def _kind(X: csr_array) -> str:
    if (X.data < 0).any():
        return "measurements"
    if (X.data == np.floor(X.data)).all():
        return "counts"
    totals = X @ np.full(X.shape[1], 1 / X.shape[1])
    totals = totals[totals > 0]
    is_even = len(totals) > 1 and np.ptp(totals) <= _EVEN_TOTALS * totals.max()
    has_zeros = X.nnz < (1 - _MANY_ZEROS) * X.shape[0] * X.shape[1]
    return "abundances" if is_even or has_zeros else "measurements"


def as_names(names: str | Sequence[str] | None) -> list[str]:
    """Take one name or several."""
    return [] if names is None else [names] if isinstance(names, str) else list(map(str, names))
