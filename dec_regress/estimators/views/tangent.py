"""A correction for smooth responses, by planes fitted over the sets of the covering."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, product
from math import comb
from typing import Any

import numpy as np

from dec_regress.estimators.data.space import Space
from dec_regress.estimators.data.splitter import Split, Splitter
from dec_regress.estimators.data.training import TrainingData
from dec_regress.estimators.views.field import Field, Interpolant
from dec_regress.estimators.views.view import Candidate, FittedView, View
from dec_regress.numerics.averaging import score_weights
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
# A size is left out if its weights would have more entries than this.
_MOST_ENTRIES = 3e7


@dataclass(kw_only=True, eq=False, repr=False)
class TangentCorrection(View):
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

    def fit(self, data: TrainingData) -> FittedView:
        """Return the planes that do best on folds of the data."""
        candidate = self._assess(data, Splitter().split(data))
        if candidate is None:
            raise ValueError(f"{self!r} needs more rows than its sizes, each with a response.")
        return candidate.view

    def _assess(self, data: TrainingData, splits: Sequence[Split]) -> Candidate | None:
        space = Space.given(data)
        (y, weights), n = space.pool(data.y, data.known), len(space)
        sizes = sorted((s for s in self.sizes if 1.5 * s < n <= _MOST_ENTRIES / s), reverse=True)
        if not (sizes and splits and weights.all()):
            return None
        near, masses = space.around(sizes[0]), weights[:, 0]

        def powers(size: int, masses: np.ndarray, x: np.ndarray) -> np.ndarray:
            P = Interpolant(x, size, _RIDGE, masses).readout(space, near, space.positions)
            return _powers(P, x)

        def errors_on(split: Split) -> np.ndarray:
            """Hold a fold out by giving it next to no mass, which needs no new search."""
            rest, left = space.pool(data.y, data.known * np.maximum(1 - split.held, 1e-12)[:, None])
            at = space.vertices[split.samples]
            found = [powers(size, left[:, 0], rest - data.mean)[1:, at] for size in sizes]
            return split.test.y - data.mean - np.einsum("cp,spnr->scnr", _TABLE, found)

        errors = np.nan_to_num(np.concatenate(thread_map(errors_on, splits), axis=2))
        tested = np.concatenate([split.test.weights for split in splits])
        with np.errstate(over="ignore"):  # powers of a plane that extrapolates can grow
            scores = (errors**2).sum(axis=3) @ tested
        shares = score_weights(scores.ravel(), len(tested)).reshape(scores.shape)
        planes, df, probe = [], 0.0, np.random.default_rng(0).choice([-1.0, 1.0], (n, 1))
        for size, share in zip(sizes, shares, strict=True):
            found = powers(size, masses, np.hstack([y - data.mean, probe]))
            source = np.tensordot(share @ _TABLE, found[:-1, :, :-1], 1)
            planes.append(Interpolant(source + share.sum() * data.mean, size, _RIDGE, masses))
            df += share @ _TABLE @ found[1:, :, -1] @ probe[:, 0]
        field = Field(space, tuple(planes))
        return Candidate(
            name=repr(self),
            view=field,
            fitted=field.at_samples(),
            degrees_of_freedom=float(df),
            residuals=np.tensordot(shares, errors, 2),
        )


def _powers(P: Any, x: np.ndarray) -> np.ndarray:
    """Return x, Px, P²x and so on, as far as the candidates reach."""
    return np.array(list(accumulate(range(_TABLE.shape[1]), lambda v, _: P @ v, initial=x)))
