"""A Gaussian process on p-cochains."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dec_regress.geometry import RiemannianStructure
from dec_regress.numerics.threads import serial_blas
from dec_regress.refinement.observations import check_problem, check_weights
from dec_regress.refinement.process.dense import DenseBasis
from dec_regress.refinement.process.fitted import FittedColumn
from dec_regress.refinement.process.matrix_free import PolynomialBasis
from dec_regress.refinement.process.posterior import HodgePosterior
from dec_regress.topology import Chain

# The exact likelihood of this many simplices, with gaps, takes about ten seconds to maximise.
_MOST_FOR_EXACT = 2000


@dataclass(frozen=True, kw_only=True)
class HodgeProcess:
    """A Gaussian process on p-cochains, with its own spectrum for each Hodge part.

    Over the M-orthonormal eigenvectors v of L_p, with standard normal z::

        ω = Σ √s(λ) · z · v,    s(λ) = size · (1 + reach · λ)^−order,    y = ω + noise

    The exact and the coexact part each have their own size, reach and order, and the harmonic
    part has one variance (Yang, Borovitskiy and Isufi, 2024). These are fitted by likelihood, so
    the data say whether a flow is a ranking, a circulation, or both. A 0-chain is first centred.

    Parameters
    ----------
    noise : float, optional
        The standard deviation of the noise in a value of weight 1. Give it if you know it: what
        is white in the cochain itself cannot be told from noise. 0 keeps the values that are seen.
    method : {"auto", "exact", "matrix-free"}
        "exact" takes all eigenvectors, and is the choice up to 2,000 simplices. "matrix-free"
        needs only products with L. It gives the very slowest modes the harmonic variance, and
        estimates standard deviations from 16 to 200 draws.

    Examples
    --------
    One current goes round a ring, and two of its edges were not measured:

    >>> import dec_regress as dr
    >>> ring = dr.SimplicialComplex.from_simplices([[i, (i + 1) % 30] for i in range(30)])
    >>> values = 2 * dr.Chain.from_path(ring, [*range(30), 0]).values
    >>> values += np.random.default_rng(0).normal(0, 0.1, 30)
    >>> values[[5, 6]] = np.nan
    >>> posterior = HodgeProcess().fit(dr.RiemannianStructure(ring), dr.Chain(ring, 1, values))
    >>> posterior.mean.values[[5, 6]].round(1), round(posterior.noise, 1)
    (array([2., 2.]), 0.1)
    """

    noise: float | None = None
    method: str = "auto"

    def __post_init__(self) -> None:
        if not (self.noise is None or (isinstance(self.noise, Real) and 0 <= self.noise < np.inf)):
            raise ValueError(
                f"noise must be None or a number from 0 up, not {self.noise!r}. For a level s of "
                "each value, give noise=1 here and weights=1/s**2 with the chain."
            )
        if self.method not in ("auto", "exact", "matrix-free"):
            raise ValueError(
                f"method must be 'auto', 'exact' or 'matrix-free', not {self.method!r}."
            )

    def fit(
        self,
        g: RiemannianStructure,
        chain: Chain,
        *,
        weights: ArrayLike | None = None,
        random_state: Any = 0,
    ) -> HodgePosterior:
        """Fit the spectrum and the noise to a chain, and return the posterior.

        Parameters
        ----------
        g : RiemannianStructure
            The geometry, which defines the Hodge parts and what is smooth.
        chain : Chain
            The values, of any degree. NaN marks one that was not observed.
        weights : array, optional
            How many observations each value stands for: its noise has the variance σ²/weight.
        random_state : int or Generator
            The seed of the simulations that the matrix-free method makes.
        """
        check_problem(g, chain)
        values, w = chain.values.reshape(len(chain), -1), check_weights(chain, weights)
        rng = np.random.default_rng(random_state)
        columns = fit_columns(self, g, chain.degree, values, w, rng)
        return HodgePosterior(chain, w, columns, int(rng.integers(2**32)))


def fit_columns(
    process: HodgeProcess,
    g: RiemannianStructure,
    p: int,
    values: np.ndarray,
    weights: np.ndarray,
    rng: np.random.Generator,
) -> list[FittedColumn]:
    """Fit a process to each column of checked values, on one basis."""
    is_small = process.method == "auto" and len(values) <= _MOST_FOR_EXACT
    with serial_blas():
        basis = (DenseBasis if is_small or process.method == "exact" else PolynomialBasis)(g, p)
        return [
            FittedColumn.of(basis, g, p, y, w, process.noise, rng)
            for y, w in zip(values.T, weights.T, strict=True)
        ]
