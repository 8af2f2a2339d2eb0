"""New samples, with their features in the order that a model was trained on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from dec_regress.io._samples import Matrix, read_samples
from dec_regress.io.errors import FileError, check_choice, counted, listed, quoted
from dec_regress.io.files import FilePath
from dec_regress.io.matching import match
from dec_regress.io.request import Request, as_names

_ABSENT_IS_ZERO = ("counts", "abundances")


@dataclass(frozen=True, eq=False, repr=False)
class AlignedTable:
    """New samples in the columns of a training table.

    Attributes
    ----------
    X : ndarray or csr_array of shape (n_samples, n_features)
        The values, with one column for each training feature.
    sample_ids : tuple of str
        The names of its rows.
    missing, unknown : tuple of str
        Training features that the file lacks, which are zero; and its own, which were dropped.
    notes : tuple of str
        Sentences on what was read, decided and dropped.
    """

    X: Matrix
    sample_ids: tuple[str, ...]
    missing: tuple[str, ...]
    unknown: tuple[str, ...]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        size = f"{counted(self.X.shape[0], 'sample')} by {counted(self.X.shape[1], 'feature')}"
        return f"AlignedTable({size}, {len(self.missing)} missing, {len(self.unknown)} unknown)"


def read_aligned(
    path: FilePath,
    feature_names: Sequence[str],
    *,
    kind: str = "counts",
    drop_empty: bool = False,
    orientation: str | None = None,
    rank: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    id_column: str | None = None,
    ignore: str | Sequence[str] = (),
    keep: str | Sequence[str] = (),
    format: str | None = None,
    long: Sequence[str] = (),
    blank: str | None = None,
) -> AlignedTable:
    r"""Read new samples, and line up their features by name with those of a training table.

    Parameters
    ----------
    path : path
        The file. Its orientation and rank are found from the names.
    feature_names : sequence of str
        The training features; for distances, the training samples.
    kind : {"counts", "abundances", "measurements", "distances"}
        The :class:`Study`'s kind. A missing feature is zero in the first two, and an error in
        the others.
    drop_empty : bool
        Drop samples that are zero in every training feature.
    orientation, rank, sheet, decimal, encoding, id_column, ignore, keep, format, long, blank
        As for :func:`read_table`.

    Examples
    --------
    >>> path = getfixture("tmp_path") / "new.csv"
    >>> _ = path.write_text(",s1,s2\nb,1,2\nz,7,7\na,3,4\n")
    >>> new = read_aligned(path, ["a", "b", "c"])
    >>> new.X, new.missing, new.unknown
    (array([[3., 1., 0.], [4., 2., 0.]]), ('c',), ('z',))
    """
    check_choice("kind", kind, (*_ABSENT_IS_ZERO, "measurements", "distances"))
    expected = as_names(feature_names)
    notes: list[str] = []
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
        features=expected,
    )
    table = read_samples(path, request, notes)
    targets = match(table.features, expected)
    sources = np.flatnonzero(targets >= 0)
    if not len(sources):
        raise FileError(
            f"No feature of {table.name} ({listed(table.features, 3)}) is one of the model's "
            f"({listed(expected, 3)}). Name the features as in training."
        )
    if kind == "distances" and table.is_transposed and orientation is None:
        raise FileError(
            f"The model needs distances to the samples that it was fitted on, and {table.name} "
            "has those samples in its rows, as a table of features would. Give a row of distances "
            "for each new sample; if each is a column, give --orientation samples-in-columns."
        )
    unknown = [table.features[j] for j in np.flatnonzero(targets < 0)]
    missing = [expected[j] for j in np.setdiff1d(np.arange(len(expected)), targets)]
    if missing and kind not in _ABSENT_IS_ZERO:
        raise FileError(
            f"{table.name} lacks the {kind} for {listed(missing)}, and zero cannot stand in for "
            "them. Add them, or fit again without them."
        )
    entries = np.ones(len(sources)), (sources, targets[sources])
    X = table.values @ csr_array(entries, shape=(len(targets), len(expected)))
    X.sort_indices()
    pairs = ((table.features[j], expected[targets[j]]) for j in sources)
    if respelt := [pair for pair in pairs if pair[0].casefold() != pair[1].casefold()]:
        count, example = counted(len(respelt), "feature"), " is ".join(map(quoted, respelt[0]))
        notes.append(f"Matched {count} under another spelling: {example}.")
    if missing:
        count = f"{len(missing):,} of the model's {counted(len(expected), 'feature')}"
        notes.append(f"{table.name} lacks {count}, taken as zero: {listed(missing, 3)}.")
    if unknown:
        share = ""
        if kind in _ABSENT_IS_ZERO and (total := table.values.sum()) > 0:
            share = f", with {1 - X.sum() / total:.1%} of the total"
        count = counted(len(unknown), "feature")
        notes.append(f"Dropped {count} unknown to the model{share}: {listed(unknown, 3)}.")
    table = replace(table, values=X, features=expected, kind=kind)
    if drop_empty:
        table = table.without_empty(notes)
    return AlignedTable(
        table.matrix(), tuple(table.ids), tuple(missing), tuple(unknown), tuple(notes)
    )
