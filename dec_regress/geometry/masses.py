"""Mass matrices as small objects that multiply and solve, whichever way they are stored."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from dec_regress.numerics.factoring import CHEAP_TO_FACTOR, factor_definite, likely_factoring_cost
from dec_regress.numerics.solvers import (
    Operator,
    SparseSolver,
    conjugate_gradient,
    jacobi,
    scale_rows,
)

# Asymmetry that sums taken in two different orders can explain.
_SYMMETRY_TOLERANCE = 1e-10
# Up to this size a factored mass is cheaper to assemble and eliminate than to iterate with.
_ASSEMBLED_SIZE = 2000


class Mass(ABC):
    """A symmetric positive definite matrix M."""

    is_diagonal = False

    @abstractmethod
    def __matmul__(self, x: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def solve(self, x: np.ndarray) -> np.ndarray:
        """Return M⁻¹x, without forming an inverse."""

    @abstractmethod
    def diagonal(self) -> np.ndarray:
        """Return the diagonal of M."""

    @abstractmethod
    def tosparse(self) -> sparse.csr_array:
        """Return M as a new sparse array."""

    @abstractmethod
    def rescaled(self, factors: np.ndarray) -> "Mass":
        """Return D^½ M D^½, where D = diag(factors)."""

    def inverse(self) -> "Mass":
        """Return M⁻¹, as an object that solves where M multiplies."""
        return DiagonalMass(1 / self.diagonal()) if self.is_diagonal else InverseMass(self)

    def restricted(self, indices: np.ndarray) -> "Mass":
        """Return the mass of the chains on some of the simplices."""
        if self.is_diagonal:
            return DiagonalMass(self.diagonal()[indices])
        return SparseMass(self.tosparse()[indices][:, indices])

    def sandwiched(self, B: sparse.sparray) -> sparse.csr_array:
        """Return B M Bᵀ."""
        return sparse.csr_array(B @ self.tosparse() @ B.T)

    def conductances(self) -> np.ndarray | None:
        """Return w with B_1 M B_1ᵀ = B_1 diag(w) B_1ᵀ, if this is an M_1 that knows one."""
        return self.diagonal() if self.is_diagonal else None

    def __repr__(self) -> str:
        return f"{type(self).__name__}({len(self.diagonal()):,} simplices)"


class DiagonalMass(Mass):
    """One positive number for each simplex."""

    is_diagonal = True

    def __init__(self, entries: np.ndarray) -> None:
        self._entries = entries
        entries.flags.writeable = False

    def __matmul__(self, x: np.ndarray) -> np.ndarray:
        return scale_rows(self._entries, x)

    def solve(self, x: np.ndarray) -> np.ndarray:
        return (x.T / self._entries).T

    def diagonal(self) -> np.ndarray:
        return self._entries

    def tosparse(self) -> sparse.csr_array:
        return sparse.diags_array(self._entries.copy(), format="csr")

    def rescaled(self, factors: np.ndarray) -> Mass:
        return DiagonalMass(self._entries * factors)


class SparseMass(Mass):
    """Any sparse mass matrix. It is factored at the first solve, if that is cheap."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        self._matrix = matrix

    def __getstate__(self) -> dict[str, Any]:
        return {"_matrix": self._matrix}  # SuperLU's factors cannot be pickled

    @cached_property
    def _inverse(self) -> Operator:
        if likely_factoring_cost(self._matrix) > CHEAP_TO_FACTOR:
            return SparseSolver(self._matrix).solve
        try:
            return factor_definite(self._matrix)
        except np.linalg.LinAlgError as error:
            raise ValueError(
                "A mass matrix is not positive definite. Shrink its off-diagonal entries."
            ) from error

    def __matmul__(self, x: np.ndarray) -> np.ndarray:
        return self._matrix @ x

    def solve(self, x: np.ndarray) -> np.ndarray:
        return self._inverse(x)

    def diagonal(self) -> np.ndarray:
        return self._matrix.diagonal()

    def tosparse(self) -> sparse.csr_array:
        return self._matrix.copy()

    def rescaled(self, factors: np.ndarray) -> Mass:
        root, M = np.sqrt(factors), self._matrix.copy()
        M.data *= np.repeat(root, np.diff(M.indptr)) * root[M.indices]
        return SparseMass(M)


class InverseMass(Mass):
    """The inverse of a mass that is not diagonal. It is dense, so it is never formed unasked."""

    def __init__(self, M: Mass) -> None:
        self._mass = M

    def __matmul__(self, x: np.ndarray) -> np.ndarray:
        return self._mass.solve(x)

    def solve(self, x: np.ndarray) -> np.ndarray:
        return self._mass @ x

    def diagonal(self) -> np.ndarray:
        """Return the inverse of M's diagonal, which stands in for the diagonal of M's inverse."""
        return 1 / self._mass.diagonal()

    def tosparse(self) -> sparse.csr_array:
        return sparse.csr_array(self @ np.eye(len(self.diagonal())))

    def rescaled(self, factors: np.ndarray) -> Mass:
        return InverseMass(self._mass.rescaled(1 / factors))

    def inverse(self) -> Mass:
        return self._mass


@dataclass(frozen=True, repr=False, eq=False)
class FactoredMass(Mass):
    """S (diag(ridge) + Fᵀ diag(weights) F) S, kept as its factors.

    F has far fewer entries than FᵀF, and a rescaling changes only the diagonal matrix S.
    """

    ridge: np.ndarray
    factor: sparse.csc_array
    weights: np.ndarray
    scale: np.ndarray
    unscaled_diagonal: np.ndarray

    def __matmul__(self, x: np.ndarray) -> np.ndarray:
        x = scale_rows(self.scale, x)
        coupled = self.factor.T @ scale_rows(self.weights, self.factor @ x)
        return scale_rows(self.scale, scale_rows(self.ridge, x) + coupled)

    def solve(self, x: np.ndarray) -> np.ndarray:
        if len(x) <= _ASSEMBLED_SIZE:
            return self._assembled.solve(x)
        return conjugate_gradient(self.__matmul__, x, jacobi(self.diagonal()))

    @cached_property
    def _assembled(self) -> SparseMass:
        return SparseMass(self.tosparse())

    def diagonal(self) -> np.ndarray:
        return self.scale**2 * self.unscaled_diagonal

    def tosparse(self) -> sparse.csr_array:
        return self.sandwiched(sparse.eye_array(len(self.scale), format="csr"))

    def rescaled(self, factors: np.ndarray) -> Mass:
        return replace(self, scale=self.scale * np.sqrt(factors))

    def sandwiched(self, B: sparse.sparray) -> sparse.csr_array:
        BS = B @ sparse.diags_array(self.scale)
        root = BS @ self.factor.T @ sparse.diags_array(np.sqrt(self.weights))
        return sparse.csr_array(BS @ sparse.diags_array(self.ridge) @ BS.T + root @ root.T)


def positive_vector(values: Any, size: int, name: str) -> np.ndarray:
    """Return a copy of one positive finite number for each of ``size`` simplices."""
    vector = np.array(values, dtype=float)
    if vector.ndim == 0:
        vector = np.full(size, vector)
    if vector.shape != (size,):
        remedy = " Combine the columns into one." if vector.shape[:-1] == (size,) else ""
        raise ValueError(f"{name} must have {size:,} entries, not shape {vector.shape}.{remedy}")
    if size and not 0 < vector.min() <= vector.max() < np.inf:
        first = np.flatnonzero(~((vector > 0) & np.isfinite(vector)))[0]
        raise ValueError(
            f"{name} must be positive and finite, but entry {first} is {vector[first]}. "
            "For almost no mass, use a small positive number."
        )
    return vector


def as_mass(M: Any, size: int, p: int) -> Mass:
    """Return the mass object for a number, a vector or a symmetric matrix."""
    if isinstance(M, Mass):
        shape = (len(M.diagonal()),) * 2
    elif sparse.issparse(M) or np.ndim(M) == 2:
        shape = np.shape(M)
    else:
        return DiagonalMass(positive_vector(M, size, f"M_{p}"))
    if shape != (size, size):
        raise ValueError(
            f"M_{p} has shape {shape}, but the complex has {size:,} simplices of degree {p}."
        )
    if isinstance(M, Mass):
        return M
    M = sparse.csr_array(M, dtype=float, copy=True)
    diagonal = positive_vector(M.diagonal(), size, f"The diagonal of M_{p}")
    if M.count_nonzero() == size:
        return DiagonalMass(diagonal)
    if not abs(M - M.T).max() <= _SYMMETRY_TOLERANCE * diagonal.max():
        raise ValueError(f"M_{p} must be finite and symmetric. Pass (M + M.T) / 2 if you mean it.")
    return SparseMass(M)
