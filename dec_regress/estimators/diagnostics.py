"""Whether a table has the geometry that the method needs, before any fit (§5.4 of the paper)."""

import textwrap
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from dec_regress.estimators.data.order import canonical_order
from dec_regress.geometry import BalancedMeasure, HodgeLaplacian, WedgeGramStructure
from dec_regress.numerics import Metric, NeighborSearch, check_table
from dec_regress.numerics.neighbors import check_k, log_ratios
from dec_regress.numerics.notebook import html_table
from dec_regress.numerics.principal import spaced
from dec_regress.numerics.tables import Table
from dec_regress.numerics.threads import serial_blas
from dec_regress.topology import DistinctRows, KNNCovering, NerveComplex

_K = 10
# The rows whose neighbours are sought in the whole table, those of the nerve, and those paired.
_PROBES, _EXAMINED, _PAIRED = 500, 3000, 200
# A metric that is a Python function is called for every pair, so it sees only this many rows.
_MOST_FOR_CALLABLE = 500
# These grow as the square of a length, which would halve the dimension.
_SQUARED = ("sqeuclidean", "cosine", "correlation")
# From where a table is marginal, and unsuitable: see tests/benchmarks/diagnostics.py.
_CONCENTRATED = (0.6, 0.8)
_FEW_ROWS = (100, 20)
_HIGH_DIMENSION, _HUBBY = 10.0, 2.0


@dataclass(frozen=True, kw_only=True, repr=False)
class Suitability:
    """What :func:`diagnose` found. Printing it gives a table and the verdict.

    Attributes
    ----------
    n_samples, n_distinct, n_features : int
        The rows, those that the metric tells apart, and the columns (0 for distances).
    n_examined : int
        The distinct rows on which hubs, components and the gap were found: at most 3,000.
    k : int
        The neighbours in each set.
    intrinsic_dimension : float
        The estimate of maximum likelihood, from the distances to 2k neighbours. Noise raises
        it, and beyond about 10 it falls short of the truth.
    concentration : float
        The median distance to the k-th neighbour, over that between any two rows. Near 1,
        neighbours are no nearer than strangers.
    hubness : float
        The skewness of the number of rows that have a given row as a neighbour.
    largest_hub : int
        The largest such number. Its mean is k.
    n_components : int
        The connected components of the nerve.
    spectral_gap : float
        The first nonzero eigenvalue of the random walk on the nerve. It is near 0 for a long
        shape or for clusters, and near 1 if every row is a step from every other.
    verdict : {"suitable", "marginal", "unsuitable"}
        Whether neighbourhoods in this metric can carry a regression by themselves.
    reasons : tuple of str
        Why, in sentences.
    """

    n_samples: int
    n_distinct: int
    n_features: int
    n_examined: int
    k: int
    intrinsic_dimension: float
    concentration: float
    hubness: float
    largest_hub: int
    n_components: int
    spectral_gap: float
    verdict: str
    reasons: tuple[str, ...]

    def _repr_html_(self) -> str:
        facts = [(name.replace("_", " "), v) for name, v in vars(self).items() if name != "verdict"]
        return html_table(f"The table is {self.verdict}", facts)

    def __repr__(self) -> str:
        columns = f", {self.n_features:,} features" if self.n_features else ""
        some = f" (among {self.n_examined:,} rows)" if self.n_examined < self.n_distinct else ""
        lines = [
            f"{self.n_samples:,} samples ({self.n_distinct:,} distinct){columns}, k = {self.k}",
            f"intrinsic dimension  {self.intrinsic_dimension:.1f}",
            f"concentration        {self.concentration:.2f}",
            f"hubness              {self.hubness:.1f}, largest hub {self.largest_hub:,}{some}",
            f"components           {self.n_components:,}{some}",
            f"spectral gap         {self.spectral_gap:.2g}{some}",
            f"verdict              {self.verdict}",
            *(textwrap.fill(f"- {reason}", 88, subsequent_indent="  ") for reason in self.reasons),
        ]
        return "\n".join(lines)


def diagnose(X: Any, metric: Any = "euclidean", *, k: int | None = None) -> Suitability:
    """Tell whether the rows of a table lie on a shape that their neighbourhoods can follow.

    It sees no response, so it cannot promise a signal. With r_j the distance from a row to its
    j-th neighbour and m = 2k::

        1 / dimension = mean over rows, and over j < m, of log(r_m / r_j)
        concentration = median r_k / median distance between two rows

    Parameters
    ----------
    X : array, sparse matrix or DataFrame
        The table, or for "precomputed" the dense matrix of distances. Copies of a row count once.
    metric : str or callable
        See :class:`Metric`. A function is tried on at most 500 rows.
    k : int, optional
        The number of neighbours: by default 10, or a quarter of a smaller table.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> sheet = diagnose(rng.random((500, 2)) @ rng.normal(size=(2, 50)))
    >>> round(sheet.intrinsic_dimension), sheet.verdict
    (2, 'suitable')
    >>> diagnose(rng.normal(size=(500, 50))).verdict
    'unsuitable'
    """
    table, is_distances = check_table(X), metric == "precomputed"
    if is_distances and sparse.issparse(table):
        raise TypeError("Precomputed distances must be dense: a sparse matrix leaves some out.")

    def among(rows: np.ndarray, columns: np.ndarray) -> Table:
        return table[np.ix_(rows, columns)] if is_distances else table[rows]

    with serial_blas():
        rows = _distinct(Metric(metric, X).coordinates(X), is_distances)
        n_distinct = len(rows)
        rows = rows[spaced(n_distinct, _MOST_FOR_CALLABLE)] if callable(metric) else rows
        some = rows[spaced(len(rows), _EXAMINED)]
        reason = f"{len(some):,} distinct rows are examined"
        k = min(_K, max(1, len(some) // 4)) if k is None else check_k(k, len(some) - 1, reason)
        search = NeighborSearch(among(rows, rows), metric=metric, algorithm="brute")
        probes = among(rows[spaced(len(rows), _PROBES)], rows)
        radii = search.query(min(2 * k + 1, len(rows)), probes).nearest()[1][:, 1:]
        paired = rows[spaced(len(rows), _PAIRED)]
        coordinates = search.metric.coordinates(among(paired, rows if is_distances else paired))
        apart = search.metric.pairwise(coordinates, coordinates)
        apart = apart[:, spaced(len(rows), _PAIRED)] if is_distances else apart
        power = 0.5 if search.metric.name in _SQUARED else 1.0
        typical = np.median(apart[np.triu_indices(len(paired), 1)] ** power)
        found: dict[str, Any] = {
            "n_distinct": n_distinct,
            "intrinsic_dimension": min(_dimension(radii**power), table.shape[1], n_distinct - 1.0),
            "concentration": float(np.median(radii[:, k - 1] ** power) / typical if typical else 1),
            **_of_nerve(KNNCovering(among(some, some), k, metric)),
        }
    n, d = table.shape
    sizes = {"n_samples": n, "n_features": 0 if is_distances else d, "n_examined": len(some)}
    return Suitability(k=k, **sizes, **found, **_judge(**found))


def _distinct(coordinates: Table, is_distances: bool) -> np.ndarray:
    """Return one of each kind of row, in an order that does not depend on the given one."""
    rows = DistinctRows(coordinates).first
    if len(rows) < 3:
        raise ValueError(
            f"A diagnosis needs at least 3 distinct rows, and X has {len(rows)}. Check that its "
            "columns vary."
        )
    blank, even = np.zeros((len(rows), 1)), np.ones(len(rows))
    columns = rows if is_distances else None
    return rows[canonical_order(coordinates[rows], blank, even, None, None, columns=columns)]


def _dimension(radii: np.ndarray) -> float:
    """Return the estimate of Levina and Bickel, with its inverse averaged over the rows."""
    logs = log_ratios(radii)
    return float(len(logs) / logs.sum()) if logs.sum() > 0 else np.inf


def _of_nerve(covering: KNNCovering) -> dict[str, Any]:
    nerve, counts = NerveComplex(covering, max_dim=1), covering.multiplicity - 1
    walk = HodgeLaplacian(WedgeGramStructure(nerve, BalancedMeasure()), 0).random_walk()
    return {
        "hubness": float(np.mean((counts - counts.mean()) ** 3) / (counts.std() or 1.0) ** 3),
        "largest_hub": int(counts.max()),
        "n_components": nerve.betti_number(0),
        "spectral_gap": float(walk.spectral_gap),
    }


def _judge(
    *,
    n_distinct: int,
    intrinsic_dimension: float,
    concentration: float,
    hubness: float,
    largest_hub: int,
    n_components: int,
    spectral_gap: float,
) -> dict[str, Any]:
    blurred = sum(concentration >= limit for limit in _CONCENTRATED)
    scarce = sum(n_distinct < limit for limit in _FEW_ROWS)
    quality = ("local", "only loosely local", "not local")[blurred]
    reasons = [
        f"Neighbourhoods are {quality}: they reach {concentration:.0%} of the typical distance "
        "between samples."
    ]
    if scarce:
        reasons.append(f"{n_distinct} distinct samples are few: a shape needs about 100 to show.")
    if intrinsic_dimension >= _HIGH_DIMENSION:
        reasons.append(
            f"Nearby samples differ in about {intrinsic_dimension:.0f} directions, too many to "
            "follow a response in fine detail."
        )
    if hubness >= _HUBBY:
        reasons.append(
            f"There are hubs, which make the nerve dense and a fit slower: one sample is a "
            f"neighbour of {largest_hub:,} others."
        )
    if n_components > 1:
        reasons.append(
            f"The samples fall into {n_components:,} separate groups. Each is smoothed alone, and "
            "needs labelled samples of its own."
        )
    if blurred or scarce:
        reasons.append(
            "A default fit will lean on its trend and its learned metrics. Fewer columns or "
            "another metric may show more of a shape."
        )
    verdict = ("suitable", "marginal", "unsuitable")[max(blurred, scarce)]
    return {"verdict": verdict, "reasons": tuple(reasons)}
