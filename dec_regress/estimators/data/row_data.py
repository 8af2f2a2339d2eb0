"""The training rows in the user's order, as a refit takes them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dec_regress.numerics.tables import Table


@dataclass(frozen=True, eq=False, kw_only=True)
class RowData:
    """An entry for each row that the user gave.

    Attributes
    ----------
    y : ndarray
        A column for each response or class, with NaN where it is missing.
    units : ndarray
        Rows that are resampled together have one number: those of a subject, or else the copies
        of one observation. It is −1 at weight 0, and does not depend on the order of the rows.
    ranks : ndarray
        The place of each row in the order that comes from the data.
    vertices : ndarray
        The vertex of each row, or −1 at weight 0.
    """

    table: Table
    y: np.ndarray
    weights: np.ndarray
    subjects: np.ndarray | None
    times: np.ndarray | None
    units: np.ndarray
    ranks: np.ndarray
    vertices: np.ndarray

    @cached_property
    def known(self) -> np.ndarray:
        """The weight of each response of each row: 0 where it is missing."""
        return self.weights[:, None] * ~np.isnan(self.y)

    @cached_property
    def is_labelled(self) -> np.ndarray:
        """Whether each unit has a response."""
        return self.by_unit(self.known.sum(axis=1)) > 0

    @cached_property
    def unit_of_vertex(self) -> np.ndarray:
        """The unit of each vertex, or the last of its units."""
        units = np.full(self.vertices.max() + 2, -1)
        np.maximum.at(units, self.vertices, self.units)
        return units[:-1]

    def by_unit(self, amounts: np.ndarray) -> np.ndarray:
        """Return the total of each unit's rows."""
        return np.bincount(self.units + 1, amounts)[1:]

    def mean(self, weights: np.ndarray) -> np.ndarray:
        """Return the mean of each response, under other weights."""
        known = weights[:, None] * (self.known > 0)
        return (known * np.nan_to_num(self.y)).sum(axis=0) / known.sum(axis=0)
