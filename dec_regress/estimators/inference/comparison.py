"""How a model and its rivals predict the same held-out subjects."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from sklearn.base import clone, is_classifier

from dec_regress.estimators.inference._peers import peers

# A tuned forest costs far more than a fit, so larger studies are compared on a sample.
MOST_COMPARED = 2000
# The chance of calling a difference real where there is none.
_ALPHA = 0.05
# A steady gain of about one subject's error comes from how the folds fall, as with a rare class.
_LUCK = 2.0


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

    def beats(self, other: "Score") -> bool:
        """Tell whether its error is lower by more than chance: a paired t-test over subjects."""
        gains = other.losses - self.losses
        least = stats.t.isf(_ALPHA / 2, len(gains) - 1) * gains.std(ddof=1) / np.sqrt(len(gains))
        return bool(gains.mean() > max(least, _LUCK / len(gains) * other.losses.mean()))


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

    def has_signal(self, name: str = "model") -> bool:
        """Tell whether a method predicts better than the mean, by more than chance."""
        return self.scores[name].beats(self.scores["mean"])


def compare(
    model: Any, X: Any, y: np.ndarray, groups: Any, times: Any, ids: Any
) -> tuple[Comparison, Comparison | None]:
    """Return the model beside the mean on all samples, and beside its rivals on some or all."""
    rivals, rows = peers(model), _affordable(y, groups, ids, model.random_state)
    if len(rows) == len(y):
        found = _score(model, y, groups, rivals)
        return found, found
    whole = _score(model, y, groups, {"mean": rivals["mean"]})
    X = X[np.ix_(rows, rows)] if model.metric == "precomputed" else X[rows]
    groups, times = (None if each is None else each[rows] for each in (groups, times))
    try:
        smaller = clone(model).fit(X, y[rows], groups, times=times)
        return whole, _score(smaller, y[rows], groups, rivals)
    except ValueError:  # the sample holds one class, say, or fewer rows than k
        return whole, None


def _affordable(y: np.ndarray, groups: Any, ids: Any, seed: int) -> np.ndarray:
    """Return all rows, or labelled ones of random subjects. Their ids decide, not their order."""
    rows = np.flatnonzero(pd.notna(y))
    if len(rows) <= MOST_COMPARED:
        return np.arange(len(y)) if len(y) <= 2 * MOST_COMPARED else rows
    ids = np.array(ids, dtype=object)
    rows = np.random.default_rng(seed).permutation(rows[np.argsort(ids[rows])])
    if groups is not None:
        # Each subject is cut to its share of a hundred, so that a few long series leave folds.
        subjects = pd.factorize(groups[rows])[0]
        visits = pd.Series(subjects).groupby(subjects).cumcount().to_numpy()
        is_late = visits >= MOST_COMPARED // min(subjects.max() + 1, 100)
        rows = rows[np.lexsort([subjects, is_late])]
    return np.sort(rows[:MOST_COMPARED])


def _score(model: Any, y: np.ndarray, groups: Any, rivals: dict[str, Any]) -> Comparison:
    known = pd.notna(y)
    units = pd.factorize((model.vertices_ if groups is None else groups)[known])[0]
    truth = y[known, None] == model.classes_ if is_classifier(model) else y[known, None]
    scores = {}
    for name, rival in {"model": None, **rivals}.items():
        held = model.held_out(rival)
        predicted, accuracy = held.predictions[known].reshape(len(truth), -1), None
        if is_classifier(model):
            predicted = every_class(predicted)
            accuracy = float(np.mean(predicted.argmax(axis=1) == truth.argmax(axis=1)))
        losses = np.bincount(units, ((truth - predicted) ** 2).mean(axis=1))
        explained = 0.0 if name == "mean" else held.explained
        scores[name] = Score(
            error=held.error, explained=explained, accuracy=accuracy, losses=losses
        )
    return Comparison(scores=scores, n_samples=int(known.sum()), n_folds=len(held.splits))


def every_class(probabilities: np.ndarray) -> np.ndarray:
    """Return a column for each class, where that of the second stood for two."""
    columns = probabilities.reshape(len(probabilities), -1)
    return np.hstack([1 - columns, columns]) if columns.shape[1] == 1 else columns
