"""Smoothing as filtering: scale each eigenvector of a Laplacian by a function of its eigenvalue."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from dec_regress.geometry.checks import values_of
from dec_regress.geometry.series import Laplacian, apply_function
from dec_regress.numerics.progress import progress_bar
from dec_regress.numerics.solvers import ConvergenceError
from dec_regress.topology import Chain

# All eigenpairs of this many simplices take seconds.
_MOST_FOR_EXACT = 4000


class SpectralFilter(ABC):
    """The map c ↦ f(ηL)c = Σ_j f(ηλ_j) ⟨v_j, c⟩ v_j, over the eigenpairs of a Laplacian.

    A subclass writes :meth:`response`. With f(0) = 1 the harmonic part of c is kept.

    Examples
    --------
    >>> import dec_regress as dr
    >>> class Gentle(dr.SpectralFilter):
    ...     def response(self, x):
    ...         return (1 + x) ** -0.5
    >>> K = dr.SimplicialComplex.from_simplices([[0, 1]])
    >>> L = dr.HodgeLaplacian(dr.RiemannianStructure(K), 0)
    >>> Gentle().apply(L, dr.Chain(K, 0, [-1.0, 1.0]), 1.5).values.round(6)
    array([-0.5,  0.5])
    """

    @abstractmethod
    def response(self, x: np.ndarray) -> np.ndarray:
        """Return f(x), the gain at x = ηλ, for an array of any shape."""

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"

    def apply(
        self,
        L: Laplacian,
        chain: Chain,
        eta: float = 1.0,
        *,
        up: float | None = None,
        down: float | None = None,
        method: str = "auto",
    ) -> Chain:
        """Return f(ηL) applied to a chain.

        Parameters
        ----------
        L : HodgeLaplacian
            The Laplacian of the chain's degree.
        chain : Chain
            The values to filter, in one column or several.
        eta : float
            The strength η ≥ 0.
        up, down : float, optional
            Strengths for the two parts of L in place of η: f(up·L_up + down·L_down).
        method : {"auto", "chebyshev", "exact"}
            "chebyshev" needs only products with L, and takes terms until the error is
            rounding. "exact" takes all eigenpairs, so it suits a few thousand simplices.
            "auto" is "chebyshev", unless f(ηλ) is too abrupt for a polynomial.
        """
        if method not in ("auto", "chebyshev", "exact"):
            raise ValueError(f"method must be 'auto', 'chebyshev' or 'exact', not {method!r}.")
        if not 0 <= eta < np.inf:
            raise ValueError(f"eta must be finite and at least 0, not {eta}.")
        values = values_of(chain, L.structure.complex, L.degree)
        if up is not None or down is not None:
            L = L.weighted(up=eta if up is None else up, down=eta if down is None else down)
            eta = 1.0
        if values.size == 0:
            return chain
        x = np.where(L.fixed[:, None], 0.0, values.reshape(len(values), -1))
        if method == "exact":
            filtered = self._exactly(L, x, eta)
        else:
            try:
                with progress_bar("Filtering", getattr(L, "_progress", None)):
                    filtered = apply_function(lambda lam: self.response(eta * lam), L, x)
            except ConvergenceError:
                if method == "chebyshev":
                    raise
                filtered = self._without_polynomial(L, x, eta)
        return chain.with_values(filtered.reshape(values.shape))

    def _exactly(self, L: Laplacian, x: np.ndarray, eta: float) -> np.ndarray:
        spectrum = L.eigenpairs()
        gains = self.response(eta * spectrum.values)[:, None]
        return spectrum.vectors @ (gains * (spectrum.vectors.T @ (L.mass @ x)))

    def _without_polynomial(self, L: Laplacian, x: np.ndarray, eta: float) -> np.ndarray:
        if len(x) > _MOST_FOR_EXACT:
            raise ConvergenceError(
                f"{self!r} at eta = {eta:.3g} is too abrupt for a polynomial, and {len(x):,} "
                "simplices are too many for all eigenpairs. Lower eta, or use TikhonovFilter()."
            )
        return self._exactly(L, x, eta)


@dataclass(frozen=True)
class _FilterOfOrder(SpectralFilter):
    order: int = 1

    def __post_init__(self) -> None:
        if self.order != int(self.order) or self.order < 1:
            raise ValueError(f"order must be a whole number from 1 up, not {self.order}.")


class TikhonovFilter(_FilterOfOrder):
    """f(x) = 1 / (1 + x^order), which minimises ‖f − y‖² + ⟨f, (ηL)^order f⟩.

    Parameters
    ----------
    order : int
        A higher order cuts more sharply. Only order 1 keeps a 0-chain within its range.

    Examples
    --------
    >>> import dec_regress as dr
    >>> path = dr.SimplicialComplex.from_simplices([[0, 1], [1, 2], [2, 3], [3, 4]])
    >>> L = dr.HodgeLaplacian(dr.RiemannianStructure(path), 0)
    >>> y = dr.Chain(path, 0, [0, 0, 0.5, 1, 1])
    >>> (22 * dr.TikhonovFilter().apply(L, y, 0.5).values).round(6)
    array([ 1.,  3., 11., 19., 21.])
    """

    def response(self, x: np.ndarray) -> np.ndarray:
        """Return 1 / (1 + x^order)."""
        return 1 / (1 + np.asarray(x) ** self.order)

    def _without_polynomial(self, L: Laplacian, x: np.ndarray, eta: float) -> np.ndarray:
        if self.order == 1:
            return L.solve_shifted(eta, x)
        return super()._without_polynomial(L, x, eta)


class HeatFilter(_FilterOfOrder):
    """f(x) = exp(−x^order). Order 1 is the flow of heat for a time η.

    Parameters
    ----------
    order : int
        A higher order cuts more sharply. Only order 1 keeps a 0-chain within its range.

    Examples
    --------
    >>> HeatFilter(2).response(np.array([0.0, 1.0, 2.0])).round(3)
    array([1.   , 0.368, 0.018])
    """

    def response(self, x: np.ndarray) -> np.ndarray:
        """Return exp(−x^order)."""
        return np.exp(-(np.asarray(x) ** self.order))
