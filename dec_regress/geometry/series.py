"""A function of a Laplacian, applied by a Chebyshev series that runs to rounding error."""

from collections.abc import Callable
from typing import Any, Protocol, Self

import numpy as np
from scipy import sparse

from dec_regress.geometry.structure import RiemannianStructure
from dec_regress.numerics.chebyshev import (
    chebyshev_coefficients,
    fill_terms,
    has_escaped,
    spectral_bound,
)
from dec_regress.numerics.eigen import Spectrum
from dec_regress.numerics.solvers import ConvergenceError

# The coefficients that are left out sum to less than this share of the largest.
_TOLERANCE = 1e-11
_MOST_TERMS = 2**17
# Terms held in memory at once.
_WINDOW = 32


class Laplacian(Protocol):
    """What a filter asks of a Laplacian. :class:`HodgeLaplacian` has all of it."""

    @property
    def structure(self) -> RiemannianStructure:
        """The masses, and the complex they are on."""

    @property
    def degree(self) -> int:
        """The degree p."""

    @property
    def mass(self) -> Any:
        """M_p, in which L is self-adjoint."""

    @property
    def is_sparse(self) -> bool:
        """Whether L is a sparse matrix."""

    @property
    def fixed(self) -> np.ndarray:
        """Which simplices a boundary condition holds at zero."""

    def tosparse(self) -> sparse.csr_array:
        """Return L as a sparse array."""

    def weighted(self, *, up: float, down: float) -> Self:
        """Return L with its two parts scaled."""

    def eigenpairs(self) -> Spectrum:
        """Return all eigenpairs."""

    def solve_shifted(self, eta: float, chain: Any) -> Any:
        """Return (I + ηL)⁻¹ c."""


def as_operator(L: Laplacian) -> Any:
    """Return L in the form that multiplies fastest."""
    return L.tosparse() if L.is_sparse else L


def apply_function(
    f: Callable[[np.ndarray], np.ndarray], L: Laplacian, x: np.ndarray
) -> np.ndarray:
    """Return f(L)x by a Chebyshev series."""
    A = as_operator(L)
    bound = spectral_bound(A, L.mass)
    while True:
        coefficients = _converged_coefficients(f, bound)
        terms = np.empty((_WINDOW + 2, *x.shape))
        terms[0] = x
        fill_terms(A, bound, terms[:2], 1)
        total = np.tensordot(coefficients[:2], terms[:2], 1)
        for start in range(2, len(coefficients), _WINDOW):
            part = coefficients[start : start + _WINDOW]
            window = terms[: len(part) + 2]
            fill_terms(A, bound, window, 2)
            if has_escaped(x, window[-1], L.mass):
                break
            total += np.tensordot(part, window[2:], 1)
            terms[:2] = window[-2:].copy()
        else:
            return total
        bound *= 1.3


def _converged_coefficients(f: Callable[[np.ndarray], np.ndarray], bound: float) -> np.ndarray:
    count = _WINDOW
    while count <= _MOST_TERMS:
        coefficients = chebyshev_coefficients(lambda t: f(bound * t), count)
        if not np.isfinite(coefficients).all():
            raise ValueError("A filter's response must be finite from 0 up.")
        largest = abs(coefficients).max()
        # A response that falls before the first node is seen only in its value at 0.
        plain = f(bound * np.cos(np.pi * (np.arange(2 * count) + 0.5) / (4 * count)) ** 2).mean()
        tail = max(abs(coefficients[3 * count // 4 :]).sum(), abs(plain - coefficients[0]))
        if tail <= _TOLERANCE * largest:
            return coefficients[: 3 * count // 4]
        count *= 2
    raise ConvergenceError(
        f"This filter needs over {_MOST_TERMS:,} Chebyshev terms. Lower eta, or use method='exact'."
    )
