"""Scoring the candidates of a pass, allowing for a geometry that was learned from the signal."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dec_regress.geometry import RiemannianStructure
from dec_regress.refinement._trial import Trial, perturbed_copies
from dec_regress.refinement.state import RefinementState
from dec_regress.topology import Chain

# The error of the counted degrees of freedom falls with copies times values.
_PERTURBED_VALUES = 8000
_MOST_COPIES = 12


class Selection(ABC):
    """A rule that scores candidates: the base of the three below, and not meant for others."""

    @abstractmethod
    def _trial(self, state: RefinementState, rng: np.random.Generator) -> Trial:
        """Return the copies that go through the loop, and how to score them."""


@dataclass(frozen=True, kw_only=True)
class PerturbedGCV(Selection):
    """Generalised cross-validation, with degrees of freedom counted through the whole loop.

    Copies y + εz, for random signs z, are refined beside y, each with its own geometry. Then::

        df = mean of zᵀ(ŷ_z − ŷ)/ε,    score = n·RSS / (n − df)²,    df < n/2

    The cap on df is for vertices. In higher degrees the default is a :class:`HodgeProcess`, whose
    score is RSS/n + 2σ² df/n, with the same count of df.

    The count is right for independent Gaussian noise. With heavy tails, skew or a 0/1 response it
    is too low: the loop can isolate outliers behind barriers, which a small step does not undo.
    Use :class:`CrossValidation` for such noise.

    Parameters
    ----------
    copies : int, optional
        How many. By default 12 for a few hundred values, falling to 1 from 8,000.
    step : float
        ε, as a share of a local estimate of the noise.
    replicates : int
        Observations beyond one for each simplex, where its value is the mean of several.
    replicate_variance : float
        Their variance about those means, in the units of a simplex of median weight.

    Examples
    --------
    >>> from dec_regress import VertexEdgeScheme
    >>> VertexEdgeScheme(selection=PerturbedGCV(copies=20))
    VertexEdgeScheme(selection=PerturbedGCV(copies=20, ...))
    """

    copies: int | None = None
    step: float = 0.3
    replicates: float = 0
    replicate_variance: float = 0.0

    def __post_init__(self) -> None:
        if (self.copies is not None and self.copies < 1) or not self.step > 0:
            raise ValueError(f"{self!r} needs at least 1 copy, and a positive step.")

    def _trial(self, state: RefinementState, rng: np.random.Generator) -> Trial:
        count = self._count(state._observations.weights)
        copies, probes = perturbed_copies(state, count, self.step, rng)
        return Trial(
            [state, *copies],
            probes,
            replicates=self.replicates,
            replicate_variance=self.replicate_variance,
        )

    def _count(self, weights: np.ndarray) -> int:
        needed = -(-_PERTURBED_VALUES // int(np.count_nonzero(weights)))
        return self.copies or min(needed, _MOST_COPIES)


@dataclass(frozen=True)
class PlainGCV(Selection):
    """The paper's generalised cross-validation, with df = tr S of the current smoother.

    It forgets that the geometry was learned from y, so it overfits from the first refinement
    on. The trace comes from eigenvalues: use it with an :class:`EigenSmoother`.
    """

    def _trial(self, state: RefinementState, rng: np.random.Generator) -> Trial:
        return Trial([state], [])


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fold:
    """A problem from which some values were left out, and the way to predict those.

    Attributes
    ----------
    structure, chain, weights
        The problem, as for :meth:`RefinementScheme.run`.
    readout : sparse array
        The matrix that takes an estimate to its predictions of the values left out.
    targets : ndarray
        Those values. NaN is ignored.
    target_weights : ndarray, optional
        Their weights in the score.
    """

    structure: RiemannianStructure
    chain: Chain
    weights: np.ndarray | None = None
    readout: Any
    targets: np.ndarray
    target_weights: np.ndarray | None = None

    def __repr__(self) -> str:
        return f"Fold({len(self.targets):,} values held out from {self.structure!r})"


@dataclass(frozen=True, eq=False)
class CrossValidation(Selection):
    """The mean squared error on held-out values. Each fold is refined with its own geometry.

    This is the score to use when observations are not independent, as for repeated visits.
    One perturbed copy counts the degrees of freedom, for the record only.

    Parameters
    ----------
    folds : sequence of Fold
        The problems to run beside the real one.
    size : float, optional
        How many independent units, such as subjects, the folds hold out together. The fewer,
        the more evenly candidates are averaged. By default each value is one.
    """

    folds: Sequence[Fold]
    size: float | None = None

    def __post_init__(self) -> None:
        if len(self.folds) == 0:
            raise ValueError("Cross-validation needs at least one fold.")

    def _trial(self, state: RefinementState, rng: np.random.Generator) -> Trial:
        copies, probes = perturbed_copies(state, 1, PerturbedGCV.step, rng)
        copies += [RefinementState.of(f.structure, f.chain, weights=f.weights) for f in self.folds]
        targets = np.concatenate([np.reshape(f.targets, (len(f.targets), -1)) for f in self.folds])
        weights = [
            np.ones(len(f.targets)) if f.target_weights is None else f.target_weights
            for f in self.folds
        ]
        return Trial(
            [state, *copies],
            probes,
            readouts=[f.readout for f in self.folds],
            targets=np.nan_to_num(targets),
            target_weights=np.concatenate(weights)[:, None] * ~np.isnan(targets),
            units=self.size or len(targets),
        )
