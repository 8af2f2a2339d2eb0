"""The Hodge decomposition of a chain."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from dec_regress.geometry._subspaces import Subspaces
from dec_regress.numerics.solvers import column_dots, reciprocal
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
    _subspaces: Subspaces = field(compare=False)

    def __repr__(self) -> str:
        shares = (f"{name} {np.mean(share):.1%}" for name, share in vars(self.shares).items())
        return f"HodgeDecomposition({', '.join(shares)})"

    @cached_property
    def shares(self) -> EnergyShares:
        """The share of ‖c‖² in each part."""
        M, parts = self._subspaces.terms.M, (self.exact, self.coexact, self.harmonic)
        energies = np.array([column_dots(part.values, M @ part.values) for part in parts])
        shares = energies * reciprocal(energies.sum(axis=0))
        return EnergyShares(*(shares.tolist() if shares.ndim == 1 else shares))

    @cached_property
    def potential(self) -> Chain:
        """A (p − 1)-chain α with dα the exact part.

        On vertices it has mean zero, weighted by M_0, on each component.
        """
        if self.exact.degree == 0:
            raise ValueError("A 0-chain has no potential: there is no degree below 0.")
        return self._preimage(self.exact, self.exact.degree - 1)

    @cached_property
    def copotential(self) -> Chain:
        """A (p + 1)-chain β with δβ the coexact part."""
        return self._preimage(self.coexact, self.coexact.degree + 1)

    def _preimage(self, part: Chain, q: int) -> Chain:
        terms = self._subspaces.terms
        if terms.incoming and terms.incoming.q == q:
            values = self._subspaces.incoming_potential(part.values)
        elif terms.outgoing and terms.outgoing.q == q:
            values = terms.outgoing.N.solve(self._subspaces.outgoing_potential(part.values))
        else:
            values = np.zeros((part.complex.n_simplices(q), *part.values.shape[1:]))
        if q == 0:
            values = values - Subspaces(terms.in_degree(0)).harmonic_part(values)
        return Chain(part.complex, q, values)
