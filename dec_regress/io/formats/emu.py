"""Emu's abundances for one sample, or combined: the ranks run from the finest up."""

from dataclasses import replace

from dec_regress.io.formats.base import Format, one_profile, profiles
from dec_regress.io.ids import taxon_names
from dec_regress.io.parsing.grid import Grid
from dec_regress.io.parsing.sheet import Sheet
from dec_regress.io.parsing.vocabulary import RANK_HEADERS, SAMPLE_HEADERS
from dec_regress.io.request import Request

_UNASSIGNED = ("", "unassigned", "unmapped", "mapped_unclassified", "mapped_filtered")
_RANKS = {*RANK_HEADERS, "clade", "subspecies", "speciessubgroup", "speciesgroup"}
_OWN = {"taxid", "abundance", "estimatedcounts", "lineage", *_RANKS}


def recognises(sheet: Sheet, request: Request) -> bool:
    """Look for one sample's titles, or a leading lineage that ends in phylum and superkingdom."""
    keys = [title for title in sheet.keys if title != "clade"]
    if keys[:2] == ["taxid", "abundance"] and set(keys) <= _OWN:
        return True
    if "superkingdom" not in keys or SAMPLE_HEADERS.intersection(keys):
        return False
    lineage = keys[: keys.index("superkingdom")]
    return lineage[-1:] == ["phylum"] and set(lineage) <= _OWN


def read(sheet: Sheet, request: Request) -> Grid:
    """Name the taxa, and leave out the reads that have none."""
    grid, keys = sheet.grid, sheet.keys
    if "lineage" in keys:  # the one column of taxonomy in some databases
        names = grid.names(keys.index("lineage"))
    elif keys[0] == "taxid" and ("abundance" not in keys or set(keys).isdisjoint(RANK_HEADERS)):
        names = grid.names(0)
    else:
        names = taxon_names(grid)
    if "abundance" in keys:
        grid = one_profile(grid, names, keys.index("abundance"))
    else:
        samples = [j for j, title in enumerate(keys) if title not in _OWN]
        grid = profiles(replace(grid.take(samples), rows=names))
    rest = [j for j, name in enumerate(grid.columns) if name in _UNASSIGNED]
    return replace(grid, blank_is_zero=True).without(rest, "no taxon; --keep")


FORMAT = Format("Emu", recognises, read)
