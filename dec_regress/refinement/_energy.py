"""Smoothing a cochain by the three terms of its energy, each with its own strength.

The estimate minimises Σ w (y − ω)²/σ² + a‖δω‖² + b‖dω‖² + c‖ω‖², where the norms are those of
the refined masses. It is the posterior mean under the prior with that energy.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from dec_regress.geometry import RiemannianStructure
from dec_regress.numerics.solvers import SparseSolver, column_dots

# A step changes a strength by at most this factor, and no strength outweighs another by more.
_STEP, _CONTRAST = 10.0, 1e7
# Degrees of freedom that each term is taken to have beforehand, so that an idle one stays put.
_PRIOR_COUNT = 0.1


@dataclass(frozen=True, eq=False)
class Energy:
    """The matrices of the terms that the complex has, the last being that of ‖ω‖²."""

    terms: list[sparse.csr_array]

    @classmethod
    def of(cls, g: RiemannianStructure, p: int) -> "Energy":
        """Return the terms of a p-cochain."""
        K, M, terms = g.complex, g.mass_operator(p), []
        if p > 0:
            # The diagonal of M_{p−1} stands in for it: that has the same kernel, and stays sparse.
            dual = K.boundary(p) @ M.tosparse()
            terms.append(dual.T @ sparse.diags_array(1 / g.mass_diagonal(p - 1)) @ dual)
        if K.n_simplices(p + 1):
            terms.append(g.stiffness(p))
        return cls([sparse.csr_array(term) for term in (*terms, M.tosparse())])

    def even_strengths(self) -> np.ndarray:
        """Return strengths at which each term has a mean diagonal of 1."""
        return np.array([1 / term.diagonal().mean() for term in self.terms])

    def matrix(self, strengths: np.ndarray) -> sparse.csr_array:
        """Return the precision matrix Q of the prior."""
        first, *others = (s * term for s, term in zip(strengths, self.terms, strict=True))
        return sum(others, first)


@dataclass(frozen=True, eq=False)
class EnergyFit:
    """The estimate of y at given strengths. ``precisions`` is w/σ², and 0 for a missing value."""

    energy: Energy
    strengths: np.ndarray
    y: np.ndarray
    precisions: np.ndarray

    @cached_property
    def estimate(self) -> np.ndarray:
        """The posterior mean."""
        return self._posterior.solve(self.precisions * self.y)

    def better_strengths(self, signs: np.ndarray) -> np.ndarray:
        """Take a step towards the strengths of greatest likelihood (MacKay's rule).

        Each becomes the degrees of freedom that its term accounts for, over that term's energy.
        """
        probes = np.sqrt(self.precisions)[:, None] * signs
        after, before = self._posterior.solve(probes), SparseSolver(self._prior).solve(probes)
        terms, x = self.energy.terms, self.estimate
        counts = np.array([max(column_dots(after, A @ before).mean(), 0.0) for A in terms])
        energies = np.array([max(x @ (A @ x), 0.0) for A in terms])
        ratios = (self.strengths * counts + _PRIOR_COUNT) / (
            self.strengths * energies + _PRIOR_COUNT
        )
        even = self.energy.even_strengths()
        relative = self.strengths * np.clip(ratios, 1 / _STEP, _STEP) / even
        return even * np.minimum(relative, _CONTRAST * relative[-1])

    @cached_property
    def _prior(self) -> sparse.csr_array:
        return self.energy.matrix(self.strengths)

    @cached_property
    def _posterior(self) -> SparseSolver:
        return SparseSolver(self._prior + sparse.diags_array(self.precisions))
