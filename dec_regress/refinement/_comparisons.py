"""A table of comparisons, as a flow on the clique complex of its pairs."""

import warnings
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from dec_regress.geometry import RiemannianStructure
from dec_regress.numerics.arguments import check_magnitude
from dec_regress.topology import Chain, SimplicialComplex

_COLUMNS = ("a", "b", "difference", "weight")
# A weight times a squared difference is then finite.
_LARGEST = 1e90


@dataclass(frozen=True, eq=False)
class Comparisons:
    """The mean and total weight of each pair, and the sum of squares of rows about those means."""

    structure: RiemannianStructure
    flow: Chain
    count: int
    scatter: float

    @classmethod
    def of(cls, table: Any) -> Self:
        """Gather rows (a, b, difference, weight), where a is ahead by the difference."""
        import networkx as nx
        import pandas as pd

        a, b, differences, weights = _columns(table)
        K = SimplicialComplex.from_networkx(nx.from_edgelist(zip(a, b, strict=True)), max_dim=2)
        items, n = pd.Index(K.labels, dtype=object, tupleize_cols=False), K.n_simplices(0)
        first, second = items.get_indexer(a), items.get_indexer(b)
        keys = np.minimum(first, second) * n + np.maximum(first, second)
        edges = np.searchsorted(K.positions(1) @ [n, 1], keys)
        along = np.where(first > second, differences, -differences)
        totals = np.bincount(edges, weights)
        means = np.bincount(edges, weights * along) / totals
        scatter = float(weights @ (along - means[edges]) ** 2)
        return cls(RiemannianStructure(K, {1: totals}), Chain(K, 1, means), len(edges), scatter)


def _columns(table: Any) -> tuple[np.ndarray, ...]:
    """Return the four columns of the rows that count, or say which row is wrong."""
    import pandas as pd

    if isinstance(table, str | bytes) or hasattr(table, "__fspath__"):
        raise TypeError("Give the table itself, such as pandas.read_csv(path), not its path.")
    frame = pd.DataFrame(table if isinstance(table, pd.DataFrame | dict) else list(table))
    if frame.shape[1] not in (3, 4) or frame.empty:
        raise ValueError(
            "The table needs rows (a, b, difference) or (a, b, difference, weight), but its shape "
            f"is {frame.shape}. Select those columns, in that order."
        )
    if set(frame) == set(names := _COLUMNS[: frame.shape[1]]):
        frame = frame[list(names)]
    a, b = (frame.iloc[:, j].to_numpy(object) for j in (0, 1))
    try:
        differences, *given = frame.iloc[:, 2:].to_numpy(float, na_value=np.nan).T
    except (TypeError, ValueError) as error:
        raise ValueError(f"Differences and weights must be numbers: {error}.") from None
    weights, known = given[0] if given else np.ones(len(a)), ~np.isnan(differences)

    def refuse(wrong: np.ndarray, fault: str) -> None:
        if wrong.any():
            row = tuple(frame.to_numpy(object)[wrong.argmax()].tolist())
            raise ValueError(f"The row {row} {fault}. Correct it, or leave it out.")

    refuse(pd.isna(a) | pd.isna(b), "lacks an item")
    refuse(a == b, "compares an item with itself")
    refuse(np.isinf(differences), "has an infinite difference")
    refuse(known & ~(np.isfinite(weights) & (weights >= 0)), "needs a finite weight from 0 up")
    if not (used := known & (weights > 0)).any():
        raise ValueError("No row has both a difference and a positive weight.")
    check_magnitude(differences[used], "the differences", _LARGEST)
    check_magnitude(weights[used], "the weights", _LARGEST)
    if not known.all():
        left = f"{np.sum(~known):,} of {len(known):,}"
        warnings.warn(f"Rows with no difference are left out: {left}.", stacklevel=4)
    return a[used], b[used], differences[used], weights[used]
