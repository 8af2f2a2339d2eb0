"""Ids and column names: cleaning, matching and the names that have a meaning."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dec_regress.io.errors import FileError, listed, quoted

SAMPLE_HEADERS = frozenset({"sampleid", "sampleids", "samplename", "sample", "samples"})
FEATURE_HEADERS = frozenset(
    {"otuid", "otu", "otus", "asvid", "asv", "featureid", "feature", "features", "cladename"}
    | {"taxon", "taxa", "gene", "geneid", "genefamily", "pathway"}
)
ID_HEADERS = SAMPLE_HEADERS | FEATURE_HEADERS | {"id"}
LINEAGE_HEADERS = frozenset(
    {"taxonomy", "consensuslineage", "lineage", "ncbitaxid", "cladetaxid", "additionalspecies"}
)
TOTALS = frozenset({"total", "totals", "sum", "grandtotal"})


def clean(cell: str) -> str:
    """Trim a cell, and store its accents in one way."""
    cell = cell.strip().strip("\0\ufeff\u200b").strip()
    return cell if cell.isascii() else unicodedata.normalize("NFC", cell)


def key(name: str) -> str:
    """Reduce a column name to its letters and digits, in lower case."""
    return re.sub(r"[\W_]+", "", clean(name).casefold()) or name


def find_column(wanted: str, names: Sequence[str]) -> int | None:
    """Find a column by its exact name, or else regardless of case and punctuation."""
    for reduce in (clean, lambda name: clean(name).casefold(), key):
        target = reduce(wanted)
        found = [j for j, name in enumerate(names) if reduce(name) == target]
        if len(found) > 1:
            raise FileError(
                f"{quoted(wanted)} could be any of the columns "
                f"{listed(names[j] for j in found)}. Type it exactly, or rename one."
            )
        if found:
            return found[0]
    return None


def match(names: Sequence[str], targets: Sequence[str]) -> NDArray[np.intp]:
    """Give the position of each name among the targets, or -1.

    Letter case is overlooked only for names that are otherwise unmatched and cannot be confused.
    """
    positions = {target: j for j, target in enumerate(targets)}
    found = np.array([positions.get(name, -1) for name in names], dtype=np.intp)
    if (found < 0).any():
        ours, theirs = (Counter(map(str.casefold, side)) for side in (names, targets))
        loose = {target.casefold(): j for target, j in positions.items()}
        for i in np.flatnonzero(found < 0).tolist():
            if ours[folded := names[i].casefold()] == theirs[folded] == 1:
                found[i] = loose[folded]
    return found


def check_distinct(names: Sequence[str], what: str, file: str) -> None:
    """Refuse repeated names, and list them."""
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise FileError(f"{file} has duplicate {what}: {listed(repeated)}. Rename or merge them.")
