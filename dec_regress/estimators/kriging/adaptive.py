"""Kriging in a geometry that varies from place to place."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg, sparse
from sklearn.base import clone
from sklearn.utils.validation import check_is_fitted

from dec_regress.estimators.kriging._patch import Patch
from dec_regress.estimators.kriging.local import LocalKriging
from dec_regress.estimators.kriging.metric import KrigingMetric
from dec_regress.estimators.kriging.set_geometry import SetGeometry
from dec_regress.numerics.principal import spaced

# The amplitudes of the field: as it is, under a tensor, and beside a barrier.
_AMPLITUDES, _STRETCHED, _CUT = 4.0 ** np.arange(-3, 3), (1, 4), (1 / 64, 1 / 4, 1)
# Multiples of the noise of the stationary fit, for all sets at once or for each on its own.
_NOISES, _LOCAL_NOISES = 2.0 ** np.linspace(-2, 0.5, 16), 3.0 ** np.arange(-3, 3)
# The variance of the detail at amplitude 1, over that of the noise. It has a limit, because
# scatter that varies more than that is as a rule noise, and a fit must not repeat it.
_DETAILS, _MOST_DETAIL = (0, 0.05, 0.15, 0.4), 0.5
# A candidate with less prior probability than this is not worth a factorisation in each set.
_RARE = 0.005
_MOST_SETS, _EM_STEPS = 200, 20


@dataclass(frozen=True, eq=False)
class GeometryPrediction:
    """The geometry that the sets around some points expect, averaged over the responses.

    Attributes
    ----------
    tensor : ndarray of shape (n_points, n_coordinates, n_coordinates)
        A step v in the coordinates of ``metric_`` has the squared length vᵀ · tensor · v.
    barrier : ndarray
        The probability that a barrier cuts those sets.
    amplitude : ndarray
        The factor for the covariance of the field.
    """

    tensor: np.ndarray
    barrier: np.ndarray
    amplitude: np.ndarray


class AdaptiveKriging(LocalKriging):
    """Local kriging on small sets, each with its own amplitude, tensor and barrier.

    A set may multiply the covariance of the field by 1/64, 1/16, …, 16, stretch the metric in one
    direction, or let the response jump across a barrier. It averages all these models by their
    posterior probabilities. So it smooths hard where the response is flat, along a ridge rather
    than over it, and not across a jump. It suits noisy signals in a few dimensions.

    Parameters
    ----------
    metric, set_size, relearn
        See :class:`LocalKriging`.
    detail : bool
        Whether scatter that is larger just where the field is rougher may count as signal, too
        fine for two rows to share. ``fitted_values_`` then keep a part of it; predictions never
        do. That is right for a picture with even noise, and wrong for counts and classes.
    geometry : SetGeometry, optional
        The tensors and the barriers that a set may have.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> x = rng.uniform(size=(400, 1))
    >>> model = AdaptiveKriging().fit(x, (x[:, 0] > 0.5) + 0.1 * rng.normal(size=400))
    >>> model.predict([[0.48], [0.52]]).round(1) + 0
    array([0., 1.])
    >>> flat, jump = model.predict_distribution([[0.2], [0.502]]).variance
    >>> bool(jump > 5 * flat)
    True
    """

    _overlap = 6
    geometry: SetGeometry | None = None

    def __init__(
        self,
        *,
        metric: KrigingMetric | None = None,
        set_size: int | None = 48,
        relearn: bool | None = None,
        detail: bool = True,
        geometry: SetGeometry | None = None,
    ) -> None:
        super().__init__(metric=metric, set_size=set_size, relearn=relearn)
        self.detail = detail
        self.geometry = geometry

    def predict_geometry(self, X: Any) -> GeometryPrediction:
        """Return the tensor, the chance of a barrier and the amplitude around each row."""
        check_is_fitted(self)
        points = self.metric_.transform(X)
        n, d = points.shape
        tensor, (barrier, amplitude) = np.zeros((n, d, d)), np.zeros((2, n))
        for k, parts in self._shares(points):
            patch = self._patch(k)
            chances = patch.shares.mean(axis=(1, 2))
            charts = patch.basis.charts(self.centres_[k] + np.eye(d + 1, d))
            steps = charts[:, :-1] - charts[:, -1:]
            expected = np.einsum("t,tia,tja->ij", patch.uses @ chances, steps, steps)
            for near, shares in parts:
                tensor[near] += shares[:, :, None] * expected
                barrier[near] += shares[:, 0] * chances[patch.cut].sum()
                amplitude[near] += shares[:, 0] * (chances @ patch.a.ravel())
        return GeometryPrediction(tensor, barrier, amplitude)

    def _geometry(self) -> SetGeometry:
        if not isinstance(self.geometry, SetGeometry | None):
            raise TypeError(
                "geometry must be an instance of SetGeometry, such as SetGeometry(n_barriers=0), "
                f"not {self.geometry!r}."
            )
        return SetGeometry() if self.geometry is None else clone(self.geometry)

    def _candidates(self) -> np.ndarray:
        """Return the geometries with each noise, as probable as a sample of the sets shows."""
        (noises, detail), basis = self._noises(), self._basis(0)
        n_tensors, n_barriers = len(basis.variances(basis.rows)), basis.sides(basis.rows).shape[1]
        shapes = [(a, 0, 0) for a in _AMPLITUDES] + [(a, 0, 1) for a in _CUT if n_barriers]
        shapes += [(a, tensor, 0) for a in _STRETCHED for tensor in range(1, n_tensors)]
        # Tensors that differ only in direction are equally probable.
        kinds = np.unique([(a, t > 0, cut) for a, t, cut in shapes], axis=0, return_inverse=True)[1]
        found = np.array(
            [(1, a, b, b * _detail(detail, a), *rest) for b in noises for a, *rest in shapes]
        )
        sample = spaced(len(self.centres_), _MOST_SETS // 2 // len(noises))
        logs = [Patch(self._basis(k), self._data(k), found).evidence[:, 0].T for k in sample]
        varying = np.vstack([each[self.spread_.ravel() > 0] for each in logs])
        found[:, 0] = _prior(varying, kinds.ravel())[1]
        return found[found[:, 0] > _RARE]

    def _noises(self) -> tuple[np.ndarray, float]:
        """Return the factors of the noise, and the detail, that best explain a sample of the sets.

        Either the noise varies, whatever the amplitude. Or it is the same everywhere, and the
        detail is in proportion to the amplitude.
        """
        spectra = [self._spectrum(k) for k in spaced(len(self.centres_), _MOST_SETS)]
        values, squares = np.concatenate(spectra, axis=1)
        owners = np.repeat(np.arange(len(spectra)), [each.shape[1] for each in spectra])
        by_set = sparse.eye_array(len(spectra), format="csc")[:, owners]

        def weighed(noises: Any, detail: float) -> tuple[float, np.ndarray, float]:
            """Return the log likelihood, the noises that are not rare, and the detail."""
            a, b = np.broadcast_arrays(_AMPLITUDES, np.reshape(noises, (-1, 1)))
            variances = np.outer(values, a) + (b * (1 + _detail(detail, a))).ravel()
            logs = by_set @ (np.log(variances) + squares[:, None] / variances) / -2
            evidence, prior = _prior(logs, np.arange(len(_AMPLITUDES)))
            return evidence, b[prior.reshape(a.shape).max(axis=1) > _RARE, 0], detail

        details = _DETAILS if self.detail and not self.covariance_.subject else (0,)
        families = [weighed(noise, detail) for detail in details for noise in _NOISES]
        return max([*families, weighed(_LOCAL_NOISES, 0)], key=lambda family: family[0])[1:]

    def _spectrum(self, k: int) -> np.ndarray:
        """Return the field's variances and the squared responses, in uncorrelated contrasts.

        The contrasts are among the rows of set k, and their errors have variance 1.
        """
        data, points = self._data(k), self.points_[self._members(k)]
        H = linalg.helmert(len(points))
        field = H @ self.covariance_.field(points, points) @ H.T
        errors = H @ self.covariance_.errors(data.weights, data.subjects) @ H.T
        values, vectors = linalg.eigh(field, errors)
        squares = ((vectors.T @ H @ data.values) ** 2).sum(axis=1)
        return np.array([np.maximum(values, 0), squares / max(np.count_nonzero(self.spread_), 1)])


def _detail(detail: float, amplitude: Any) -> Any:
    return np.minimum(detail * amplitude, _MOST_DETAIL)


def _prior(logs: np.ndarray, kinds: np.ndarray) -> tuple[float, np.ndarray]:
    """Return the greatest log likelihood of the sets, and the prior that gives it, by EM.

    ``logs`` has a row for each set, and a column for each shape under each noise in turn. Noise
    and shape are independent, and shapes of one kind are equally probable.
    """
    best = logs.max(axis=1, keepdims=True)
    likelihoods, prior = np.exp(logs - best), np.ones(logs.shape[1])
    for _ in range(_EM_STEPS):
        counts = prior * (1 / (likelihoods @ prior) @ likelihoods) + 1 / len(prior)
        counts = counts.reshape(-1, len(kinds)) / counts.sum()
        by_kind = np.bincount(kinds, counts.sum(axis=0)) / np.bincount(kinds)
        prior = np.outer(counts.sum(axis=1), by_kind[kinds]).ravel()
    return best.sum() + np.log(likelihoods @ prior).sum(), prior
