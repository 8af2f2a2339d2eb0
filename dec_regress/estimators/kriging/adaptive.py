"""Kriging whose field may be calm in one place and rough in another."""

from typing import Any

import numpy as np
from scipy import linalg, sparse

from dec_regress.estimators.kriging.local import LocalKriging
from dec_regress.estimators.kriging.metric import KrigingMetric
from dec_regress.numerics.principal import spaced

_AMPLITUDES = 4.0 ** np.arange(-3, 3)
# Multiples of the noise of the stationary fit, for all sets at once or for each on its own.
_NOISES, _LOCAL_NOISES = 2.0 ** np.linspace(-2, 0.5, 16), 3.0 ** np.arange(-3, 3)
# The variance of the detail at amplitude 1, over that of the noise.
_DETAILS = (0, 0.05, 0.15, 0.4)
# A candidate with less prior probability than this is not worth a factorisation in each set.
_RARE = 0.005
_MOST_SETS, _EM_STEPS = 200, 20


class AdaptiveKriging(LocalKriging):
    """Local kriging on small sets, each of which has its own amplitude of the field.

    A set multiplies the covariance of the field by 1/64, 1/16, …, 16, and averages the results
    by their posterior probabilities. So it smooths hard where the response is flat, and follows
    the data beside a jump, where its variance grows. It suits noisy signals in a few dimensions.

    Parameters
    ----------
    metric, set_size, relearn
        See :class:`LocalKriging`.
    detail : bool
        Whether scatter that is larger just where the field is rougher may count as signal, too
        fine for two rows to share. ``fitted_values_`` then keep a part of it; predictions never
        do. That is right for a picture with even noise, and wrong for counts and classes.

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
        detail: bool = True,
    ) -> None:
        super().__init__(metric=metric, set_size=set_size, relearn=relearn)
        self.detail = detail

    def _candidates(self) -> np.ndarray:
        """Return the family of candidates that best explains a sample of the sets.

        In one family the noise varies, whatever the amplitude. In the others it is the same
        everywhere, and the detail is in proportion to the amplitude.
        """
        spectra = [self._spectrum(k) for k in spaced(len(self.centres_), _MOST_SETS)]
        values, squares = np.concatenate(spectra, axis=1)
        owners = np.repeat(np.arange(len(spectra)), [each.shape[1] for each in spectra])
        by_set = sparse.eye_array(len(spectra), format="csc")[:, owners]

        def weighed(a: np.ndarray, b: Any, c: Any) -> tuple[float, np.ndarray]:
            """Return the log likelihood of a grid of candidates, and those that are not rare."""
            a, b, c = np.broadcast_arrays(a, np.reshape(b, (-1, 1)), c)
            variances = np.outer(values, a) + (b + c).ravel()
            logs = by_set @ (np.log(variances) + squares[:, None] / variances) / -2
            best = logs.max(axis=1, keepdims=True)
            likelihoods, prior = np.exp(logs - best), np.ones(a.size)
            for _ in range(_EM_STEPS):
                counts = prior * (1 / (likelihoods @ prior) @ likelihoods) + 1 / a.size
                counts = counts.reshape(a.shape) / counts.sum()
                prior = np.outer(counts.sum(axis=1), counts.sum(axis=0)).ravel()
            candidates = np.column_stack([prior, a.ravel(), b.ravel(), c.ravel()])
            return best.sum() + np.log(likelihoods @ prior).sum(), candidates[prior > _RARE]

        details = _DETAILS if self.detail and not self.covariance_.subject else (0,)
        families = [weighed(_AMPLITUDES, b, b * d * _AMPLITUDES) for d in details for b in _NOISES]
        families.append(weighed(_AMPLITUDES, _LOCAL_NOISES, 0))
        return max(families, key=lambda family: family[0])[1]

    def _spectrum(self, k: int) -> np.ndarray:
        """Return the field's variances and the squared responses, in uncorrelated contrasts.

        The contrasts are among the rows of set k, and their errors have variance 1.
        """
        rows = self._members(k)
        H, points = linalg.helmert(len(rows)), self.points_[rows]
        field = H @ self.covariance_.field(points, points) @ H.T
        errors = H @ self.covariance_.errors(self.weights_[rows], self.subjects_[rows]) @ H.T
        values, vectors = linalg.eigh(field, errors)
        squares = ((vectors.T @ H @ self.values_[rows]) ** 2).sum(axis=1)
        return np.array([np.maximum(values, 0), squares / max(np.count_nonzero(self.spread_), 1)])
