"""The lowest eigenpairs of K v = λ M v, for a semidefinite K and a definite M.

Eigenvalues are always taken from ``energy``, which maps columns V to Vᵀ K V as a sum of
squares. That keeps a tiny eigenvalue accurate where the entries of K would cancel.
"""

from dataclasses import dataclass
from inspect import signature

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from dec_regress.numerics.solvers import ConvergenceError, Operator, column_dots

# One solve resolves eigenvalues over this ratio to ten digits; smaller ones get their own.
_RANGE = 1e6
# Eigenvalues that agree this closely are copies of one.
_SAME = 1e-9
_LANCZOS_TOLERANCE = 1e-12
_RESTARTS = 500
# From scipy 1.17 on, ARPACK draws fresh entropy after a breakdown unless it is given a seed.
_SEED = {"rng": 0} if "rng" in signature(eigsh).parameters else {}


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

    def lowest(self, count: int) -> "Spectrum":
        """Return the first ``count`` eigenpairs."""
        return Spectrum(self.values[:count], self.vectors[:, :count])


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
    scaled_mass = None if M.ndim == 1 else scale * M * scale.T
    driver = "evd" if M.ndim == 1 else "gvd"
    values, V = linalg.eigh(scale * K * scale.T, scaled_mass, driver=driver)
    return _resolve_small(values, scale * V, energy)


def lanczos_eigenpairs(
    transform: Operator,
    mass: Operator,
    energy: Operator,
    count: int,
    *,
    size: int,
    rank: int,
    vectors: int,
) -> Spectrum:
    """Return the ``count`` lowest eigenpairs outside the kernel, with every repeated one.

    ``transform`` is a symmetric map T such that T M has the same eigenvectors, sends the kernel
    to zero, and has larger positive eigenvalues where λ is lower: the pseudo-inverse of K, say.
    ``size`` and ``rank`` are those of K, and at least ``vectors`` are kept between restarts.

    Lanczos is sure of only one copy of each eigenvalue, so it is run again on what is left,
    until it finds nothing lower.
    """
    rng = np.random.default_rng(0)
    found = Spectrum(np.empty(0), np.empty((size, 0)))
    while len(found) < rank:
        rest = _deflated(transform, found.vectors, mass(found.vectors))
        V = _dominant(rest, mass, rng.standard_normal(size), max(count - len(found), 1), vectors)
        new = rayleigh_ritz(V, energy)
        if len(found) >= count and new.values[0] >= (1 - _SAME) * found.values[count - 1]:
            break
        V = np.hstack([found.vectors, new.vectors[:, new.values <= _RANGE * new.values[0]]])
        found = rayleigh_ritz(orthonormalize(V, mass), energy)
        if count == 1:
            break
    return found.lowest(count)


def spectral_radius(apply: Operator, mass: Operator, n: int) -> float:
    """Estimate the largest eigenvalue from below, by a few steps of the power method."""
    x = np.random.default_rng(0).standard_normal(n)
    for _ in range(20):
        x = apply(x / np.sqrt(column_dots(x, mass(x))))
    return float(np.sqrt(column_dots(x, mass(x))))


def _resolve_small(values: np.ndarray, V: np.ndarray, energy: Operator) -> Spectrum:
    """Solve again among the eigenvalues that rounding in the largest may have blurred."""
    small = np.count_nonzero(values < values.max(initial=0.0) / _RANGE)
    if small:
        again = rayleigh_ritz(V[:, :small], energy)
        values[:small], V[:, :small] = again.values, again.vectors
    return Spectrum(np.maximum.accumulate(np.maximum(values, 0.0)), V)


def _deflated(transform: Operator, V: np.ndarray, MV: np.ndarray) -> Operator:
    def rest(b: np.ndarray) -> np.ndarray:
        x = transform(b - MV @ (V.T @ b))
        return x - V @ (MV.T @ x)

    return rest if V.size else transform


def _dominant(
    transform: Operator, mass: Operator, start: np.ndarray, count: int, vectors: int
) -> np.ndarray:
    """Return M-orthonormal eigenvectors for the largest eigenvalues of T M."""
    n = len(start)
    # ARPACK's test of convergence has an absolute floor, so T M is brought to a size near 1.
    start = transform(mass(start))
    start /= np.sqrt(start @ mass(start))
    size = mass(start) @ transform(mass(start))
    M = LinearOperator((n, n), mass, dtype=float)
    T = LinearOperator((n, n), lambda b: transform(b) / size, dtype=float)
    try:
        # In shift-invert mode ARPACK iterates with OPinv·M, and never applies its first argument.
        _, V = eigsh(
            M,
            count,
            M=M,
            sigma=0.0,
            OPinv=T,
            which="LA",
            v0=start,
            ncv=min(n, max(2 * count + 1, vectors)),
            maxiter=_RESTARTS,
            tol=_LANCZOS_TOLERANCE,
            **_SEED,
        )
    except ArpackError as error:
        raise ConvergenceError(
            f"The lowest eigenpairs of {n:,} unknowns did not converge. Narrow the range of the "
            "masses, or use a filter, which needs no eigenpairs."
        ) from error
    return V
