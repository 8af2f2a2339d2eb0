"""The posterior of the fitted values, read from the refits that each leave out a fold.

A fit averages several geometries, all learned from y, so no formula gives its variance. The
refits do, since each repeats every choice. docs/uncertainty.md gives the rule and its coverage.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import sparse, stats

from dec_regress.estimators._training import Training
from dec_regress.estimators.held_out import unseen
from dec_regress.geometry import HodgeLaplacian
from dec_regress.numerics.tables import Table
from dec_regress.topology import Chain

_NEIGHBORS = 10
# Set for a mean coverage of 92% at level 0.9, over some thirty kinds of simulated data.
_RESAMPLED, _UNRESOLVED, _MISSED = 0.85, 0.25, 2.0
# Residuals are compared with those of this many neighbours.
_PARTNERS = 2
# The variance of a filtered noise is known to about 6% from this many copies.
_PROBES = 128
# A filter holds dozens of copies of what it is given, so it gets this many values at a time.
_FILTERED_VALUES = 2**20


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

    model: Any
    centre: np.ndarray
    scale: np.ndarray
    freedom: np.ndarray
    shifts: np.ndarray

    @classmethod
    def of(cls, model: Any, training: Training, folds: np.ndarray, refits: np.ndarray) -> Self:
        centre, known = model.fitted_values_.reshape(training.values.shape), training.known
        units = np.array([np.count_nonzero(training.by_unit(column)) for column in known.T])
        counts = model._samples.counts @ (model._samples.known > 0)
        seen = np.nan_to_num(training.values - centre)
        pull = centre - unseen(refits, folds)
        # A fit shrinks its own residuals by the factor by which it swells those held out. So
        # their product is the noise, and its excess over their square is noise times leverage.
        excess = np.maximum(np.average(seen * pull, axis=0, weights=known), 0)
        noise = np.average(seen**2, axis=0, weights=known) + excess
        floor = noise / units + np.finfo(float).tiny  # not even the mean is known any better
        leverage = (excess + noise * model.summary().degrees_of_freedom / counts) / 2 + floor

        shifts, pool, around = refits - centre, _pooling(model), _averaging(model)
        jackknife = around @ (pool @ ((len(refits) - 1) * np.mean(shifts**2, axis=0))) + floor
        # Five refits tell little about one place, so two figures for all places steady them.
        logs = np.log(jackknife)
        variance = _RESAMPLED * np.exp((logs + logs.mean(axis=0) + np.log(leverage)) / 3)
        unresolved = _roughness(pool @ centre, around, floor) * len(model._samples) / counts
        variance += _UNRESOLVED * noise * np.minimum(unresolved, 1) * _beyond_trend(model.summary())
        variance += _MISSED * _missed_signal(model, training, seen, pool)
        variance += pool @ model._calibration_variance()
        return cls(model, centre, np.sqrt(variance), units - 1.0, shifts)

    def reach(self, level: float, table: Table | None = None) -> np.ndarray:
        """Return half the width of the central interval, at the training rows or at new ones."""
        vertices = row_vertices(self.model) if table is None else self.model._space.nearest(table)
        return self.scale[vertices] * stats.t.ppf((1 + level) / 2, self.freedom)

    def draws(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Return draws whose correlation is half the refits', half the learned geometry's."""
        lengths, vertices = np.linalg.norm(self.shifts, axis=0), row_vertices(self.model)
        directions = self.shifts / np.where(lengths > 0, lengths, 1.0)
        noise = np.tensordot(rng.normal(size=(count, len(directions))), directions, 1)
        local = _smooth_noise(self.model, count * len(self.freedom), rng)[vertices]
        noise += local.reshape(len(vertices), count, -1).swapaxes(0, 1)
        spread = stats.chi2.ppf(rng.random((count, 1, 1)), self.freedom) / self.freedom
        return self.centre + self.scale[vertices] * noise / np.sqrt(spread * (1 + (lengths > 0)))


def _roughness(values: np.ndarray, around: sparse.csr_array, floor: np.ndarray) -> np.ndarray:
    """Return the squared change of the fit between neighbours, as a share of its variance.

    Where it is large, signal can pass for noise in the fit and in every refit alike.
    """
    f = values - values.mean(axis=0)
    shares = np.maximum(around @ f**2 - 2 * f * (around @ f) + f**2, 0) / (f.var(axis=0) + floor)
    return np.sqrt(shares * np.median(shares, axis=0))


def _missed_signal(
    model: Any, training: Training, residuals: np.ndarray, pool: sparse.csr_array
) -> np.ndarray:
    """Return the covariance of the residuals of near neighbours from different units.

    Smoothing makes it negative for noise, so what is above 0 is signal that was smoothed away.
    """
    others = model._space.neighbors(_NEIGHBORS - 1).nearest()[0]
    owners = np.full(len(others) + 1, -1)
    np.maximum.at(owners, model.vertices_, training.units)
    covariances = []
    for r, known in zip((pool @ residuals).T, (pool @ training.known > 0).T, strict=True):
        pairs = known[:, None] & known[others] & (owners[:-1, None] != owners[others])
        pairs &= pairs.cumsum(axis=1) <= _PARTNERS
        covariances.append(np.sum(r[:, None] * r[others] * pairs) / max(pairs.sum(), 1))
    return np.maximum(covariances, 0)


def _beyond_trend(summary: Any) -> float:
    """Return how much of the signal rests on neighbours, in amplitude: a trend needs none."""
    if summary.trend_score is None or summary.mean_score <= summary.score:
        return 1.0
    share = (summary.trend_score - summary.score) / (summary.mean_score - summary.score)
    return float(np.sqrt(np.clip(share, 0, 1)))


def _pooling(model: Any) -> sparse.csr_array:
    """Return the matrix that averages the rows at each vertex."""
    rows = np.flatnonzero(model.vertices_ >= 0)
    vertices, weights = model.vertices_[rows], model._weights[rows]
    shares = weights / np.bincount(vertices, weights)[vertices]
    return sparse.csr_array((shares, (vertices, rows)), (len(model._space), len(model._weights)))


def _averaging(model: Any) -> sparse.csr_array:
    """Return the matrix that averages over each vertex and its neighbours."""
    near = model._space.around(_NEIGHBORS)
    sizes = np.diff(near.indptr)
    return sparse.csr_array((np.repeat(1 / sizes, sizes), near.indices, near.indptr))


def row_vertices(model: Any) -> np.ndarray:
    """Return the vertex of each row or, for one of weight 0, the nearest."""
    vertices = model.vertices_.copy()
    if (vertices < 0).any():
        vertices[vertices < 0] = model._space.nearest(model._weightless)
    return vertices


def _smooth_noise(model: Any, count: int, rng: np.random.Generator) -> np.ndarray:
    """Return columns of noise of variance 1 on the vertices, filtered as in the best pass."""
    g, best = model.structure_, model.history_.best
    masses = g.mass_diagonal(0)[:, None]
    noise = rng.normal(size=(len(masses), max(count, _PROBES))) / np.sqrt(masses)
    L, step = HodgeLaplacian(g, 0), max(1, _FILTERED_VALUES // len(masses))
    parts = (Chain(g.complex, 0, noise[:, j : j + step]) for j in range(0, noise.shape[1], step))
    smooth = np.hstack([best.filter.apply(L, part, best.eta).values for part in parts])
    return smooth[:, :count] / np.sqrt(np.mean(smooth**2, axis=1))[:, None]
