"""Weights for the views, from their errors on responses that they did not see."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import expit

from dec_regress.estimators.data.splitter import Split
from dec_regress.estimators.data.training import TrainingData
from dec_regress.estimators.stacking.summary import Contribution, FitSummary
from dec_regress.estimators.views.view import Candidate, gcv_residuals
from dec_regress.numerics.averaging import stacking_weights

# The odds against any signal before the scores are seen. The best of many views always gains a bit.
_NULL_ODDS = 5.0


@dataclass(frozen=True, eq=False)
class Weighing:
    """The errors of the candidates at some samples, and the weights that follow.

    The last row of ``residuals``, and the last of the ``weights``, belong to the mean.
    """

    samples: np.ndarray
    sample_weights: np.ndarray
    residuals: np.ndarray
    weights: np.ndarray
    is_trusted: bool

    @classmethod
    def of(
        cls,
        candidates: Sequence[Candidate],
        data: TrainingData,
        splits: Sequence[Split],
        *,
        for_fitted_values: bool = False,
    ) -> Self:
        """Weigh for new rows, by the folds. For fitted values, GCV speaks where it can."""
        if candidates[0].residuals is None:
            samples, known = np.arange(len(data)), data.known
            plain = gcv_residuals(data, data.mean, 1.0)
        else:
            samples = np.concatenate([split.samples for split in splits])
            known = np.concatenate([split.test.known for split in splits])
            plain = np.nan_to_num(np.concatenate([s.test.y - s.train.mean for s in splits]))

        has_gcv = candidates[0].gcv_residuals is not None

        def errors(candidate: Candidate) -> np.ndarray | None:
            by_gcv, by_folds = candidate.gcv_residuals, candidate.residuals
            prefers_gcv = by_folds is None or (for_fitted_values and has_gcv)
            return by_gcv[samples] if by_gcv is not None and prefers_gcv else by_folds

        residuals, known = np.array([*map(errors, candidates), plain]), known / known.sum()
        n_units = data.n_units * min(1.0, len(samples) / len(data.labelled))
        trusted = np.array([*(candidate.is_trusted for candidate in candidates), False])
        n_units *= _observations_a_unit(data, samples, known * plain)
        # Fitted values can be far better than the noise, and then a little of a poor view shows.
        options = {"own_error": 1.0} if for_fitted_values else {}
        weights = 1.0 * trusted if trusted.any() else _weights(residuals, known, n_units, **options)
        return cls(samples, known, residuals, weights, bool(trusted.any()))

    @property
    def pooled(self) -> np.ndarray:
        """The residuals of the weighted sum."""
        return np.tensordot(self.weights, self.residuals, 1)

    def score(self, residuals: np.ndarray) -> float:
        """Return the weighted mean square of residuals at these samples."""
        return float(np.sum(self.sample_weights * residuals**2))


def _observations_a_unit(data: TrainingData, samples: np.ndarray, errors: np.ndarray) -> float:
    """Return how many independent observations a subject is worth: 1 if its errors are all alike.

    That is Kish's design effect, turned round.
    """
    if data.subjects is None or not data.is_grouped:
        return 1.0
    subjects = data.subjects[samples]
    totals, bounds = (
        sum(np.sum(np.bincount(subjects, column) ** 2) for column in each.T)
        for each in (errors, abs(errors))
    )
    most = len(samples) / len(np.unique(subjects))
    return float(np.clip(bounds / (totals or np.inf), 1, most))


def _weights(
    residuals: np.ndarray, known: np.ndarray, n_units: float, **options: float
) -> np.ndarray:
    """Stack the views, and let the mean take over as the evidence for any signal fades."""
    views, plain = residuals[:-1], residuals[-1]
    if len(views) == 1:  # a scheme has weighed the mean already
        return np.array([1.0, 0.0])
    weights = stacking_weights(views, known, n_units, **options)
    errors = [np.sum(known * r**2) for r in (plain, np.tensordot(weights, views, 1))]
    evidence = n_units / 2 * np.log(errors[0] / (errors[1] or 1e-300))
    weights[weights < 0.01] = 0.0  # such a view would cost time and change nothing
    weights *= expit(evidence - np.log(_NULL_ODDS)) / weights.sum()
    return np.append(weights, max(1 - weights.sum(), 0.0))


def summarise(
    candidates: Sequence[Candidate], data: TrainingData, new: Weighing, fitted: Weighing
) -> FitSummary:
    """Return the outline of a fit."""
    refinement, origin = candidates[0].refinement, data.origin
    names = [*(candidate.name for candidate in candidates), "mean"]
    contributions = tuple(
        Contribution(
            name=name,
            weight=float(new.weights[j]),
            fitted_weight=float(fitted.weights[j]),
            score=new.score(new.residuals[j]),
            is_held_out=candidates[0].residuals is not None,
        )
        for j, name in enumerate(names)
    )
    return FitSummary(
        n_samples=len(origin.y),
        n_labelled=int((~np.isnan(origin.y).all(axis=1) & (origin.weights > 0)).sum()),
        n_vertices=int(data.vertices.max()) + 1,
        k=refinement.k,
        n_passes=len(refinement.result.history),
        stop_reason=refinement.result.history.stop_reason,
        degrees_of_freedom=float(fitted.weights @ [*(c.degrees_of_freedom for c in candidates), 1]),
        score=new.score(new.pooled),
        fixed_score=refinement.fixed_score,
        refined_score=refinement.score,
        mean_score=contributions[-1].score,
        trend_score=next((c.trend_score for c in candidates if c.trend_score is not None), None),
        contributions=contributions,
    )
