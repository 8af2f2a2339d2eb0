"""Solvers for symmetric semidefinite systems. None of them returns an unconverged answer."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from importlib.util import find_spec
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU

from dec_regress.numerics.factoring import (
    CHEAP_TO_FACTOR,
    POSSIBLE_TO_FACTOR,
    eliminate,
    lifted,
    likely_factoring_cost,
    substitution,
)
from dec_regress.numerics.ordering import local_order
from dec_regress.numerics.preconditioners import multigrid, polynomial, slow_rate, suits_multigrid
from dec_regress.numerics.progress import advance
from dec_regress.numerics.resources import memory_limit

Operator = Callable[[np.ndarray], np.ndarray]
# The name of a method, or a function from a definite matrix A to a map b ↦ A⁻¹b.
Method = str | Callable[[sparse.csr_array], Operator]

# A few digits above rounding, which a singular system cannot get closer to without drifting.
TOLERANCE = 1e-12
_REFINEMENTS = 30
# Measured times, in multiplications of a factoring: for each entry of A, and of the factors.
_DIAGONAL_STEP, _MULTIGRID_STEP, _MULTIGRID_SOLVE = 2, 20, 300
_SUBSTITUTING = 2
# Building a multigrid and solving with it take as long as this many steps with the diagonal.
_DIAGONAL_STEPS = 400
# The bytes of an entry of the factors and its copy, and their largest share of the memory.
_BYTES, _MEMORY_SHARE = 24, 0.5
# A preconditioner magnifies rounding in the kernel by the inverse of its lift.
_PRECONDITIONER_LIFT = 1e-7
# Products with A in one polynomial preconditioner: enough to outweigh an eigensolver's own work.
_DEGREE = 24


class ConvergenceError(RuntimeError):
    """An iteration did not reach its tolerance, so there is no answer to trust."""


def singular(n: int) -> ConvergenceError:
    """Return the error for a solve that refinement cannot settle."""
    return ConvergenceError(
        f"A system of {n:,} unknowns is singular to working precision. "
        "Narrow the range of the masses."
    )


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

    This class holds the whole policy. "auto" factors where that is cheap, which also resolves what
    hangs on a very weak link, or where the solves to come repay it. Otherwise it runs conjugate
    gradients, with the diagonal as preconditioner or, where that is slow, with multigrid. If they
    fail, it factors after all. Factors and hierarchies are kept for the next solve.

    Parameters
    ----------
    A : sparse array
        The matrix.
    method : {"auto", "direct", "multigrid", "jacobi"} or callable
        A callable takes a definite matrix close to A, and returns a map that solves with it for
        one vector, exactly or roughly. The map serves as the preconditioner.
    """

    _may_reorder = True

    def __init__(self, A: sparse.sparray, method: Method = "auto") -> None:
        A = sparse.csr_array(A)
        self._order = local_order(A) if self._may_reorder and not callable(method) else None
        self._matrix = A if self._order is None else A[self._order][:, self._order]
        self._method, self._factors, self._diagonal_failed = method, method == "direct", False
        self._spent = 0.0

    def __getstate__(self) -> dict[str, Any]:
        unpicklable = ("_substitute", "_strong_preconditioner")
        return {name: value for name, value in vars(self).items() if name not in unpicklable}

    @cached_property
    def cost(self) -> float:
        """An estimate of the multiplications that factoring takes."""
        return likely_factoring_cost(self._matrix)

    @property
    def is_direct(self) -> bool:
        """Whether a solve is a substitution in factors, with no iteration."""
        return self._factors or (self._method == "auto" and self.cost <= CHEAP_TO_FACTOR)

    def expect(self, solves: int) -> None:
        """Announce right-hand sides to come, and choose to factor if they repay it."""
        if self._may_factor:
            saving = self._iterating * self._matrix.nnz - _SUBSTITUTING * self._fill
            self._factors = saving > 0 and self.cost <= self._spent + solves * saving

    def fall_back(self) -> bool:
        """Factor from now on, because iterating has failed. Return False if that is no option."""
        if not self._may_factor:
            return False
        self._factors = True
        return True

    def solve(self, rhs: np.ndarray, *, noise: np.ndarray | None = None) -> np.ndarray:
        """Return a solution. For ``noise`` see :func:`conjugate_gradient`."""
        rhs, noise = self._ordered(rhs), self._ordered(noise)
        x = self._solve(rhs, noise)
        return self._restored(self._refined(x, rhs, noise) if rhs.size and self.is_direct else x)

    def solve_once(self, rhs: np.ndarray, *, noise: np.ndarray | None = None) -> np.ndarray:
        """Return a solution without refinement, for a caller who has a better residual."""
        return self._restored(self._solve(self._ordered(rhs), self._ordered(noise)))

    def preconditioners(self) -> Iterator[Operator]:
        """Yield maps close to A⁻¹ for an eigensolver, in the order in which to try them."""
        if self.tries_diagonal:
            weak = polynomial(lifted(self._matrix), _DEGREE)
            yield lambda b: self._restored(weak(self._ordered(b)))
        if strong := self._strong_preconditioner:
            yield lambda b: self._restored(strong(self._ordered(b)))

    @property
    def tries_diagonal(self) -> bool:
        """Whether the diagonal is the preconditioner to begin with."""
        if self._method != "auto":
            return self._method == "jacobi"
        is_slow = self._diagonal_failed or self._diagonal_steps > _DIAGONAL_STEPS
        return not (is_slow and self._has_multigrid)

    @property
    def _may_factor(self) -> bool:
        if self._method != "auto" or self.is_direct or self.cost > POSSIBLE_TO_FACTOR:
            return False
        return _BYTES * self._fill <= self._memory

    @cached_property
    def _memory(self) -> float:
        return _MEMORY_SHARE * memory_limit()

    @property
    def _fill(self) -> float:
        """About the entries of the factors: the cost is a sum of squared column counts."""
        return (self.cost * self._matrix.shape[0]) ** 0.5

    @property
    def _iterating(self) -> float:
        """The multiplications of an iterative solve, for each entry of A."""
        if self._has_multigrid:
            return _MULTIGRID_SOLVE
        return _DIAGONAL_STEP * max(self._diagonal_steps, _DIAGONAL_STEPS)

    @cached_property
    def _diagonal_steps(self) -> float:
        """About the fewest steps that conjugate gradients take with the diagonal."""
        return -np.log(TOLERANCE) / max(2 * slow_rate(self._matrix), TOLERANCE) ** 0.5

    @cached_property
    def _has_multigrid(self) -> bool:
        return find_spec("pyamg") is not None and suits_multigrid(self._matrix)

    def _solve(self, rhs: np.ndarray, noise: np.ndarray | None) -> np.ndarray:
        if rhs.size == 0:
            return np.zeros(rhs.shape)
        self.expect(rhs.size // len(rhs))
        advance()
        if not self.is_direct:
            try:
                return self._iterate(rhs, noise)
            except ConvergenceError:
                if not self.fall_back():
                    raise
        return self._substitute(rhs)

    def _refined(self, x: np.ndarray, rhs: np.ndarray, noise: np.ndarray | None) -> np.ndarray:
        magnitude, weights = abs(self._matrix), reciprocal(self._matrix.diagonal())
        for _ in range(_REFINEMENTS):
            residual = rhs - self._apply(x)
            x += self._substitute(residual)
            terms = magnitude @ abs(x) + (abs(rhs) if noise is None else noise)
            if np.all(weights @ residual**2 <= TOLERANCE**2 * (weights @ terms**2)):
                return x
        raise singular(len(rhs))

    def _iterate(self, rhs: np.ndarray, noise: np.ndarray | None) -> np.ndarray:
        def run(precondition: Operator, step_cost: float, steps: int | None = None) -> np.ndarray:
            def apply(x: np.ndarray) -> np.ndarray:
                self._spent += step_cost * self._matrix.nnz * x.size / len(x)
                return self._apply(x)

            return conjugate_gradient(apply, rhs, precondition, noise=noise, max_steps=steps)

        diagonal = jacobi(self._matrix.diagonal())
        if self.tries_diagonal:
            if self._method == "jacobi" or not self._has_multigrid:
                return run(diagonal, _DIAGONAL_STEP)
            with suppress(ConvergenceError):
                return run(diagonal, _DIAGONAL_STEP, _DIAGONAL_STEPS)
            self._diagonal_failed = True
        return run(self._strong_preconditioner or diagonal, _MULTIGRID_STEP)

    def _apply(self, x: np.ndarray) -> np.ndarray:
        return self._matrix @ x

    def _factor(self) -> SuperLU:
        return eliminate(lifted(self._matrix))

    def _factored(self) -> Operator:
        return substitution(self._factor, is_slow=self.cost > CHEAP_TO_FACTOR)

    @cached_property
    def _substitute(self) -> Operator:
        return self._factored()

    @cached_property
    def _strong_preconditioner(self) -> Operator | None:
        if callable(self._method):
            solve = self._method(lifted(self._matrix, _PRECONDITIONER_LIFT))
            return lambda b: np.apply_along_axis(solve, 0, b)
        if self._method == "multigrid" or (self._method == "auto" and self._has_multigrid):
            return multigrid(lifted(self._matrix, _PRECONDITIONER_LIFT))
        return None

    def _ordered(self, x: Any) -> Any:
        return x if x is None or self._order is None else x[self._order]

    def _restored(self, x: np.ndarray) -> np.ndarray:
        if self._order is None:
            return x
        restored = np.empty(x.shape)
        restored[self._order] = x
        return restored
