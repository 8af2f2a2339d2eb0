"""Telling a real barrier from one that the refinement has built around an outlier.

Perturbed copies count degrees of freedom rightly for Gaussian noise. With heavy tails, skew or
few distinct values, barriers can cut off single extreme responses, and the fit then follows them
without moving under a small perturbation. GCV reports a large gain that is not there.

A sample can also differ from its neighbours for good reason: noise in its row, as from few reads,
has moved it among strangers. But then its value is one that the fit takes elsewhere too, whereas
outliers lie beyond all others about half the time.
"""

import numpy as np

from dec_regress.estimators.data.space import Space
from dec_regress.estimators.data.training import TrainingData
from dec_regress.estimators.views.view import Candidate

# Values beyond the range gave at most 0.25 of a real gain in simulations, and 0.45 of a false one.
_FALSE_SHARE = 0.4


def follows_outliers(fit: Candidate, data: TrainingData) -> bool:
    """Tell whether a GCV fit gains more than barriers can, or from values that stand alone."""
    space, gain = Space.given(data), fit.refinement.fixed_score - fit.refinement.score
    if not gain > 0 or len(space) <= 10:
        return False
    # Barriers sharpen a signal that the fixed geometry sees. They cannot find more than it did.
    if gain > data.mean_square(data.y - data.mean) - fit.refinement.fixed_score:
        return True
    values = np.empty((len(space), data.y.shape[1]))
    values[space.vertices] = fit.fitted
    # The nearest value that three of ten neighbours reach.
    around = np.sort(values[space.neighbors(10).nearest()[0]], axis=1)
    supported = np.clip(values, around[:, 2], around[:, -3])
    # In a discrete response an outlier is a common value too, so only its neighbours can tell.
    is_discrete = np.array([len(np.unique(y)) ** 2 < len(y) for y in data.y.T])
    in_range = np.clip(values, *np.quantile(supported, [0.02, 0.98], axis=0))
    cautious = np.where(is_discrete, supported, in_range)[space.vertices]
    loss = data.mean_square(data.y - cautious) - data.mean_square(data.y - fit.fitted)
    return loss > _FALSE_SHARE * gain
