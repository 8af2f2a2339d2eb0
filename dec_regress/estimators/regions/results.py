"""The regions of a fit, and the features that mark each."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, overload

import numpy as np
import pandas as pd

from dec_regress.numerics.notebook import html_table


@dataclass(frozen=True, kw_only=True)
class Marker:
    """A feature that sets a region apart.

    Attributes
    ----------
    name : str
        Its name in the table, or else such as "x3".
    column : int
        Its number.
    inside, outside : float
        Its mean in the region, and in all other rows. Under a metric for counts, a proportion.
    effect : float
        Inside less outside, in standard deviations over all rows, in the metric's coordinates.
    """

    name: str
    column: int
    inside: float
    outside: float
    effect: float


@dataclass(frozen=True, kw_only=True)
class Region:
    """The rows around one local extremum of a fit.

    Attributes
    ----------
    kind : {"high", "low"}
        Whether that is a maximum or a minimum.
    response : int or label
        The column of the response, or the class whose probability is meant.
    size : int
        The number of rows, labelled or not.
    mean : float
        Their mean response, or the share of the class. If none is labelled, their mean fit.
    extreme : float
        The most extreme fitted value among them.
    row : int
        A row that has it.
    persistence : float
        How far the extremum stands out from the saddle towards a greater one. For the greatest, the
        range of the fit.
    features : tuple of Marker
        The features that differ from the other rows by more than chance, strongest first.
    """

    kind: str
    response: Any
    size: int
    mean: float
    extreme: float
    row: int
    persistence: float
    features: tuple[Marker, ...]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Regions(Sequence[Region]):
    """The regions of a fit, from the highest mean down. There are none if it found only noise.

    Attributes
    ----------
    regions : tuple of Region
        The same as iterating gives.
    labels : ndarray
        The number of each row's region, or −1 if it has none.
    threshold : float
        The persistence that an extremum had to exceed; for several classes, the largest.
    """

    regions: tuple[Region, ...]
    labels: np.ndarray = field(repr=False)
    threshold: float

    @overload
    def __getitem__(self, index: int) -> Region: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Region]: ...
    def __getitem__(self, index: Any) -> Any:
        return self.regions[index]

    def __len__(self) -> int:
        return len(self.regions)

    def __repr__(self) -> str:
        if not self.regions:
            return "No regions: nothing in the fit stands out from its noise."
        table = self.to_frame().drop(columns=["extreme", "row"])
        if table["response"].nunique() == 1:
            table = table.drop(columns="response")
        # Words, since output that is redirected on Windows cannot hold an arrow.
        table["features"] = table["features"].replace({"↑": "high", "↓": "low"}, regex=True)
        return table.reset_index().to_string(index=False, float_format="{:.3g}".format)

    def _repr_html_(self) -> str:
        frame = self.to_frame().drop(columns=["extreme", "row"]).reset_index()
        return html_table("Regions", frame.itertuples(index=False), list(frame))

    def to_frame(self) -> pd.DataFrame:
        """Return a table with a row for each region. Features read as "a ↑, b ↓"."""
        names = ["kind", "response", "size", "mean", "extreme", "row", "persistence"]
        frame = pd.DataFrame([[getattr(r, name) for name in names] for r in self], columns=names)
        frame["features"] = [
            ", ".join(f"{m.name} {'↑' if m.effect > 0 else '↓'}" for m in r.features) for r in self
        ]
        return frame.rename_axis("region")
