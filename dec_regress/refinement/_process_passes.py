"""The passes of a run that starts from a Hodge process, as one above degree 0 does."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from dec_regress.geometry import SpectralFilter, TikhonovFilter
from dec_regress.refinement._energy import Energy
from dec_regress.refinement._passes import PassLog
from dec_regress.refinement._process_column import Copies, ProcessColumn
from dec_regress.refinement._trial import TEMPERATURE, Trial, perturbed_copies
from dec_regress.refinement.history import History
from dec_regress.refinement.process.hodge_process import HodgeProcess, fit_columns
from dec_regress.refinement.record import Pass
from dec_regress.refinement.result import RefinementResult
from dec_regress.refinement.selection import PerturbedGCV
from dec_regress.refinement.smoothers import ChebyshevSmoother
from dec_regress.refinement.state import RefinementState
from dec_regress.topology import Chain

# Seen values are split into so many folds, of which enough run to hold out so many values.
_FOLDS, _HELD_OUT = 10, 1000
# Random signs behind a trace: so many in all, in at most so many columns.
_SIGNS, _MOST_COLUMNS = 8000, 24


@dataclass(frozen=True, eq=False)
class _Smoothing:
    """Estimates of shape (copies, simplices, columns), with what a record says of them."""

    estimates: np.ndarray
    filter: SpectralFilter
    eta: float
    degrees_of_freedom: float
    score: float


class ProcessPasses(PassLog):
    """Step 0 is the mean of the process. Later passes smooth in the refined masses."""

    def __init__(
        self,
        first: RefinementState,
        median_weight: float,
        process: HodgeProcess,
        selection: PerturbedGCV,
        rng: np.random.Generator,
        average: bool,
        keep: bool,
    ) -> None:
        super().__init__(first, average, keep)
        observed, p = first._observations, first.signal.degree
        if process.noise is not None:
            process = replace(process, noise=process.noise / np.sqrt(median_weight))
        elif selection.replicates:
            process = replace(process, noise=selection.replicate_variance**0.5)
        fits = fit_columns(process, first.structure, p, observed.values, observed.weights, rng)
        levels = np.array([fit.noise for fit in fits])
        count = selection._count(observed.weights)
        perturbed, probes = perturbed_copies(first, count, selection.step, rng, levels)
        self.states = [first, *perturbed, *_folds(first, rng)]
        values = np.array([state._observations.values for state in self.states])
        weights = np.array([state._observations.weights for state in self.states])
        n = len(observed.values)
        signs = rng.choice([-1.0, 1.0], (n, min(-(-_SIGNS // n), _MOST_COLUMNS)))
        self._trial = Trial([first, *perturbed], probes)
        self._eta = 0.0
        self._columns = [
            ProcessColumn(
                fit,
                Copies(values[..., j], weights[..., j], np.array(probes)[..., j]),
                signs,
            )
            for j, fit in enumerate(fits)
        ]

    def smooth(self, states: list[RefinementState]) -> list[RefinementState]:
        """Run one pass, and return the states with their estimates."""
        real, shape = states[0], states[0].signal.values.shape
        if real.structure.complex is not self.states[0].structure.complex:
            raise ValueError(
                "A Hodge process stays on one complex, and this scheme changes it. Give the "
                "scheme smoother=ChebyshevSmoother()."
            )
        if real.step == 0:
            self._fixed = real.structure
            options = [self._posterior([column.by_process() for column in self._columns])]
        else:
            options = [self._by_energy(states), *self._by_filter(states)]
        best = min(options, key=lambda option: option.score)
        states = [
            s.replace(
                estimate=s.signal.with_values(v.reshape(shape)), filter=best.filter, eta=best.eta
            )
            for s, v in zip(states, best.estimates, strict=True)
        ]
        table = (best.filter,), np.array([best.eta]), np.array([[best.score]])
        self.record(states[0], best.degrees_of_freedom, best.score, *table)
        return states

    def result(
        self, chain: Chain, finish: Callable[[RefinementState], RefinementState]
    ) -> RefinementResult:
        """Return what the passes add up to."""
        if self._average:
            estimates, dfs = zip(*(column.average() for column in self._columns), strict=True)
            values, df = np.column_stack(estimates), float(np.mean(dfs))
        else:
            values, df = self._best.estimate.values, self.records[-1].degrees_of_freedom
        baseline = float(np.mean([column.baseline.score(column.noise) for column in self._columns]))
        history = History(tuple(self.records), baseline)
        n = np.count_nonzero(self.states[0]._observations.weights) / len(self._columns)
        least = max(min(history.best.score, baseline), np.finfo(float).tiny)
        return RefinementResult(
            estimate=chain.with_values(values.reshape(chain.values.shape)),
            history=history,
            degrees_of_freedom=df,
            log_weight=float(-n / TEMPERATURE * np.log(least)),
            **self.kept_states(finish),
        )

    def _compared(self) -> list[Pass]:
        """Leave out step 0: the energy may start behind the process, and overtake it later."""
        return self.branch()[1:] or self.branch()

    def _by_energy(self, states: list[RefinementState]) -> _Smoothing:
        p, shape = states[0].signal.degree, (len(states), -1, len(self._columns))
        baselines = np.reshape([state.baseline.values for state in states], shape)
        if states[0].step == 1:
            for column in self._columns:
                column.begin_branch(self._fixed, p)
        energies = [Energy.of(state.structure, p) for state in states]
        return self._posterior(
            [
                column.by_energy(energies, baselines[..., j])
                for j, column in enumerate(self._columns)
            ]
        )

    def _by_filter(self, states: list[RefinementState]) -> list[_Smoothing]:
        """Return the best filter, if none of the values that it needs is missing.

        A sharp filter removes all but a few modes, which an energy cannot. That is what a flow
        of a few sources and vortices needs.
        """
        if not states[0]._observations.weights.all():
            return []
        states = [s.replace(eta=self._eta if s.step > 1 else 0.0) for s in states]
        copies, scores = ChebyshevSmoother()._smooth(states, self._trial)
        assert copies[0].bank is not None
        filter, self._eta = copies[0].bank.setting(scores.best)
        estimates = np.array([copy.estimate(scores.best) for copy in copies])
        return [self._judged(estimates, filter, self._eta)]

    def _posterior(self, columns: list[np.ndarray]) -> _Smoothing:
        """Judge posterior means, which are Tikhonov's filter of the prior's precision at η = σ²."""
        eta = float(np.mean([column.noise**2 for column in self._columns]))
        return self._judged(np.stack(columns, axis=-1), TikhonovFilter(), eta)

    def _judged(self, estimates: np.ndarray, filter: SpectralFilter, eta: float) -> _Smoothing:
        added = [(c.add(estimates[..., j]), c.noise) for j, c in enumerate(self._columns)]
        score, df = np.mean([(new.score(noise), new.df) for new, noise in added], axis=0)
        return _Smoothing(estimates, filter, eta, float(df), float(score))


def _folds(state: RefinementState, rng: np.random.Generator) -> list[RefinementState]:
    """Return copies with some more values hidden, if any are: their errors score the filling."""
    observed, shape = state._observations, state.signal.values.shape
    seen = np.flatnonzero(observed.weights.any(axis=1))
    if observed.weights.all() or len(seen) < 2:
        return []
    groups = np.array_split(rng.permutation(seen), min(_FOLDS, len(seen)))
    folds = []
    for group in groups[: -(-_HELD_OUT // len(groups[0]))]:
        kept = ~np.isin(np.arange(shape[0]), group)[:, None]
        fewer = replace(observed, values=observed.values * kept, weights=observed.weights * kept)
        values = np.where(fewer.weights > 0, fewer.values, np.nan).reshape(shape)
        folds.append(state.replace(signal=state.signal.with_values(values), _observations=fewer))
    return folds
