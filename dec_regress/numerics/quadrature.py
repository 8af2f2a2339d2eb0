"""What Lanczos' recurrence tells of a matrix, from products with it alone."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy.linalg import eigh_tridiagonal

from dec_regress.numerics.solvers import Operator

# A new direction this short, next to the matrix, is rounding: the recurrence has ended.
_EXHAUSTED = 1e-7


def gauss_rule(
    apply: Operator, mass: Operator, x: np.ndarray, steps: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return nodes λ and weights w with ⟨x, f(A) x⟩ ≈ Σ w f(λ), for an A that is self-adjoint.

    The inner product is xᵀMy. The rule is exact for polynomials of degree below twice the steps.

    Examples
    --------
    >>> nodes, weights = gauss_rule(lambda v: [1, 3] * v, lambda v: v, np.array([1.0, 2.0]), 5)
    >>> nodes.round(6), weights.round(6)
    (array([1., 3.]), array([1., 4.]))
    """
    size = x @ mass(x)
    if not size > 0:
        return np.empty(0), np.empty(0)
    terms = np.array([(a, b) for _, a, b in islice(_lanczos(apply, mass, x), steps)])
    nodes, vectors = eigh_tridiagonal(terms[:, 0], terms[:-1, 1])
    return nodes, size * vectors[0] ** 2


def root_times(apply: Operator, x: np.ndarray, steps: int) -> np.ndarray:
    """Return about A^½ x, for a symmetric positive definite A."""
    basis, diagonal, beside = zip(*islice(_lanczos(apply, lambda v: v, x), steps), strict=True)
    nodes, vectors = eigh_tridiagonal(diagonal, beside[:-1])
    return np.linalg.norm(x) * (vectors @ (np.sqrt(abs(nodes)) * vectors[0])) @ np.array(basis)


def _lanczos(
    apply: Operator, mass: Operator, x: np.ndarray
) -> Iterator[tuple[np.ndarray, float, float]]:
    """Yield each vector of the basis, with its entries on and below the diagonal."""
    v, previous, beta, largest = x / np.sqrt(x @ mass(x)), np.zeros(len(x)), 0.0, 0.0
    while True:
        w = apply(v) - beta * previous
        alpha = float(w @ mass(v))
        w -= alpha * v
        beta, largest = np.sqrt(max(float(w @ mass(w)), 0.0)), max(largest, abs(alpha))
        yield v, alpha, beta
        if beta <= _EXHAUSTED * largest:
            return
        previous, v = v, w / beta
