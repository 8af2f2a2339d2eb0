"""Telling a real barrier from one that the refinement has built around an outlier.

Perturbed copies count degrees of freedom rightly for Gaussian noise. With heavy tails, skew or
two modes, barriers can cut off single extreme values, and the fit then follows them without
moving under a small perturbation. GCV reports a large gain that is not there.
"""

import numpy as np

from dec_regress.estimators.data.space import Space
from dec_regress.estimators.data.training import TrainingData
from dec_regress.estimators.views.field import Interpolant
from dec_regress.estimators.views.view import Candidate

_SUPPORTERS, _AMONG = 3, 10
_UNSUPPORTED_SHARE = 0.3
_PLANE_SIZE, _PLANE_RIDGE = 4, 0.03


def follows_outliers(fit: Candidate, data: TrainingData) -> bool:
    """Tell whether a GCV fit gains by unsupported values, and predicts no better for it."""
    space, gain = Space.given(data), fit.refinement.fixed_score - fit.refinement.score
    if not gain > 0 or len(space) <= _AMONG:
        return False
    values = np.empty((len(space), data.y.shape[1]))
    values[space.vertices] = fit.fitted
    near = space.neighbors(_AMONG)
    around = np.sort(values[near.nearest()[0]], axis=1)
    supported = np.clip(values, around[:, _SUPPORTERS - 1], around[:, -_SUPPORTERS])
    plane = Interpolant(values, _PLANE_SIZE, _PLANE_RIDGE).readout(space, near, space.positions)

    def error(estimate: np.ndarray) -> float:
        return data.mean_square(data.y - estimate[space.vertices])

    is_unsupported = error(supported) - error(values) > _UNSUPPORTED_SHARE * gain
    recovered = np.clip(plane @ values, values.min(axis=0), values.max(axis=0))
    return is_unsupported and error(recovered) > fit.refinement.fixed_score
