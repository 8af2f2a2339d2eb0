"""Numbers as people and spreadsheets write them."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from dec_regress.io.errors import FileError, check_choice, quoted
from dec_regress.io.parsing.names import clean

_MISSING = frozenset(
    {"", "na", "n/a", "#n/a", "<na>", "nan", "null", "missing", "restricted access"}
    | {"not applicable", "not available", "not collected", "not provided", "not recorded"}
)
_MISSING_NUMBER = frozenset({"none", "unknown", "-", "--", "–", "—", ".", "?"})
_SPACES = " \u00a0\u202f\u2009'’"
_DOUBTFUL_SIGN = re.compile(r"\((.+)\)%?|(.+)[-−–]")
DECIMALS = ("point", "comma")
_SPELLINGS = {
    decimal: re.compile(
        rf"[+\-−]?(?:(?:\d+|(?!0)\d{{1,3}}(?:[{thousands}{_SPACES}]\d{{3}})+(?![eE]))"
        rf"(?:[{mark}]\d*)?"
        rf"|[{mark}]\d+)(?:[eE][+-]?\d+)?(?:\s?%)?"
    )
    for decimal, mark, thousands in (("point", ".．", ","), ("comma", ",", "."))
}
_TO_PLAIN = {
    "point": str.maketrans("−．", "-.", ",%" + _SPACES),
    "comma": str.maketrans("−,", "-.", ".%" + _SPACES),
}


class StoredNumber(str):
    """The text of a number that the file stores as a number, so that no decimal mark applies."""


class Formula(str):
    """The text of a formula whose result the workbook does not hold."""


def is_missing(cell: str, *, among_numbers: bool = False) -> bool:
    """Tell whether a cell says that there is no value. "None" could be a class, but no number."""
    word = clean(cell).casefold().replace("_", " ")
    return (
        word in _MISSING
        or word.startswith("missing:")
        or (among_numbers and word in _MISSING_NUMBER)
    )


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number under either decimal mark."""
    cell = clean(cell)
    return any(spelling.fullmatch(cell) for spelling in _SPELLINGS.values())


def has_doubtful_sign(cell: str) -> bool:
    """Recognise (5) and 5-: negative in accounts, but elsewhere an estimate or an open range."""
    found = _DOUBTFUL_SIGN.fullmatch(clean(cell))
    return found is not None and is_number(found[1] or found[2])


def is_word(cell: str) -> bool:
    """Tell whether a cell is neither a number, however unclear, nor a gap among numbers."""
    if is_number(cell) or is_missing(cell, among_numbers=True):
        return False
    return not (isinstance(cell, Formula) or has_doubtful_sign(cell))


def are_doubtful_numbers(cells: Sequence[str]) -> bool:
    """Tell whether cells hold no word, and some number whose sign is in doubt."""
    return not any(map(is_word, cells)) and any(map(has_doubtful_sign, cells))


def mixed_percent(cells: Sequence[str]) -> int | None:
    """Find a number without a percent sign among numbers that have one: its scale is in doubt."""
    if not any("%" in cell and is_number(cell) for cell in cells):
        return None
    bare = (i for i, cell in enumerate(cells) if "%" not in cell and is_number(cell))
    return next((i for i in bare if cells[i].strip("0., ")), None)


def _value(cell: str, decimal: str) -> float:
    if isinstance(cell, StoredNumber):
        return float(cell)
    cell = clean(cell)
    if not _SPELLINGS[decimal].fullmatch(cell):
        return math.nan
    return float(cell.translate(_TO_PLAIN[decimal]))


class NumberReader:
    """Reads cells under one decimal mark, which the first cells that show one settle.

    A percentage is read as it is written: 12.5% is 12.5.
    """

    def __init__(self, file: str, decimal: str | None, delimiter: str) -> None:
        check_choice("--decimal", decimal, DECIMALS)
        self.file, self.decimal, self.delimiter = file, decimal, delimiter
        self.saw_percent = False

    def read(self, cells: Sequence[str]) -> NDArray[np.float64]:
        """Give the value of each cell, and NaN where it is no finite number."""
        text = "".join(cells)
        self.saw_percent |= "%" in text
        if self.decimal is None and ("." in text or "," in text):
            self.decimal = self._settle(cells)
        decimal = self.decimal or "point"
        values = None
        if "_" not in text and (decimal == "point" or "." not in text):
            plain = cells if decimal == "point" else [cell.replace(",", ".") for cell in cells]
            with suppress(ValueError):
                values = np.fromiter(map(float, plain), float, len(cells))
        if values is None:
            value = lru_cache(maxsize=None, typed=True)(_value)
            values = np.array([value(cell, decimal) for cell in cells], dtype=float)
        values[np.isinf(values)] = np.nan
        return values

    def _settle(self, cells: Sequence[str]) -> str | None:
        """Find the decimal mark from the first cell that can be read in only one way."""
        doubtful, bare = None, False
        for cell in cells:
            if isinstance(cell, StoredNumber) or ("." not in cell and "," not in cell):
                bare = bare or (cell.strip().isdecimal() and cell.strip() != "0")
                continue
            possible = [mark for mark in DECIMALS if not math.isnan(_value(cell, mark))]
            if len(possible) == 1:
                return possible[0]
            if possible and (doubtful is None or "," in cell):
                doubtful = cell
        if doubtful is None:
            return None
        if "%" in doubtful:
            return "point" if "." in doubtful else "comma"
        # 1.234 is a fraction, unless semicolons or bare numbers beside it suggest thousands.
        if "." in doubtful and self.delimiter != ";" and (self.delimiter == "," or not bare):
            return "point"
        raise FileError(
            f"In {self.file}, {quoted(doubtful)} could be a fraction or a number in the "
            "thousands. Name the decimal mark: --decimal point or --decimal comma."
        )

    def complaint(self, cell: str, remedy: str) -> str:
        """Say what is wrong with a cell that was not read, and what to do."""
        if isinstance(cell, Formula):
            return (
                f"holds the formula {quoted(cell)}, which was never calculated. Recalculate the "
                "workbook in a spreadsheet and save it, or paste its formulas as values."
            )
        if is_missing(cell, among_numbers=True):
            fault = f"has no value ({quoted(cell)})" if cell.strip() else "is empty"
        elif has_doubtful_sign(cell):
            fault = f"holds {quoted(cell)}, which may be negative (if so, put a minus sign first)"
        elif not is_number(cell) or math.isinf(value := _value(cell, self.decimal or "point")):
            fault = f"holds {quoted(cell)}, which is not a finite number"
        elif math.isnan(value):
            fault = f"holds {quoted(cell)}, though the decimal mark (--decimal) is a {self.decimal}"
        else:
            return (
                f"holds {quoted(cell)} among percentages, so its scale is in doubt. Write all of "
                "them with a percent sign, or none."
            )
        return f"{fault}. {remedy}"
