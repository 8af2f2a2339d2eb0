"""The Dirac operator, a square root of all the Hodge Laplacians at once."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from dec_regress.geometry.checks import values_of
from dec_regress.geometry.structure import RiemannianStructure
from dec_regress.topology import Chain


class DiracOperator(LinearOperator):
    """D = d + δ on the cochains of all degrees together, so that D² = diag(L_0, L_1, …).

    It is a scipy ``LinearOperator`` on values stacked by degree. ``D @ x`` also takes a chain or
    a list of chains, and then returns a list with one chain for each degree.

    Parameters
    ----------
    g : RiemannianStructure
        The masses, and the complex they are on.

    Examples
    --------
    >>> from dec_regress import Chain, RiemannianStructure, SimplicialComplex
    >>> K = SimplicialComplex.from_simplices([[0, 1]])
    >>> D = DiracOperator(RiemannianStructure(K))
    >>> [part.values for part in D @ (D @ Chain(K, 0, [0.0, 1.0]))]
    [array([-1.,  1.]), array([0.])]
    """

    def __init__(self, g: RiemannianStructure) -> None:
        if not isinstance(g, RiemannianStructure):
            raise TypeError(
                f"A Dirac operator needs a RiemannianStructure, not {type(g).__name__}."
            )
        self._structure, K = g, g.complex
        self._degrees = range(K.dim + 1)
        self._ends = np.cumsum([K.n_simplices(p) for p in self._degrees])
        super().__init__(np.dtype(float), (int(self._ends[-1]),) * 2)

    def __repr__(self) -> str:
        return f"DiracOperator({self.structure!r})"

    def __matmul__(self, x: Any) -> Any:
        x = [x] if isinstance(x, Chain) else x
        if isinstance(x, Sequence) and x and isinstance(x[0], Chain):
            return self.split(self._matmat(self.stack(x)))
        return super().__matmul__(x)

    @property
    def structure(self) -> RiemannianStructure:
        """The masses, and the complex they are on."""
        return self._structure

    def stack(self, chains: Sequence[Chain]) -> np.ndarray:
        """Return the sum of some chains as one array, with zeros in the other degrees."""
        stacked = np.zeros((self.shape[0], *chains[0].values.shape[1:]))
        blocks = self._blocks(stacked)
        for chain in chains:
            values = values_of(chain, self.structure.complex, chain.degree)
            if values.size:
                blocks[chain.degree] += values
        return stacked

    def split(self, values: np.ndarray) -> list[Chain]:
        """Return stacked values as one chain for each degree."""
        K = self.structure.complex
        return [Chain(K, p, block) for p, block in enumerate(self._blocks(np.asarray(values)))]

    def tosparse(self) -> sparse.csr_array:
        """Return D as a sparse array. The masses below the top degree must be diagonal."""
        g, K = self.structure, self.structure.complex
        blocks: list[list[Any]] = [[None] * len(self._degrees) for _ in self._degrees]
        blocks[0][0] = sparse.csr_array((K.n_simplices(0),) * 2)
        for p in self._degrees[1:]:
            if not g.mass_operator(p - 1).is_diagonal:
                raise ValueError(f"D is not sparse, because M_{p - 1} is not diagonal. Use D @ x.")
            blocks[p][p - 1] = K.boundary(p).T
            inverse = sparse.diags_array(1 / g.mass_diagonal(p - 1))
            blocks[p - 1][p] = inverse @ K.boundary(p) @ g.mass(p)
        return sparse.block_array(blocks, format="csr", dtype=float)

    def _matmat(self, x: np.ndarray) -> np.ndarray:
        result = np.zeros(x.shape)
        chains, blocks = self.split(x), self._blocks(result)
        for p in self._degrees[1:]:
            blocks[p] += chains[p - 1].coboundary().values
            blocks[p - 1] += self.structure.codifferential(chains[p]).values
        return result

    def _rmatmat(self, x: np.ndarray) -> np.ndarray:
        g = self.structure  # D is self-adjoint in the masses, so Dᵀ = M D M⁻¹
        image = self @ [g.inverse_star(chain) for chain in self.split(x)]
        return self.stack([g.star(chain) for chain in image])

    def _rmatvec(self, x: np.ndarray) -> np.ndarray:
        return self._rmatmat(x)

    def _blocks(self, stacked: np.ndarray) -> list[np.ndarray]:
        return np.split(stacked, self._ends[:-1])
