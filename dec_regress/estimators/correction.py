"""A correction for smooth responses, by planes fitted over the sets of the covering."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, product
from math import comb
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator

from dec_regress.estimators._members import Layer
from dec_regress.estimators._space import Space
from dec_regress.estimators._stacking import score_weights
from dec_regress.numerics.threads import thread_map

# Tames the slope across the surface, where points differ only by noise. 0.02 to 0.06 do alike.
_RIDGE = 0.03
# A row holds 1 − (1 − P^i)^r as coefficients of P, P², …: each of r rounds refits the residuals.
_TABLE = np.array(
    [
        [-comb(r, j // i) * (-1) ** (j // i) * (j % i == 0) for j in range(1, 26)]
        for i, r in product((1, 2, 3, 5, 8), repeat=2)
        if i * r <= 25
    ],
    dtype=float,
)
# Scores are held out, since GCV is fooled where planes pass through outlying points.
_FOLDS, _ABSENT = 8, 1e-12
# A size is left out if its weights would have more entries than this.
_MOST_ENTRIES = 3e7


@dataclass(kw_only=True, eq=False, repr=False)
class TangentCorrection(BaseEstimator):
    """Smooth by tangent planes, which a Laplacian on random points only approximates.

    A graph Laplacian does not vanish on linear functions, because neighbours never lie evenly
    around a point. Let P take the value at each point from a plane fitted to its neighbours.
    The candidates 1 − (1 − P^i)^r all but keep linear functions. They are averaged by their
    held-out scores, and the estimators then weigh that average against the refined fit.

    Parameters
    ----------
    sizes : sequence of int
        The numbers of neighbours for a plane.

    Examples
    --------
    >>> from dec_regress import GeometricRegressor
    >>> GeometricRegressor(correction=TangentCorrection(sizes=[30]))
    GeometricRegressor(correction=TangentCorrection(sizes=[30]))
    """

    sizes: Sequence[int] = (25, 60, 150)

    def _fit(
        self, space: Space, y: np.ndarray, weights: np.ndarray, rng: np.random.Generator
    ) -> tuple[tuple[Layer, ...], np.ndarray, float] | None:
        """Return layers, held-out predictions and degrees of freedom, for values on vertices."""
        n = len(y)
        sizes = sorted((s for s in self.sizes if 1.5 * s < n <= _MOST_ENTRIES / s), reverse=True)
        if not sizes:
            return None
        mean, folds = np.average(y, axis=0, weights=weights), rng.permutation(n) % _FOLDS

        def planes(size: int, masses: np.ndarray) -> Any:
            return Layer(y, size, _RIDGE, masses).readout(space, near, space.positions)

        def hold_out(fold: int) -> None:
            rows = folds == fold
            for into, size in zip(held_out, sizes, strict=True):
                P = planes(size, np.where(rows, _ABSENT * weights, weights))
                into[:, rows] = np.tensordot(_TABLE, _powers(P, y - mean)[1:, rows], 1)

        near, held_out = space.around(sizes[0]), np.empty((len(sizes), len(_TABLE), *y.shape))
        thread_map(hold_out, range(_FOLDS))
        with np.errstate(over="ignore"):  # powers of a plane that extrapolates can grow
            errors = ((held_out - (y - mean)) ** 2).sum(axis=3) @ weights
        shares = score_weights(errors.ravel(), n).reshape(errors.shape)
        layers, df, probe = [], 0.0, 2.0 * rng.integers(2, size=(n, 1)) - 1
        for size, share in zip(sizes, shares, strict=True):
            powers = _powers(planes(size, weights), np.hstack([y - mean, probe]))
            source = np.tensordot(share @ _TABLE, powers[:-1, :, :-1], 1)
            layers.append(Layer(source + share.sum() * mean, size, _RIDGE, weights))
            df += share @ _TABLE @ powers[1:, :, -1] @ probe[:, 0]
        return tuple(layers), mean + np.tensordot(shares, held_out, 2), float(df)


def _powers(P: Any, x: np.ndarray) -> np.ndarray:
    """Return x, Px, P²x and so on, as far as the candidates reach."""
    return np.array(list(accumulate(range(_TABLE.shape[1]), lambda v, _: P @ v, initial=x)))
