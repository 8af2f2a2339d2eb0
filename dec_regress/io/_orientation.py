"""Telling whether the samples are a table's rows or its columns."""

import re
from collections.abc import Sequence

from dec_regress.io._grid import Grid
from dec_regress.io._names import FEATURE_HEADERS, LINEAGE_HEADERS, SAMPLE_HEADERS, key, match
from dec_regress.io.errors import FileError

ORIENTATIONS = ("samples-in-rows", "samples-in-columns")
_TAXON = re.compile(r"[ACGTN]{30,}$|[dkpcofgst]__|[0-9a-f]{32}$|(?i:z?otu|asv|esv|taxon)[\W_]?\d+$")


def find_samples(
    grid: Grid, samples: Sequence[str], features: Sequence[str], reserved: Sequence[str]
) -> tuple[str, str]:
    """Give "rows" or "columns", and the reason, from known names or else from the layout."""
    rows = grid.rows if grid.has_row_ids else []
    known = samples or features
    in_rows, in_columns = (int((match(axis, known) >= 0).sum()) for axis in (rows, grid.columns))
    if max(in_rows, in_columns) > 2 * min(in_rows, in_columns):
        side = "rows" if (in_rows > in_columns) == bool(samples) else "columns"
        return side, "from the ids in the metadata" if samples else "from the names of the features"
    if found := _from_layout(grid, reserved):
        return found
    if in_rows:
        raise FileError(
            f"Known names match both the rows and the columns of {grid.name}. "
            "Give --orientation samples-in-rows or samples-in-columns."
        )
    return "rows", "assumed; --orientation changes that"


def _from_layout(grid: Grid, reserved: Sequence[str]) -> tuple[str, str] | None:
    if grid.samples_in:
        return grid.samples_in, "as the format has it"
    wanted = set(map(key, reserved))
    for side, text in (("rows", grid.row_text), ("columns", grid.column_text)):
        if any(key(column.name) in wanted for column in text):
            return side, "from where the named columns are"
    for side, labels in (("rows", grid.columns), ("columns", grid.rows)):
        if 2 * sum(bool(_TAXON.match(label)) for label in labels) > len(labels):
            return side, "from names that look like taxa"
    if key(grid.corner) in SAMPLE_HEADERS:
        return "rows", "from the header"
    titles = [grid.corner, *(column.name for column in grid.row_text)]
    if key(grid.corner) in FEATURE_HEADERS or LINEAGE_HEADERS & set(map(key, titles)):
        return "columns", "from the header"
    return None
