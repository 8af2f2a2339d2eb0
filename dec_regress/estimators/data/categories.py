"""Columns of a DataFrame that hold categories, as one indicator for each category."""

import warnings
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from dec_regress.numerics import check_table
from dec_regress.numerics.tables import Table


@dataclass(frozen=True, eq=False)
class Categories:
    """The categories that were seen in each column that has any, by the column's number."""

    levels: dict[int, list[str]]

    @classmethod
    def of(cls, X: Any) -> Self:
        """Find pandas categories, and text with no number in it.

        A column with both words and numbers is taken for numbers with a fault, not for categories.
        """
        levels = {}
        for j, dtype in enumerate(X.dtypes if isinstance(X, pd.DataFrame) else ()):
            if dtype.kind != "O":
                continue
            values = X.iloc[:, j].dropna()
            is_declared = isinstance(dtype, pd.CategoricalDtype)
            if is_declared and dtype.categories.dtype.kind in "biuf" and dtype.ordered:
                continue
            if len(values) and (is_declared or pd.to_numeric(values, errors="coerce").isna().all()):
                levels[j] = sorted(set(values.astype(str)))
                if len(levels[j]) == len(X) > 2:
                    raise ValueError(
                        f"Column {X.columns[j]!r} of X holds another text in every row, as ids "
                        "do. Drop it, or make it the index."
                    )
        return cls(levels)

    def encode(self, X: Any) -> Table:
        """Return X as a checked table. A missing or unknown category has no indicator."""
        if not self.levels:
            return check_table(X)
        frame, parts = pd.DataFrame(X), []
        for j in range(frame.shape[1]):
            column = frame.iloc[:, j]
            if j not in self.levels:
                parts.append(check_table(column.to_frame()))
                continue
            codes = pd.Index(self.levels[j]).get_indexer(column.astype(str).where(column.notna()))
            if len(unknown := column[(codes < 0) & column.notna()]):
                warnings.warn(
                    f"Column {column.name!r} holds {unknown.iloc[0]!r}, which the fit never saw. "
                    f"{len(unknown):,} such rows count as belonging to no category.",
                    stacklevel=2,
                )
            parts.append(codes[:, None] == np.arange(len(self.levels[j])))
        return np.hstack(parts, dtype=float)

    def names(self, columns: Any) -> np.ndarray | None:
        """Return the names of the encoded columns, such as "site=north", from those of X."""
        if columns is None or not self.levels:
            return columns
        names = (
            [f"{name}={level}" for level in self.levels[j]] if j in self.levels else [name]
            for j, name in enumerate(columns)
        )
        return np.array([name for group in names for name in group], dtype=object)
