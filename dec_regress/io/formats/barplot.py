"""The CSV of a QIIME 2 taxa barplot: a column ``index``, the taxa, and then the metadata."""

import re

from dec_regress.io.formats.base import Format, labelled
from dec_regress.io.parsing.grid import Grid
from dec_regress.io.parsing.sheet import Sheet
from dec_regress.io.request import Request

_TAXON = re.compile(
    r"[a-z]{1,2}__|D_0__|[^;\s]+(;[^;]*)+$|(Un(assigned|classified)|Other|Bacteria|Archaea|Eukaryota)($|\.)"
)


def recognises(sheet: Sheet, request: Request) -> bool:
    """Look for a taxon straight after the column of ids."""
    return sheet.keys[:1] == ["index"] and any(map(_TAXON.match, sheet.header[1:2]))


def read(sheet: Sheet, request: Request) -> Grid:
    """Take all that follows the last taxon as metadata."""
    grid = labelled(sheet, request)
    last = max((j for j, title in enumerate(grid.columns) if _TAXON.match(title)), default=-1)
    metadata = range(last + 1, len(grid.columns))
    return grid.without(metadata, "metadata; --keep", as_text=True).as_samples(of_abundances=True)


FORMAT = Format("QIIME 2 barplot", recognises, read)
