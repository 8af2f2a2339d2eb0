"""Which filters and strengths a pass tries, and how it applies them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from dec_regress.geometry import (
    FilterBank,
    HeatFilter,
    HodgeLaplacian,
    SpectralFilter,
    TikhonovFilter,
)
from dec_regress.geometry.series import as_operator
from dec_regress.numerics.chebyshev import fill_terms, has_escaped, spectral_bound
from dec_regress.numerics.multigrid import STRENGTHS, Multigrid
from dec_regress.numerics.threads import thread_map
from dec_regress.refinement._candidates import Candidates, filter_input
from dec_regress.refinement._trial import Scores, Trial
from dec_regress.refinement.state import RefinementState

_FILTERS = (TikhonovFilter(), TikhonovFilter(2), HeatFilter(), HeatFilter(2), HeatFilter(4))
_FEWEST_TERMS = 32
# A series of this many terms per √(η·bound) gives 1/(1+x) and e^−x to about 1e-3.
_TERMS_PER_ROOT = 4
# A candidate whose log weight is this far below the best no longer matters.
_NEGLIGIBLE = 1.0
# From here on noise averages over so many values that single precision loses nothing.
_SINGLE_PRECISION_FROM = 30_000
# The terms of all copies together stay within this many bytes.
_MEMORY = 2 * 2**30
_LARGE_BASIS = 2**26
# Threads pay once a product with L outlasts the calls around it.
_THREADS_FROM = 20_000
# From this many vertices, multigrid costs about as much as a series of this many terms.
_MULTIGRID_FROM, _MULTIGRID_TERMS = 30_000, 96


class Smoother(ABC):
    """The candidates of a pass: the base of the two below, and not meant for others."""

    @abstractmethod
    def _smooth(
        self, states: Sequence[RefinementState], trial: Trial
    ) -> tuple[list[Candidates], Scores]:
        """Return the candidates of every copy, and their scores."""


@dataclass(frozen=True, kw_only=True)
class ChebyshevSmoother(Smoother):
    """Try every filter on a geometric grid of η, from one Chebyshev basis and no eigenvectors.

    The grid has a step of √2. The basis grows until the best η is inside it.

    On 30,000 vertices or more, multigrid takes over from a long basis, and η has no limit. It
    solves (I + sL)u = y for eight strengths s, and each filter is the nearest mixture of those:
    see :meth:`FilterBank.over_resolvents`.

    Parameters
    ----------
    filters : sequence of SpectralFilter
        By default 1/(1+x), 1/(1+x²), e^−x, e^−x² and e^−x⁴.
    max_terms : int
        The longest basis. Without multigrid it limits η to max_terms²/16 over the top eigenvalue.

    Examples
    --------
    >>> from dec_regress import TikhonovFilter
    >>> ChebyshevSmoother(filters=[TikhonovFilter()])
    ChebyshevSmoother(filters=[TikhonovFilter(order=1)], max_terms=512)
    """

    filters: Sequence[SpectralFilter] = _FILTERS
    max_terms: int = 512

    def __post_init__(self) -> None:
        check_filters(self.filters)
        if self.max_terms < 8:
            raise ValueError(f"max_terms must be at least 8, not {self.max_terms}.")

    def _smooth(
        self, states: Sequence[RefinementState], trial: Trial
    ) -> tuple[list[Candidates], Scores]:
        bases, eta = _bases(states), states[0].eta
        A, (n, columns) = bases[0].A, bases[0].x.shape
        most = min(self.max_terms, max(_FEWEST_TERMS, _MEMORY // sum(b.x.nbytes for b in bases)))
        if not (n >= _MULTIGRID_FROM and states[0].signal.degree == 0 and sparse.issparse(A)):
            return self._by_series(bases, trial, most)[:2]
        most = min(most, _MULTIGRID_TERMS * min(columns, 3))
        if _terms_for(eta * A.data.max(initial=0.0)) <= most:  # that entry is near the bound
            copies, scores, is_enough = self._by_series(bases, trial, most)
            if is_enough:
                return copies, scores
            assert copies[0].bank is not None
            eta = copies[0].bank.etas[-1]
        return self._by_multigrid(bases, trial, eta)

    def _by_series(
        self, bases: list["_Basis"], trial: Trial, most: int
    ) -> tuple[list[Candidates], Scores, bool]:
        """Lengthen the series until it is long enough, or has ``most`` terms, and tell which."""
        # Copies on one complex have nearly one spectrum.
        distinct = {id(b.state.structure.complex): b for b in reversed(bases)}
        bound = max(spectral_bound(b.A, b.M) for b in distinct.values())
        count, attained = _FEWEST_TERMS, -np.inf
        while count < _terms_for(bases[0].state.eta * bound):
            count = _longer(count)
        while True:
            count = min(count, most)
            while not _extend(bases, bound, count, most):
                bound *= 1.15
            steps = int(4 * np.log2(count / _TERMS_PER_ROOT) + 1e-9)
            etas = 2.0 ** (np.arange(steps + 1) / 2) / bound
            bank = FilterBank.over_polynomials(self.filters, list(etas), bound, count)
            copies = [Candidates(b.state, bank, bank.table, b.terms) for b in bases]
            scores = trial.score(copies)
            is_enough = self._reaches(scores, attained)
            if is_enough or count == most:
                return copies, scores, is_enough
            count, attained = _longer(count), scores.log_weights.max()

    def _by_multigrid(
        self, bases: list["_Basis"], trial: Trial, eta: float
    ) -> tuple[list[Candidates], Scores]:
        """Mix the filters from solves around η, and move those up while the best is at the top."""
        distinct = {id(b.A): b for b in bases}
        built = thread_map(lambda b: Multigrid(b.A, b.M.diagonal()), list(distinct.values()))
        solvers, attained = dict(zip(distinct, built, strict=True)), -np.inf
        while True:
            strengths = eta * 3.0 ** (np.arange(STRENGTHS) - 3)
            etas = eta * 2.0 ** (np.arange(-6, 10) / 2)
            bank = FilterBank.over_resolvents(self.filters, list(etas), [0.0, *strengths])
            jobs = [(solvers[id(b.A)], b.x, strengths) for b in bases]
            terms = thread_map(lambda job: _resolvents(*job), jobs)
            pairs = zip(bases, terms, strict=True)
            copies = [Candidates(b.state, bank, bank.table, each) for b, each in pairs]
            scores = trial.score(copies)
            if self._reaches(scores, attained) or scores.log_weights.max() == -np.inf:
                return copies, scores
            eta, attained = 4 * etas[-1], scores.log_weights.max()

    def _reaches(self, scores: Scores, attained: float) -> bool:
        """Tell whether the best η is inside the grid, or a longer grid has stopped helping."""
        by_eta = scores.log_weights.reshape(len(self.filters), -1).max(axis=0)
        is_inside = by_eta[-1] < by_eta.max() - _NEGLIGIBLE
        return bool(is_inside or -np.inf < by_eta.max() < attained + _NEGLIGIBLE / 2)


def check_filters(filters: Any) -> None:
    """Refuse anything but a sequence of filters."""
    if not isinstance(filters, Sequence) or not filters:
        raise ValueError(f"filters must be a list of at least one filter, not {filters!r}.")
    for f in filters:
        if not isinstance(f, SpectralFilter):
            raise TypeError(f"Each filter must be a SpectralFilter, such as HeatFilter(): {f!r}.")


class _Basis:
    """The Chebyshev terms of one copy, computed as far as they were asked for."""

    def __init__(self, state: RefinementState, A: Any, M: Any) -> None:
        self.state, self.A, self.M, self.x = state, A, M, filter_input(state)
        if len(self.x) >= _SINGLE_PRECISION_FROM and 1e-15 < abs(self.x).max() < 1e15:
            self.x = self.x.astype(np.float32)
        self.terms, self._room, self._bound = self.x[None], self.x[None], 0.0

    def extend(self, bound: float, count: int, most: int) -> bool:
        """Compute the first ``count`` terms, and tell whether the bound held."""
        known = self.terms if bound == self._bound else self.x[None]
        if count > len(self._room):
            # A large basis reserves all its room, so that it is never held twice while it grows.
            length = most if count * self.x.nbytes > _LARGE_BASIS else count
            self._room = np.empty((length, *self.x.shape), self.x.dtype)
            self._room[: len(known)] = known
        self.terms, self._bound = self._room[:count], bound
        fill_terms(self.A, bound, self.terms, len(known))
        return not has_escaped(self.x, self.terms[-1], self.M)


def _bases(states: Sequence[RefinementState]) -> list[_Basis]:
    def assemble(state: RefinementState) -> tuple[Any, Any]:
        L = HodgeLaplacian(state.structure, state.signal.degree)
        return as_operator(L), L.mass

    first, *others = {id(state.structure): state for state in states}.values()
    # The first fills the caches that the others share.
    operators = {id(first.structure): assemble(first)}
    is_large = getattr(operators[id(first.structure)][0], "nnz", np.inf) >= 5 * _THREADS_FROM
    assembled = (thread_map if is_large else map)(assemble, others)
    operators |= {id(s.structure): pair for s, pair in zip(others, assembled, strict=True)}
    return [_Basis(state, *operators[id(state.structure)]) for state in states]


def _extend(bases: list[_Basis], bound: float, count: int, most: int) -> bool:
    is_large = getattr(bases[0].A, "nnz", 0) >= _THREADS_FROM
    return all((thread_map if is_large else map)(lambda b: b.extend(bound, count, most), bases))


def _resolvents(solver: Multigrid, x: np.ndarray, strengths: np.ndarray) -> np.ndarray:
    """Return x and then each (I + sL)⁻¹x, as (terms, vertices, columns)."""
    terms = np.empty((1 + len(strengths), *x.shape), x.dtype)
    terms[0] = x
    for j, column in enumerate(x.T):
        size = abs(column).max() or 1.0
        terms[1:, :, j] = solver.solve(column / size, strengths).T
        terms[1:, :, j] *= size
    return terms


def _terms_for(reach: float) -> float:
    """Return the length of a series that goes to twice this η times the top eigenvalue."""
    return float(_TERMS_PER_ROOT * np.sqrt(2 * reach))


def _longer(count: int) -> int:
    """Return the next of 32, 48, 64, 96, …, each of which about doubles the largest η."""
    return count * 4 // 3 if count % 3 == 0 else count * 3 // 2
