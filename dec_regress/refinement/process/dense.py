"""The exact Hodge process, from all eigenvectors of the Laplacian."""

from functools import cached_property

import numpy as np
from scipy import linalg

from dec_regress.geometry import HodgeLaplacian, RiemannianStructure
from dec_regress.numerics.solvers import Operator
from dec_regress.refinement.process.basis import Basis, Prior
from dec_regress.refinement.process.likelihood import Search, SpectralDeviance
from dec_regress.refinement.process.spectrum import COEXACT, EXACT, NOISE, Modes

# This share of the largest variance is added to the noise, so that rounding leaves it definite.
_JITTER = 1e-12


class DenseBasis(Basis):
    """All eigenvectors, each within one Hodge part."""

    least_noise = 1e-4

    def __init__(self, g: RiemannianStructure, p: int) -> None:
        super().__init__(g, p)
        L, M = HodgeLaplacian(g, p), self.mass
        down, up = L.down.toarray(), L.up.toarray()
        scales = np.array([np.trace(down) or 1.0, np.trace(up) or 1.0])
        # The two parts annihilate each other, so the sign of an eigenvalue tells its part.
        difference = M @ (down / scales[EXACT] - up / scales[COEXACT])
        if M.is_diagonal:
            root = np.sqrt(M.diagonal())[:, None]
            signed, vectors = linalg.eigh(difference / root / root.T, driver="evd")
            vectors /= root
        else:
            signed, vectors = linalg.eigh(difference, M.tosparse().toarray())
        flat = np.argsort(np.argsort(abs(signed))) < L.kernel_dimension
        parts = np.where(signed > 0, EXACT, COEXACT)
        values = np.where(flat, 0.0, abs(signed) * scales[parts])
        self.typical = np.bincount(parts, values**2, 2) / scales
        relative = np.divide(values, self.typical[parts], out=values, where=values > 0)
        self._modes = Modes(parts, relative, 1.0 * flat)
        self._vectors = np.sqrt(self.unit) * vectors

    def fit(
        self, y: np.ndarray, weights: np.ndarray, search: Search, rng: np.random.Generator
    ) -> np.ndarray:
        """Return the θ that the exact likelihood chooses."""
        if self.is_white(weights):
            energies = (self._vectors.T @ (weights * y)) ** 2
            deviance = SpectralDeviance(self._modes, np.ones(len(y)), energies)
            return search.over_noise(
                deviance, search.best(deviance, search.start(self.usual_variance()))[0]
            )
        seen = weights > 0
        root = np.sqrt(weights[seen])
        V, z = root[:, None] * self._vectors[seen], root * y[seen]

        def exact(theta: np.ndarray) -> tuple[float, np.ndarray]:
            value, tangent = self._tangent(V, z, theta)
            return value, tangent(theta)[1]

        theta = search.best(exact, search.start(self.usual_variance()))[0]
        return search.over_noise(self._tangent(V, z, theta)[1], theta)

    def prior(self, theta: np.ndarray) -> Prior:
        """Return the prior with these parameters."""
        return DensePrior(self._vectors * np.sqrt(self._modes.variances(theta)))

    def _tangent(
        self, V: np.ndarray, z: np.ndarray, theta: np.ndarray
    ) -> tuple[float, SpectralDeviance]:
        """Return the deviance of z = V · coefficients + white noise, and its tangent at θ."""
        variances, noise = self._modes.variances(theta), np.exp(theta[NOISE])
        root = V * np.sqrt(variances)
        factor = _factor(root @ root.T, noise)
        white = linalg.solve_triangular(factor, z, lower=True, check_finite=False)
        alpha = linalg.solve_triangular(factor, white, lower=True, trans="T", check_finite=False)
        whitened = linalg.solve_triangular(factor, V, lower=True, check_finite=False)
        expected = np.einsum("ij,ij->j", whitened, whitened)
        slope = len(z) - variances @ expected - noise * alpha @ alpha
        value = 2 * np.log(factor.diagonal()).sum() + white @ white
        found = (alpha @ V) ** 2
        return value, SpectralDeviance.tangent(self._modes, theta, expected, found, slope)


class DensePrior(Prior):
    """The covariance R Rᵀ, for a full matrix R."""

    def __init__(self, root: np.ndarray) -> None:
        self._root = root

    def times(self, x: np.ndarray) -> np.ndarray:
        """Return C x."""
        return self._covariance @ x

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Return cochains as columns."""
        return self._root @ rng.standard_normal((len(self._root), count))

    def solver(self, precisions: np.ndarray, *, roughly: bool = False) -> Operator:
        """Return y ↦ α, by Cholesky's factors."""
        seen, factor = precisions > 0, self._factor(precisions)

        def solve(y: np.ndarray) -> np.ndarray:
            alpha = np.zeros(y.shape)
            if seen.any():
                alpha[seen] = linalg.cho_solve((factor, True), y[seen], check_finite=False)
            return alpha

        return solve

    def variances(self, precisions: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Return the exact posterior variances, as sums of squares that cannot cancel."""
        seen = precisions > 0
        gains = linalg.cho_solve((self._factor(precisions), True), self._covariance[seen])
        missed = self._root - gains.T @ self._root[seen]
        return (missed**2).sum(axis=1) + (1 / precisions[seen]) @ gains**2

    @cached_property
    def _covariance(self) -> np.ndarray:
        return self._root @ self._root.T

    def _factor(self, precisions: np.ndarray) -> np.ndarray:
        seen = precisions > 0
        return _factor(self._covariance[np.ix_(seen, seen)], 1 / precisions[seen])


def _factor(covariance: np.ndarray, noise: np.ndarray | float) -> np.ndarray:
    """Return the lower Cholesky factor of a covariance plus noise, overwriting the covariance."""
    covariance.flat[:: len(covariance) + 1] += noise + _JITTER * covariance.diagonal().max(
        initial=0
    )
    return linalg.cholesky(covariance.T, lower=True, overwrite_a=True, check_finite=False)
