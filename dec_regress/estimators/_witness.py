"""Telling a barrier from noise that the refinement has walled in.

Perturbed copies count degrees of freedom rightly for Gaussian noise. With heavy tails, skew or
two modes, a refinement can wall in the odd values, and the fit then follows them without
moving under a small perturbation. GCV reports a large gain that is not there.
"""

from dataclasses import replace

import numpy as np

from dec_regress.estimators._members import Layer
from dec_regress.estimators._samples import Samples
from dec_regress.estimators._views import ViewFit

# A value is supported if this many of so many nearest vertices are at least as extreme.
_SUPPORTERS, _AMONG = 3, 10
# Along real boundaries, less than this share of the gain comes from unsupported values.
_UNSUPPORTED_SHARE = 0.3
# A plane through so few neighbours amplifies walled-in noise, and keeps a real boundary.
_PLANE_SIZE, _PLANE_RIDGE = 4, 0.03


def is_fooled(fit: ViewFit, samples: Samples) -> bool:
    """Tell whether a GCV fit gains by unsupported values, and predicts no better for it."""
    space, gain = fit.member.space, fit.fixed_score - fit.score
    if not gain > 0 or len(space) <= _AMONG:
        return False
    values = np.empty((len(space), samples.y.shape[1]))
    values[space.vertices] = fit.fitted
    if fit.result is not None and "feature_scores" in fit.result.state.extras:
        # Denoising moves a point to where it belongs, so the witnesses are its neighbours there.
        scores = np.ascontiguousarray(fit.result.state.extras["feature_scores"])
        space = replace(space, table=scores, metric="euclidean", positions=scores)
    near = space.neighbors(_AMONG)
    around = np.sort(values[near.nearest()[0]], axis=1)
    supported = np.clip(values, around[:, _SUPPORTERS - 1], around[:, -_SUPPORTERS])
    plane = Layer(values, _PLANE_SIZE, _PLANE_RIDGE).readout(space, near, space.positions)

    def error(estimate: np.ndarray) -> float:
        return samples.mean_square(samples.y - estimate[space.vertices])

    is_unsupported = error(supported) - error(values) > _UNSUPPORTED_SHARE * gain
    recovered = np.clip(plane @ values, values.min(axis=0), values.max(axis=0))
    return is_unsupported and error(recovered) > fit.fixed_score
