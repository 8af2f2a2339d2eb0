"""A table and its metadata, matched by id and ready to fit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches

import numpy as np
from numpy.typing import NDArray

from dec_regress.io._grid import Column
from dec_regress.io._names import check_distinct, clean, find_column, key
from dec_regress.io._samples import Matrix, Samples, as_names, read_samples
from dec_regress.io._source import FilePath
from dec_regress.io.errors import FileError, check_choice, counted, listed, quoted
from dec_regress.io.metadata import Records, read_records
from dec_regress.io.response import TASKS, Response, read_groups, read_response, read_times


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """Everything that a fit needs, with the samples in the order of the table.

    Attributes
    ----------
    X : ndarray or csr_array of shape (n_samples, n_features)
        The values; sparse for BIOM and for a large table of mostly zeros.
    sample_ids, feature_names : tuple of str
        The names of its rows and columns. For distances they are the same.
    kind : {"counts", "abundances", "measurements", "distances"}
        Whole numbers, none negative; other values, none negative, with many zeros or equal
        totals; anything else; or a symmetric matrix between the samples.
    responses : tuple of Response
        The outcomes, in the order asked for.
    groups : ndarray of str objects, or None
        The subject of each sample.
    times : ndarray or None
        The time of each sample; in days, if the file gives dates.
    notes : tuple of str
        Sentences on what was read, decided and dropped.
    """

    X: Matrix
    sample_ids: tuple[str, ...]
    feature_names: tuple[str, ...]
    kind: str
    responses: tuple[Response, ...]
    groups: NDArray[np.object_] | None
    times: NDArray[np.float64] | None
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        size = f"{counted(self.X.shape[0], 'sample')} by {counted(self.X.shape[1], 'feature')}"
        return f"Study({size} of {self.kind}, responses {[r.name for r in self.responses]})"


def read_study(
    table: FilePath,
    metadata: FilePath | None = None,
    *,
    responses: str | Sequence[str] = (),
    groups: str | None = None,
    time: str | None = None,
    task: str | None = None,
    drop_empty: bool = False,
    orientation: str | None = None,
    rank: str | None = None,
    sheet: str | None = None,
    metadata_sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    id_column: str | None = None,
    ignore: str | Sequence[str] = (),
) -> Study:
    r"""Read a table and its metadata, and match their samples by id.

    Samples that are in only one of the two files are dropped, and counted in the notes.

    Parameters
    ----------
    table, metadata : path
        The features or distances, and optionally a file with a row for each sample.
    responses, groups, time : str
        Columns of the metadata, or else of the table; several responses may be given.
    task : {"regression", "classification"}, optional
        By default text and 0/1 are classes, and other numbers are regressed.
    drop_empty : bool
        Drop samples that hold only zeros, as compositional metrics require.
    metadata_sheet : str, optional
        The worksheet of the metadata.
    orientation, rank, sheet, id_column, ignore
        As for :func:`read_table`.
    decimal, encoding
        As for :func:`read_table`, and for both files.

    Raises
    ------
    FileError
        With the cause and the remedy.

    Examples
    --------
    >>> path = getfixture("tmp_path") / "study.csv"
    >>> _ = path.write_text("id,otu1,otu2,pH\na,5,1,4.5\nb,0,9,NA\nc,2,2,5.1\n")
    >>> study = read_study(path, responses="ph")
    >>> study
    Study(3 samples by 2 features of counts, responses ['pH'])
    >>> study.responses[0].values
    array([4.5, nan, 5.1])
    """
    check_choice("--task", task, TASKS)
    outcomes, ignored = as_names(responses), as_names(ignore)
    roles = outcomes + as_names(groups) + as_names(time)
    notes: list[str] = []
    later: list[str] = []
    records = None
    if metadata is not None:
        flag = "--metadata-sheet"
        records = read_records(
            metadata,
            sheet=metadata_sheet,
            encoding=encoding,
            id_column=None,
            flag=flag,
            notes=later,
        )
    known = records.candidates() if records else []
    taken = set(map(key, known)) if roles else set()
    samples = read_samples(
        table,
        orientation=orientation,
        rank=rank,
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
        id_column=id_column,
        reserved=[name for name in roles if key(name) not in taken] + ignored,
        samples=known,
        notes=notes,
    )
    notes += later
    if ignored:
        notes.append(f"Left out any column or row named {listed(ignored)} (--ignore).")
    if inside := [c.name for c in samples.text if key(c.name) in set(map(key, roles))]:
        notes.append(f"Kept {listed(inside)} of {samples.name} apart from the features.")
    own = len(samples.text)
    if records:
        samples = _joined(samples, records, notes)
    if drop_empty:
        samples = samples.without_empty(notes)

    def column(name: str) -> Column:
        return _find(name, samples.text[own:], samples.text[:own], samples, records)

    ids = samples.ids
    found = tuple(read_response(column(name), ids, task, decimal, notes) for name in outcomes)
    check_distinct([response.name for response in found], "columns", "--response")
    subjects = None if groups is None else read_groups(column(groups), ids, notes)
    times = None if time is None else read_times(column(time), ids, decimal, notes)
    names = tuple(ids), tuple(samples.features)
    return Study(samples.matrix(), *names, samples.kind, found, subjects, times, tuple(notes))


def _joined(samples: Samples, records: Records, notes: list[str]) -> Samples:
    """Keep the samples that the metadata describes, and append its columns to their text."""
    if not samples.has_ids:
        raise FileError(
            f"{samples.name} has no sample ids that are in {records.name}, and samples are never "
            "matched by position. Add a column of ids, or name it with --id-column."
        )
    rows = records.locate(samples.ids, notes)
    kept = [i for i, row in enumerate(rows) if row >= 0]
    ids = records.ids()
    if not kept:
        raise FileError(
            f"No sample of {samples.name} ({listed(samples.ids, 3)}) is in {records.name} "
            f"({listed(ids, 3)}). Spell the ids alike in both, or check --orientation."
        )
    notes.append(f"Matched {counted(len(kept), 'sample')} to {records.name} by id.")
    if strays := [label for label, row in zip(samples.ids, rows, strict=True) if row < 0]:
        count = counted(len(strays), "sample")
        notes.append(f"Dropped {count} with no row in {records.name}: {listed(strays, 3)}.")
    if unused := [ids[row] for row in sorted(set(range(len(ids))) - set(rows))]:
        count = counted(len(unused), "sample")
        notes.append(f"Ignored {count} of {records.name} not in the table: {listed(unused, 3)}.")
    samples, rows = samples.take(kept), [rows[i] for i in kept]
    return replace(samples, text=samples.text + [column.take(rows) for column in records.columns])


def _find(
    name: str, first: list[Column], second: list[Column], samples: Samples, records: Records | None
) -> Column:
    for columns in (first, second):
        if (j := find_column(name, [column.name for column in columns])) is not None:
            return columns[j]
    titles = [column.name for column in first + second if column.name]
    titles += [] if records else samples.features
    close = get_close_matches(clean(name), titles, n=1)
    advice = f"Did you mean {quoted(close[0])}? " if close else ""
    raise FileError(
        f"{records.name if records else samples.name} has no column {quoted(name)}. {advice}"
        f"Choose from {listed(titles, 12)}{'' if records else ', or give --metadata'}."
    )
