"""The refinement loop: smooth, score, let the geometry adapt, and smooth again."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, clone
from tqdm import tqdm

from dec_regress.geometry import RiemannianStructure
from dec_regress.numerics.threads import serial_blas
from dec_regress.refinement._gaps import with_gaps_filled
from dec_regress.refinement._passes import FilterPasses, PassLog
from dec_regress.refinement._process_passes import ProcessPasses
from dec_regress.refinement._requirements import (
    Requirements,
    check_requirements,
    is_count,
    is_number,
)
from dec_regress.refinement.observations import check_weights, median_weight
from dec_regress.refinement.penalties import CauchyPenalty, Penalty
from dec_regress.refinement.process.hodge_process import HodgeProcess
from dec_regress.refinement.record import Pass
from dec_regress.refinement.result import RefinementResult
from dec_regress.refinement.selection import PerturbedGCV, Selection
from dec_regress.refinement.smoothers import ChebyshevSmoother, Smoother
from dec_regress.refinement.state import RefinementState
from dec_regress.topology import Chain

# No factor falls below this, so that masses stay definite and systems solvable (§4.3).
_LEAST_FACTOR = 1e-6
# The paper's ε_ρ over its ε_y.
_GEOMETRY_TOLERANCE = 10


@dataclass(kw_only=True, eq=False, repr=False)
class RefinementScheme(BaseEstimator, ABC):
    """Alternate between smoothing a chain and adapting the geometry to the result.

    A subclass writes :meth:`refine`. :meth:`run` owns the rest: the choice of filter and η,
    the copies that count degrees of freedom, stopping, averaging and the history. To give a
    subclass parameters, make it a ``dataclass(kw_only=True, eq=False, repr=False)`` too.

    Parameters
    ----------
    gamma : float
        The power γ of the penalty. 0 leaves the masses alone, and 2 makes sharp barriers.
    penalty : Penalty, optional
        Γ(Δ/σ). By default 1/(1 + Δ²/σ²).
    scales : sequence of float
        σ as multiples of the interquartile range of the first jumps. Each starts a branch.
    combine : {"joint", "geometric", "arithmetic"}
        For several columns: one penalty on the norm of Δ, or the mean of one for each column.
    max_passes : int
        The most refinements in a branch. 0 keeps the geometry fixed.
    patience : int or None
        Stop a branch after this many passes without a better score. None never does.
    tolerance : float
        Stop it when the estimate moves by less than this share, and density and masses by
        less than ten times as much.
    average : bool
        Whether to average all candidates by their scores, or to take the last pass's best.
    smoother : ChebyshevSmoother, EigenSmoother or HodgeProcess, optional
        What smooths in a pass. By default ``ChebyshevSmoother()`` on vertices, and
        ``HodgeProcess()`` in higher degrees. ``HodgeProcess(noise=...)`` gives the noise's level.
    selection : PerturbedGCV, PlainGCV or CrossValidation, optional
        How to score them. By default ``PerturbedGCV()``. The other two score filters only.

    Examples
    --------
    >>> import dec_regress as dr
    >>> class Cut(dr.RefinementScheme):
    ...     def refine(self, state):
    ...         jumps = abs(state.estimate.coboundary().values)
    ...         return state.initial.rescaled({1: np.where(jumps > 0.2, 1e-3, 1.0)})
    >>> rng = np.random.default_rng(0)
    >>> X = rng.random((300, 1))
    >>> nerve = dr.NerveComplex(dr.KNNCovering(X, k=8))
    >>> y = dr.Chain(nerve, 0, (X[:, 0] > 0.5) + 0.1 * rng.normal(size=300))
    >>> history = Cut().run(dr.WedgeGramStructure(nerve), y).history
    >>> history.best.score < history[0].score
    True
    """

    gamma: float = 1.0
    penalty: Penalty | None = None
    scales: Sequence[float] = (1.0, 3.0)
    combine: str = "joint"
    max_passes: int = 4
    patience: int | None = 1
    tolerance: float = 1e-4
    average: bool = True
    smoother: Smoother | HodgeProcess | None = None
    selection: Selection | None = None

    def __sklearn_clone__(self) -> Self:
        """Keep also the options that a subclass's own ``__init__`` does not name."""
        twin, named = super().__sklearn_clone__(), self.get_params(deep=False)
        for name in {option.name for option in fields(self)} & vars(self).keys() - named.keys():
            setattr(twin, name, clone(getattr(self, name), safe=False))
        return twin

    @abstractmethod
    def refine(self, state: RefinementState) -> RiemannianStructure:
        """Return the next structure. This is what a subclass writes.

        It is called for every copy of the signal, so it must depend on the state alone.
        """

    def start(self, state: RefinementState) -> RefinementState:
        """Return the state on which step 0 smooths. Refuse here what the scheme cannot do."""
        return state

    def advance(self, state: RefinementState) -> RefinementState:
        """Return the state on which the next pass smooths.

        Override this to carry more than a structure, such as a density or a baseline.
        """
        try:
            structure = self.refine(state)
        except (ValueError, IndexError) as error:
            if (p := state.signal.degree) == 0 or not self._refines_vertices(state):
                raise
            raise ValueError(
                f"{type(self).__name__} seems written for vertices: its refine works on a 0-chain, "
                f"and fails on this {p}-chain. Here the coboundary lies on simplices of degree "
                f"{p + 1}, so rescale M_{p + 1} by it, or use HigherOrderScheme. ({error})"
            ) from error
        if not isinstance(structure, RiemannianStructure):
            raise TypeError(
                f"{type(self).__name__}.refine must return a RiemannianStructure, such as "
                f"state.initial.rescaled(...), not a {type(structure).__name__}."
            )
        return state.replace(structure=structure)

    def finish(self, state: RefinementState) -> RefinementState:
        """Return the best pass's state as the result keeps it, with any extras for the reader."""
        return state

    def attenuation(
        self, state: RefinementState, jumps: np.ndarray, key: Hashable = "up"
    ) -> np.ndarray:
        """Return ``Γ(|Δ|/σ)^γ`` for each row of jumps Δ, with σ from ``state.sigma(Δ, key)``."""
        if jumps.ndim == 2 and (self.combine == "joint" or jumps.shape[1] == 1):
            jumps = jumps[:, 0] if jumps.shape[1] == 1 else np.sqrt((jumps * jumps).sum(axis=1))
        sizes = abs(jumps)
        sizes /= state.sigma(sizes, key)
        factors = (self.penalty or CauchyPenalty()).factor(sizes)
        factors = np.maximum(factors if self.gamma == 1 else factors**self.gamma, _LEAST_FACTOR)
        if factors.ndim == 1:
            return factors
        if self.combine == "geometric":
            return np.exp(np.log(factors).mean(axis=1))
        return factors.mean(axis=1)

    def run(
        self,
        g: RiemannianStructure,
        chain: Chain,
        *,
        weights: ArrayLike | None = None,
        selection: Selection | None = None,
        callback: Callable[[RefinementState, Pass], Any] | None = None,
        keep_states: bool = False,
        progress: bool | None = None,
        random_state: Any = 0,
    ) -> RefinementResult:
        """Smooth a chain while the structure adapts to it.

        Parameters
        ----------
        g : RiemannianStructure
            The geometry to start from.
        chain : Chain
            The signal, in one column or several. NaN marks a value that was not observed.
        weights : array, optional
            How many observations each value stands for. They multiply M_p.
        selection : Selection, optional
            Takes the place of the scheme's own for this run.
        callback : callable, optional
            Called with the state and the record of each pass. Returning True stops the run.
        keep_states : bool
            Whether the result keeps the state of every pass, as figures of the passes need.
        progress : bool, optional
            Whether a long run shows a progress bar. By default it does on a terminal.
        random_state : int or Generator
            The seed of the perturbed copies.
        """
        check_requirements(self, self._requirements())
        with serial_blas(), self._bar(progress) as bar:
            first = RefinementState.of(g, chain, weights=weights)
            rule = selection or self.selection or PerturbedGCV()
            rng = np.random.default_rng(random_state)
            passes = self._passes(first, weights, rule, rng, keep_states)

            def smooth(states: list[RefinementState]) -> list[RefinementState]:
                states = passes.smooth(states)
                bar.update()
                stop = callback and callback(states[0], passes.records[-1])
                reason = "callback" if stop is True else self._stop_reason(passes)
                passes.records[-1] = replace(passes.records[-1], stop_reason=reason)
                return states

            # One memory for all copies; the real one comes first, so its values are the ones kept.
            fixed = smooth([self.start(s.replace(_memory=first._memory)) for s in passes.states])
            for scale in self.scales if self.average else self.scales[:1]:
                if passes.records[0].stop_reason or passes.records[-1].stop_reason == "callback":
                    break
                states = [state.replace(scale=float(scale)) for state in fixed]
                while True:
                    states = smooth([self.advance(s).replace(step=s.step + 1) for s in states])
                    if passes.records[-1].stop_reason:
                        break
        return passes.result(chain, self.finish)

    def _passes(
        self,
        first: RefinementState,
        weights: ArrayLike | None,
        rule: Selection,
        rng: np.random.Generator,
        keep: bool,
    ) -> FilterPasses | ProcessPasses:
        """Return what smooths and scores: filters on vertices, and above them a Hodge process."""
        smoother = self.smoother
        if smoother is None:
            is_process = first.signal.degree > 0 and isinstance(rule, PerturbedGCV)
            smoother = HodgeProcess() if is_process else ChebyshevSmoother()
        if not isinstance(smoother, HodgeProcess):
            trial = with_gaps_filled(rule._trial(first, rng), rng)
            if first.signal.degree > 0 and trial.probes:  # a clean flow needs almost no filter
                trial = replace(trial, most_df_share=1.0)
            return FilterPasses(trial, smoother, self.average, keep)
        if not isinstance(rule, PerturbedGCV):
            raise ValueError(
                f"A HodgeProcess holds out values by itself, and takes no {type(rule).__name__}. "
                "Leave out the selection, or the smoother."
            )
        unit = median_weight(check_weights(first.signal, weights))
        return ProcessPasses(first, unit, smoother, rule, rng, self.average, keep)

    def _refines_vertices(self, state: RefinementState) -> bool:
        K = state.initial.complex
        ramp = Chain(K, 0, np.linspace(0, 1, K.n_simplices(0)))
        try:
            self.refine(RefinementState.of(state.initial, ramp).replace(estimate=ramp))
        except Exception:
            return False
        return True

    def _stop_reason(self, passes: PassLog) -> str | None:
        last = passes.records[-1]
        geometry = max(last.density_change, last.edge_change) / _GEOMETRY_TOLERANCE
        if last.step > 0 and max(last.response_change, geometry) <= self.tolerance:
            return "converged"
        if self.patience is not None and passes.waited() >= self.patience:
            return "no improvement"
        return "max passes" if last.step >= self.max_passes else None

    def _bar(self, progress: bool | None) -> Any:
        total = 1 + len(self.scales) * self.max_passes
        hidden = None if progress is None else not progress
        return tqdm(desc="Refining", total=total, unit="pass", delay=2, leave=False, disable=hidden)

    def _requirements(self) -> Requirements:
        scales = self.scales if isinstance(self.scales, Sequence | np.ndarray) else ()
        patient = self.patience is None or is_count(self.patience, 1)
        return {
            "gamma": ("a number from 0 up", is_number(self.gamma)),
            "penalty": ("a Penalty", isinstance(self.penalty, Penalty | None)),
            "scales": (
                "a list of positive numbers",
                len(scales) > 0 and all(is_number(s) and s > 0 for s in scales),
            ),
            "combine": (
                "'joint', 'geometric' or 'arithmetic'",
                self.combine in ("joint", "geometric", "arithmetic"),
            ),
            "max_passes": ("a whole number from 0 up", is_count(self.max_passes)),
            "patience": ("None or a whole number from 1 up", patient),
            "tolerance": ("a number from 0 up", is_number(self.tolerance)),
            "smoother": (
                "a Smoother or a HodgeProcess",
                isinstance(self.smoother, Smoother | HodgeProcess | None),
            ),
            "selection": ("a Selection", isinstance(self.selection, Selection | None)),
        }
