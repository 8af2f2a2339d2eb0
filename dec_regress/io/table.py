"""A table of features as a DataFrame."""

import logging
from collections.abc import Sequence

import pandas as pd
from scipy.sparse import csr_array

from dec_regress.io._samples import read_samples
from dec_regress.io.files import FilePath
from dec_regress.io.request import Request, as_names


def read_table(
    path: FilePath,
    *,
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
) -> pd.DataFrame:
    r"""Read a table of samples by features, or a square matrix of distances.

    The format is found from the content: delimited text (also compressed), xlsx, BIOM 1 and 2,
    a QIIME 2 artifact, and the layouts of common pipelines. Every option is found from the file if
    it is not given, and the notes say what was decided.

    Parameters
    ----------
    path : path
        The file.
    orientation : {"samples-in-rows", "samples-in-columns"}, optional
        Which way round the file is.
    rank : {"kingdom", ..., "species", "strain", "all"}, optional
        The rank to keep of a table that stacks them; by default species.
    sheet : str, optional
        The worksheet.
    decimal : {"point", "comma"}, optional
        The decimal mark.
    encoding : str, optional
        The code page of text that is not Unicode.
    id_column : str, optional
        The column that names the rows, by its title or its number from 1; or "none".
    ignore : str or sequence of str
        Columns, or else rows, to leave out if they are there.
    keep : str or sequence of str
        Columns or rows to keep, though they look like metadata, totals or annotations.
    format : str, optional
        The layout, such as "humann"; "plain" reads any table with a header as just that.
    long : sequence of three str, optional
        The columns of samples, features and values, in a table with a row for each pair.
    blank : {"zero", "error"}, optional
        What a cell without a value means. By default it is zero only where the table shows that.

    Returns
    -------
    DataFrame
        Floats, indexed by text. It is sparse for BIOM and for a large table of mostly zeros:
        ``frame.sparse.to_coo()`` then gives scipy's matrix. ``attrs["kind"]`` and
        ``attrs["notes"]`` are those of :class:`Study`.

    Raises
    ------
    FileError
        With the cause and the remedy.

    Examples
    --------
    >>> path = getfixture("tmp_path") / "otus.tsv"
    >>> _ = path.write_text("#OTU ID\t007\t008\notu1\t5\t0\notu2\t1\t9\n")
    >>> read_table(path)
            otu1  otu2
    sample
    007      5.0   1.0
    008      0.0   9.0
    """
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
    )
    table = read_samples(path, request, notes)
    X, index = table.matrix(), pd.Index(table.ids, name="sample")
    if isinstance(X, csr_array):
        frame = _sparse_frame(X, index, table.features)
    else:
        frame = pd.DataFrame(X, index=index, columns=table.features, copy=False)
    frame.attrs.update(kind=table.kind, notes=tuple(notes))
    for note in notes:
        logging.getLogger(__name__).info(note)
    return frame


def _sparse_frame(X: csr_array, index: pd.Index, columns: list[str]) -> pd.DataFrame:
    """Build the columns one by one: DataFrame.sparse.from_spmatrix may fill floats with NaN."""
    by_column = X.tocsc()
    arrays = {
        name: pd.arrays.SparseArray.from_spmatrix(by_column[:, j : j + 1])
        for j, name in enumerate(columns)
    }
    return pd.DataFrame(arrays, index=index, copy=False)
