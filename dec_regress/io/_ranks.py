"""Keeping one rank of a table that stacks them all, as MetaPhlAn's does."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from dec_regress.io.errors import FileError, counted, listed

RANKS = ("kingdom", "phylum", "class", "order", "family", "genus", "species", "strain")
_BY_LETTER = dict(zip("kpcofgst", RANKS, strict=True)) | {"d": "kingdom"}
_ROUNDING = 1e-3  # by which a printed clade may fall short of the sum of its printed parts


def select_rank(
    file: str,
    X: csr_array,
    names: list[str],
    rank: str | None,
    expected: Sequence[str],
    notes: list[str],
) -> list[int] | None:
    """Give the features of one rank, or None to keep all.

    The default is the rank of the ``expected`` features, or the finest down to species.
    """
    if rank == "all":
        return None
    ranks = [_rank(name) for name in names]
    present = [known for known in RANKS if known in ranks]
    if not present or not _is_stacked(X, names):
        if rank is not None and present != [rank]:
            raise FileError(f"{file} does not stack taxonomic ranks. Leave out --rank.")
        return None
    if rank is None and expected:
        if len(theirs := Counter(filter(None, map(_rank, expected)))) != 1:
            return None
        (rank,) = theirs
    rank = rank or max(present, key=lambda known: (known != "strain", RANKS.index(known)))
    if rank not in present:
        raise FileError(f"{file} has no {rank}. Choose --rank from {listed(present)}.")
    kept = [j for j, own in enumerate(ranks) if own == rank]
    notes.append(
        f"{file} stacks taxonomic ranks. Kept the {counted(len(kept), 'feature')} of rank "
        f"{rank} (--rank), and dropped the other {len(names) - len(kept):,}."
    )
    return kept


def _rank(name: str) -> str | None:
    last = re.split(r"[|;]", name)[-1].strip()
    return _BY_LETTER.get(last[0]) if last[1:3] == "__" and name[1:3] == "__" else None


def _is_stacked(X: csr_array, names: list[str]) -> bool:
    """Tell clades that include their parts from reads that were only classified part way."""
    position = {name: j for j, name in enumerate(names)}
    if any(name.rpartition("|")[0] in position for name in names if "|" in name):
        return True
    parents = np.array([position.get(n.rpartition(";")[0], -1) if ";" in n else -1 for n in names])
    children = np.flatnonzero(parents >= 0)
    if 2 * len(children) <= len(names):
        return False
    parts = csr_array((np.ones(len(children)), (children, parents[children])), (len(names),) * 2)
    return bool((X * (1 + _ROUNDING) - X @ parts).min() >= 0)
