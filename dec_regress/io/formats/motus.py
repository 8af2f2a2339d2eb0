"""A profile of mOTUs, for one sample or merged."""

import re

from dec_regress.io.formats.base import Format, labelled, one_profile, profiles
from dec_regress.io.parsing.grid import Grid
from dec_regress.io.parsing.sheet import Sheet
from dec_regress.io.parsing.vocabulary import SAMPLE_HEADERS
from dec_regress.io.request import Request


def recognises(sheet: Sheet, request: Request) -> bool:
    """Look for the first title, which depends on the version and the options."""
    is_titled = sheet.keys and re.fullmatch(r"consensustaxonomy|motu|motus\d?clade", sheet.keys[0])
    return bool(is_titled) and not SAMPLE_HEADERS.intersection(sheet.keys)


def read(sheet: Sheet, request: Request) -> Grid:
    """Leave out the share that belongs to no mOTU, which old versions call -1."""
    grid = labelled(sheet, request)
    if grid.columns[-1:] == ["unnamed sample"] and set(sheet.keys[1:-1]) <= {
        "ncbitaxid",
        "consensustaxonomy",
    }:
        grid = one_profile(grid, grid.rows, len(grid.columns) - 1)
    else:
        grid = profiles(grid)
    rest = [j for j, name in enumerate(grid.columns) if name == "-1" or name.endswith("unassigned")]
    return grid.without(rest, "no taxon; --keep")


FORMAT = Format("mOTUs", recognises, read)
