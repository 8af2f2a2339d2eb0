"""The posterior of a jump across one of several barriers."""

from dataclasses import dataclass
from typing import Self

import numpy as np

# The prior variance of a jump, for a response of variance 1.
JUMP_VARIANCE = 2.0


@dataclass(frozen=True, eq=False)
class Jumps:
    """The response is h · s plus a Gaussian with the covariance C, for the sides s of one barrier.

    The barrier and the height h are both unknown. A barrier adds only s sᵀ to C, so all of them
    are weighed with one factorisation.

    Attributes
    ----------
    gain : ndarray of shape (..., 1, columns)
        How much the jump adds to the logarithm of the likelihood.
    mean, square : ndarray of shape (..., barriers, columns)
        The expected h and h² of each barrier, where h is 0 unless the barrier is the one.
    """

    gain: np.ndarray
    mean: np.ndarray
    square: np.ndarray

    @classmethod
    def of(cls, pulls: np.ndarray, precisions: np.ndarray) -> Self:
        """Return the posterior from sᵀC⁻¹y for each column y, and from sᵀC⁻¹s."""
        variances = 1 / (np.maximum(precisions, 0)[..., None] + 1 / JUMP_VARIANCE)
        heights = pulls * variances
        logs = pulls * heights / 2
        best = logs.max(axis=-2, keepdims=True, initial=0)
        # The cut keeps out subnormal numbers, on which arithmetic is very slow.
        shares = np.exp(np.maximum(logs - best, -50)) * np.sqrt(variances / JUMP_VARIANCE)
        total = shares.sum(axis=-2, keepdims=True)
        shares /= total
        gain = best + np.log(total / max(pulls.shape[-2], 1))
        return cls(gain, shares * heights, shares * (heights**2 + variances))

    def moments(self, effects: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the mean and the variance of h · effect, given an effect for each barrier."""
        mean = effects @ self.mean
        return mean, effects**2 @ self.square - mean**2
