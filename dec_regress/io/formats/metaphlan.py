"""The profile of one sample from MetaPhlAn or sylph-tax, or their merged table."""

from dec_regress.io.formats.base import Format, labelled, one_profile
from dec_regress.io.parsing.grid import Grid
from dec_regress.io.parsing.numbers import is_number
from dec_regress.io.parsing.sheet import Sheet
from dec_regress.io.parsing.vocabulary import SAMPLE_HEADERS
from dec_regress.io.request import Request


def recognises(sheet: Sheet, request: Request) -> bool:
    """Look for the column of clades, which version 2 called #SampleID."""
    if sheet.keys[:1] == ["cladename"]:
        return not SAMPLE_HEADERS.intersection(sheet.keys)
    return sheet.keys == ["sampleid", "metaphlan2analysis"] or _lacks_header(sheet)


def _lacks_header(sheet: Sheet) -> bool:
    """Recognise bare pairs of a clade and a number, as from Kraken's --use-mpa-style."""
    return sheet.top[0][1][0].startswith(("d__", "k__")) and all(
        len(cells) == 2 and is_number(cells[1]) for _, cells in sheet.top
    )


def read(sheet: Sheet, request: Request) -> Grid:
    """Keep the relative abundances, and not the coverage or the estimated reads."""
    if _lacks_header(sheet):
        sheet = sheet.headed(["clade_name", "abundance"])
        return one_profile(sheet.grid, sheet.grid.names(0), 1)
    grid = sheet.grid
    for title in ("relativeabundance", "metaphlan2analysis"):
        if title in sheet.keys:
            return one_profile(grid, grid.names(0), sheet.keys.index(title))
    return labelled(sheet, request).transposed().as_samples(of_abundances=True, with_metadata=True)


FORMAT = Format("MetaPhlAn", recognises, read)
