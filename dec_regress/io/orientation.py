"""Telling whether the samples are a grid's rows or its columns."""

import re

from dec_regress.io.errors import FileError
from dec_regress.io.matching import overlaps
from dec_regress.io.parsing.grid import Grid
from dec_regress.io.parsing.names import key
from dec_regress.io.parsing.vocabulary import (
    ACCESSION,
    FEATURE_HEADERS,
    LINEAGE_HEADERS,
    NUMBERED_FEATURE,
    RANK_HEADERS,
    SAMPLE_HEADERS,
    SYSTEMATIC,
    are_taxa,
    share,
)
from dec_regress.io.request import Request
from dec_regress.io.values import are_compositions, kind_of

_HAS_DIGIT = re.compile(r".*\d")
_NUMBERED_SAMPLE = re.compile(r"S[\W_]?\d+$")


def find_samples(grid: Grid, request: Request) -> tuple[bool, str] | None:
    """Tell whether the samples of a parsed grid are its rows, and why; None if nothing shows."""
    in_rows = in_columns = 0
    if known := request.samples or request.features:
        rows = grid.rows if grid.has_ids or request.features else []
        columns = [] if request.samples and _has_placeholders(grid) else grid.columns
        in_rows, in_columns = overlaps([rows, columns], known)
    if max(in_rows, in_columns) > 2 * min(in_rows, in_columns):
        source = "the ids in the metadata" if request.samples else "the names of the features"
        return (in_rows > in_columns) == bool(request.samples), f"from {source}"
    found = _from_layout(grid, request) or _from_values(grid)
    if found is None and in_rows:
        raise FileError(
            f"Known names match both the rows and the columns of {grid.file}. "
            "Give --orientation samples-in-rows or samples-in-columns."
        )
    return found


def _has_placeholders(grid: Grid) -> bool:
    """Recognise x1, x2, ... and 1, 2, ..., as programs call columns that have no names."""
    numbers = [name.lstrip("xX") for name in grid.columns if name[:1] in "xX" or not grid.has_ids]
    counts = ([str(start + j) for j in range(len(numbers))] for start in (0, 1))
    return 2 * len(numbers) > len(grid.columns) and numbers in counts


def _from_layout(grid: Grid, request: Request) -> tuple[bool, str] | None:
    if grid.has_samples_in_rows:
        return True, "as the format has it"
    wanted = set(map(key, request.reserved))
    for in_rows, text in ((True, grid.text), (False, grid.column_text)):
        if any(key(column.name) in wanted for column in text):
            return in_rows, "from where the named columns are"
    for in_rows, names in ((True, grid.columns), (False, grid.rows)):
        if share(SYSTEMATIC, names) > 1 / 2:
            return in_rows, "from names that look like taxa"
    corner = key(grid.corner)
    if corner in SAMPLE_HEADERS and not are_taxa(grid.rows):
        return True, "from the header"
    titles = {corner, *(key(column.name) for column in grid.text)}
    has_lineage = "phylum" in titles and len(titles.intersection(RANK_HEADERS)) > 1
    if corner in FEATURE_HEADERS or titles & LINEAGE_HEADERS or has_lineage:
        return False, "from the header"
    for in_rows, names in ((True, grid.rows), (False, grid.columns)):
        if share(ACCESSION, names) > 1 / 2:
            return in_rows, "from names that look like samples"
    return None


def _from_values(grid: Grid) -> tuple[bool, str] | None:
    """Weigh the weaker signs: a table may also have species for its samples, and their traits."""
    if are_taxa(grid.columns):
        return True, "from names that look like taxa"
    are_codes = share(_HAS_DIGIT, grid.columns) > 1 / 2
    if share(NUMBERED_FEATURE, grid.rows) > 1 / 2 and are_codes:
        return False, "from names that look like features"
    if are_taxa(grid.rows) and (are_codes or kind_of(grid.values) != "measurements"):
        return False, "from names that look like taxa"
    if key(grid.corner) in RANK_HEADERS and are_codes:
        return False, "from the header"
    if are_compositions(grid.values.T) and not are_compositions(grid.values):
        return False, "since each sums to 1 or 100"
    if share(_NUMBERED_SAMPLE, grid.columns) > 2 / 3 and share(_HAS_DIGIT, grid.rows) < 1 / 2:
        return False, "from names that look like samples"
    return None
