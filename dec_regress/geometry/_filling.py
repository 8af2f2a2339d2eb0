"""Missing values of a chain, chosen to give it the least energy."""

import warnings

import numpy as np

from dec_regress.geometry._terms import Terms
from dec_regress.numerics.solvers import ConvergenceError, SparseSolver, conjugate_gradient, jacobi

# A probe that comes back this wrong has a part that the known values do not determine.
_UNDETERMINED = 1e-5


def fill(terms: Terms, values: np.ndarray) -> np.ndarray:
    """Replace each NaN so that xᵀ K x is least. Columns with the same gaps share a solve."""
    filled = np.array(values[:, None] if values.ndim == 1 else values)
    groups: dict[bytes, list[int]] = {}
    for j in np.flatnonzero(np.isnan(filled).any(axis=0)):
        groups.setdefault(np.isnan(filled[:, j]).tobytes(), []).append(int(j))
    for columns in groups.values():
        x = filled[:, columns]
        missing = np.isnan(x[:, 0])
        if missing.all():
            raise ValueError(f"Every value in column {columns[0]} is missing: give at least one.")
        x[missing] = 0.0
        on_graph = terms.p == 0 and terms.convention == "cochain" and terms.outgoing
        (_fill_vertices if on_graph else _fill_simplices)(terms, x, missing)
        filled[:, columns] = x
    return filled.reshape(values.shape)


def _fill_vertices(terms: Terms, x: np.ndarray, missing: np.ndarray) -> None:
    components = terms.g.complex.components
    unreached = ~np.isin(components, components[~missing])
    if unreached.any():
        warnings.warn(
            f"{unreached.sum():,} vertices lie in components with no known value, and get the "
            "mean of the known values.",
            stacklevel=4,
        )
        x[unreached] = x[~missing].mean(axis=0)
    free = np.flatnonzero(missing & ~unreached)
    solver = SparseSolver(terms.matrix()[free][:, free])
    # The second round recovers the digits that a weak link loses in the matrix.
    for _ in range(2):
        x[free] -= solver.solve(terms.form(x)[free])


def _fill_simplices(terms: Terms, x: np.ndarray, missing: np.ndarray) -> None:
    A = terms.matrix()[missing][:, missing] if terms.has_matrix else None

    def restricted(free: np.ndarray) -> np.ndarray:
        if A is not None:
            return A @ free
        whole = np.zeros((terms.n, free.shape[1]))
        whole[missing] = free
        return terms.form(whole)[missing]

    diagonal = terms.diagonal()[missing]
    probe = np.random.default_rng(0).standard_normal((len(diagonal), 1))
    rhs = np.hstack([-terms.form(x)[missing], restricted(probe)])
    noise = abs(rhs) + np.outer(diagonal, np.append(abs(x).mean(axis=0), 0.0))
    try:  # iterating comes first, because it adds nothing to values that are left free
        solution = conjugate_gradient(restricted, rhs, jacobi(diagonal), noise=noise)
    except ConvergenceError:
        if A is None:
            raise
        solution = SparseSolver(A).solve(rhs, noise=noise)
    x[missing] = solution[:, :-1]
    if abs(solution[:, -1:] - probe).max() > _UNDETERMINED:
        warnings.warn(
            "The known values leave some missing ones free, or nearly so, as when a whole hole is "
            "unobserved. Those are kept small.",
            stacklevel=4,
        )
