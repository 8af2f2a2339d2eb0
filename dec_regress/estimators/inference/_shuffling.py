"""What the fit without one fold predicts for that fold, after its rows have traded features."""

import warnings
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import is_classifier

from dec_regress.estimators.inference._feature_groups import Features
from dec_regress.estimators.inference.refits import Refitter
from dec_regress.numerics.tables import Table, dense


@dataclass(frozen=True, eq=False)
class Shuffled:
    """Pairs of a row and its donor, with the row's predictions before and after each trade.

    ``after`` has the shape (groups, pairs, columns of the response).
    """

    rows: np.ndarray
    donors: np.ndarray
    before: np.ndarray
    after: np.ndarray

    @classmethod
    def joined(cls, folds: list[Self]) -> Self:
        return cls(
            np.concatenate([fold.rows for fold in folds]),
            np.concatenate([fold.donors for fold in folds]),
            np.concatenate([fold.before for fold in folds]),
            np.concatenate([fold.after for fold in folds], axis=1),
        )


@dataclass(frozen=True, eq=False)
class Shuffler:
    """The task of one fold. Of its rows, those in ``chosen`` trade each group so many times."""

    refitter: Refitter
    features: Features
    groups: list[np.ndarray]
    chosen: np.ndarray
    repeats: int
    seed: int

    def __call__(self, model: Any, train: np.ndarray, test: np.ndarray) -> Shuffled:
        data, own = self.refitter.rows, self.chosen[np.isin(self.chosen, test)]
        rng = np.random.default_rng([self.seed, data.ranks[test].min()])
        rows = np.tile(own, self.repeats)
        donors = np.concatenate([own[_donors(data.units[own], rng)] for _ in range(self.repeats)])
        if model is None or not len(own):  # the mean predicts this fold, whatever its features
            mean = data.mean(data.weights * np.isin(np.arange(len(data.y)), train))
            flat = np.tile(mean, (len(self.groups), len(rows), 1))
            return Shuffled(rows, donors, flat[0], flat)
        before = np.tile(self._predict(model, self.features.values[own]), (self.repeats, 1))
        after = [self._predict(model, self.features.traded(rows, donors, g)) for g in self.groups]
        return Shuffled(rows, donors, before, np.array(after))

    def _predict(self, model: Any, table: Table) -> np.ndarray:
        X, width = self._as_given(table), self.refitter.rows.y.shape[1]
        with warnings.catch_warnings():  # the columns are in the order of training
            warnings.filterwarnings("ignore", "X does not have valid feature names")
            found = model.predict_proba(X) if is_classifier(model) else model.predict(X)
        return found.reshape(len(found), -1)[:, -width:]

    def _as_given(self, table: Table) -> Any:
        """Turn indicators back into the categories that the model expects."""
        if not (levels := self.refitter.categories.levels):
            return table
        values, columns = dense(table), {}
        for j in np.unique(self.features.sources):
            block = values[:, self.features.sources == j]
            columns[j] = block[:, 0]
            if j in levels:
                codes = np.where(block.any(axis=1), block.argmax(axis=1), -1)
                columns[j] = pd.Categorical.from_codes(codes, levels[j])
        return pd.DataFrame(columns)


def _donors(units: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return a permutation of rows that pairs each with another unit, as far as sizes allow."""
    n, (_, codes, sizes) = len(units), np.unique(units, return_inverse=True, return_counts=True)
    order, donors = np.lexsort([rng.random(n), rng.random(len(sizes))[codes]]), np.arange(n)
    least = min(sizes.max(initial=0), n // 2)
    donors[order] = np.roll(order, rng.integers(least, n - least + 1))
    return donors
