"""Solvers for symmetric semidefinite systems. None of them returns an unconverged answer."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu

Operator = Callable[[np.ndarray], np.ndarray]

# A few digits above rounding, which a singular system cannot get closer to without drifting.
TOLERANCE = 1e-12
# Bounds on `factoring_cost`: a fraction of a second, and some minutes.
CHEAP_TO_FACTOR = 2e9
POSSIBLE_TO_FACTOR = 2e12
# Lifts zero pivots clear of rounding; refinement then removes its effect.
REGULARISATION = 1e-14
_REFINEMENTS = 30


class ConvergenceError(RuntimeError):
    """An iteration did not reach its tolerance, so there is no answer to trust."""


def scale_rows(factors: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Return ``diag(factors) @ x`` for a vector or a block of columns."""
    return factors * x if x.ndim == 1 else factors[:, None] * x


def column_dots(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Return the dot product of each column of x with the same column of y."""
    return np.einsum("i...,i...->...", x, y)


def reciprocal(x: np.ndarray) -> np.ndarray:
    """Return 1/x where x is positive, and 0 elsewhere."""
    return np.divide(1.0, x, out=np.zeros(np.shape(x)), where=x > 0)


def unsigned(indices: np.ndarray) -> np.ndarray:
    """Return a view that spares a compiled loop its test for negative indices."""
    return indices.view(f"u{indices.itemsize}")


def jacobi(diagonal: np.ndarray) -> Operator:
    """Return the preconditioner that divides by a diagonal, and skips its zeros."""
    inverse = reciprocal(diagonal)
    return lambda x: scale_rows(inverse, x)


def conjugate_gradient(
    apply: Operator, rhs: np.ndarray, precondition: Operator, *, noise: np.ndarray | None = None
) -> np.ndarray:
    """Solve A x = rhs, for all columns at once, with a preconditioner P⁻¹.

    A may be singular if rhs is in its range. The solution is then the least in the norm of P.
    ``noise`` is the size of the terms that were summed to make each entry of rhs: where they
    cancelled, what is left is rounding and must not be solved for.
    """
    residual = np.array(rhs, dtype=float, order="C")
    x = np.zeros_like(residual)
    direction = precondition(residual).copy()
    size = column_dots(residual, direction)
    reference = size if noise is None else column_dots(noise, precondition(noise))
    for _ in range(1000 + min(10 * len(rhs), 20_000)):
        active = ~(size <= TOLERANCE**2 * reference)
        if not active.any():
            return x
        image = apply(direction)
        curvature = column_dots(direction, image)
        if not np.all(curvature[active] > 0):
            break
        step = active * size * reciprocal(curvature)
        x += step * direction
        residual -= step * image
        preconditioned = precondition(residual)
        size, previous = column_dots(residual, preconditioned), size
        direction *= size * reciprocal(previous)
        direction += preconditioned
    raise ConvergenceError(
        f"Conjugate gradients did not converge on {len(rhs):,} unknowns: the system is too badly "
        "conditioned, or not definite. Narrow the range of the masses, or lower the coupling."
    )


def factoring_cost(A: sparse.sparray) -> float:
    """Bound the multiplications that factoring a symmetric matrix takes, by its envelope."""
    n = A.shape[0]
    A = sparse.csr_array(A)
    if A.nnz == 0:
        return 0.0
    position = np.empty(n, dtype=np.int32)
    position[reverse_cuthill_mckee(A, symmetric_mode=True)] = np.arange(n)
    rows = np.flatnonzero(np.diff(A.indptr))
    widths = position[rows] - np.minimum.reduceat(position[A.indices], A.indptr[rows])
    return float(np.sum(np.maximum(widths, 0.0) ** 2))


def _eliminate(A: sparse.sparray) -> "sparse.linalg.SuperLU":
    """Factor with pivots from the diagonal, which for a definite matrix is Cholesky's method."""
    return splu(
        sparse.csc_array(A),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0.0,
        options={"SymmetricMode": True},
    )


def factor_definite(A: sparse.sparray) -> Operator:
    """Return the map b ↦ A⁻¹b, or raise ``LinAlgError`` if A is not positive definite."""
    try:
        factors = _eliminate(A)
    except RuntimeError as error:
        raise np.linalg.LinAlgError("the matrix is singular") from error
    if np.any(factors.perm_r != factors.perm_c) or not np.all(factors.U.diagonal() > 0):
        raise np.linalg.LinAlgError("the matrix is not positive definite")
    return factors.solve


class SparseSolver:
    """Solves A x = b for a sparse semidefinite A, and b in its range.

    It eliminates where that is cheap, because elimination also resolves what hangs on a very
    weak link, which leaves almost no trace in a residual. Otherwise it iterates, and eliminates
    only if that fails. The factors are kept for the next solve.
    """

    def __init__(self, A: sparse.sparray) -> None:
        self._matrix = sparse.csr_array(A)

    def __getstate__(self) -> dict[str, Any]:
        return {"_matrix": self._matrix}  # SuperLU's factors cannot be pickled

    @cached_property
    def cost(self) -> float:
        """A bound on the multiplications that elimination takes."""
        return factoring_cost(self._matrix)

    @cached_property
    def eliminate(self) -> Operator:
        """The map that solves with A, its diagonal lifted just clear of rounding."""
        diagonal = self._matrix.diagonal()
        lift = np.where(diagonal > 0, REGULARISATION * diagonal, 1.0)
        return _eliminate(self._matrix + sparse.diags_array(lift)).solve

    def solve(self, rhs: np.ndarray, *, noise: np.ndarray | None = None) -> np.ndarray:
        """Return a solution. For ``noise`` see :func:`conjugate_gradient`."""
        A = self._matrix
        if rhs.size == 0:
            return np.zeros(rhs.shape)
        if self.cost > CHEAP_TO_FACTOR and "eliminate" not in vars(self):
            try:
                return conjugate_gradient(A.__matmul__, rhs, jacobi(A.diagonal()), noise=noise)
            except ConvergenceError:
                if self.cost > POSSIBLE_TO_FACTOR:
                    raise
        magnitude, weights = abs(A), reciprocal(A.diagonal())
        x = self.eliminate(rhs)
        for _ in range(_REFINEMENTS):
            residual = rhs - A @ x
            x += self.eliminate(residual)
            terms = magnitude @ abs(x) + (abs(rhs) if noise is None else noise)
            if np.all(weights @ residual**2 <= TOLERANCE**2 * (weights @ terms**2)):
                return x
        raise ConvergenceError(
            f"A system of {len(rhs):,} unknowns is singular to working precision. "
            "Narrow the range of the masses."
        )
