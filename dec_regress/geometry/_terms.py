"""The two terms of a Hodge Laplacian, and their weighted sum.

In either convention the masses sit on a sequence of two maps with D E = 0::

    (degree p ∓ 1)  --E-->  (degree p)  --D-->  (degree p ± 1)

    L = M⁻¹ Dᵀ N D + E N⁻¹ Eᵀ M

Here M = M_p, and N is the mass at the far end of the map. For cochains both maps are
coboundaries, and for chains both are boundaries.
"""

from dataclasses import dataclass
from functools import cached_property, reduce
from operator import add

import numpy as np
from scipy import sparse

from dec_regress.geometry._cochains import Cochains
from dec_regress.geometry._graph_pattern import divide_rows
from dec_regress.geometry.masses import Mass


@dataclass(frozen=True, eq=False)
class _Term:
    cochains: Cochains
    p: int
    q: int
    weight: float

    @property
    def M(self) -> Mass:
        return self.cochains.mass(self.p)

    @property
    def N(self) -> Mass:
        return self.cochains.mass(self.q)

    @cached_property
    def link(self) -> sparse.csr_array:
        """The signed incidence matrix from degree p to degree q: D, or Eᵀ."""
        d = self.cochains.coboundary(min(self.p, self.q))
        return d if self.q > self.p else sparse.csr_array(d.T)


class OutgoingTerm(_Term):
    """M⁻¹ Dᵀ N D."""

    def apply(self, x: np.ndarray) -> np.ndarray:
        return self.M.solve(self.form(x))

    def form(self, x: np.ndarray) -> np.ndarray:
        return self.weight * (self.link.T @ (self.N @ (self.link @ x)))

    def energy(self, V: np.ndarray) -> np.ndarray:
        DV = self.link @ V
        return self.weight * (DV.T @ (self.N @ DV))

    def diagonal(self) -> np.ndarray:
        return self.weight * (abs(self.link).T @ self.N.diagonal())

    def matrix(self) -> sparse.csr_array:
        A = self.cochains.stiffness(self.p) if self.q > self.p else self.N.sandwiched(self.link.T)
        return A if self.weight == 1 else self.weight * A


class IncomingTerm(_Term):
    """E N⁻¹ Eᵀ M."""

    def apply(self, x: np.ndarray) -> np.ndarray:
        return self.weight * (self.link.T @ self.N.solve(self.link @ (self.M @ x)))

    def form(self, x: np.ndarray) -> np.ndarray:
        return self.M @ self.apply(x)

    def energy(self, V: np.ndarray) -> np.ndarray:
        EMV = self.link @ (self.M @ V)
        return self.weight * (EMV.T @ self.N.solve(EMV))

    def diagonal(self) -> np.ndarray:
        return self.weight * self.M.diagonal() ** 2 * (abs(self.link).T @ (1 / self.N.diagonal()))

    def matrix(self) -> sparse.csr_array:
        ME = self.M.tosparse() @ self.link.T
        return sparse.csr_array(ME @ sparse.diags_array(self.weight / self.N.diagonal()) @ ME.T)


class Terms:
    """A Laplacian L, and the symmetric matrix K = M L, acting on the values at free simplices.

    A term that is absent, or has weight 0, is None.
    """

    def __init__(
        self, cochains: Cochains, p: int, convention: str, up: float = 1.0, down: float = 1.0
    ) -> None:
        self.cochains, self.g, self.n = cochains, cochains.g, cochains.size(p)
        self.p, self.convention = p, convention
        sides = [(p + 1, up), (p - 1, down)]
        self.outgoing, self.incoming = (
            self._term(kind, *side)
            for kind, side in zip(
                (OutgoingTerm, IncomingTerm),
                sides if convention == "cochain" else sides[::-1],
                strict=True,
            )
        )
        self.present = [term for term in (self.outgoing, self.incoming) if term]

    def _term(self, kind: type, q: int, weight: float) -> OutgoingTerm | IncomingTerm | None:
        present = weight and self.n and self.cochains.size(q)
        return kind(self.cochains, self.p, q, weight) if present else None

    @property
    def weights(self) -> dict[int, float]:
        """The weight of each term, by the degree q of the coboundary d_q that it is made of."""
        return {min(self.p, term.q): term.weight for term in self.present}

    @property
    def M(self) -> Mass:
        return self.cochains.mass(self.p)

    @property
    def is_sparse(self) -> bool:
        """Whether every mass that L inverts is diagonal."""
        return (not self.outgoing or self.M.is_diagonal) and (
            not self.incoming or self.incoming.N.is_diagonal
        )

    @property
    def has_matrix(self) -> bool:
        """Whether K is a matrix about as sparse as the masses."""
        return not self.incoming or (self.M.is_diagonal and self.incoming.N.is_diagonal)

    def apply(self, x: np.ndarray) -> np.ndarray:
        """Return L x."""
        return sum((term.apply(x) for term in self.present), np.zeros(x.shape))

    def apply_to_fixed(self, lift: np.ndarray) -> np.ndarray:
        """Return what a cochain on the fixed simplices adds to L x at the free ones."""
        cochains, g, p = self.cochains, self.g, self.p
        result = cochains.restrict(p, np.zeros(lift.shape))
        if term := self.outgoing:
            flux = g.mass_operator(p + 1) @ (g.complex.boundary(p + 1).T @ lift)
            result += term.weight * self.M.solve(term.link.T @ cochains.restrict(p + 1, flux))
        if term := self.incoming:
            divergence = term.link @ cochains.restrict(p, g.mass_operator(p) @ lift)
            result += term.weight * (term.link.T @ term.N.solve(divergence))
        return result

    def form(self, x: np.ndarray) -> np.ndarray:
        """Return K x."""
        return sum((term.form(x) for term in self.present), np.zeros(x.shape))

    def energy(self, V: np.ndarray) -> np.ndarray:
        """Return Vᵀ K V as a sum of squares."""
        return sum((term.energy(V) for term in self.present), np.zeros((V.shape[1],) * 2))

    def diagonal(self) -> np.ndarray:
        """Return the diagonal that K would have if the masses were diagonal."""
        return sum((term.diagonal() for term in self.present), np.zeros(self.n))

    def matrix(self) -> sparse.csr_array:
        """Return K, if it ``has_matrix``."""
        return self._sum([term.matrix() for term in self.present])

    def tosparse(self) -> sparse.csr_array:
        """Return L, if it ``is_sparse``."""
        parts = []
        if self.outgoing:
            A = self.outgoing.matrix()
            divide_rows(A, self.M.diagonal())
            parts.append(A)
        if term := self.incoming:
            middle = sparse.diags_array(term.weight / term.N.diagonal())
            parts.append(sparse.csr_array(term.link.T @ middle) @ (term.link @ self.M.tosparse()))
        return self._sum(parts)

    def _sum(self, parts: list[sparse.csr_array]) -> sparse.csr_array:
        return reduce(add, parts) if parts else sparse.csr_array((self.n, self.n))
