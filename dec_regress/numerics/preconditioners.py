"""Cheap stand-ins for the inverse of a sparse definite matrix. Each is symmetric and definite."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from dec_regress.numerics.ordering import positions

# Multigrid needs constants to cost little energy: at most this share of what noise costs.
_SMOOTH = 0.1
# Unknowns on the coarsest level, which is factored.
_COARSEST = 500


def multigrid(A: sparse.csr_array) -> Callable[[np.ndarray], np.ndarray]:
    """Return one V-cycle of classical algebraic multigrid (Ruge and Stüben), from PyAMG."""
    try:
        from pyamg import ruge_stuben_solver
    except ImportError as error:
        raise ImportError(
            "Multigrid needs PyAMG: pip install pyamg, which on ARM needs a C++ compiler."
        ) from error
    S = sparse.diags_array(_signs(A))
    B = sparse.csr_array(S @ A @ S)
    B.indices, B.indptr = B.indices.astype(np.int32), B.indptr.astype(np.int32)
    levels = ruge_stuben_solver(
        B,
        CF=("RS", {"second_pass": True}),
        presmoother=("gauss_seidel", {"sweep": "forward"}),
        postsmoother=("gauss_seidel", {"sweep": "backward"}),
        max_coarse=_COARSEST,
        coarse_solver="splu",
    )
    cycle = levels.aspreconditioner()
    return lambda b: S @ (cycle @ (S @ b))


def suits_multigrid(A: sparse.csr_array) -> bool:
    """Tell whether A is like a graph Laplacian, and unlike a mass or a curl of a curl."""
    signs = _signs(A)
    return bool(signs @ (A @ signs) <= _SMOOTH * A.trace())


def slow_rate(A: sparse.csr_array) -> float:
    """Return xᵀAx over xᵀ diag(A) x, for half a wave x that runs from end to end of A's graph.

    On a graph Laplacian it is near the lowest nonzero eigenvalue after scaling by the diagonal.
    """
    wave = _signs(A) * np.cos(np.pi * positions(A) / A.shape[0])
    return float(wave @ (A @ wave) / (A.diagonal() @ wave**2))


def polynomial(A: sparse.csr_array, degree: int) -> Callable[[np.ndarray], np.ndarray]:
    """Return some steps of Chebyshev's iteration on A scaled to a unit diagonal.

    It takes a block of columns, and works in single precision, which halves its time.
    """
    scale = A.diagonal() ** -0.5
    B = sparse.csr_array(sparse.diags_array(scale) @ A @ sparse.diags_array(scale))
    top = min(abs(B).sum(axis=1).max(), (abs(A).sum(axis=1) * scale**2).max())
    B = (B / top).astype(np.float32)
    bottom = 1 / degree**2
    centre, radius = (1 + bottom) / 2, (1 - bottom) / 2

    def apply(b: np.ndarray) -> np.ndarray:
        b = scale[:, None] * b
        unit = abs(b).max(axis=0) + np.finfo(float).tiny
        residual = (b / unit).astype(np.float32, order="C")
        step, ratio = residual / centre, radius / centre
        x = step.copy()
        for _ in range(degree):
            residual -= B @ step
            ratio, previous = 1 / (2 * centre / radius - ratio), ratio
            step *= ratio * previous
            step += 2 * ratio / radius * residual
            x += step
        return scale[:, None] * x * (unit / top)

    return apply


def _signs(A: sparse.csr_array) -> np.ndarray:
    """Return signs for the unknowns that leave no positive entry off the diagonal, or else ones.

    On the cells of a mesh, they orient the cells alike.
    """
    n, upper = A.shape[0], sparse.triu(A, 1)
    opposed, alike = upper > 0, upper < 0
    if opposed.nnz == 0:
        return np.ones(n)
    # Each unknown appears with both signs, and the two copies meet only if no choice works.
    copies = sparse.block_array([[alike, opposed], [opposed, alike]], format="csr")
    labels = connected_components(copies, directed=False)[1]
    return np.where(labels[:n] <= labels[n:], 1.0, -1.0)
