"""How much larger or smaller than the model expects the errors are near a point."""

from itertools import product

import numpy as np
from scipy.special import softmax

from dec_regress.numerics import NeighborSearch
from dec_regress.numerics.principal import PrincipalAxes, spaced

_NEIGHBORS, _TRIAL_ROWS = 32, 1000
_AXES, _AXIS_ROWS = 16, 300
# Mixtures of four averages, in eighths. The last, that of all rows, always has a part.
_MIXTURES = np.array([(*m, 8 - sum(m)) for m in product(range(8), repeat=3) if sum(m) < 8]) / 8


def local_factors(
    rows: np.ndarray,
    predicted: np.ndarray,
    surprises: np.ndarray,
    points: np.ndarray,
    means: np.ndarray,
) -> np.ndarray:
    """Return the mean surprise, a squared error over the expected one, of rows like each point.

    Rows may be alike in the metric, along its axes equally (noise can follow a column that
    the mean ignores), or in their prediction. These averages and that of all rows are mixed by
    how well they foretell each row's surprise from the others.
    """
    n, trial = len(rows), spaced(len(rows), _TRIAL_ROWS)
    # One more row, as surprising as expected, keeps a tiny table from claiming to have no noise.
    overall = (surprises.sum(axis=0) + 1) / (n + 1)
    if n <= 2 * _NEIGHBORS:
        return np.tile(overall, (len(points), 1))
    asked, means = np.vstack([rows[trial], points]), np.vstack([predicted[trial], means])
    axes = PrincipalAxes.of_rows(rows[spaced(n, _AXIS_ROWS)], _AXES).axes
    spreads = (rows @ axes).std(axis=0)
    axes = axes / np.where(spreads > 0, spreads, np.inf)
    near = _nearest(rows, asked, trial), _nearest(rows @ axes, asked @ axes, trial)
    factors = np.empty((len(points), len(overall)))
    for j, column in enumerate(surprises.T):
        alike = _nearest(predicted[:, [j]], means[:, [j]], trial)
        averages = [column[found].mean(axis=1) for found in (*near, alike)]
        averages.append(np.full(len(asked), overall[j]))
        tried, wanted = np.hsplit(np.array(averages), [len(trial)])
        expected = _MIXTURES @ tried
        shares = softmax(-(np.log(expected) + column[trial] / expected).sum(axis=1) / 2)
        factors[:, j] = shares @ _MIXTURES @ wanted
    return factors


def _nearest(rows: np.ndarray, points: np.ndarray, own: np.ndarray) -> np.ndarray:
    """Return the nearest rows of each point. The first points are rows, and skip themselves."""
    found = NeighborSearch(rows).query(_NEIGHBORS + 1, points).nearest()[0].copy()
    first = found[: len(own)]
    first[:] = np.where(first == own[:, None], first[:, -1:], first)
    return found[:, :-1]
