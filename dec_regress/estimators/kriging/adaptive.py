"""Kriging whose field may be calm in one place and rough in another."""

from dataclasses import replace

import numpy as np
from scipy import linalg
from scipy.special import logsumexp, softmax

from dec_regress.estimators.kriging.local import LocalKriging
from dec_regress.estimators.kriging.metric import KrigingMetric
from dec_regress.numerics.principal import spaced

_AMPLITUDES = 4.0 ** np.arange(-3, 3)
# The noise of the stationary fit is tried times each of these: it took rough places for noise.
_NOISES = 2.0 ** np.linspace(-2, 0.5, 21)
_MOST_SETS, _EM_STEPS = 300, 20


class AdaptiveKriging(LocalKriging):
    """Local kriging on small sets, each of which has its own amplitude of the field.

    A set multiplies the covariance of the field by 1/64, 1/16, …, 16, and averages the results
    by their posterior probabilities. So it smooths hard where the response is flat, and follows
    the data beside a jump, where its variance grows. It suits noisy signals in a few dimensions.
    See :class:`LocalKriging` for the parameters.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x = rng.uniform(size=(400, 1))
    >>> model = AdaptiveKriging().fit(x, (x[:, 0] > 0.5) + 0.1 * rng.normal(size=400))
    >>> flat, jump = model.predict_distribution([[0.2], [0.5]]).variance
    >>> bool(jump > 5 * flat)
    True
    """

    _overlap = 6

    def __init__(
        self,
        *,
        metric: KrigingMetric | None = None,
        set_size: int | None = 48,
        relearn: bool | None = None,
    ) -> None:
        super().__init__(metric=metric, set_size=set_size, relearn=relearn)

    def calibrate(self) -> None:
        """Find the noise, and how common each amplitude is, by EM on a sample of the sets."""
        self.covariance_ = c = self.metric_.covariance_
        logs = np.array([self._log_likelihoods(k) for k in spaced(len(self.centres_), _MOST_SETS)])
        priors = np.ones(logs.shape[1:])
        for _ in range(_EM_STEPS):
            counts = softmax(logs + np.log(priors), axis=2).sum(axis=0) + 1 / len(_AMPLITUDES)
            priors = counts / counts.sum(axis=1, keepdims=True)
        best = logsumexp(logs + np.log(priors), axis=2).sum(axis=0).argmax()
        scale = float(_NOISES[best])
        self.covariance_ = replace(c, noise=scale * c.noise, subject=scale * c.subject)
        self.amplitudes_, self.amplitude_prior_ = _AMPLITUDES.copy(), priors[best]

    def _log_likelihoods(self, k: int) -> np.ndarray:
        """Return that of the contrasts in set k, for each noise and amplitude."""
        rows = self._members(k)
        if len(rows) == 1:
            return np.zeros((len(_NOISES), len(_AMPLITUDES)))
        H, points = linalg.helmert(len(rows)), self.points_[rows]
        field = H @ self.covariance_.field(points, points) @ H.T
        errors = H @ self.covariance_.errors(self.weights_[rows], self.subjects_[rows]) @ H.T
        values, vectors = linalg.eigh(field, errors)
        squares = ((vectors.T @ H @ self.values_[rows]) ** 2).sum(axis=1)
        squares /= max(np.count_nonzero(self.spread_), 1)
        variances = _NOISES[:, None, None] + _AMPLITUDES[:, None] * np.maximum(values, 0)
        return -(np.log(variances) + squares / variances).sum(axis=2) / 2
