"""Telling real barriers from those that the refinement has built around noise.

GCV with perturbed copies is right for Gaussian noise of one size. Otherwise barriers can cut off
single responses, which the fit then repeats, and GCV reports a large gain that is not there.
docs/accuracy.md shows what looking for the three signs below prevents.
"""

import numpy as np

from dec_regress.estimators.data.space import Space
from dec_regress.estimators.data.training import TrainingData
from dec_regress.estimators.views.view import Candidate

_NEIGHBORS = 10
# Values beyond the range gave at most 0.25 of a real gain in simulations, and 0.45 of a false one.
_FALSE_SHARE = 0.4
# With local noise, real barriers scored up to 1.2 times the fixed geometry, and false from 1.45.
_FALSE_RATIO = 1.3
# For Gaussian noise of variance 1, the median square of a value less the median of ten others.
_MEDIAN_SQUARE = 0.52


def follows_noise(fit: Candidate, data: TrainingData) -> bool:
    """Tell whether the gain of a GCV fit on the fixed geometry is not to be believed."""
    space, fixed = Space.given(data), fit.refinement.fixed_score
    if not (gain := fixed - fit.refinement.score) > 0 or len(space) <= _NEIGHBORS:
        return False
    values, near = np.empty((len(space), data.y.shape[1])), space.neighbors(_NEIGHBORS).nearest()[0]
    values[space.vertices] = fit.fitted
    error = data.mean_square(data.y - fit.fitted)
    optimism = 2 * fit.degrees_of_freedom / data.n_units * _noise_followed(values, near, data)
    cautious = _without_outliers(values, near, data)[space.vertices]
    return bool(
        # Barriers sharpen a signal that the fixed geometry sees. They cannot find more than it did.
        gain > data.mean_square(data.y - data.mean) - fixed
        or data.mean_square(data.y - cautious) - error > _FALSE_SHARE * gain
        or error + optimism > _FALSE_RATIO * fixed
    )


def _without_outliers(values: np.ndarray, near: np.ndarray, data: TrainingData) -> np.ndarray:
    """Return the fitted values, cut to the range that whole neighbourhoods reach.

    A sample can differ from its neighbours for good reason: noise in its row, as from few reads,
    has moved it among strangers. But then its value is one that the fit takes elsewhere too,
    whereas outliers lie beyond all others about half the time.
    """
    around = np.sort(values[near], axis=1)
    supported = np.clip(values, around[:, 2], around[:, -3])
    # In a discrete response an outlier is a common value too, so only its neighbours can tell.
    in_range = np.clip(values, *np.quantile(supported, [0.02, 0.98], axis=0))
    return np.where(data.is_discrete, supported, in_range)


def _noise_followed(values: np.ndarray, near: np.ndarray, data: TrainingData) -> float:
    """Return the variance of the noise in those places where the fit follows its own response.

    A degree of freedom costs that much, and GCV charges only the mean of all places.
    """
    y, weights = Space.given(data).pool(data.y, data.known)
    centre = _median(values, near)
    squares = (y - _median(y, near)) ** 2 * weights / (data.known.sum(axis=0) / data.n_units)
    noise = _median(squares, near) / _MEDIAN_SQUARE
    is_known = np.isfinite(noise + y) & (y != centre)
    leverages = np.clip((values - centre)[is_known] / (y - centre)[is_known], 0, 1)
    return float(leverages @ noise[is_known] / (leverages.sum() or 1.0))


def _median(values: np.ndarray, near: np.ndarray) -> np.ndarray:
    """Return the median of the known values among each vertex's neighbours, or NaN."""
    around = np.sort(values[near], axis=1)
    count = np.isfinite(around).sum(axis=1, keepdims=True)
    return np.take_along_axis(around, np.hstack([(count - 1) // 2, count // 2]), 1).mean(axis=1)
