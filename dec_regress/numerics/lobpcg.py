"""The lowest eigenpairs of K v = λ M v, where K is too large to factor.

This is Knyazev's locally optimal block preconditioned conjugate gradient method. Unlike scipy's,
it stays outside a kernel of any size, and its test of convergence has no units.
"""

import numpy as np
from scipy import linalg

from dec_regress.numerics.eigen import Spectrum, rayleigh_ritz
from dec_regress.numerics.progress import advance
from dec_regress.numerics.solvers import Operator, column_dots, reciprocal

# Of a residual, scaled by the diagonal of K. An eigenvalue's error goes as its square.
_TOLERANCE = 1e-8
# Directions this close to dependent, in their Gram matrix, hold only rounding.
_DEPENDENT = 1e-10


def improve_eigenvectors(
    X: np.ndarray,
    count: int,
    *,
    form: Operator,
    mass: Operator,
    diagonal: np.ndarray,
    precondition: Operator,
    max_steps: int,
) -> tuple[Spectrum, bool]:
    """Return better eigenpairs than the columns of X, and whether the first ``count`` converged.

    ``form`` multiplies by K. X, and all that ``precondition`` returns, must be M-orthogonal to
    the kernel. Columns beyond ``count`` speed the others up.
    """
    start = rayleigh_ritz(_independent(X, mass), lambda V: V.T @ form(V))
    X, size, weights = start.vectors, len(start), reciprocal(diagonal)
    previous = None
    for _ in range(max_steps):
        advance()
        KX, MX = form(X), mass(X)
        values = column_dots(X, KX)
        residuals = KX - MX * values
        active = ~(np.einsum("i,ij,ij->j", weights, residuals, residuals) <= _TOLERANCE**2 * values)
        if not active[:count].any():
            return Spectrum(values, X), size >= count
        Q = precondition(residuals[:, active])
        Q = Q if previous is None else np.hstack([Q, previous[:, active]])
        for _ in range(2):
            Q = _independent(Q - X @ (MX.T @ Q), mass)
        across = KX.T @ Q
        rotation = linalg.eigh(np.block([[X.T @ KX, across], [across.T, Q.T @ form(Q)]]))[1]
        previous = Q @ rotation[size:, :size]
        X = X @ rotation[:size, :size] + previous
    return Spectrum(values, X), False


def _independent(V: np.ndarray, mass: Operator) -> np.ndarray:
    """Return M-orthonormal columns with the span of V, less what is nearly dependent."""
    gram = V.T @ mass(V)
    scale = np.sqrt(reciprocal(gram.diagonal()))[:, None]
    values, rotation = np.linalg.eigh(scale * gram * scale.T)
    kept = values > _DEPENDENT
    return V @ (scale * rotation[:, kept] / np.sqrt(values[kept]))
