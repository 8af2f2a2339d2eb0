"""A report of Kraken, KrakenUniq or Bracken, or those that combine_kreports has joined.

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
from dec_regress.io.parsing.vocabulary import RANKS
from dec_regress.io.request import Request

_CODE = re.compile(r"[URDKPCOFGS]?\d*|-")  # Kraken 2.1.3 leaves out some of the letters
_PREFIXES = {code: f"{code.lower()}__" for code in "RDKPCOFGS"} | {"S1": "t__"}
_PREFIXES |= {rank: f"{rank[0]}__" for rank in ("domain", *RANKS[:-1])} | {"superkingdom": "d__"}


def recognises(sheet: Sheet, request: Request) -> bool:
    """Look for one of the headers, or for rank codes in rows that have none."""
    if _is_joined(sheet) or _is_krakenuniq(sheet):
        return True
    rows = [cells for _, cells in sheet.top]
    return all(
        len(cells) >= 6
        and len(cells) % 2 == 0
        and is_number(cells[0])
        and _CODE.fullmatch(cells[-3])
        for cells in rows
    ) and any(cells[-3][:1].isalpha() for cells in rows)


def _is_krakenuniq(sheet: Sheet) -> bool:
    return sheet.keys[1:3] == ["reads", "taxreads"] and sheet.keys[-3:] == [
        "taxid",
        "rank",
        "taxname",
    ]


def _is_joined(sheet: Sheet) -> bool:
    return sheet.keys[:3] == ["perc", "totall", "totlvl"] and len(sheet.keys) > 5


def read(sheet: Sheet, request: Request) -> Grid:
    """Keep the reads of each clade, named with the prefix of its rank."""
    width = len(sheet.top[0][1])
    if not (_is_joined(sheet) or _is_krakenuniq(sheet)):
        if width > 8:
            raise FileError(
                f"{sheet.name} names no samples. Join the reports without --no-headers."
            )
        sheet = sheet.headed(["clade reads"] * width)
    grid = sheet.grid
    codes, taxids, names = (grid.names(len(grid.columns) - k) for k in (3, 2, 1))
    if _is_krakenuniq(sheet):
        codes, taxids = taxids, codes
    codes = ["R" if name == "root" else code for code, name in zip(codes, names, strict=True)]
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
