"""The Hodge decomposition of a chain."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from dec_regress.geometry._cochains import Cochains
from dec_regress.geometry._subspaces import Subspaces
from dec_regress.geometry.structure import RiemannianStructure
from dec_regress.numerics.notebook import html_table
from dec_regress.numerics.progress import progress_bar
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

    def _repr_html_(self) -> str:
        return html_table(
            "HodgeDecomposition", vars(self.shares).items(), ["part", "share of ‖c‖²"]
        )

    @cached_property
    def shares(self) -> EnergyShares:
        """The share of ‖c‖² in each part."""
        parts = (self.exact, self.coexact, self.harmonic)
        energies = np.array([self._structure.inner(part, part) for part in parts])
        shares = energies * reciprocal(energies.sum(axis=0))
        return EnergyShares(*(shares.tolist() if shares.ndim == 1 else shares))

    @cached_property
    def potential(self) -> Chain:
        """The least (p − 1)-chain α with dα the exact part.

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
        return Subspaces(Cochains(self._structure, self._fixed, self._convention == "chain"))

    def _preimage(self, part: Chain, q: int) -> Chain:
        subspaces, cochains, p = self._subspaces, self._subspaces.cochains, part.degree
        x = cochains.convert(p, cochains.restrict(p, part.values))
        with progress_bar("Potential", vars(self).get("_progress")):
            values = subspaces.potential(p, x) if q < p else subspaces.copotential(p, x)
        return Chain(part.complex, q, cochains.extend(q, cochains.convert_back(q, values)))
