"""Fitting a model again, to part of its rows or to other responses."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from sklearn.base import clone, is_classifier

from dec_regress.estimators.data.categories import Categories
from dec_regress.estimators.data.row_data import RowData
from dec_regress.estimators.inference.parallel import parallel_map


@dataclass(frozen=True, eq=False, kw_only=True)
class Refitter:
    """An unfitted copy of a model, with its data.

    Every refit sees all rows, and leaves one out by giving it weight 0. So its fitted values
    line up with the model's, and precomputed distances need no cutting.

    Attributes
    ----------
    y : ndarray
        The response as ``fit`` takes it.
    feature_names : ndarray or None
        The names of the columns of ``rows.table``.
    categories, columns
        How the user's columns became those, and their own names.
    """

    model: Any
    rows: RowData
    y: np.ndarray
    feature_names: np.ndarray | None
    categories: Categories
    columns: np.ndarray | None
    progress: bool | None

    def can_fit(self, weights: np.ndarray) -> bool:
        """Tell whether the rows of positive weight leave a geometry and something to learn."""
        kept = weights > 0
        if not self.rows.known[kept].any(axis=0).all() or np.ptp(self.rows.vertices[kept]) == 0:
            return False
        return not is_classifier(self.model) or bool((self.rows.mean(weights) % 1).any())

    def refit(self, weights: np.ndarray, y: np.ndarray | None = None, model: Any = None) -> Any:
        """Run the whole fit again, with other weights and perhaps another response or model."""
        model, rows, kept = clone(self.model if model is None else model), self.rows, weights > 0
        if isinstance(model.k, Integral):
            model.k = min(int(model.k), len(np.unique(rows.vertices[kept])) - 1)
        subjects, times = rows.subjects, rows.times
        if subjects is not None and np.ptp(subjects[kept & rows.known.any(axis=1)]) == 0:
            subjects = times = None
        with warnings.catch_warnings():  # of rows that the user did not leave out
            warnings.filterwarnings("ignore", ".*components with no labelled row")
            y = self.y if y is None else y
            model.fit(rows.table, y, subjects, sample_weight=weights, times=times)
        # So that it takes new rows in the form in which the first model does.
        model._categories = self.categories
        model.n_features_in_ -= sum(len(each) - 1 for each in self.categories.levels.values())
        if self.columns is not None:
            model.feature_names_in_ = self.columns
        return model

    def repeat(
        self, task: Callable[[Any, Any], Any], shared: Any, items: Iterable[Any], n_jobs: int | None
    ) -> list[Any]:
        """Return ``task(shared, item)`` for each item, where each is a refit."""
        return parallel_map(task, shared, items, n_jobs=n_jobs, progress=self.progress)


def seeds(count: int, rng: np.random.Generator) -> list[Any]:
    """Return a seed for each of so many refits."""
    return rng.integers(2**63, size=count).tolist()
