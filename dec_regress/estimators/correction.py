"""A correction for smooth responses, by planes fitted over the sets of the covering."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from sklearn.base import BaseEstimator

from dec_regress.estimators._members import Layer
from dec_regress.estimators._space import Space
from dec_regress.estimators._stacking import score_weights

_RIDGE = 0.003
_POWERS = (1, 2, 4, 8, 16)
# 1 − (1 − Q)^r for r = 1, 2, 3, as coefficients of Q, Q², Q³: each round refits the residuals.
_ROUNDS = ((1, 0, 0), (2, -1, 0), (3, -3, 1))
_PROBED_VALUES, _MOST_PROBES = 8000, 12
# A size is left out if its weights would have more entries than this.
_MOST_ENTRIES = 3e7


@dataclass(kw_only=True, eq=False, repr=False)
class TangentCorrection(BaseEstimator):
    """Smooth by tangent planes, which a Laplacian on random points only approximates.

    A graph Laplacian does not vanish on linear functions, because neighbours never lie evenly
    around a point. Let P take the value at each point from a plane fitted to its neighbours.
    The candidates 1 − (1 − P^i)^r keep linear functions exactly. They are averaged by their
    GCV scores, and the estimators then weigh that average against the refined fit.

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

    sizes: Sequence[int] = (20, 45, 100)

    def _fit(
        self, space: Space, y: np.ndarray, weights: np.ndarray, rng: np.random.Generator
    ) -> tuple[tuple[Layer, ...], np.ndarray, float] | None:
        """Return layers, fitted values and degrees of freedom, for values on the vertices."""
        n, columns = y.shape
        sizes = sorted(
            (s for s in self.sizes if 2 * s < n and s * n <= _MOST_ENTRIES), reverse=True
        )
        if not sizes:
            return None
        probes = 2.0 * rng.integers(2, size=(n, min(-(-_PROBED_VALUES // n), _MOST_PROBES))) - 1
        mean = np.average(y, axis=0, weights=weights)
        wanted = {power * round for power, round in product(_POWERS, (1, 2, 3))}
        sources, fits, degrees = [], [], []
        for size in sizes:
            P = Layer(y, size, _RIDGE, weights).readout(space, space.around(size), space.positions)
            block, powers = np.hstack([y - mean, probes]), {}
            for power in range(1, max(wanted) + 1):
                before, block = block, P @ block
                if power in wanted:
                    trace = np.vdot(probes, block[:, columns:]) / probes.shape[1]
                    powers[power] = before[:, :columns].copy(), block[:, :columns].copy(), trace
            for power, coefficients in product(_POWERS, _ROUNDS):
                terms = zip(*(powers[power * j] for j in (1, 2, 3)), strict=True)
                for into, term in zip((sources, fits, degrees), terms, strict=True):
                    into.append(np.tensordot(coefficients, term, 1))
        errors = np.array([weights @ ((y - mean - fit) ** 2).sum(axis=1) for fit in fits])
        df = np.array(degrees)
        valid = (df > 0) & (df < n / 2) & np.isfinite(errors)
        if not valid.any():
            return None
        shares = np.zeros(len(df))
        shares[valid] = score_weights(errors[valid] / (n - df[valid]) ** 2, n)
        by_size = shares.reshape(len(sizes), -1)
        values = np.einsum(
            "sc,scnr->snr", by_size, np.reshape(sources, (*by_size.shape, n, columns))
        )
        layers = tuple(
            Layer(part + share * mean, size, _RIDGE, weights)
            for size, part, share in zip(sizes, values, by_size.sum(axis=1), strict=True)
        )
        return layers, mean + np.tensordot(shares, fits, 1), float(shares @ df)
