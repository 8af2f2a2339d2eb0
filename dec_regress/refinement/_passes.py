"""The bookkeeping of one run: smooth all copies, record the pass, and pool its candidates."""

from collections.abc import Callable
from typing import Any

import numpy as np

from dec_regress.geometry import SpectralFilter
from dec_regress.refinement._candidates import Candidates
from dec_regress.refinement._changes import measure_changes
from dec_regress.refinement._trial import BASELINE_PRIOR, Scores, Trial
from dec_regress.refinement.history import History
from dec_regress.refinement.record import Pass
from dec_regress.refinement.result import Pool, RefinementResult
from dec_regress.refinement.smoothers import Smoother
from dec_regress.refinement.state import RefinementState
from dec_regress.topology import Chain


class PassLog:
    """The records and the states of the passes so far, whatever smooths in them."""

    def __init__(self, first: RefinementState, average: bool, keep: bool) -> None:
        self._average, self._keep = average, keep
        self.records: list[Pass] = []
        self._states: list[RefinementState] = []
        self._best = self._first = first
        self._recent: list[RefinementState] = []

    def record(
        self,
        real: RefinementState,
        degrees_of_freedom: float,
        score: float,
        filters: tuple[SpectralFilter, ...],
        etas: np.ndarray,
        scores: np.ndarray,
    ) -> None:
        """Add the pass that left the real signal in this state."""
        assert real.filter is not None
        if real.step == 0:
            self._first = real
        self._recent = [*(self._recent[-2:] if real.step > 1 else [self._first] * real.step), real]
        record = Pass(
            step=real.step,
            scale=real.scale if real.step else None,
            filter=real.filter,
            eta=real.eta,
            degrees_of_freedom=degrees_of_freedom,
            score=score,
            filters=filters,
            etas=etas,
            scores=scores,
            **measure_changes(self._recent),
        )
        if not self._average or all(record.score < other.score for other in self.records):
            self._best = real
        self.records.append(record)
        self._states += [real] * self._keep

    def branch(self) -> list[Pass]:
        """Return the passes that led to the latest, and that one."""
        return [self.records[0], *self.records[len(self.records) - self.records[-1].step :]]

    def waited(self) -> int:
        """Return how many passes of the branch have followed its best one."""
        scores = [record.score for record in self._compared()]
        return len(scores) - 1 - int(np.argmin(scores))

    def kept_states(self, finish: Callable[[RefinementState], RefinementState]) -> dict[str, Any]:
        """Return the fields of a result that hold states."""
        return {
            "state": finish(self._best).replace(_memory={}),
            "states": tuple(state.replace(_memory={}) for state in self._states),
        }

    def _compared(self) -> list[Pass]:
        return self.branch()


class FilterPasses(PassLog):
    """Passes that each try a bank of filters."""

    def __init__(self, trial: Trial, smoother: Smoother, average: bool, keep: bool) -> None:
        super().__init__(trial.states[0], average, keep)
        self.states, self._trial, self._smoother = trial.states, trial, smoother
        self._pool = Pool()
        constant = [Candidates.baseline(state) for state in trial.states]
        scores = trial.score(constant)
        self._baseline_score = float(scores.values[0])
        self._add(constant[0], scores, scores.log_weights + np.log(BASELINE_PRIOR))

    def smooth(self, states: list[RefinementState]) -> list[RefinementState]:
        """Run one pass, and return the states with their best estimates."""
        copies, scores = self._smoother._smooth(states, self._trial)
        bank, best = copies[0].bank, scores.best
        assert bank is not None
        if scores.values[best] == np.inf:  # too few values for any smoothing to be scored
            best = len(bank.etas) - 1
        elif self._average:
            self._add(copies[0], scores, scores.log_weights)
        else:
            self._pool = Pool()
            only = np.where(np.arange(len(bank)) == best, scores.log_weights, -np.inf)
            self._add(copies[0], scores, only)
        filter, eta = bank.setting(best)
        states = [
            s.replace(estimate=_like(s.signal, c.estimate(best)), filter=filter, eta=eta)
            for s, c in zip(states, copies, strict=True)
        ]
        df, table = (
            float(scores.degrees_of_freedom[best]),
            scores.values.reshape(-1, len(bank.etas)),
        )
        self.record(states[0], df, float(scores.values[best]), bank.filters, bank.etas, table)
        return states

    def result(
        self, chain: Chain, finish: Callable[[RefinementState], RefinementState]
    ) -> RefinementResult:
        """Return what the passes add up to."""
        return RefinementResult(
            history=History(tuple(self.records), self._baseline_score),
            **self.kept_states(finish),
            **self._pool.fields(chain),
        )

    def _add(self, candidates: Candidates, scores: Scores, log_weights: np.ndarray) -> None:
        weights = np.exp(log_weights - log_weights.max())
        weights[weights < 1e-9] = 0.0
        total = weights.sum()
        weights /= total
        self._pool.add(
            log_weights.max() + np.log(total),
            candidates.average(weights),
            weights @ scores.degrees_of_freedom,
            None if scores.held_out is None else np.tensordot(weights, scores.held_out, 1),
        )


def _like(chain: Chain, values: np.ndarray) -> Chain:
    return chain.with_values(values.reshape(chain.values.shape))
