"""The posterior of the fitted values, read from the refits that each leave out a fold.

A fit averages several geometries, all learned from y, so no formula gives its variance. The
refits do, since each repeats every choice. docs/uncertainty.md gives the rule and its coverage.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse, stats

from dec_regress.estimators.data.row_data import RowData
from dec_regress.estimators.data.space import Space
from dec_regress.estimators.inference.held_out import Refits
from dec_regress.estimators.inference.interval_rule import IntervalRule
from dec_regress.estimators.stacking.stack import Stack
from dec_regress.estimators.stacking.summary import FitSummary
from dec_regress.estimators.views.nerve import set_of_each_point
from dec_regress.geometry import HodgeLaplacian
from dec_regress.refinement import RefinementResult
from dec_regress.topology import Chain

_NEIGHBORS = 10


@dataclass(frozen=True, eq=False)
class Posterior:
    """Student's t about each fitted value.

    Attributes
    ----------
    scale : ndarray
        For each vertex and column.
    freedom : ndarray
        For each column, one less than the units that have it.
    shifts : ndarray
        How each refit differs from the fit, at each row and column.
    """

    centre: np.ndarray
    scale: np.ndarray
    freedom: np.ndarray
    shifts: np.ndarray

    @classmethod
    def of(
        cls,
        stack: Stack,
        summary: FitSummary,
        refits: Refits,
        centre: np.ndarray,
        extra: np.ndarray,
        rule: IntervalRule,
    ) -> Self:
        """Return the posterior about ``centre``, with an ``extra`` variance at each row."""
        data, rows = stack.data, stack.data.row_data()
        units = np.array([np.count_nonzero(rows.by_unit(column)) for column in rows.known.T])
        counts = data.counts @ (data.known > 0)
        seen, pull = np.nan_to_num(rows.y - centre), centre - refits.unseen
        # A fit shrinks its own residuals by the factor by which it swells those held out. So
        # their product is the noise, and its excess over their square is noise times leverage.
        excess = np.maximum(np.average(seen * pull, axis=0, weights=rows.known), 0)
        noise = np.average(seen**2, axis=0, weights=rows.known) + excess
        floor = noise / units + np.finfo(float).tiny  # not even the mean is known any better
        leverage = (excess + noise * summary.degrees_of_freedom / counts) / 2 + floor

        shifts, pool, around = refits.estimates - centre, _pooling(rows), _averaging(stack.space)
        jackknife = around @ (pool @ ((len(shifts) - 1) * np.mean(shifts**2, axis=0))) + floor
        # Five refits tell little about one place, so a figure for all places steadies them.
        logs = np.log(jackknife)
        typical = rule.overall * logs.mean(axis=0) + (1 - rule.overall) * np.log(leverage)
        f = pool @ centre
        f -= f.mean(axis=0)
        change = np.maximum(around @ f**2 - 2 * f * (around @ f) + f**2, 0)
        # A fit spends its freedom where it changes, so a plateau is known better than the rest.
        usual = change.mean(axis=0)
        activity = np.sqrt(np.divide(change, usual, out=np.ones(f.shape), where=change < usual))
        variance = (rule.resampled + rule.active * activity) * np.exp((logs + 2 * typical) / 3)
        # Beside a jump, the fit and every refit may put a row on the same wrong side.
        variance += rule.steep * np.clip(change - rule.slope * np.median(change, axis=0), 0, noise)
        variance += rule.unlabelled * leverage * (pool @ rows.known == 0)
        # Where the fit changes fast everywhere, signal can pass for noise in all of them alike.
        shares = change / (f.var(axis=0) + floor)
        unresolved = np.sqrt(shares * np.median(shares, axis=0)) * len(data) / counts
        variance += rule.unresolved * noise * np.minimum(unresolved, 1) * _beyond_trend(summary)
        variance += rule.missed * _missed_signal(stack.space, rows, seen, pool) + pool @ extra
        # Where no response reaches, all refits agree on the mean, and yet nothing is known.
        spread = np.nan_to_num(rows.y - rows.mean(rows.weights)) ** 2
        widest = variance.max(axis=0) + np.average(spread, axis=0, weights=rows.known)
        variance[stack.unreached] = widest
        return cls(centre, np.sqrt(variance), units - 1.0, shifts)

    def reach(self, level: float, vertices: np.ndarray) -> np.ndarray:
        """Return half the width of the central interval at some vertices."""
        return self.scale[vertices] * stats.t.ppf((1 + level) / 2, self.freedom)

    def draws(
        self, count: int, rng: np.random.Generator, vertices: np.ndarray, result: RefinementResult
    ) -> np.ndarray:
        """Return draws whose correlation is half the refits', half the learned geometry's."""
        lengths = np.linalg.norm(self.shifts, axis=0)
        directions = self.shifts / np.where(lengths > 0, lengths, 1.0)
        noise = np.tensordot(rng.normal(size=(count, len(directions))), directions, 1)
        local = _smooth_noise(result, count * len(self.freedom), rng)[vertices]
        noise += local.reshape(len(vertices), count, -1).swapaxes(0, 1)
        spread = stats.chi2.ppf(rng.random((count, 1, 1)), self.freedom) / self.freedom
        return self.centre + self.scale[vertices] * noise / np.sqrt(spread * (1 + (lengths > 0)))


def _missed_signal(
    space: Space, rows: RowData, residuals: np.ndarray, pool: sparse.csr_array
) -> np.ndarray:
    """Return the covariance of the residuals of near neighbours from different units.

    Smoothing makes it negative for noise, so what is above 0 is signal that was smoothed away.
    """
    others = space.neighbors(_NEIGHBORS - 1).nearest()[0]
    owners, covariances = rows.unit_of_vertex, []
    for r, known in zip((pool @ residuals).T, (pool @ rows.known > 0).T, strict=True):
        pairs = known[:, None] & known[others] & (owners[:, None] != owners[others])
        pairs &= pairs.cumsum(axis=1) <= 2  # the two nearest such neighbours
        covariances.append(np.sum(r[:, None] * r[others] * pairs) / max(pairs.sum(), 1))
    return np.maximum(covariances, 0)


def _beyond_trend(summary: FitSummary) -> float:
    """Return how much of the signal rests on neighbours, in amplitude: a trend needs none."""
    if summary.trend_score is None or summary.mean_score <= summary.score:
        return 1.0
    share = (summary.trend_score - summary.score) / (summary.mean_score - summary.score)
    return float(np.sqrt(np.clip(share, 0, 1)))


def _pooling(rows: RowData) -> sparse.csr_array:
    """Return the matrix that averages the rows at each vertex."""
    used = np.flatnonzero(rows.vertices >= 0)
    vertices, weights = rows.vertices[used], rows.weights[used]
    shares = weights / np.bincount(vertices, weights)[vertices]
    return sparse.csr_array((shares, (vertices, used)), (vertices.max() + 1, len(rows.weights)))


def _averaging(space: Space) -> sparse.csr_array:
    """Return the matrix that averages over each vertex and its neighbours."""
    near = space.around(_NEIGHBORS)
    sizes = np.diff(near.indptr)
    return sparse.csr_array((np.repeat(1 / sizes, sizes), near.indices, near.indptr))


def _smooth_noise(result: RefinementResult, count: int, rng: np.random.Generator) -> np.ndarray:
    """Return columns of noise of variance 1 on the vertices, filtered as in the best pass."""
    g, best = result.structure, result.history.best
    masses = g.mass_diagonal(0)[:, None]
    # 128 columns tell its variance to 6%. A filter holds dozens of copies, so it gets few at once.
    noise = rng.normal(size=(len(masses), max(count, 128))) / np.sqrt(masses)
    L, step = HodgeLaplacian(g, 0), max(1, 2**20 // len(masses))
    parts = (Chain(g.complex, 0, noise[:, j : j + step]) for j in range(0, noise.shape[1], step))
    smooth = np.hstack([best.filter.apply(L, part, best.eta).values for part in parts])
    smooth = smooth[:, :count] / np.sqrt(np.mean(smooth**2, axis=1))[:, None]
    return smooth[set_of_each_point(result.estimate.complex)]
