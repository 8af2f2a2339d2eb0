"""The copies that go through the loop together, and the scores that they give."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from dec_regress.geometry import HodgeLaplacian
from dec_regress.refinement._candidates import Candidates
from dec_regress.refinement.state import RefinementState

# Weights are exp(−n·Δscore/(4·score)): 4σ² is where exponential weights are provably safe.
TEMPERATURE = 4
# The constant fit counts as this many candidates, about one pass of them, or their sheer
# number would outvote it on pure noise.
BASELINE_PRIOR = 100


@dataclass(frozen=True, eq=False)
class Scores:
    """For each candidate: its score, degrees of freedom, log weight and held-out predictions."""

    values: np.ndarray
    degrees_of_freedom: np.ndarray
    log_weights: np.ndarray
    held_out: np.ndarray | None

    @property
    def best(self) -> int:
        return int(self.values.argmin())


@dataclass(frozen=True, eq=False)
class Trial:
    """The real state, then a perturbed copy for each probe, then a fold for each readout."""

    states: list[RefinementState]
    probes: list[np.ndarray]
    replicates: float = 0
    replicate_variance: float = 0.0
    readouts: list[Any] = field(default_factory=list)
    targets: np.ndarray = field(default_factory=lambda: np.empty(0))
    target_weights: np.ndarray = field(default_factory=lambda: np.empty(0))
    units: float = 0
    most_df_share: float = 0.5

    @property
    def size(self) -> float:
        """The number of independent observations behind a score."""
        weights = self.states[0]._observations.weights
        return self.units or np.count_nonzero(weights) / weights.shape[1] + self.replicates

    def score(self, copies: Sequence[Candidates]) -> Scores:
        real, held_out = copies[0], None
        df = self._degrees_of_freedom(copies)
        if self.readouts:
            folds = zip(copies[-len(self.readouts) :], self.readouts, strict=True)
            held_out = np.concatenate([fold.read(readout) for fold, readout in folds], axis=1)
            weights = self.target_weights / self.target_weights.sum()
            values = np.tensordot((held_out - self.targets) ** 2, weights, 2)
        else:
            n, weights = self.size, real.state._observations.weights
            error = real.squared_error() / weights.shape[1]
            error += self.replicates * self.replicate_variance
            allowed = df < n * self.most_df_share if real.bank else df < n
            values = np.divide(
                n * error, (n - df) ** 2, out=np.full(len(df), np.inf), where=allowed
            )
            if real.bank is None and n <= 1:
                values[:] = 0.0
        values = np.where(real.usable(), np.maximum(values, np.finfo(float).tiny), np.inf)
        return Scores(values, df, -self.size / TEMPERATURE * np.log(values), held_out)

    def _degrees_of_freedom(self, copies: Sequence[Candidates]) -> np.ndarray:
        real = copies[0]
        if real.traces is not None and (real.bank is None or not self.probes):
            return real.traces * 1.0
        if not self.probes:
            raise ValueError("PlainGCV needs the trace from eigenvalues: use an EigenSmoother.")
        pairs = [*zip(copies[1:], self.probes, strict=False), (real, -np.sum(self.probes, axis=0))]
        moves = np.sum([copy.dot(z) for copy, z in pairs], axis=0)
        moves += sum(
            np.vdot(z, c.state.baseline.values - real.state.baseline.values) for c, z in pairs
        )
        return np.maximum(moves / (len(self.probes) * self.probes[0].shape[1]), 0.0)


def perturbed_copies(
    state: RefinementState,
    count: int,
    step: float,
    rng: np.random.Generator,
    level: np.ndarray | None = None,
) -> tuple[list[RefinementState], list[np.ndarray]]:
    """Return states for y + εz, and the probes z/ε that read the degrees of freedom off them.

    ε is the step times the level of the noise, which is estimated unless it is given.
    """
    observed, shape = state._observations, state.signal.values.shape
    known = observed.weights > 0
    signs = (2.0 * rng.integers(2, size=(count, *known.shape)) - 1) * known
    noise = np.divide(1, np.sqrt(observed.weights), out=np.ones(known.shape), where=known)
    epsilon = step * noise * (_noise_level(state, signs[0] * noise) if level is None else level)

    def perturbed(z: np.ndarray) -> RefinementState:
        moved = replace(observed, values=observed.values + epsilon * z)
        centre = state.signal.with_values(moved.centre().reshape(shape))
        signal = state.signal.with_values(state.signal.values + (epsilon * z).reshape(shape))
        return state.replace(signal=signal, estimate=centre, baseline=centre, _observations=moved)

    return [perturbed(z) for z in signs], list(signs / epsilon)


def _noise_level(state: RefinementState, unit_noise: np.ndarray) -> np.ndarray:
    """Return the size of the noise that would be as rough as the signal, for each column."""
    observed = state._observations
    rest = observed.values - observed.centre()
    L = HodgeLaplacian(state.structure, state.signal.degree)
    both = np.hstack([rest, unit_noise])
    signal, noise = np.split(np.einsum("ij,ij->j", L.mass @ both, L @ both), 2)
    variance = (observed.weights * rest**2).sum(axis=0) / np.count_nonzero(observed.weights, axis=0)
    local = np.divide(signal, noise, out=variance.copy(), where=noise > 0)
    # A step lost in the rounding of the signal would count nothing.
    least = 1e-6 * variance + 1e-20 * (observed.values**2).max(axis=0)
    level = np.sqrt(np.maximum(np.minimum(local, variance), least))
    return np.where(level > 0, level, 1.0)
