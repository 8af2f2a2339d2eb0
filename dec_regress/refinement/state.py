"""What a scheme knows when it chooses the next structure."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from dec_regress.geometry import RiemannianStructure, SpectralFilter
from dec_regress.refinement.observations import Observations, check_problem
from dec_regress.topology import Chain

_T = TypeVar("_T")
# Quartiles of this many jumps, evenly spaced among them all, are good to about a percent.
_JUMPS_FOR_SPREAD = 50_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RefinementState:
    """One copy of the problem after a pass: the real signal, or a perturbed or held-out one.

    Attributes
    ----------
    initial : RiemannianStructure
        The structure before any modulation. Modulate this one, so that factors do not pile up.
    structure : RiemannianStructure
        The structure on which the estimate was smoothed.
    signal : Chain
        The values to be smoothed. Missing ones are NaN.
    estimate : Chain
        The best smoothing of the signal in this pass.
    baseline : Chain
        The estimate is the baseline plus the filtered rest of the signal. It starts as the
        mean of a 0-chain, and as zero in higher degrees.
    step : int
        How many times the structure has been refined. It is 0 on the fixed geometry.
    scale : float
        σ as a multiple of the spread of the first jumps. See :meth:`sigma`.
    filter, eta : SpectralFilter, float
        What gave the estimate. All copies use those that were chosen for the real signal.
    density : ndarray or None
        The density on the vertices. None is uniform.
    extras : mapping
        Whatever else a scheme carries from pass to pass.
    """

    initial: RiemannianStructure
    structure: RiemannianStructure
    signal: Chain
    estimate: Chain
    baseline: Chain
    step: int = 0
    scale: float = 1.0
    filter: SpectralFilter | None = None
    eta: float = 0.0
    density: np.ndarray | None = None
    extras: Mapping[str, Any] = field(default_factory=dict)
    _observations: Observations
    _memory: dict[Hashable, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"RefinementState(step {self.step}, on {self.structure!r})"

    @classmethod
    def of(cls, g: RiemannianStructure, chain: Chain, *, weights: ArrayLike | None = None) -> Self:
        """Return the state before any smoothing, with M_p multiplied by the weights."""
        check_problem(g, chain)
        observed = Observations.of(g, chain, weights)
        if (observed.mass != 1).any():
            g = g.rescaled({chain.degree: observed.mass})
        centre = chain.with_values(observed.centre().reshape(chain.values.shape))
        return cls(
            initial=g,
            structure=g,
            signal=chain,
            estimate=centre,
            baseline=centre,
            _observations=observed,
        )

    @property
    def unmodulated(self) -> RiemannianStructure:
        """The initial structure, weighted by the current density if there is one."""
        return self.initial if self.density is None else self.initial.with_density(self.density)

    def replace(self, **changes: Any) -> Self:
        """Return a state with other attributes.

        A structure on another complex takes the chains with it, and becomes the initial one
        unless that is given too.
        """
        new = replace(self, **changes)
        K = new.structure.complex
        if K is new.signal.complex:
            return new
        chains = {name: getattr(new, name) for name in ("signal", "estimate", "baseline")}
        moved: dict[str, Any] = {n: Chain(K, c.degree, c.values) for n, c in chains.items()}
        initial = new.initial if new.initial.complex is K else new.structure
        return replace(new, initial=initial, **moved)

    def with_extras(self, **extras: Any) -> Self:
        """Return a state that carries these too. Keep to arrays and numbers, which can be saved."""
        return replace(self, extras={**self.extras, **extras})

    def shared(self, key: Hashable, compute: Callable[[], _T], *, per_fold: bool = False) -> _T:
        """Return ``compute()`` as the real signal first saw it, for all copies and later passes.

        A fold of a cross-validation has fewer vertices. With ``per_fold`` each computes its own,
        as it must for a structure or for anything with a row for each simplex.
        """
        if per_fold:  # perturbed copies keep the very weights of the signal that they copy
            key = (key, id(self._observations.weights))
        if key not in self._memory:
            self._memory[key] = compute()
        return self._memory[key]

    def sigma(self, jumps: np.ndarray, key: Hashable = "up") -> np.ndarray:
        """Return σ: the scale times the interquartile range of ``|Δ|``, for each column.

        The range is that of the first jumps that were passed under this key.
        """
        return self.scale * self.shared(("spread", key), lambda: _spread(jumps))


def _spread(jumps: np.ndarray) -> np.ndarray:
    if len(jumps) == 0:
        return np.ones(jumps.shape[1:])
    sizes = abs(jumps[:: 1 + len(jumps) // _JUMPS_FOR_SPREAD])
    low, high = np.percentile(sizes, [25, 75], axis=0)
    # Where most jumps are rounding, as for a noiseless step, the few real ones set the scale.
    spread = np.maximum(high - low, 0.01 * sizes.mean(axis=0))
    return np.where(spread > 0, spread, 1.0)
