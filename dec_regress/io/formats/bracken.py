"""Bracken's estimates for one sample, or those that combine_bracken_outputs has joined."""

from dec_regress.io.formats.base import Format, labelled, one_profile, profiles
from dec_regress.io.parsing.grid import Grid
from dec_regress.io.parsing.sheet import Sheet
from dec_regress.io.parsing.vocabulary import SAMPLE_HEADERS
from dec_regress.io.request import Request


def recognises(sheet: Sheet, request: Request) -> bool:
    """Look for Bracken's estimates, or for pairs of reads and fractions."""
    if "name" not in sheet.keys or SAMPLE_HEADERS.intersection(sheet.keys):
        return False
    return "newestreads" in sheet.keys or (
        ("taxonomylvl" in sheet.keys or any(title.endswith("_frac") for title in sheet.header))
        and any(title.endswith("_num") for title in sheet.header)
    )


def read(sheet: Sheet, request: Request) -> Grid:
    """Keep each sample's reads, and not the fractions that repeat them."""
    grid, name = sheet.grid, sheet.keys.index("name")
    if "newestreads" in sheet.keys:
        return one_profile(grid, grid.names(name), sheet.keys.index("newestreads"))
    grid = labelled(sheet, request, name)
    others = [j for j, title in enumerate(grid.columns) if not title.endswith("_num")]
    grid = grid.without(others, "notes on the taxa, and fractions of the reads")
    return profiles(grid.renamed(title.removesuffix("_num") for title in grid.columns))


FORMAT = Format("Bracken", recognises, read)
