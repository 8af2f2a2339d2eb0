"""The lowest eigenpairs of K v = λ M v, for a semidefinite K and a definite M.

Eigenvalues are always taken from ``energy``, which maps columns V to Vᵀ K V as a sum of
squares. That keeps a tiny eigenvalue accurate where the entries of K would cancel.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from dec_regress.numerics.interrupt import interruptibly
from dec_regress.numerics.notebook import html_table
from dec_regress.numerics.solvers import ConvergenceError, Operator

# One solve resolves eigenvalues over this ratio to ten digits; smaller ones get their own.
_RANGE = 1e6
# Eigenvalues that agree this closely are copies of one.
SAME = 1e-9
# All eigenpairs of a larger matrix take over a second.
_SLOW_SIZE = 2000


@dataclass(frozen=True, repr=False, eq=False)
class Spectrum:
    """Eigenvalues in ascending order, with their eigenvectors.

    Attributes
    ----------
    values : array of shape (count,)
        The eigenvalues. Those of the kernel are exactly 0.
    vectors : array of shape (n, count)
        The eigenvectors as columns V, orthonormal in the mass: Vᵀ M V = I.
    """

    values: np.ndarray
    vectors: np.ndarray

    def __post_init__(self) -> None:
        self.values.flags.writeable = self.vectors.flags.writeable = False

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        span = f", from {self.values[0]:.4g} to {self.values[-1]:.4g}" if len(self) else ""
        return f"Spectrum({len(self):,} eigenpairs{span})"

    def _repr_html_(self) -> str:
        return html_table(self, enumerate(self.values), ["index", "eigenvalue"])

    def lowest(self, count: int) -> "Spectrum":
        """Return the first ``count`` eigenpairs."""
        return Spectrum(self.values[:count], self.vectors[:, :count])


def not_converged(n: int) -> ConvergenceError:
    """Return the error for an eigensolver that cannot be sure of the lowest eigenvalues."""
    return ConvergenceError(
        f"The lowest eigenpairs of {n:,} unknowns did not converge. Narrow the range of the "
        "masses, pass solver='direct', or use a filter, which needs no eigenpairs."
    )


def merged(*spectra: Spectrum) -> Spectrum:
    """Return the eigenpairs of several spectra in one ascending order."""
    values = np.concatenate([each.values for each in spectra])
    order = np.argsort(values, kind="stable")
    return Spectrum(values[order], np.hstack([each.vectors for each in spectra])[:, order])


def orthonormalize(V: np.ndarray, mass: Operator) -> np.ndarray:
    """Return M-orthonormal columns with the span of V, by Cholesky QR."""
    if V.size == 0:
        return V
    # The first round is shifted, so that it survives columns that are almost dependent.
    for shift in (V.shape[1] * 1e-14, 0.0, 0.0):
        gram = V.T @ mass(V)
        R = linalg.cholesky(gram + shift * np.diag(gram.diagonal()))
        V = linalg.solve_triangular(R, V.T, trans="T").T
    return np.ascontiguousarray(V)


def rayleigh_ritz(V: np.ndarray, energy: Operator) -> Spectrum:
    """Return the best eigenpairs within the span of M-orthonormal columns V."""
    if V.size == 0:
        return Spectrum(np.empty(0), V)
    values, rotation = linalg.eigh(energy(V))
    return _resolve_small(values, V @ rotation, energy)


def dense_eigenpairs(K: np.ndarray, M: np.ndarray, energy: Operator) -> Spectrum:
    """Return every eigenpair. A diagonal M is given as a vector."""
    scale = (M if M.ndim == 1 else M.diagonal())[:, None] ** -0.5

    def solve() -> tuple[np.ndarray, np.ndarray]:  # with numpy, as scipy would block other threads
        if M.ndim == 1:
            return np.linalg.eigh(scale * K * scale.T)
        R = np.linalg.inv(np.linalg.cholesky(scale * M * scale.T))
        values, V = np.linalg.eigh(R @ (scale * K * scale.T) @ R.T)
        return values, R.T @ V

    values, V = interruptibly(solve) if len(K) > _SLOW_SIZE else solve()
    return _resolve_small(values, scale * V, energy)


def _resolve_small(values: np.ndarray, V: np.ndarray, energy: Operator) -> Spectrum:
    """Solve again among the eigenvalues that rounding in the largest may have blurred."""
    small = np.count_nonzero(values < values.max(initial=0.0) / _RANGE)
    if small:
        again = rayleigh_ritz(V[:, :small], energy)
        values[:small], V[:, :small] = again.values, again.vectors
    return Spectrum(np.maximum.accumulate(np.maximum(values, 0.0)), V)
