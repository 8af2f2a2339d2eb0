"""The lowest eigenpairs of K v = λ M v, by Lanczos's method on K or on its inverse."""

from inspect import signature

import numpy as np
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from dec_regress.numerics.eigen import SAME, Spectrum, merged, not_converged, rayleigh_ritz
from dec_regress.numerics.progress import advance, progress_bar
from dec_regress.numerics.solvers import Operator

# One run resolves eigenvalues over this ratio; larger ones are left to the next.
_RANGE = 1e4
_TOLERANCE = 1e-10
# How closely an eigenvalue from the inverse must agree with the energy of its vector.
_AGREEMENT = 1e-6
_RESTARTS = 100
# Lanczos vectors between restarts. An inverted spectrum is well spread, and needs few.
_PLAIN_VECTORS, _INVERTED_VECTORS = 32, 12
# From scipy 1.17 on, ARPACK draws fresh entropy after a breakdown unless it is given a seed.
_SEED = {"rng": 0} if "rng" in signature(eigsh).parameters else {}


@progress_bar("Eigenpairs")
def lowest_eigenpairs(
    inverse: Operator, mass: Operator, energy: Operator, count: int, *, size: int, rank: int
) -> Spectrum:
    """Return the ``count`` lowest eigenpairs outside the kernel, with every repeated one.

    ``inverse`` is the pseudo-inverse of K, and ``size`` and ``rank`` are those of K.
    """
    found = Spectrum(np.empty(0), np.empty((size, 0)))
    while len(found) < rank:
        new = next_eigenpairs(inverse, mass, energy, found.vectors, max(count - len(found), 1))
        found = merged(found, new)
        if len(found) >= count and new.values[0] >= (1 - SAME) * found.values[count - 1]:
            break
    return found.lowest(count)


def next_eigenpairs(
    transform: Operator,
    mass: Operator,
    energy: Operator,
    known: np.ndarray,
    count: int,
    *,
    top: float | None = None,
) -> Spectrum:
    """Return up to ``count`` low eigenpairs outside the kernel and the ``known`` eigenvectors.

    ``transform`` maps M v to v/λ for an eigenvector v, or to (top − λ) v if ``top`` is given, and
    to zero on the kernel. The first pair is the lowest there is. Of an eigenvalue that repeats,
    Lanczos is sure of only one copy: the next call finds the others.
    """
    n, weighted = len(known), mass(known)

    def deflated(b: np.ndarray) -> np.ndarray:
        advance()
        x = transform(b - weighted @ (known.T @ b))
        return x - known @ (weighted.T @ x)

    start = np.random.default_rng(known.shape[1]).standard_normal(n)
    vectors = _INVERTED_VECTORS if top is None else _PLAIN_VECTORS
    gains, V = _dominant(deflated, mass, start, count, vectors)
    resolved = gains >= gains.max() / _RANGE
    spectrum = rayleigh_ritz(V[:, resolved], energy)
    values = np.sort(1 / gains[resolved] if top is None else top - gains[resolved])
    blur = 0.0 if top is None else _TOLERANCE * top
    if not np.all(abs(values - spectrum.values) + blur <= _AGREEMENT * spectrum.values):
        raise not_converged(n)
    return spectrum


def _dominant(
    transform: Operator, mass: Operator, start: np.ndarray, count: int, vectors: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the largest eigenvalues of T M, and M-orthonormal eigenvectors."""
    n = len(start)
    # ARPACK's test of convergence has an absolute floor, so T M is brought to a size near 1.
    start = transform(mass(start))
    start /= np.sqrt(start @ mass(start))
    size = mass(start) @ transform(mass(start))
    M = LinearOperator((n, n), mass, dtype=float)
    T = LinearOperator((n, n), lambda b: transform(b) / size, dtype=float)
    try:
        # In shift-invert mode ARPACK iterates with OPinv·M, and never applies its first argument.
        values, V = eigsh(
            M,
            count,
            M=M,
            sigma=0.0,
            OPinv=T,
            which="LA",
            v0=start,
            ncv=min(n, max(2 * count + 1, vectors)),
            maxiter=_RESTARTS,
            tol=_TOLERANCE,
            **_SEED,
        )
    except ArpackError as error:
        raise not_converged(n) from error
    return size / values, V
