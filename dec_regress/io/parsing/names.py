"""Cleaning and finding the names of rows and columns."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from dec_regress.io.errors import FileError, listed, quoted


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


def check_distinct(
    names: Sequence[str], what: str, file: str, remedy: str = "Rename or merge them."
) -> None:
    """Refuse repeated names, and list them."""
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise FileError(f"{file} has duplicate {what}: {listed(repeated)}. {remedy}")


def are_distinct(names: Sequence[str]) -> bool:
    """Tell whether no name is repeated, empty ones aside."""
    filled = [name for name in names if name]
    return len(set(filled)) == len(filled)


def lookalikes(names: Sequence[str], what: str) -> list[str]:
    """Give a note if some distinct names may be one name typed in two ways."""
    plain = [
        unicodedata.normalize("NFKC", name).casefold().rstrip(".").lstrip("0") for name in names
    ]
    spellings = Counter(plain)
    alike = [name for name, own in zip(names, plain, strict=True) if spellings[own] > 1]
    return [f"The {what} {listed(alike)} are spelt nearly alike, but kept apart."] if alike else []
