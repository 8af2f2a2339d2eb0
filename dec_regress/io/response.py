"""Columns of text as responses, subjects and times."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dec_regress.io.errors import FileError, counted, listed, quoted
from dec_regress.io.parsing.column import Column
from dec_regress.io.parsing.names import lookalikes
from dec_regress.io.parsing.numbers import are_doubtful_numbers, is_missing, is_number, is_word

TASKS = ("regression", "classification")
_FEW_CLASSES = 10  # more than this, with under two samples each, are ids or numbers with units
_SECONDS_A_DAY = 86_400
_DATES = (
    *("%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%m-%d-%Y", "%d.%m.%Y"),
    *("%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%b %d, %Y", "%B %d, %Y"),
)


@dataclass(frozen=True, eq=False, repr=False)
class Response:
    """One outcome, with a value for each sample of a study.

    Attributes
    ----------
    name : str
        The column, as the file spells it.
    task : {"regression", "classification"}
        What the values call for.
    values : ndarray of shape (n_samples,)
        Floats, with NaN where missing; or objects, each the name of a class or None.
    """

    name: str
    task: str
    values: NDArray[Any]

    @property
    def labelled(self) -> NDArray[np.bool_]:
        """Whether each sample has a value."""
        return np.asarray(pd.notna(self.values))

    def __repr__(self) -> str:
        share = f"{self.labelled.sum()} of {len(self.values)} labelled"
        return f"Response({self.name!r}, {self.task}, {share})"


def read_response(
    column: Column, task: str | None, decimal: str | None, notes: list[str]
) -> Response:
    """Read numbers or classes, as asked or as the values show."""
    title, cells = quoted(column.name), column.texts()
    is_gap = column.is_missing if column.gaps else partial(is_missing, among_numbers=True)
    if all(map(is_gap, cells)):
        raise FileError(f"No sample has a value of {title} in {column.file}. Choose another.")
    is_numeric = any(map(is_number, cells)) or are_doubtful_numbers(cells)
    is_text = column.is_categorical or not is_numeric
    values: NDArray[Any]
    if task == "classification" or (task is None and is_text):
        values = np.array(column.labels(), dtype=object)
        response = Response(column.name, "classification", values)
    else:
        remedy = "Correct it, write NA for a missing value, or give --task classification."
        values = column.numbers(decimal, remedy)
        response = Response(column.name, "regression", values)
        if task is None and set(values[response.labelled]) == {0, 1}:
            values = np.array([None if np.isnan(v) else str(int(v)) for v in values], dtype=object)
            response = Response(column.name, "classification", values)

    seen = values[response.labelled]
    if response.task == "regression":
        unit = "%" if any("%" in cell for cell in cells) else ""
        span = f"from {seen.min():g}{unit} to {seen.max():g}{unit}"
        notes.append(f"{title} runs {span}: regression (--task).")
    else:
        classes = sorted(set(seen))
        if task is None and len(classes) > max(_FEW_CLASSES, len(seen) / 2):
            raise FileError(
                f"{title} in {column.file} has {len(classes):,} different texts in {len(seen):,} "
                f"samples, such as {listed(classes[:2])}. Write plain numbers, or give "
                "--task classification."
            )
        notes.append(f"{title} has the classes {listed(classes)}: classification (--task).")
        notes += lookalikes(classes, "classes")
    if gaps := len(values) - len(seen):
        spelt = listed(sorted({cells[i] for i in np.flatnonzero(~response.labelled)}), 3)
        count = counted(gaps, "sample")
        notes.append(f"{title} is missing for {count} ({spelt}), kept as unlabelled.")
    return response


def read_groups(column: Column, notes: list[str]) -> NDArray[np.object_]:
    """Read the subject of each sample; one that has none stands alone."""
    labels = column.labels()
    gaps = [label is None for label in labels]
    if all(gaps):
        raise FileError(
            f"No sample has a value of {quoted(column.name)} in {column.file}. Choose another."
        )
    named = [label for label in labels if label is not None]
    if len(set(named)) == len(named) and 2 * column.texts().count("") >= max(len(named), 4):
        raise FileError(
            f"In {column.file}, each {quoted(column.name)} is written once and the other cells are "
            "empty, as merged cells leave them. Fill them in, or write NA where there is none."
        )
    groups = [
        label or f"(sample {id_})" for id_, label in zip(column.ids or (), labels, strict=True)
    ]
    alone = f"; it is missing for {sum(gaps):,}, each taken as a group" if any(gaps) else ""
    count = counted(len(set(groups)), "group")
    notes.append(f"{quoted(column.name)} puts the samples in {count}{alone}.")
    notes += lookalikes(sorted(set(groups)), "groups")
    return np.array(groups, dtype=object)


def read_times(column: Column, decimal: str | None, notes: list[str]) -> NDArray[np.float64]:
    """Read numbers as they are, and dates as days since the first."""
    remedy = "Give every sample a time: all numbers, or all dates written as 2024-01-31."
    if sum(map(is_number, column.cells)) >= sum(map(is_word, column.cells)):
        times = column.numbers(decimal, remedy)
    else:
        times = _days(column.texts())
        times -= times.min(where=~np.isnan(times), initial=np.inf)
        notes.append(f"The dates in {quoted(column.name)} are read as days since the first.")
    if bad := np.flatnonzero(np.isnan(times)).tolist():
        raise column.error(bad[0], f"holds {quoted(column.cells[bad[0]])}. {remedy}")
    return times


def _days(cells: list[str]) -> NDArray[np.float64]:
    """Read dates that begin with the year, or else any that all read in only one way."""
    readings = (pd.to_datetime(cells, format=form, errors="coerce") for form in _DATES)
    whole = {tuple(dates.strftime("%Y-%m-%d")) for dates in readings if not dates.hasnans}
    return np.array([_day(cell) for cell in (whole.pop() if len(whole) == 1 else cells)])


def _day(cell: str) -> float:
    """Read a date that begins with its year: only then is the order of day and month certain."""
    if not (date := re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)([ T].*)?", cell)):
        return np.nan
    try:
        moment = datetime.fromisoformat(f"{date[1]}-{date[2]:0>2}-{date[3]:0>2}{date[4] or ''}")
    except ValueError:
        return np.nan
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() / _SECONDS_A_DAY
