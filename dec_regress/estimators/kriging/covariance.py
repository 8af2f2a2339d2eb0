"""How alike the responses at two points are expected to be."""

from dataclasses import dataclass

import numpy as np

# Added to squared distances, since the root of their rounding would spoil a rough kernel.
SOFTENING = 1e-10
# This share of each variance counts as noise, so that a matrix can always be factored.
JITTER = 1e-9


@dataclass(frozen=True)
class Covariance:
    """The covariance of a response of variance 1, between points z and z' at a distance r.

    The response is an unknown level of variance 1, plus a field with the covariance

        rough · exp(−decay · r) + smooth · exp(−r²) + linear · ⟨z, z'⟩,

    plus errors: one that all rows of a subject share, and noise of each row's own.

    Parameters
    ----------
    rough, smooth, linear : float
        The sizes of the three parts of the field.
    decay : float
        How fast the rough part forgets.
    noise : float
        The variance of the noise of a row of weight 1.
    subject : float
        The variance of the error that a subject's rows share.

    Examples
    --------
    >>> z = np.array([[0.0], [1.0]])
    >>> Covariance(rough=1, smooth=0, linear=0).field(z, z).round(2)
    array([[1.  , 0.37],
           [0.37, 1.  ]])
    """

    rough: float = 0.4
    smooth: float = 0.6
    linear: float = 0.15
    decay: float = 1.0
    noise: float = 0.15
    subject: float = 0.0

    def field(self, A: np.ndarray, B: np.ndarray) -> np.ndarray:
        """Return the covariance of the field between each row of A and each row of B.

        A and B may be stacks of tables.
        """
        gram = A @ B.swapaxes(-1, -2)
        squared = squared_distances(gram, squared_norms(A), squared_norms(B))
        rough, smooth = self.parts(squared)
        return rough + smooth + self.linear * gram

    def variance(self, A: np.ndarray) -> np.ndarray:
        """Return the variance of the field at each row of A."""
        rough, smooth = self.parts(np.array(SOFTENING))
        return rough + smooth + self.linear * squared_norms(A)

    def parts(self, squared: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the rough and the smooth part at these squared distances."""
        # The cut keeps out subnormal numbers, on which arithmetic is very slow.
        rough = self.rough * np.exp(np.maximum(-self.decay * np.sqrt(squared), -50))
        return rough, self.smooth * np.exp(np.maximum(-squared, -50))

    def errors(self, weights: np.ndarray, subjects: np.ndarray) -> np.ndarray:
        """Return the covariance of the errors of rows with these weights and subjects."""
        errors = np.diag(self.noise / weights)
        if self.subject:
            errors += self.subject * (subjects[:, None] == subjects)
        return errors


def squared_norms(A: np.ndarray) -> np.ndarray:
    """Return ‖a‖² for each row."""
    return np.einsum("...j,...j->...", A, A)


def squared_distances(gram: np.ndarray, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Return ‖a − b‖², softened, from inner products and squared norms."""
    squared = -2 * gram
    squared += left[..., None]
    squared += right[..., None, :] + SOFTENING
    return np.maximum(squared, SOFTENING / 2, out=squared)
