"""What a refinement gives: an average of candidates, weighted by their scores."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dec_regress.geometry import RiemannianStructure
from dec_regress.numerics.notebook import html_table
from dec_regress.refinement.history import History
from dec_regress.refinement.state import RefinementState
from dec_regress.topology import Chain


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class RefinementResult:
    """The outcome of :meth:`RefinementScheme.run`.

    Attributes
    ----------
    estimate : Chain
        The average of all candidates, on the complex of the chain that was given.
    history : History
        The record of every pass.
    state : RefinementState
        The state of the best pass, with whatever the scheme carried in it.
    degrees_of_freedom : float
        Those of the estimate.
    log_weight : float
        The logarithm of the total weight of the candidates.
    held_out : ndarray or None
        Under :class:`CrossValidation`, the predictions for all folds' targets, in their order.
    states : tuple of RefinementState
        One for each pass of the history, if they were asked for.
    """

    estimate: Chain
    history: History
    state: RefinementState
    degrees_of_freedom: float
    log_weight: float
    held_out: np.ndarray | None = None
    states: tuple[RefinementState, ...] = ()

    def __repr__(self) -> str:
        return (
            f"RefinementResult({self.degrees_of_freedom:.1f} degrees of freedom, {self.history!r})"
        )

    def _repr_html_(self) -> str:
        facts = {"score": self.score, "degrees of freedom": self.degrees_of_freedom}
        return html_table("RefinementResult", facts.items()) + self.history._repr_html_()

    @property
    def structure(self) -> RiemannianStructure:
        """The structure of the best pass."""
        return self.state.structure

    @property
    def score(self) -> float:
        """The lowest score of any candidate, the constant one included."""
        return min(self.history.best.score, self.history.baseline_score)

    @property
    def density(self) -> np.ndarray:
        """The density on the vertices in the best pass, with mean 1."""
        density = self.state.density
        return np.ones(self.structure.complex.n_simplices(0)) if density is None else density

    @property
    def denoised(self) -> np.ndarray:
        """The features as :class:`DenoisingScheme` left them, in the coordinates of the metric."""
        extras = self._extras("feature_scores", "DenoisingScheme")
        return extras["feature_centre"] + extras["feature_scores"] @ extras["feature_axes"]

    @property
    def by_scale(self) -> tuple[Chain, ...]:
        """The parts of the estimate under :class:`MultiresolutionScheme`, coarsest first.

        They sum to the estimate.
        """
        coarse = self._extras("coarse_parts", "MultiresolutionScheme")["coarse_parts"]
        parts = (*coarse, self.estimate.values - coarse.sum(axis=0))
        return tuple(self.estimate.with_values(part) for part in parts)

    def _extras(self, name: str, scheme: str) -> Mapping[str, Any]:
        if name not in self.state.extras:
            raise AttributeError(f"Only a run of {scheme} has this, and that was not the scheme.")
        return self.state.extras

    @staticmethod
    def average(results: Sequence["RefinementResult"]) -> "RefinementResult":
        """Pool runs on one signal, such as those for several k, as if they had been one.

        The structure and the history are those of the run with the best pass.
        """
        best = min(results, key=lambda result: result.history.best.score)
        pool = Pool()
        for r in results:
            pool.add(r.log_weight, r.estimate.values, r.degrees_of_freedom, r.held_out)
        return replace(best, **pool.fields(best.estimate))


class Pool:
    """A running weighted mean of estimates, degrees of freedom and held-out predictions."""

    def __init__(self) -> None:
        self.log_weight = -np.inf
        self._means: list[Any] = [0.0, 0.0, 0.0]

    def add(self, log_weight: float, *parts: Any) -> None:
        """Add the three parts of a candidate, or of an average of them."""
        if log_weight == -np.inf:
            return
        self.log_weight = float(np.logaddexp(self.log_weight, log_weight))
        share = np.exp(log_weight - self.log_weight)
        self._means = [
            None if part is None else (1 - share) * mean + share * part
            for mean, part in zip(self._means, parts, strict=True)
        ]

    def fields(self, like: Chain) -> dict[str, Any]:
        """Return the means as the fields of a result."""
        values, degrees_of_freedom, held_out = self._means
        return {
            "estimate": like.with_values(values.reshape(like.values.shape)),
            "degrees_of_freedom": float(degrees_of_freedom),
            "held_out": held_out,
            "log_weight": self.log_weight,
        }
