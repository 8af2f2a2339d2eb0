"""Solvers for symmetric semidefinite systems. None of them returns an unconverged answer."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from importlib.util import find_spec
from typing import Any

import numpy as np
from scipy import sparse

from dec_regress.numerics.factoring import (
    CHEAP_TO_FACTOR,
    POSSIBLE_TO_FACTOR,
    QUICK_TO_FACTOR,
    eliminate,
    factor_definite,  # noqa: F401
    factoring_cost,  # noqa: F401
    lifted,
    likely_factoring_cost,
)
from dec_regress.numerics.preconditioners import multigrid, polynomial, suits_multigrid
from dec_regress.numerics.progress import advance

Operator = Callable[[np.ndarray], np.ndarray]
# The name of a method, or a function from a definite matrix A to a map b ↦ A⁻¹b.
Method = str | Callable[[sparse.csr_array], Operator]

# A few digits above rounding, which a singular system cannot get closer to without drifting.
TOLERANCE = 1e-12
_REFINEMENTS = 30
# An iterative solve takes as long as this many multiplications of a factoring, for each entry.
_ITERATING = 1000
# A multigrid solve takes as long as this many steps with the diagonal.
_DIAGONAL_STEPS = 500
# A preconditioner magnifies rounding in the kernel by the inverse of its lift.
_PRECONDITIONER_LIFT = 1e-7
# Products with A in one polynomial preconditioner: enough to outweigh an eigensolver's own work.
_DEGREE = 24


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
    apply: Operator,
    rhs: np.ndarray,
    precondition: Operator,
    *,
    noise: np.ndarray | None = None,
    max_steps: int | None = None,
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
    for _ in range(max_steps or 1000 + min(10 * len(rhs), 20_000)):
        active = ~(size <= TOLERANCE**2 * reference)
        if not active.any():
            return x
        advance()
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


def check_method(method: Any) -> Method:
    """Return a valid choice of solver."""
    if not callable(method) and method not in ("auto", "direct", "multigrid", "jacobi"):
        raise ValueError(
            "solver must be 'auto', 'direct', 'multigrid', 'jacobi', or a function that takes a "
            f"sparse matrix A and returns the map from b to A⁻¹b, not {method!r}."
        )
    return method


class SparseSolver:
    """Solves A x = b for a sparse semidefinite A, and b in its range.

    This class holds the whole policy. "auto" factors where the fill stays small, which also
    resolves what hangs on a very weak link. Otherwise it runs conjugate gradients, first with the
    diagonal as preconditioner and then with multigrid, and factors only if both fail. Factors and
    hierarchies are kept for the next solve.

    Parameters
    ----------
    A : sparse array
        The matrix.
    method : {"auto", "direct", "multigrid", "jacobi"} or callable
        A callable takes a definite matrix close to A, and returns a map that solves with it for
        one vector, exactly or roughly. The map serves as the preconditioner.
    operator : callable, optional
        The product with the true matrix, if A only resembles it and has the same kernel.
    """

    def __init__(
        self, A: sparse.sparray, method: Method = "auto", *, operator: Operator | None = None
    ) -> None:
        self._matrix, self._method, self._operator = sparse.csr_array(A), method, operator
        self._solves, self._factors_first, self._diagonal_failed = 0, False, False

    def __reduce__(self) -> tuple[Any, ...]:
        state = {"_operator": self._operator}  # SuperLU's factors cannot be pickled
        return type(self), (self._matrix, self._method), state

    @cached_property
    def cost(self) -> float:
        """An estimate of the multiplications that factoring takes."""
        return likely_factoring_cost(self._matrix)

    def expect(self, solves: int) -> None:
        """Announce right-hand sides to come, which may make factoring worth its cost."""
        self._solves += solves

    @property
    def is_direct(self) -> bool:
        """Whether a solve is a substitution in factors, with no iteration."""
        return self._operator is None and self._factors

    def solve(self, rhs: np.ndarray, *, noise: np.ndarray | None = None) -> np.ndarray:
        """Return a solution. For ``noise`` see :func:`conjugate_gradient`."""
        x = self.solve_once(rhs, noise=noise)
        if rhs.size == 0 or not self.is_direct:
            return x
        A = self._matrix
        magnitude, weights = abs(A), reciprocal(A.diagonal())
        for _ in range(_REFINEMENTS):
            residual = rhs - A @ x
            x += self._substitute(residual)
            terms = magnitude @ abs(x) + (abs(rhs) if noise is None else noise)
            if np.all(weights @ residual**2 <= TOLERANCE**2 * (weights @ terms**2)):
                return x
        raise ConvergenceError(
            f"A system of {len(rhs):,} unknowns is singular to working precision. "
            "Narrow the range of the masses."
        )

    def solve_once(self, rhs: np.ndarray, *, noise: np.ndarray | None = None) -> np.ndarray:
        """Return a solution without refinement, for a caller who has a better residual."""
        if rhs.size == 0:
            return np.zeros(rhs.shape)
        self.expect(rhs.size // len(rhs))
        advance()
        if self.is_direct:
            return self._substitute(rhs)
        try:
            return self._iterate(rhs, noise)
        except ConvergenceError:
            if not self.fall_back():
                raise
        return self.solve_once(rhs, noise=noise)

    def fall_back(self) -> bool:
        """Factor from now on, because iterating has failed. Return False if that is no option."""
        if self._method != "auto" or self._factors or self.cost > POSSIBLE_TO_FACTOR:
            return False
        self._factors_first = True
        return True

    def preconditioners(self) -> Iterator[Operator]:
        """Yield maps close to A⁻¹ for an eigensolver, in the order in which to try them."""
        if self._starts_with_diagonal:
            yield polynomial(lifted(self._matrix), _DEGREE)
        if self._strong_preconditioner:
            yield self._strong_preconditioner

    @property
    def _factors(self) -> bool:
        if self._method != "auto":
            return self._method == "direct"
        iterating = _ITERATING * self._matrix.nnz * self._solves
        worth = max(CHEAP_TO_FACTOR, min(iterating, QUICK_TO_FACTOR))
        return self._factors_first or self.cost <= worth

    @property
    def _starts_with_diagonal(self) -> bool:
        return self._method == "jacobi" or (self._method == "auto" and not self._factors)

    def _iterate(self, rhs: np.ndarray, noise: np.ndarray | None) -> np.ndarray:
        apply, diagonal = self._operator or self._matrix.__matmul__, jacobi(self._matrix.diagonal())
        if self._starts_with_diagonal and not self._diagonal_failed:
            with suppress(ConvergenceError):
                return conjugate_gradient(
                    apply, rhs, diagonal, noise=noise, max_steps=_DIAGONAL_STEPS
                )
            self._diagonal_failed = True
        return conjugate_gradient(apply, rhs, self._strong_preconditioner or diagonal, noise=noise)

    @cached_property
    def _substitute(self) -> Operator:
        return eliminate(lifted(self._matrix)).solve

    @property
    def _strong_preconditioner(self) -> Operator | None:
        return self._factored_preconditioner if self._factors else self._chosen_preconditioner

    @cached_property
    def _factored_preconditioner(self) -> Operator:
        return eliminate(lifted(self._matrix, _PRECONDITIONER_LIFT)).solve

    @cached_property
    def _chosen_preconditioner(self) -> Operator | None:
        A = lifted(self._matrix, _PRECONDITIONER_LIFT)
        if callable(self._method):
            solve = self._method(A)
            return lambda b: np.apply_along_axis(solve, 0, b)
        if self._method == "auto" and find_spec("pyamg") and suits_multigrid(self._matrix):
            return multigrid(A)
        return multigrid(A) if self._method == "multigrid" else None
