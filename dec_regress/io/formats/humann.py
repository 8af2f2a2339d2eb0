"""HUMAnN's gene families, reactions and pathways, for one sample or joined."""

import re

from dec_regress.io.formats.base import Format, labelled, profiles
from dec_regress.io.parsing.grid import Grid
from dec_regress.io.parsing.sheet import Sheet
from dec_regress.io.request import Request

_UNITS = re.compile(r"(?<=.)_(Abundance|Coverage)([-.](RPKs|CPM|RELAB))*$|[-.](RPKs|CPM|RELAB)$")


def recognises(sheet: Sheet, request: Request) -> bool:
    """Look for its first title; where the # is lost, also for the units on every sample."""
    first, *samples = sheet.header or [""]
    title = re.match(r"(#|X\.)?[ .]?(Pathway|Gene.Family|Reaction.HUMAnN)", first)
    return title is not None and bool(title[1] or all(map(_UNITS.search, samples)))


def read(sheet: Sheet, request: Request) -> Grid:
    """Take the units off the samples' names."""
    grid = labelled(sheet, request)
    return profiles(grid.renamed(_UNITS.sub("", title) for title in grid.columns))


FORMAT = Format("HUMAnN", recognises, read)
