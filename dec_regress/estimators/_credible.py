"""The posterior of the fitted values, read from the refits that each leave out a fold."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import sparse, stats

from dec_regress.estimators._training import Training
from dec_regress.estimators.held_out import unseen
from dec_regress.geometry import HodgeLaplacian
from dec_regress.topology import Chain

_NEIGHBORS = 10
# The variance of a filtered noise is known to about 6% from this many copies.
_PROBES = 128


@dataclass(frozen=True, eq=False)
class Posterior:
    """Student's t at each row and column, about the fitted value."""

    centre: np.ndarray
    scale: np.ndarray
    freedom: np.ndarray
    shifts: np.ndarray

    @classmethod
    def of(cls, model: Any, training: Training, folds: np.ndarray, refits: np.ndarray) -> Self:
        centre, known = model.fitted_values_.reshape(training.values.shape), training.known
        shifts = refits - centre
        residuals = np.nan_to_num(training.values - centre)
        pull = np.average(residuals * (centre - unseen(refits, folds)), axis=0, weights=known)
        jackknife = (len(refits) - 1) * np.mean(shifts**2, axis=0)
        local = _around(model, jackknife)
        variance = 0.5 * local + 0.5 * np.maximum(pull, 0)
        units = np.array([np.count_nonzero(training.by_unit(column)) for column in known.T])
        return cls(centre, np.sqrt(variance), units - 1.0, shifts)

    def reach(self, level: float) -> np.ndarray:
        """Return half the width of the central interval."""
        return self.scale * stats.t.ppf((1 + level) / 2, self.freedom)

    def reach_at(self, model: Any, table: Any, level: float) -> np.ndarray:
        """Return the same at new rows."""
        reach = np.empty((len(model._space), self.scale.shape[1]))
        reach[model.vertices_[model.vertices_ >= 0]] = self.reach(level)[model.vertices_ >= 0]
        return reach[model._space.near(table, 1).nearest()[0][:, 0]]

    def draws(self, model: Any, count: int, rng: np.random.Generator) -> np.ndarray:
        """Return draws whose correlation is half the refits', half the learned geometry's."""
        lengths = np.linalg.norm(self.shifts, axis=0)
        directions = self.shifts / np.where(lengths > 0, lengths, 1.0)
        shared = np.tensordot(rng.normal(size=(count, len(directions))), directions, 1)
        columns = self.centre.shape[1]
        local = _smooth_noise(model, count * columns, rng).reshape(-1, count, columns)
        noise = (shared + local.swapaxes(0, 1)) / np.sqrt(1 + (lengths > 0))
        spread = stats.chi2.ppf(rng.random((count, 1, 1)), self.freedom) / self.freedom
        return self.centre + self.scale * noise / np.sqrt(spread)


def _vertices(model: Any) -> np.ndarray:
    """Return the vertex of each row or, for one of weight 0, the nearest."""
    vertices = model.vertices_.copy()
    if (vertices < 0).any():
        vertices[vertices < 0] = model._space.near(model._weightless, 1).nearest()[0][:, 0]
    return vertices


def _around(model: Any, values: np.ndarray) -> np.ndarray:
    """Return the mean of the values over the neighbourhood of each row."""
    near, vertices = model._space.around(_NEIGHBORS), _vertices(model)
    n = len(near)
    sets = sparse.csr_array((np.ones(len(near.indices)), near.indices, near.indptr), (n, n))
    rows = sparse.csr_array((np.ones(len(vertices)), (vertices, np.arange(len(vertices)))))
    return ((sets @ (rows @ values)) / (sets @ rows.sum(axis=1))[:, None])[vertices]


def _smooth_noise(model: Any, count: int, rng: np.random.Generator) -> np.ndarray:
    """Return columns of noise at the rows, of variance 1, filtered as the best pass filters."""
    g, best = model.structure_, model.history_.best
    masses = g.mass_diagonal(0)[:, None]
    noise = rng.normal(size=(len(masses), max(count, _PROBES))) / np.sqrt(masses)
    smooth = best.filter.apply(HodgeLaplacian(g, 0), Chain(g.complex, 0, noise), best.eta).values
    return (smooth[:, :count] / np.sqrt(np.mean(smooth**2, axis=1))[:, None])[_vertices(model)]
