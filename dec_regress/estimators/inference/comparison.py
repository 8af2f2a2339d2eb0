"""How a model and some baselines predict the same held-out subjects."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone, is_classifier

from dec_regress.estimators.data.row_data import RowData
from dec_regress.estimators.inference._baselines import baselines
from dec_regress.estimators.inference.errors import beats, every_class, unit_errors

# A tuned forest costs far more than a fit, so larger studies are compared on a sample.
MOST_COMPARED = 2000
# A held-out error this many times the fit's own score, and half the mean's, betrays that score.
_OVERFIT = 2.0
# With fewer subjects, the folds differ that much from the whole by their size alone.
_ENOUGH = 20


@dataclass(frozen=True, kw_only=True)
class Score:
    """The held-out predictions of one method.

    Attributes
    ----------
    error : float
        The mean squared error; for classes, the Brier score averaged over them.
    explained : float
        The share of the mean's error that it removes.
    accuracy : float or None
        For classes, the share whose most probable class is right.
    losses : ndarray
        The squared error of each labelled subject.
    """

    error: float
    explained: float
    accuracy: float | None
    losses: np.ndarray


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """Scores by name: "model", "mean", and perhaps "fixed", "ridge" and "forest"."""

    scores: dict[str, Score]
    n_samples: int
    n_folds: int

    @property
    def n_units(self) -> int:
        """The labelled subjects, or else the distinct labelled samples."""
        return len(self.scores["model"].losses)

    def beats(self, name: str, other: str) -> bool:
        """Tell whether one method predicts better than another, by more than chance."""
        return beats(self.scores[name].losses, self.scores[other].losses)

    def contradicts(self, score: float) -> bool:
        """Tell whether the held-out error is far above the model's own estimate of it."""
        own, mean = self.scores["model"].error, self.scores["mean"].error
        return own > max(_OVERFIT * score, mean / 2) and self.n_units >= _ENOUGH


def compare(model: Any) -> tuple[Comparison, Comparison | None]:
    """Return the model beside the mean on all rows, and beside the baselines on some or all."""
    refitter = model._refitter()
    rows, seed = refitter.rows, refitter.model.random_state
    others, some = baselines(refitter.model), _affordable(rows, seed)
    if len(some) == len(rows.y):
        return (found := _score(model, others)), found
    whole = _score(model, {"mean": others["mean"]})
    X = rows.table[np.ix_(some, some)] if model.metric == "precomputed" else rows.table[some]
    groups, times = (None if each is None else each[some] for each in (rows.subjects, rows.times))
    try:
        smaller = clone(refitter.model)
        smaller.fit(X, refitter.y[some], groups, sample_weight=rows.weights[some], times=times)
        return whole, _score(smaller, others)
    except ValueError:  # the sample holds one class, say, or fewer rows than k
        return whole, None


def _affordable(rows: RowData, seed: int) -> np.ndarray:
    """Return all rows, or labelled ones of random subjects, whatever the order of the rows."""
    some, n = np.flatnonzero(rows.known.any(axis=1)), len(rows.y)
    if len(some) <= MOST_COMPARED:
        return np.arange(n) if n <= 2 * MOST_COMPARED else some
    some = np.random.default_rng(seed).permutation(some[np.argsort(rows.ranks[some])])
    if rows.subjects is not None:
        # Each subject is cut to its share of a hundred, so that a few long series leave folds.
        subjects = pd.factorize(rows.subjects[some])[0]
        visits = pd.Series(subjects).groupby(subjects).cumcount().to_numpy()
        is_late = visits >= MOST_COMPARED // min(subjects.max() + 1, 100)
        some = some[np.lexsort([subjects, is_late])]
    return np.sort(some[:MOST_COMPARED])


def _score(model: Any, others: dict[str, Any]) -> Comparison:
    rows, scores = model._refitter().rows, {}
    weights, truth = rows.known[:, 0], every_class(rows.y).argmax(axis=1)
    for name, other in {"model": None, **others}.items():
        held = model.held_out(other)
        is_right = every_class(held.predictions).argmax(axis=1) == truth
        scores[name] = Score(
            error=held.error,
            explained=0.0 if name == "mean" else held.explained,
            accuracy=float(np.average(is_right, weights=weights)) if is_classifier(model) else None,
            losses=unit_errors(rows, held.predictions),
        )
    return Comparison(scores=scores, n_samples=int(np.sum(weights > 0)), n_folds=len(held.splits))
