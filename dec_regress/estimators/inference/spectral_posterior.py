"""The posterior of §5.4 of the paper, for a geometry that is taken as given."""

from typing import Any

import numpy as np
from scipy import linalg, stats

from dec_regress.estimators.data.checks import check_level
from dec_regress.geometry import HodgeLaplacian
from dec_regress.geometry.checks import values_of
from dec_regress.numerics.arguments import check_count
from dec_regress.numerics.solvers import SparseSolver, reciprocal, scale_rows
from dec_regress.topology import Chain

# All eigenpairs of this many simplices take a second or two. Past it, the paper's most.
_MOST_FOR_ALL, _EIGENPAIRS = 2000, 200
# A mode with less than this share of its weight on the observed values is not observed.
_UNSEEN = 1e-10


class SpectralPosterior:
    """The Gaussian posterior whose mean is the Tikhonov smoothing of a chain.

    With noise of covariance σ²M⁻¹, and eigenvectors v_j that are orthonormal under M, the
    coefficients of f = Σ α_j v_j are independent::

        α_j | y  ~  Normal(⟨v_j, y⟩ / (1 + ηλ_j),  σ² / (1 + ηλ_j))

    For M = I this is the paper's. It does not know if the geometry was learned from y. With
    missing values the prior is the same, and the noise is that of the others alone.

    Parameters
    ----------
    L : HodgeLaplacian
        The Laplacian of the chain's degree.
    chain : Chain
        The observations, in one column or several. A row of NaN was not observed.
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
        hidden = _missing_rows(chain)
        known = chain.with_values(np.where(np.isnan(chain.values), 0.0, chain.values))
        values, n = values_of(known, L.structure.complex, L.degree), np.count_nonzero(~hidden)
        if n_eigenpairs is None and len(values) > _MOST_FOR_ALL:
            n_eigenpairs = _EIGENPAIRS
        spectrum, y = L.eigenpairs(n_eigenpairs), values.reshape(len(values), -1)
        V, rates = spectrum.vectors, spectrum.values
        positive, shares, seen = rates[L.kernel_dimension :], np.ones(len(rates)), V
        if hidden.any():
            y, seen = _observed_part(L, y, hidden), _observed_part(L, V, hidden)
            shares, rates, mixing = _independent_modes(seen.T @ (L.mass @ seen), rates, L)
            V, seen = V @ mixing, seen @ mixing
        along = seen.T @ (L.mass @ y)
        fitted = scale_rows(reciprocal(shares), along)
        outside = y - seen @ fitted
        unreached = np.sum(outside * (L.mass @ outside), axis=0)

        def residual(eta: float) -> tuple[np.ndarray, float]:
            """Return the RSS of each column, and n − df."""
            lost = eta * rates / (shares + eta * rates)
            return unreached + lost**2 @ (along * fitted), n - len(rates) + lost.sum()

        if len(positive) == 0 and len(rates) == n and noise is None:
            raise ValueError(f"{L!r} is zero, so no residual tells the noise. Give noise.")
        if eta is None and len(positive):
            etas = np.geomspace(0.1 / positive[-1], 100 / positive[0], 200)
            ranks = [(left < n / 2, rss.sum() / left**2) for rss, left in map(residual, etas)]
            eta = etas[ranks.index(min(ranks))]
        self.eta = float(eta or 1.0)
        gains, (rss, left) = 1 / (shares + self.eta * rates), residual(self.eta)
        sigma = np.sqrt(rss / left) if noise is None else np.full(y.shape[1], noise)
        self.noise = sigma if values.ndim > 1 else float(sigma[0])
        self.degrees_of_freedom = float(gains @ shares)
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


def _missing_rows(chain: Chain) -> np.ndarray:
    missing = np.isnan(chain.values).reshape(len(chain), -1)
    if missing.all(axis=0).any():
        raise ValueError("A column of the chain has no known value: there is nothing to fit.")
    if (missing != missing[:, :1]).any():
        raise ValueError("The columns have NaN in different rows. Give them one at a time.")
    return missing[:, 0]


def _observed_part(L: HodgeLaplacian, x: np.ndarray, hidden: np.ndarray) -> np.ndarray:
    """Return the columns with the hidden entries that make their norms least."""
    rows, x = L.mass.tosparse()[hidden], x.copy()
    x[hidden] -= SparseSolver(rows[:, hidden]).solve(rows @ x)
    return x


def _independent_modes(
    gram: np.ndarray, rates: np.ndarray, L: HodgeLaplacian
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the diagonals of UᵀGU and Uᵀ diag(rates) U, and the U that makes both diagonal."""
    flat, unit = min(L.kernel_dimension, len(rates)), rates.mean() or 1.0
    if flat and linalg.eigvalsh(gram[:flat, :flat])[0] < _UNSEEN:
        raise ValueError(
            "A harmonic chain is zero on all the observed simplices, so this posterior says "
            "nothing of its size. Use HodgeProcess, which has a prior for it."
        )
    shares, mixing = linalg.eigh(gram, gram + np.diag(rates / unit))
    return np.where(shares > _UNSEEN, shares, 0.0), rates @ mixing**2, mixing
