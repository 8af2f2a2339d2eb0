"""A table and its metadata, matched by id and ready to fit."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dec_regress.io._joining import join
from dec_regress.io._leaks import copies_of
from dec_regress.io._samples import Matrix, Samples, read_samples
from dec_regress.io.errors import FileError, check_choice, counted, listed, quoted
from dec_regress.io.files import FilePath
from dec_regress.io.metadata import Records, read_records
from dec_regress.io.parsing.column import Column
from dec_regress.io.parsing.names import check_distinct, clean, find_column, key
from dec_regress.io.request import Request, as_names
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
    covariates : DataFrame or None
        The columns asked for as covariates, typed as :func:`read_metadata` types them.
    metadata : DataFrame or None
        Every column that describes the samples, in either file, typed likewise.
    """

    X: Matrix
    sample_ids: tuple[str, ...]
    feature_names: tuple[str, ...]
    kind: str
    responses: tuple[Response, ...]
    groups: NDArray[np.object_] | None
    times: NDArray[np.float64] | None
    notes: tuple[str, ...]
    covariates: pd.DataFrame | None = None
    metadata: pd.DataFrame | None = None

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
    keep: str | Sequence[str] = (),
    format: str | None = None,
    long: Sequence[str] = (),
    blank: str | None = None,
    covariates: str | Sequence[str] = (),
    metadata_id_column: str | None = None,
) -> Study:
    r"""Read a table and its metadata, and match their samples by id.

    Samples that are in only one of the two files are dropped, and counted in the notes.

    Parameters
    ----------
    table, metadata : path
        The features or distances, and optionally a file with a row for each sample.
    responses, groups, time, covariates : str
        Columns of the metadata, or else of the table; several responses and covariates may be
        given. None of them is a feature.
    task : {"regression", "classification"}, optional
        By default text and 0/1 are classes, and other numbers are regressed.
    drop_empty : bool
        Drop samples that hold only zeros, as compositional metrics require.
    metadata_sheet, metadata_id_column : str, optional
        The worksheet of the metadata, and its column of ids.
    orientation, rank, sheet, id_column, ignore, keep, format, long, blank
        As for :func:`read_table`.
    decimal, encoding
        As for :func:`read_table`, and for both files.

    Raises
    ------
    FileError
        With the cause and the remedy.

    Warns
    -----
    UserWarning
        If a feature all but equals a response.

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
    outcomes, adjusted = as_names(responses), as_names(covariates)
    roles = outcomes + adjusted + as_names(groups) + as_names(time)
    records = None
    if metadata is not None:
        records = read_records(
            metadata,
            sheet=metadata_sheet,
            encoding=encoding,
            id_column=metadata_id_column,
            prefix="--metadata-",
        )
    known = records.candidates() if records else []
    taken = set(map(key, known)) if roles else set()
    request = Request(
        orientation=orientation,
        rank=rank,
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
        id_column=id_column,
        ignore=as_names(ignore),
        keep=as_names(keep),
        format=format,
        long=as_names(long),
        blank=blank,
        roles=[name for name in roles if key(name) not in taken],
        samples=known,
        titles=[column.name for column in records.columns] if records else [],
    )
    notes: list[str] = []
    samples = read_samples(table, request, notes)
    if request.ignore:
        notes.append(f"Left out any column or row named {listed(request.ignore)} (--ignore).")
    if inside := [c.name for c in samples.text if key(c.name) in set(map(key, roles))]:
        notes.append(f"Kept {listed(inside)} of {samples.name} apart from the features.")
    if records:
        notes += records.notes
        samples = join(samples, records, notes, is_asked=bool(id_column or metadata_id_column))
    if drop_empty:
        samples = samples.without_empty(notes)

    column = partial(_find, samples, records)
    found = tuple(read_response(column(name), task, decimal, notes) for name in outcomes)
    check_distinct([response.name for response in found], "columns", "--response")
    notes += _examples(samples, found, is_joined=records is not None)
    subjects = None if groups is None else read_groups(column(groups), notes)
    times = None if time is None else read_times(column(time), decimal, notes)
    adjustments = _covariates([column(name) for name in adjusted], decimal, notes)
    _warn_of_copies(samples, found)
    return Study(
        samples.matrix(),
        tuple(samples.ids),
        tuple(samples.features),
        samples.kind,
        found,
        subjects,
        times,
        tuple(notes),
        adjustments,
        _described(samples, decimal),
    )


def _find(samples: Samples, records: Records | None, name: str) -> Column:
    """Find a column in the metadata, or else beside the features."""
    count = len(records.columns) if records else 0
    for columns in (samples.text[:count], samples.text[count:]):
        if (j := find_column(name, [column.name for column in columns])) is not None:
            return replace(columns[j], ids=samples.ids)
    titles = [column.name for column in samples.text if column.name]
    titles += [] if records else samples.features
    close = get_close_matches(clean(name), titles, n=1)
    advice = f"Did you mean {quoted(close[0])}? " if close else ""
    raise FileError(
        f"{records.name if records else samples.name} has no column {quoted(name)}. {advice}"
        f"Choose from {listed(titles, 12)}{'' if records else ', or give --metadata'}."
    )


def _examples(samples: Samples, responses: Sequence[Response], is_joined: bool) -> list[str]:
    """Show the first, middle and last labelled samples, for the user to check against the files."""
    notes = []
    for response in responses:
        rows = np.flatnonzero(response.labelled)
        show = quoted if response.task == "classification" else "{:.10g}".format
        shown = dict.fromkeys(rows[[0, len(rows) // 2, -1]])
        pairs = ", ".join(f"{quoted(samples.ids[i])} has {show(response.values[i])}" for i in shown)
        notes.append(f"Examples of {quoted(response.name)}: {pairs}.")
    if is_joined and not responses:
        notes.append(f"The matched ids are {listed(samples.ids, 3)}.")
    return notes


def _covariates(
    columns: list[Column], decimal: str | None, notes: list[str]
) -> pd.DataFrame | None:
    if not columns:
        return None
    check_distinct([column.name for column in columns], "columns", "--covariates")
    values = {column.name: column.typed(decimal) for column in columns}
    frame = pd.DataFrame(values, index=pd.Index(columns[0].ids, name="sample"))
    kinds = (
        f"{quoted(name)} ({'numbers' if own.dtype == float else counted(own.nunique(), 'level')})"
        for name, own in frame.items()
    )
    notes.append(f"The covariates are {', '.join(kinds)}.")
    return frame


def _described(samples: Samples, decimal: str | None) -> pd.DataFrame | None:
    """Type every column of text. No fit depends on these, so one in doubt just stays text."""
    values: dict[str, Sequence[object]] = {}
    for column in samples.text:
        if column.name and column.name not in values:
            try:
                values[column.name] = column.typed(decimal)
            except FileError:
                values[column.name] = [str(cell) for cell in column.cells]
    return pd.DataFrame(values, index=pd.Index(samples.ids, name="sample")) if values else None


def _warn_of_copies(samples: Samples, responses: Sequence[Response]) -> None:
    for response in responses if samples.kind != "distances" else ():
        with np.errstate(all="ignore"):
            names = [samples.features[j] for j in copies_of(response, samples.values)]
        if names:
            warnings.warn(
                f"The response {quoted(response.name)} all but equals {listed(names)} among the "
                f"features of {samples.name}. If that is a copy of it, a good fit means nothing: "
                "leave it out with --ignore.",
                stacklevel=3,
            )
