"""Emu's abundances for one sample, or combined: the ranks run from the finest up."""

from dataclasses import replace

from dec_regress.io.formats.base import Format, one_profile, profiles
from dec_regress.io.ids import taxon_names
from dec_regress.io.parsing.grid import Grid
from dec_regress.io.parsing.sheet import Sheet
from dec_regress.io.parsing.vocabulary import RANK_HEADERS, SAMPLE_HEADERS
from dec_regress.io.request import Request

_UNASSIGNED = ("", "unassigned", "unmapped", "mapped_unclassified", "mapped_filtered")


def recognises(sheet: Sheet, request: Request) -> bool:
    """Look for a leading lineage that ends in the phylum and superkingdom."""
    keys = sheet.keys
    if "superkingdom" not in keys or SAMPLE_HEADERS.intersection(keys):
        return False
    lineage = keys[: keys.index("superkingdom")]
    return lineage[-1:] == ["phylum"] and set(lineage) <= {"taxid", "abundance", *RANK_HEADERS}


def read(sheet: Sheet, request: Request) -> Grid:
    """Name the taxa, and leave out the reads that have none."""
    grid, keys = sheet.grid, sheet.keys
    names = grid.names(0) if keys[0] == "taxid" and "abundance" not in keys else taxon_names(grid)
    if "abundance" in keys:
        grid = one_profile(grid, names, keys.index("abundance"))
    else:
        samples = range(keys.index("superkingdom") + 1, len(keys))
        grid = profiles(replace(grid.take(samples), rows=names))
    rest = [j for j, name in enumerate(grid.columns) if name in _UNASSIGNED]
    return replace(grid, blank_is_zero=True).without(rest, "no taxon; --keep")


FORMAT = Format("Emu", recognises, read)
