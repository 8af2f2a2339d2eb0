"""A report of Kraken or Bracken, or those that KrakenTools' combine_kreports has joined.

A row has a share, the reads of a clade and of the taxon itself, a rank code, a taxid and a name.
"""

import re
from collections import Counter
from dataclasses import replace

from dec_regress.io.errors import FileError
from dec_regress.io.formats.base import Format, one_profile, profiles
from dec_regress.io.parsing.grid import Grid
from dec_regress.io.parsing.numbers import is_number
from dec_regress.io.parsing.sheet import Sheet
from dec_regress.io.request import Request

_CODE = re.compile(r"[URDKPCOFGS]\d*|-")
_PREFIXES = {code: f"{code.lower()}__" for code in "RDKPCOFGS"} | {"S1": "t__"}


def recognises(sheet: Sheet, request: Request) -> bool:
    """Look for the joined report's header, or for rank codes in rows that have none."""
    return _is_joined(sheet) or all(
        len(cells) in (6, 8) and is_number(cells[0]) and _CODE.fullmatch(cells[-3])
        for _, cells in sheet.top
    )


def _is_joined(sheet: Sheet) -> bool:
    return sheet.keys[:3] == ["perc", "totall", "totlvl"] and len(sheet.keys) > 5


def read(sheet: Sheet, request: Request) -> Grid:
    """Keep the reads of each clade, named with the prefix of its rank."""
    width = len(sheet.top[0][1])
    grid = sheet.grid if _is_joined(sheet) else sheet.headed(["clade reads"] * width).grid
    codes, taxids, names = (grid.names(len(grid.columns) - k) for k in (3, 2, 1))
    names = [_PREFIXES.get(code, "") + name for code, name in zip(codes, names, strict=True)]
    counts = Counter(names)
    names = [n if counts[n] == 1 else f"{n} ({t})" for n, t in zip(names, taxids, strict=True)]
    if not _is_joined(sheet):
        return one_profile(grid, names, 1)
    samples = [j for j, title in enumerate(grid.columns) if j > 2 and title.endswith("_all")]
    if not samples:
        raise FileError(f"{grid.file} has only totals. Join the reports without --only-combined.")
    # Unless it was given names, the program numbers the samples and lists their files above.
    files = {cells[0][1:]: cells[1] for _, cells in sheet.top[: sheet.start] if len(cells) == 2}
    labels = [grid.columns[j].removesuffix("_all") for j in samples]
    if all(label in (f"{k + 1}", f"S{k + 1}") for k, label in enumerate(labels)):
        labels = [files.get(f"S{k + 1}", label) for k, label in enumerate(labels)]
    return profiles(replace(grid.take(samples), rows=names).renamed(labels))


FORMAT = Format("Kraken report", recognises, read)
