"""Systems with FᵀN⁻¹F, which is dense although F and N are sparse."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from dec_regress.numerics.factoring import REGULARISATION, likely_factoring_cost
from dec_regress.numerics.solvers import Method, Operator, SparseSolver


class SchurSolver(SparseSolver):
    """Solves FᵀN⁻¹F x = b for a definite N, under the policy of :class:`SparseSolver`.

    To factor, it takes y = N⁻¹F x as further unknowns, so that nothing is inverted. To iterate, it
    multiplies by ``inverse``, which is N⁻¹, and preconditions as if N were diagonal.
    """

    _may_reorder = False

    def __init__(
        self, F: sparse.sparray, N: sparse.csr_array, inverse: Operator, method: Method = "auto"
    ) -> None:
        super().__init__(F.T @ sparse.diags_array(1 / N.diagonal()) @ F, method)
        self._F, self._N, self._inverse = F, N, inverse

    @cached_property
    def cost(self) -> float:
        """An estimate of the multiplications that factoring takes."""
        return likely_factoring_cost(abs(self._mixed_system()))

    def _apply(self, x: np.ndarray) -> np.ndarray:
        return self._F.T @ self._inverse(self._F @ x)

    def _mixed_system(self) -> sparse.csr_array:
        diagonal = self._matrix.diagonal()
        lift = sparse.diags_array(np.where(diagonal > 0, REGULARISATION * diagonal, 1.0))
        return sparse.block_array([[lift, self._F.T], [self._F, -self._N]], format="csr")

    @cached_property
    def _scale(self) -> sparse.csr_array:
        diagonal = np.append(self._matrix.diagonal(), self._N.diagonal())
        return sparse.diags_array(np.where(diagonal > 0, diagonal, 1.0) ** -0.5, format="csr")

    def _factor(self) -> SuperLU:
        return splu(sparse.csc_array(self._scale @ self._mixed_system() @ self._scale))

    @cached_property
    def _substitute(self) -> Operator:
        solve, first = self._factored(), self._scale[:, : self._matrix.shape[0]]
        return lambda b: first.T @ solve(first @ b)
