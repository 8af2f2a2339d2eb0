"""The Hodge decomposition of a chain."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from dec_regress.geometry._cochains import Cochains
from dec_regress.geometry._subspaces import Subspaces
from dec_regress.geometry._terms import Terms
from dec_regress.geometry.structure import RiemannianStructure
from dec_regress.numerics.solvers import reciprocal
from dec_regress.topology import Chain


@dataclass(frozen=True)
class EnergyShares:
    """The share of a chain's squared norm in each of its Hodge parts.

    They sum to 1, unless the chain is zero. A chain with several columns has one for each.
    """

    exact: Any
    coexact: Any
    harmonic: Any


@dataclass(frozen=True, repr=False, eq=False)
class HodgeDecomposition:
    """A p-chain as three parts that are orthogonal in M_p: c = dα + δβ + h.

    Get one from :meth:`HodgeLaplacian.decompose`. In the chain convention d and δ stand for
    the adjoint of the boundary and for the boundary itself.

    Attributes
    ----------
    exact : Chain
        dα, which comes from degree p − 1. For an edge flow, the gradient part.
    coexact : Chain
        δβ, which comes from degree p + 1. For an edge flow, what circles around triangles.
    harmonic : Chain
        h, with dh = 0 and δh = 0. For an edge flow, what circles around holes.
    """

    exact: Chain
    coexact: Chain
    harmonic: Chain
    _structure: RiemannianStructure
    _convention: str
    _fixed: tuple[np.ndarray, ...]

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_subspaces"}

    def __repr__(self) -> str:
        shares = (f"{name} {np.mean(share):.1%}" for name, share in vars(self.shares).items())
        return f"HodgeDecomposition({', '.join(shares)})"

    @cached_property
    def shares(self) -> EnergyShares:
        """The share of ‖c‖² in each part."""
        parts = (self.exact, self.coexact, self.harmonic)
        energies = np.array([self._structure.inner(part, part) for part in parts])
        shares = energies * reciprocal(energies.sum(axis=0))
        return EnergyShares(*(shares.tolist() if shares.ndim == 1 else shares))

    @cached_property
    def potential(self) -> Chain:
        """A (p − 1)-chain α with dα the exact part.

        On vertices it has mean zero, weighted by M_0, on each component. Under the relative
        condition it is zero on the boundary instead, wherever a component has one.
        """
        if self.exact.degree == 0:
            raise ValueError("A 0-chain has no potential: there is no degree below 0.")
        return self._preimage(self.exact, self.exact.degree - 1)

    @cached_property
    def copotential(self) -> Chain:
        """A (p + 1)-chain β with δβ the coexact part."""
        return self._preimage(self.coexact, self.coexact.degree + 1)

    @cached_property
    def _subspaces(self) -> Subspaces:
        cochains = Cochains(self._structure, self._fixed)
        return Subspaces(Terms(cochains, self.exact.degree, self._convention))

    def _preimage(self, part: Chain, q: int) -> Chain:
        terms = self._subspaces.terms
        x = terms.cochains.restrict(terms.p, part.values)
        if terms.incoming and terms.incoming.q == q:
            values = self._subspaces.incoming_potential(x)
        elif terms.outgoing and terms.outgoing.q == q:
            values = terms.outgoing.N.solve(self._subspaces.outgoing_potential(x))
        else:
            values = np.zeros((terms.cochains.size(q), *x.shape[1:]))
        if q == 0:
            values = values - Subspaces(terms.in_degree(0)).harmonic_part(values)
        return Chain(part.complex, q, terms.cochains.extend(q, values))
