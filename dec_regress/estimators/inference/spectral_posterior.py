"""The posterior of §5.4 of the paper, for a geometry that is taken as given."""

from typing import Any

import numpy as np
from scipy import stats

from dec_regress.estimators.data.checks import check_level
from dec_regress.geometry import HodgeLaplacian
from dec_regress.geometry.checks import values_of
from dec_regress.numerics.arguments import check_count
from dec_regress.topology import Chain

# All eigenpairs of this many simplices take a second or two. Past it, the paper's most.
_MOST_FOR_ALL, _EIGENPAIRS = 2000, 200


class SpectralPosterior:
    """The Gaussian posterior whose mean is the Tikhonov smoothing of a chain.

    With noise of covariance σ²M⁻¹, and eigenvectors v_j that are orthonormal under M, the
    coefficients of f = Σ α_j v_j are independent::

        α_j | y  ~  Normal(⟨v_j, y⟩ / (1 + ηλ_j),  σ² / (1 + ηλ_j))

    For M = I this is the paper's. It does not know if the geometry was learned from y.

    Parameters
    ----------
    L : HodgeLaplacian
        The Laplacian of the chain's degree.
    chain : Chain
        The observations, in one column or several.
    eta : float, optional
        The strength η. By default that of the lowest plain GCV score, with df ≤ n/2.
    noise : float, optional
        σ. By default the root of RSS / (n − df), for each column.
    n_eigenpairs : int, optional
        How many to keep. By default all, or 200 of more than 2,000.

    Attributes
    ----------
    mean : Chain
        The smoothed chain.
    std : ndarray
        The standard deviation of each of its values.
    eta, noise, degrees_of_freedom
        η, σ and Σ 1/(1 + ηλ_j).

    Examples
    --------
    >>> import dec_regress as dr
    >>> K = dr.SimplicialComplex.from_simplices([[0, 1]])
    >>> L = dr.HodgeLaplacian(dr.RiemannianStructure(K), 0)
    >>> posterior = SpectralPosterior(L, dr.Chain(K, 0, [0.0, 4.0]), eta=0.5, noise=1.0)
    >>> posterior.mean.values.round(6), (posterior.std**2).round(6)
    (array([1., 3.]), array([0.75, 0.75]))
    """

    def __init__(
        self,
        L: HodgeLaplacian,
        chain: Chain,
        *,
        eta: float | None = None,
        noise: float | None = None,
        n_eigenpairs: int | None = None,
    ) -> None:
        for name, value in (("eta", eta), ("noise", noise)):
            if value is not None and not 0 < value < np.inf:
                raise ValueError(f"{name} must be positive and finite, or None, not {value}.")
        values, n = values_of(chain, L.structure.complex, L.degree), L.shape[0]
        if n_eigenpairs is None and n > _MOST_FOR_ALL:
            n_eigenpairs = _EIGENPAIRS
        spectrum, y = L.eigenpairs(n_eigenpairs), values.reshape(n, -1)
        V, rates = spectrum.vectors, spectrum.values
        along = V.T @ (L.mass @ y)
        outside = y - V @ along
        unreached = np.sum(outside * (L.mass @ outside), axis=0)

        def residual(eta: float) -> tuple[np.ndarray, float]:
            """Return the RSS of each column, and n − df."""
            lost = eta * rates / (1 + eta * rates)
            return unreached + lost**2 @ along**2, n - len(rates) + lost.sum()

        positive = rates[L.kernel_dimension :]
        if len(positive) == 0 and len(rates) == n and noise is None:
            raise ValueError(f"{L!r} is zero, so no residual tells the noise. Give noise.")
        if eta is None and len(positive):
            etas = np.geomspace(0.1 / positive[-1], 100 / positive[0], 200)
            ranks = [(left < n / 2, rss.sum() / left**2) for rss, left in map(residual, etas)]
            eta = etas[ranks.index(min(ranks))]
        self.eta = float(eta or 1.0)
        gains, (rss, left) = 1 / (1 + self.eta * rates), residual(self.eta)
        sigma = np.sqrt(rss / left) if noise is None else np.full(y.shape[1], noise)
        self.noise = sigma if values.ndim > 1 else float(sigma[0])
        self.degrees_of_freedom = float(gains.sum())
        self.mean = chain.with_values((V @ (gains[:, None] * along)).reshape(values.shape))
        self.std = np.outer(np.sqrt(V**2 @ gains), sigma).reshape(values.shape)
        self._root = V * np.sqrt(gains)

    def __repr__(self) -> str:
        return (
            f"SpectralPosterior({self._root.shape[1]:,} eigenpairs, eta = {self.eta:.3g}, "
            f"{self.degrees_of_freedom:.1f} degrees of freedom)"
        )

    def interval(self, level: float = 0.9) -> tuple[np.ndarray, np.ndarray]:
        """Return the central interval at each simplex, to which the quantiles of draws tend."""
        reach = stats.norm.ppf((1 + check_level(level)) / 2) * self.std
        return self.mean.values - reach, self.mean.values + reach

    def draws(self, n_draws: int = 100, *, random_state: Any = 0) -> np.ndarray:
        """Return draws of the chain's values, along the first axis."""
        mean, rng = self.mean.values, np.random.default_rng(random_state)
        z = rng.normal(size=(self._root.shape[1], check_count(n_draws, "n_draws"), *mean.shape[1:]))
        return mean + self.noise * np.tensordot(self._root, z, 1).swapaxes(0, 1)
