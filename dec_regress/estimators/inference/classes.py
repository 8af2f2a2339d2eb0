"""How well held-out probabilities tell classes apart, with each class counting alike."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dec_regress.estimators.inference.errors import every_class, half_width


@dataclass(frozen=True, kw_only=True)
class ClassScore:
    """One class against all others.

    Attributes
    ----------
    recall : float
        The share of its rows for which it is the most probable class.
    balanced_recall : float
        The same, after each probability is divided by the share of its class.
    precision : float or None
        Of the rows for which it is the most probable, if any, the share that belong to it.
    auc, auc_lower, auc_upper : float
        The chance that one of its rows has a higher probability than a row of another class.
    """

    name: Any
    size: int
    recall: float
    balanced_recall: float
    precision: float | None
    auc: float
    auc_lower: float
    auc_upper: float


def class_scores(model: Any, level: float) -> list[ClassScore]:
    """Return the held-out scores of each class of a fitted classifier."""
    rows = model._refitter().rows
    known = rows.known[:, 0] > 0
    truth, weights = every_class(rows.y[known]) > 0.5, rows.weights[known]
    probabilities = every_class(model.held_out().predictions)[known]
    units, shares = np.unique(rows.units[known], return_inverse=True)[1], weights @ truth
    named = probabilities.argmax(axis=1)
    balanced = (probabilities / np.where(shares > 0, shares, np.inf)).argmax(axis=1)

    def share(hits: np.ndarray, among: np.ndarray) -> float:
        return float(np.average(hits[among], weights=weights[among]))

    scores = []
    for j in np.flatnonzero(shares):
        auc, influences = _auc(probabilities[:, j], truth[:, j], weights)
        reach = float(half_width(np.bincount(units, influences), level))
        score = ClassScore(
            name=model.classes_[j],
            size=int(truth[:, j].sum()),
            recall=share(named == j, truth[:, j]),
            balanced_recall=share(balanced == j, truth[:, j]),
            precision=share(truth[:, j], named == j) if (named == j).any() else None,
            auc=auc,
            auc_lower=max(auc - reach, 0.0),
            auc_upper=min(auc + reach, 1.0),
        )
        scores.append(score)
    return scores


def balanced_accuracy(scores: Sequence[ClassScore]) -> float:
    """Return the mean recall, in which each class counts alike."""
    return float(np.mean([score.recall for score in scores]))


def _auc(values: np.ndarray, is_in: np.ndarray, weights: np.ndarray) -> tuple[float, np.ndarray]:
    """Return the area under the ROC curve, and the influence of each row on it (DeLong)."""
    codes = np.unique(values, return_inverse=True)[1]
    inside, outside = (weights * side / (weights @ side) for side in (is_in, ~is_in))

    def below(shares: np.ndarray) -> np.ndarray:
        tied = np.bincount(codes, shares)
        return (tied.cumsum() - tied / 2)[codes]

    auc = float(inside @ below(outside))
    return auc, inside * (below(outside) - auc) + outside * (1 - below(inside) - auc)
