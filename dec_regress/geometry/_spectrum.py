"""The spectrum of a Laplacian: a kernel from topology, and the modes of each of its terms."""

from functools import cached_property

import numpy as np

from dec_regress.geometry._modes import DENSE_LIMIT, Modes, is_dense
from dec_regress.geometry._subspaces import Subspaces
from dec_regress.geometry._terms import Terms
from dec_regress.numerics import eigen
from dec_regress.numerics.eigen import Spectrum
from dec_regress.numerics.resources import TooLargeError


class Eigensolver:
    """The eigenpairs of a Laplacian, on the free simplices.

    The two terms are never added into one sparse system, where the larger would swamp the low
    eigenvalues of the smaller.
    """

    def __init__(self, terms: Terms, subspaces: Subspaces) -> None:
        self._terms, self._subspaces = terms, subspaces
        self._found: dict[int, Spectrum] = {}

    @cached_property
    def nullity(self) -> int:
        """The dimension of the kernel: β_p, plus the rank of a term that is left out."""
        ranks = (self._subspaces.cochains.rank(q) for q in self._terms.weights)
        return self._terms.n - sum(ranks)

    def lowest(self, count: int) -> Spectrum:
        """Return the ``count`` lowest eigenpairs."""
        if self._is_dense(count):
            return self._all.lowest(count)
        zeros = min(count, self.nullity)
        rest = self.nonzero(count - zeros)  # first, so that its factors serve the kernel too
        return eigen.merged(Spectrum(np.zeros(zeros), self.kernel(zeros)), rest)

    def nonzero(self, count: int) -> Spectrum:
        """Return the ``count`` lowest eigenpairs outside the kernel."""
        if count == 0:
            return Spectrum(np.empty(0), np.empty((self._terms.n, 0)))
        if self._is_dense(count):
            wanted = slice(self.nullity, self.nullity + count)
            return Spectrum(self._all.values[wanted], self._all.vectors[:, wanted])
        if count not in self._found:
            self._found[count] = self._search(count)
        return self._found[count]

    def kernel(self, count: int) -> np.ndarray:
        """Return ``count`` M-orthonormal columns from the kernel."""
        subspaces, p, weights = self._subspaces, self._terms.p, self._terms.weights
        cochains = subspaces.cochains
        if self.nullity == cochains.betti_number(p):
            return cochains.convert_back(p, subspaces.harmonic_vectors(p, count))
        V = np.random.default_rng(0).standard_normal((self._terms.n, count))
        for _ in range(2):
            exact = subspaces.exact_part(p, V)
            if p in weights:
                V = V - subspaces.coexact_part(p, V - exact)
            V = eigen.orthonormalize(V - exact * (p - 1 in weights), cochains.mass(p).__matmul__)
        return cochains.convert_back(p, V)

    def _is_dense(self, count: int) -> bool:
        return is_dense(self._terms.n, count) or "_all" in vars(self)

    @cached_property
    def _all(self) -> Spectrum:
        terms, M = self._terms, self._terms.M
        if terms.n > DENSE_LIMIT:
            raise TooLargeError(
                f"So many eigenpairs of {terms.n:,} simplices need a dense matrix, and the limit "
                f"is {DENSE_LIMIT:,}. Ask for fewer, or use a filter, which needs none."
            )
        K = terms.matrix().toarray() if terms.has_matrix else terms.form(np.eye(terms.n))
        masses = M.diagonal() if M.is_diagonal else M.tosparse().toarray()
        spectrum = eigen.dense_eigenpairs(K, masses, terms.energy)
        return Spectrum(spectrum.values * (np.arange(terms.n) >= self.nullity), spectrum.vectors)

    def _search(self, count: int) -> Spectrum:
        """Extend the modes of each term, until neither can hold one of the lowest ``count``."""
        p, cochains = self._terms.p, self._subspaces.cochains
        terms = [
            (Modes(self._subspaces, q, count), weight)
            for q, weight in sorted(self._terms.weights.items())
            if cochains.rank(q)
        ]
        while True:
            found = [weight * modes.found.values for modes, weight in terms]
            lowest = np.sort(np.concatenate([*found, np.full(count, np.inf)]))[:count]
            behind = [
                term for term in terms if term[1] * term[0].floor < (1 - eigen.SAME) * lowest[-1]
            ]
            if not behind:
                break
            modes, weight = min(behind, key=lambda term: (not term[0].is_direct, term[0].floor))
            places = int(np.sum(lowest > weight * modes.found.values.max(initial=0.0)))
            if len(modes.found) == 0 and len(terms) == 2:  # neither is likely to fill them all
                if all(each.is_direct for each, _ in terms):
                    places = min(places, count // 2 + 2)
                elif lowest[-1] < np.inf:
                    places = 1
            modes.extend(max(places, 1))
        parts = []
        for (modes, weight), values in zip(terms, found, strict=True):
            if needed := np.count_nonzero(values <= lowest[-1]):
                part = modes.lowest(int(needed), p)
                parts.append(Spectrum(weight * part.values, cochains.convert_back(p, part.vectors)))
        return eigen.merged(*parts).lowest(count)
