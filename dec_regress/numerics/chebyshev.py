"""Functions of a matrix by Chebyshev polynomials, which need only products with it.

If the spectrum of A lies in [0, b], then f(A)x ≈ Σ_j c_j T_j(2A/b − I)x. The vectors T_j x
do not depend on f, so one set of them serves any number of functions.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import fft, sparse

from dec_regress.numerics.compiled import compiled
from dec_regress.numerics.progress import advance
from dec_regress.numerics.solvers import unsigned

# Lanczos comes within a few percent of the top eigenvalue in this many steps, from below.
_LANCZOS_STEPS = 10
_BOUND_MARGIN = 1.06


def chebyshev_coefficients(f: Callable[[np.ndarray], np.ndarray], count: int) -> np.ndarray:
    """Return the first ``count`` coefficients of f on [0, 1], along the last axis.

    The constant term is set so that the sum is exact at 0: a filter then keeps the kernel.
    """
    size = 2 * count
    nodes = np.cos(np.pi * (np.arange(size) + 0.5) / (2 * size)) ** 2
    coefficients = fft.dct(f(nodes), axis=-1)[..., :count] / size
    signs = (-1.0) ** np.arange(1, count)
    coefficients[..., 0] = f(np.zeros(1))[..., 0] - coefficients[..., 1:] @ signs
    return coefficients


def spectral_bound(A: Any, M: Any) -> float:
    """Estimate from above the top eigenvalue of an A ≥ 0 that is self-adjoint in xᵀMy.

    The estimate can fall short. :func:`has_escaped` tells when it did.
    """
    v = np.random.default_rng(0).random(A.shape[0]) - 0.5
    v /= np.sqrt(v @ (M @ v))
    previous, alphas, betas = np.zeros_like(v), [], [0.0]
    for _ in range(min(_LANCZOS_STEPS, len(v))):
        w = A @ v - betas[-1] * previous
        alphas.append(w @ (M @ v))
        w -= alphas[-1] * v
        betas.append(np.sqrt(w @ (M @ w)))
        if not betas[-1] > 1e-10 * max(alphas):
            break
        previous, v = v, w / betas[-1]
    top = np.linalg.eigvalsh(np.diag(alphas) + np.diag(betas[1:-1], -1))[-1]
    return _BOUND_MARGIN * float(top) if top > 0 else 1.0


def fill_terms(A: Any, bound: float, terms: np.ndarray, known: int) -> None:
    """Continue ``terms[j]`` = T_j(2A/bound − I)x in place, from the first ``known`` of them.

    ``terms`` has shape (count, rows, columns). A is a sparse array, or anything with ``@``.
    """
    advance()
    if not sparse.issparse(A):
        for j in range(known, len(terms)):
            shifted = 2 / bound * (A @ terms[j - 1]) - terms[j - 1]
            terms[j] = shifted if j == 1 else 2 * shifted - terms[j - 2]
        return
    arrays = (unsigned(A.indptr), unsigned(A.indices), A.data.astype(terms.dtype, copy=False))
    if terms.shape[2] == 1:
        _recur_vector(*arrays, 2 / bound, terms.reshape(terms.shape[:2]), known)
    else:
        _recur_block(*arrays, 2 / bound, terms, known)


def has_escaped(first: np.ndarray, last: np.ndarray, M: Any) -> bool:
    """Tell whether a term outgrew x, which |T_j| ≤ 1 forbids if the bound was one."""
    with np.errstate(over="ignore", invalid="ignore"):
        return not np.vdot(last, M @ last) <= 1.001 * np.vdot(first, M @ first)


@compiled(fastmath={"contract"})
def _recur_vector(
    indptr: np.ndarray,
    indices: np.ndarray,
    data: np.ndarray,
    scale: float,
    terms: np.ndarray,
    known: int,
) -> None:
    one, two, three, four = np.uint64(1), np.uint64(2), np.uint64(3), np.uint64(4)
    for j in range(known, len(terms)):
        x, before, out = terms[j - 1], terms[max(j - 2, 0)], terms[j]
        for i in range(len(x)):
            # Four separate sums overlap their additions, and beat the compiler's vector gathers.
            a = b = c = d = data.dtype.type(0)
            at, end = np.uint64(indptr[i]), np.uint64(indptr[i + 1])
            while at + four <= end:
                a += data[at] * x[indices[at]]
                b += data[at + one] * x[indices[at + one]]
                c += data[at + two] * x[indices[at + two]]
                d += data[at + three] * x[indices[at + three]]
                at += four
            while at < end:
                a += data[at] * x[indices[at]]
                at += one
            shifted = scale * ((a + b) + (c + d)) - x[i]
            out[i] = shifted if j == 1 else 2 * shifted - before[i]


@compiled(fastmath={"reassoc", "contract"})
def _recur_block(
    indptr: np.ndarray,
    indices: np.ndarray,
    data: np.ndarray,
    scale: float,
    terms: np.ndarray,
    known: int,
) -> None:
    total = np.empty(terms.shape[2], terms.dtype)
    for j in range(known, len(terms)):
        x, before, out = terms[j - 1], terms[max(j - 2, 0)], terms[j]
        for i in range(len(x)):
            for c in range(len(total)):
                total[c] = 0
            for entry in range(indptr[i], indptr[i + 1]):
                weight, row = data[entry], indices[entry]
                for c in range(len(total)):
                    total[c] += weight * x[row, c]
            for c in range(len(total)):
                shifted = scale * total[c] - x[i, c]
                out[i, c] = shifted if j == 1 else 2 * shifted - before[i, c]
