"""From comparisons of pairs to a ranking: HodgeRank (Jiang, Lim, Yao and Ye, 2011)."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import stdtrit

from dec_regress.geometry import HodgeDecomposition, HodgeLaplacian, RiemannianStructure
from dec_regress.numerics.arguments import check_count
from dec_regress.refinement._comparisons import Comparisons
from dec_regress.topology import Chain

if TYPE_CHECKING:
    import pandas as pd

# Up to so many items each variance takes one solve. Beyond, so many simulations give all to 4%.
_MOST_FOR_EXACT, _SIMULATIONS = 2000, 256


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Ranking:
    """The scores that best explain some comparisons. Get one from :func:`hodge_rank`.

    Attributes
    ----------
    potential : Chain
        The score of each item, as in ``potential["Brazil"]``. The mean is 0 in each component.
    std : ndarray
        The standard error of each score, in the order of ``potential.values``.
    flow : Chain
        The weighted mean of each pair: ``flow[a, b]`` is by how much b is ahead of a.
    structure : RiemannianStructure
        The graph with its triangles filled. M_1 holds the total weight of each pair.
    noise : float
        The standard deviation of a comparison of weight 1 about the difference of the scores.
    degrees_of_freedom : float
        Those behind ``noise``. Infinite if that was given.
    """

    potential: Chain
    std: np.ndarray
    flow: Chain
    structure: RiemannianStructure
    noise: float
    degrees_of_freedom: float

    def __repr__(self) -> str:
        return (
            f"Ranking({len(self.potential):,} items, {len(self.flow):,} pairs, "
            f"{self.shares.exact:.0%} explained)"
        )

    @cached_property
    def decomposition(self) -> HodgeDecomposition:
        """The flow as the ranking's own, cycles around triangles, and longer cycles."""
        return HodgeLaplacian(self.structure, 1).decompose(self.flow)

    @property
    def shares(self) -> Any:
        """The shares of the flow's squared norm: ``exact`` is explained, and the rest is not.

        ``coexact`` goes round triangles, and ``harmonic`` round cycles that no triangles fill.
        """
        return self.decomposition.shares

    def to_frame(self, level: float = 0.9) -> "pd.DataFrame":
        """Return the items, best first, with intervals that cover at the given level.

        Scores and ranks can be compared only within a ``component``. The largest has number 0.
        """
        import pandas as pd  # slow to import

        if not 0 < level < 1:
            raise ValueError(f"level must be above 0 and below 1, such as 0.9, not {level!r}.")
        K, scores = self.flow.complex, self.potential.values
        reach = stdtrit(max(self.degrees_of_freedom, 1), (1 + level) / 2) * self.std
        by_size = np.argsort(np.argsort(-np.bincount(K.components), kind="stable"))
        columns = {
            "potential": scores,
            "std": self.std,
            "low": scores - reach,
            "high": scores + reach,
            "weight": abs(K.boundary(1)) @ self.structure.mass_diagonal(1),
            "component": by_size[K.components],
        }
        frame = pd.DataFrame(columns, pd.Index(K.labels, name="item", tupleize_cols=False))
        rounded = (frame.potential / (abs(scores).max() or 1.0)).round(9)  # so that ties are ties
        ranks = rounded.groupby(frame.component).rank(method="min", ascending=False)
        frame.insert(0, "rank", ranks.astype(int))
        return frame.sort_values(["component", "rank"])

    def worst_triangles(self, count: int = 10) -> "pd.DataFrame":
        """Return the triples that contradict a ranking most, given how well they were measured.

        ``cycle`` is the lead of a over b, plus that of b over c, plus that of c over a. A ranking
        would make it 0. ``z`` is the cycle over its standard deviation.
        """
        import pandas as pd  # slow to import

        K, curl = self.flow.complex, self.flow.coboundary().values
        scaled = abs(curl) / np.sqrt(abs(K.boundary(2)).T @ (1 / self.structure.mass_diagonal(1)))
        worst = np.argsort(-scaled, kind="stable")[: check_count(count, "count")]
        worst = worst[abs(curl[worst]) > 1e-9 * abs(self.flow.values).max()]
        corners = K.positions(2)[worst]
        names = K.labels[np.where(curl[worst, None] > 0, corners[:, ::-1], corners)]
        with np.errstate(divide="ignore"):
            z = scaled[worst] / self.noise
        return pd.DataFrame(dict(zip("abc", names.T, strict=True), cycle=abs(curl[worst]), z=z))


def hodge_rank(table: Any, *, noise: float | None = None, random_state: Any = 0) -> Ranking:
    """Rank items from comparisons of pairs, and tell how far the comparisons contradict that.

    The scores s minimise Σ weight · (s_a − s_b − difference)².

    Parameters
    ----------
    table : DataFrame, or iterable of rows
        Rows (a, b, difference) or (a, b, difference, weight), where the difference is **by how
        much a is ahead of b**. A pair may come many times, in either order. A weight is how many
        comparisons the row is the mean of. A missing difference is left out, with a warning.
    noise : float, optional
        The standard deviation of a comparison of weight 1. By default it comes from the residuals:
        those of the rows, or those of the pairs' means if these show more.
    random_state : int or Generator
        The seed of the simulations that give the standard errors beyond 2,000 items.

    Examples
    --------
    >>> games = [("ant", "bee", 2), ("bee", "cat", 1), ("cat", "ant", 0), ("bee", "ant", -2)]
    >>> ranking = hodge_rank(games)
    >>> ranking.to_frame().potential.round(1).to_dict()
    {'ant': 0.9, 'cat': -0.3, 'bee': -0.5}
    >>> ranking.worst_triangles().round(1)
         a    b    c  cycle    z
    0  ant  bee  cat    3.0  1.0
    """
    if noise is not None and not 0 <= noise < np.inf:
        raise ValueError(f"noise must be None or a number from 0 up, not {noise!r}.")
    rows = Comparisons.of(table)
    g, flow = rows.structure, rows.flow
    L = HodgeLaplacian(g, 0)
    if L.kernel_dimension > 1:
        warnings.warn(
            f"The items fall into {L.kernel_dimension:,} groups with no comparison between them. "
            "Scores and ranks can be compared only within a group, given as 'component'.",
            stacklevel=2,
        )
    potential = L.solve(g.codifferential(flow), project=True)
    df = np.inf
    if noise is None:
        noise, df = _noise(rows, potential, len(potential) - L.kernel_dimension)
    return Ranking(
        potential=potential,
        std=noise * np.sqrt(_variances(L, np.random.default_rng(random_state))),
        flow=flow,
        structure=g,
        noise=float(noise),
        degrees_of_freedom=float(df),
    )


def _noise(rows: Comparisons, potential: Chain, rank: int) -> tuple[float, int]:
    """Return the level of the noise, and its degrees of freedom."""
    between = rows.structure.norm(rows.flow - potential.coboundary()) ** 2
    # A pair that always defies the ranking is not mended by repeating it, and shows in the second.
    sums = [(between + rows.scatter, rows.count - rank), (between, len(rows.flow) - rank)]
    if not any(df for _, df in sums):
        warnings.warn(
            "No comparison is repeated or closes a cycle, so nothing shows how noisy they are, and "
            "the standard errors are infinite. Give the noise's level if you know it.",
            stacklevel=3,
        )
    return max(((np.sqrt(total / df), df) for total, df in sums if df), default=(np.inf, 0))


def _variances(L: HodgeLaplacian, rng: np.random.Generator) -> np.ndarray:
    """Return the diagonal of the pseudo-inverse of L_0."""
    g, n = L.structure, L.shape[0]
    if n <= _MOST_FOR_EXACT:
        return L.solve(np.eye(n), project=True).diagonal()
    B, roots = g.complex.boundary(1), np.sqrt(g.mass_diagonal(1))
    sources = [B @ (roots * rng.standard_normal(len(roots))) for _ in range(_SIMULATIONS)]
    return np.mean(L.solve(np.column_stack(sources), project=True) ** 2, axis=1)
