"""mothur's shared and relabund files, its count table and its summary of a taxonomy."""

import re
from dataclasses import replace

from dec_regress.io.errors import FileError, listed, quoted
from dec_regress.io.formats.base import Format, profiles
from dec_regress.io.parsing.grid import Grid
from dec_regress.io.parsing.sheet import Sheet
from dec_regress.io.request import Request


def recognises(sheet: Sheet, request: Request) -> bool:
    """Look for the leading titles of each kind of file."""
    keys = sheet.keys
    is_counts = keys[:2] in (["representativesequence", "total"], ["taxonomy", "total"])
    return bool(_shared_columns(keys)) or is_counts or keys[:3] == ["taxlevel", "rankid", "taxon"]


def _shared_columns(keys: list[str]) -> list[int]:
    """Find the label, the sample and the count of OTUs."""
    if "label" not in keys:
        return []
    keys = [re.sub(r"^num(otu|asv|phylo)s$", "numotus", title) for title in keys]
    wanted = "label", "group", "numotus"
    return [keys.index(title) for title in wanted] if set(wanted) <= set(keys) else []


def read(sheet: Sheet, request: Request) -> Grid:
    """Read whichever kind it is."""
    if columns := _shared_columns(sheet.keys):
        return _shared(sheet.grid, *columns)
    if sheet.top[0][1][0].startswith("#Compressed Format"):
        raise FileError(
            f"{sheet.name} is a compressed count table. Write it in full with mothur's "
            "count.seqs(count=..., compress=f)."
        )
    if sheet.keys[0] == "taxlevel":
        return _summary(sheet.grid)
    grid = profiles(sheet.grid.labelled(0))
    return grid.without([0] if grid.columns[0] == "Root" else [], "totals; --keep")


def _shared(grid: Grid, label: int, group: int, count: int) -> Grid:
    """Keep the first clustering, where the samples are repeated for each."""
    labels = grid.names(label)
    otus = [j for j in range(len(grid.columns)) if j not in (label, group, count)]
    grid = grid.take([group, *otus]).labelled(0)
    if others := sorted(set(labels) - {labels[0]}):
        first = [i for i, own in enumerate(labels) if own == labels[0]]
        note = f"Kept mothur's first label, {quoted(labels[0])}, not {listed(others)}."
        grid = grid.by_rows(lambda turned: turned.take(first)).noted(note)
    return grid.as_samples(of_abundances=True)


def _summary(grid: Grid) -> Grid:
    """Spell out each lineage: the rankID 0.2.1 is the first part of 0.2, and 0 is the root."""
    taxa = dict(zip(paths := grid.names(1), grid.names(2), strict=True))

    def lineage(path: str) -> str:
        steps = path.split(".")
        return ";".join(taxa.get(".".join(steps[: k + 1]), "") for k in range(1, len(steps)))

    samples = [j for j, title in enumerate(grid.columns) if j > 2 and title != "daughterlevels"]
    grid = profiles(replace(grid.take(samples), rows=[lineage(path) for path in paths]))
    return grid.take([j for j, name in enumerate(grid.columns) if name])


FORMAT = Format("mothur", recognises, read)
