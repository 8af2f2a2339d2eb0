"""Counting each read once, in a table that lists both wholes and their parts."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from dec_regress.io.errors import FileError, counted, listed
from dec_regress.io.parsing.grid import Grid
from dec_regress.io.parsing.names import key
from dec_regress.io.parsing.vocabulary import RANKS
from dec_regress.io.request import Request
from dec_regress.io.values import ROUNDING

_BY_LETTER = dict(zip("kpcofgst", RANKS, strict=True)) | {"d": "domain", "r": "root"}
_RANK_TITLES = ("rank", "taxrank", "taxonomicrank", "taxonomylvl", "level")
# R writes a dot for a bar, and janitor a _. The later ones are also found within a rank's name.
_SEPARATORS = [re.compile(own) for own in (r"[|;.]|_(?=[pcofgst]_)", r" ?[/:,>]", " ")]
_STRATUM = re.compile(r"(?![a-z]__)(.+?)[|.]([gs]__.*|unclassified)")
_UNMAPPED = re.compile(r"(READS_)?UN(MAPPED|INTEGRATED|GROUPED)\b")
_EXCESS = 0.01  # share by which rounded parts may exceed their wholes, over all the table
_CLASSIFIED = 0.9  # least share of the top rank that the next one holds, if ranks are stacked


def without_strata(grid: Grid, request: Request) -> Grid:
    """Keep the totals of HUMAnN's functions, and not each species' part or the unmapped reads."""
    if request.rank == "all":
        return grid
    unmapped = [j for j, name in enumerate(grid.columns) if _UNMAPPED.match(name)]
    grid = grid.without(unmapped, "reads of no known function; --keep")
    names = set(grid.columns)
    splits = {j: _STRATUM.fullmatch(name) for j, name in enumerate(grid.columns)}
    strata = {j: split[2] for j, split in splits.items() if split and split[1] in names}
    is_lineage = any(name.count("|") > 1 for name in names)
    if is_lineage or not (
        strata and (unmapped or grid.is_abundance or {*strata.values()} != {"unclassified"})
    ):
        return grid
    parts = [j for j, name in enumerate(grid.columns) if name.rpartition("|")[0] in names]
    rest = grid.without([*strata, *parts], "strata of the totals; --rank all")
    return replace(rest, is_abundance=True)


def select_rank(grid: Grid, request: Request) -> Grid:
    """Keep one of several stacked ranks.

    The default is the rank of a model's features, or else the finest down to species.
    """
    rank = request.rank
    if rank == "all":
        return grid
    parents, ranks = _parents(grid.columns), _declared_ranks(grid)
    is_declared = any(ranks)
    is_stacked = _contain_parts(grid, parents, is_declared) or _repeat_totals(grid, ranks)
    if is_stacked and not is_declared:
        ranks = _ranks_by_depth(parents)
    if "domain" in ranks:  # the kingdoms of such a taxonomy lie within its domains
        ranks = [{"domain": "kingdom", "kingdom": None}.get(own or "", own) for own in ranks]
    present = [known for known in RANKS if known in ranks]
    if not is_stacked or not present:
        if rank is not None and present != [rank]:
            raise FileError(f"{grid.file} does not stack taxonomic ranks. Leave out --rank.")
        return grid
    if rank is None and request.features:
        expected = {
            own
            for own, name in zip(ranks, grid.columns, strict=True)
            if name.casefold() in grid.kept
        }
        if len(expected := (expected or set(map(_rank, request.features))) - {None}) != 1:
            return grid
        (rank,) = expected
    if rank is None and not is_declared:
        wholes = set(parents)
        kept, which = [j for j in range(len(ranks)) if j not in wholes], "that have no parts"
    else:
        rank = rank or max(present, key=lambda known: (known != "strain", RANKS.index(known)))
        if rank not in present:
            raise FileError(f"{grid.file} has no {rank}. Choose --rank from {listed(present)}.")
        kept, which = [j for j, own in enumerate(ranks) if own == rank], f"of rank {rank}"
    kept = sorted(
        {*kept, *(j for j, name in enumerate(grid.columns) if name.casefold() in grid.kept)}
    )
    return replace(grid.take(kept), is_abundance=True).noted(
        f"{grid.file} stacks taxonomic ranks. Kept the {counted(len(kept), 'feature')} {which} "
        f"(--rank), and dropped the other {len(ranks) - len(kept):,}."
    )


def _rank(name: str) -> str | None:
    """Read the rank off the last prefix of a name such as k__Bacteria|p__Bacillota."""
    if not (first := re.match(r"[dkr]__?|[pcofgst]__", name)) or re.search(r"[;.] ?__$", name):
        return None
    letters = re.findall(rf"(?:^|[|;._ /:,>])([dkrpcofgst]){first[0][1:]}", name)
    return _BY_LETTER[letters[-1]]


def _declared_ranks(grid: Grid) -> list[str | None]:
    """Give the rank of each feature, from a column of ranks or else from its name."""
    spellings = _BY_LETTER | {rank: rank for rank in _BY_LETTER.values()}
    spellings["superkingdom"] = "domain"
    for column in grid.column_text:
        if key(column.name) in _RANK_TITLES:
            ranks = [spellings.get(cell.strip().lower()) for cell in column.cells]
            if any(ranks):
                return ranks
    return [_rank(name) for name in grid.columns]


def _parents(names: Sequence[str]) -> list[int]:
    """Give the position of the longest other name that each name continues, or -1."""
    position = {name: j for j, name in enumerate(names) if name}

    def parent(name: str, separator: re.Pattern[str]) -> int:
        starts = (name[: cut.start()] for cut in reversed([*separator.finditer(name)]))
        return next((position[start] for start in starts if start in position), -1)

    trees = ([parent(name, separator) for name in names] for separator in _SEPARATORS)
    return min(trees, key=lambda parents: parents.count(-1))


def _ranks_by_depth(parents: list[int]) -> list[str | None]:
    def rank(j: int) -> str | None:
        for known in RANKS:
            if (j := parents[j]) < 0:
                return known
        return None

    return [rank(j) for j in range(len(parents))]


def _contain_parts(grid: Grid, parents: list[int], is_declared: bool) -> bool:
    """Tell clades that include their parts from reads that were only classified part way."""
    names, X = grid.columns, grid.values
    children = [j for j, parent in enumerate(parents) if parent >= 0]
    separators = {names[j][len(names[parents[j]])] for j in children}
    if is_declared and "|" in separators:
        return True
    is_deep = any(parents[parents[j]] >= 0 for j in children)
    is_lineage = is_declared or is_deep or separators <= {"|", ";"}
    if not is_lineage or 2 * len(children) <= len(names) or (X.data < 0).any():
        return False
    links = np.ones(len(children)), (children, [parents[j] for j in children])
    parts = X @ csr_array(links, shape=(len(names), len(names)))
    return bool((parts - X).maximum(0).sum() <= _EXCESS * parts.sum())


def _repeat_totals(grid: Grid, ranks: list[str | None]) -> bool:
    """Recognise stacked ranks without lineages: the top one holds every other, in each sample."""
    present = [rank for rank in ("root", "domain", *RANKS) if rank in ranks]
    has_lineages = any(name.count("__") > 1 for name in grid.columns)
    if len(present) < 2 or has_lineages or (grid.values.data < 0).any():
        return False
    top, *lower = (
        grid.values @ np.array([own == rank for own in ranks], float) for rank in present
    )
    is_held = all((totals <= top * (1 + ROUNDING)).all() for totals in lower)
    return is_held and (present[0] == "root" or lower[0].sum() >= _CLASSIFIED * top.sum())
