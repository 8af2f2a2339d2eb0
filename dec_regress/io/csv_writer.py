"""CSV that a spreadsheet opens without running anything."""

import re
from itertools import chain

import pandas as pd

from dec_regress.io.files import FilePath
from dec_regress.io.output import output_file

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@＝＋－＠]")
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


def write_csv(
    frame: pd.DataFrame, path: FilePath, *, index: bool = True, overwrite: bool = False
) -> None:
    """Write a DataFrame as UTF-8 CSV, whole or not at all, with no text that is a formula.

    Text that a spreadsheet would evaluate gets an apostrophe before it. Other text, such as
    the id 007, is written as it is; numbers keep every digit, and missing values are empty.
    A file that is not all ASCII begins with a byte-order mark, without which Excel garbles it.

    Parameters
    ----------
    frame : DataFrame
        The table.
    path : path
        The file.
    index : bool
        Whether the index is the first column.
    overwrite : bool
        Whether an earlier file may be replaced.

    Examples
    --------
    >>> path = getfixture("tmp_path") / "fitted.csv"
    >>> ids = pd.Index(["007", "=1+1"], name="sample")
    >>> write_csv(pd.DataFrame({"fitted": [-0.5, 2.0]}, index=ids), path)
    >>> print(path.read_text())
    sample,fitted
    007,-0.5
    '=1+1,2.0
    """
    header = [frame.index.name, *frame.columns] if index else list(frame.columns)
    rows = chain([header], frame.itertuples(index=index, name=None))
    text = "".join((",".join(map(_cell, row)) or '""') + "\n" for row in rows)
    with output_file(path, overwrite=overwrite) as draft:
        draft.write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig", "replace"))


def _cell(value: object) -> str:
    if pd.isna(value) is True:
        return ""
    text = str(value)
    if isinstance(value, float):
        return text
    if _FORMULA.match(text) and not _NUMBER.fullmatch(text):
        text = "'" + text
    # Semicolons and tabs are quoted too, since some spreadsheets split at them.
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
