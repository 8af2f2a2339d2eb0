"""Sparse elimination of a symmetric matrix, and what it would cost."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order
from scipy.sparse.linalg import SuperLU, splu

from dec_regress.numerics.interrupt import interruptibly
from dec_regress.numerics.ordering import positions, widths
from dec_regress.numerics.triangular import Factors

# In multiplications: a second, and some minutes.
CHEAP_TO_FACTOR = 2e9
POSSIBLE_TO_FACTOR = 2e12
# Lifts zero pivots clear of rounding; refinement then removes its effect.
REGULARISATION = 1e-14
# Trial pieces start at this size, and grow fourfold up to this share of the matrix.
_FIRST_PIECE, _LARGEST_PIECE = 250, 1 / 8
# Small pieces of a solid are too cheap: the whole takes at least this share of its bandwidth cubed.
_SEPARATOR_SHARE = 0.4
# Past this bandwidth cubed, trial pieces would themselves be slow.
_TOO_WIDE = 1e11
# With more entries than this, even the matrix of a surface takes a second to factor.
_MANY_ENTRIES = 1_000_000


def lifted(A: sparse.csr_array, share: float = REGULARISATION) -> sparse.csr_array:
    """Return a semidefinite matrix made definite, by adding a share of its diagonal."""
    diagonal = A.diagonal()
    return sparse.csr_array(A + sparse.diags_array(np.where(diagonal > 0, share * diagonal, 1.0)))


def eliminate(A: sparse.sparray) -> SuperLU:
    """Factor with pivots from the diagonal, which for a definite matrix is Cholesky's method."""
    return splu(
        sparse.csc_array(A),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0.0,
        relax=4,  # small supernodes and panels save a quarter of the time on surfaces
        panel_size=4,
        options={"SymmetricMode": True},
    )


def factor_definite(A: sparse.sparray) -> Callable[[np.ndarray], np.ndarray]:
    """Return the map b ↦ A⁻¹b, or raise ``LinAlgError`` if A is not positive definite."""
    return substitution(lambda: _checked(A), is_slow=A.nnz > _MANY_ENTRIES)


def substitution(
    factor: Callable[[], SuperLU], *, is_slow: bool
) -> Callable[[np.ndarray], np.ndarray]:
    """Run a factoring, a slow one so that Ctrl-C need not wait, and return the map b ↦ A⁻¹b."""
    return interruptibly(lambda: Factors(factor())).solve if is_slow else factor().solve


def _checked(A: sparse.sparray) -> SuperLU:
    try:
        factors = eliminate(A)
    except RuntimeError as error:
        raise np.linalg.LinAlgError("the matrix is singular") from error
    if np.any(factors.perm_r != factors.perm_c) or not np.all(factors.U.diagonal() > 0):
        raise np.linalg.LinAlgError("the matrix is not positive definite")
    return factors


def factoring_cost(A: sparse.sparray) -> float:
    """Bound the multiplications that factoring a symmetric matrix takes, by its envelope."""
    A = sparse.csr_array(A)
    return float(np.sum(widths(A, positions(A)) ** 2)) if A.nnz else 0.0


def likely_factoring_cost(A: sparse.csr_array) -> float:
    """Estimate the multiplications, from those of ever larger pieces of the matrix.

    The envelope is thirty times or more too high on a surface, and twenty times in a solid.
    """
    if (dense := A.shape[0] ** 3 / 3) <= CHEAP_TO_FACTOR:
        return dense
    reach = widths(A, positions(A))
    bound = float(reach @ reach)
    if bound <= CHEAP_TO_FACTOR:
        return bound
    separator = min((bound / len(reach)) ** 1.5, bound)
    if separator > _TOO_WIDE:
        return separator
    pattern = sparse.csr_array((np.ones(A.nnz), A.indices, A.indptr), A.shape)
    nearest = breadth_first_order(pattern, int(reach.argmax()), return_predecessors=False)
    costs: list[float] = []
    size = _FIRST_PIECE
    while len(costs) < 2 or (
        size <= _LARGEST_PIECE * len(nearest) and costs[-1] < CHEAP_TO_FACTOR / 100
    ):
        piece = nearest[:size]
        factors = eliminate(lifted(A[piece][:, piece], 1.0))
        costs.append(np.sum(np.diff(factors.L.indptr) ** 2.0))
        size *= 4
    power = np.log(costs[-1] / costs[-2]) / np.log(4)
    component = costs[-1] * (len(nearest) / len(piece)) ** power
    return float(
        np.clip(component * len(reach) / len(nearest), _SEPARATOR_SHARE * separator, bound)
    )
