"""The ordinary models that a fit is set beside, each tuned inside its own training folds."""

import warnings
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.base import BaseEstimator, clone, is_classifier
from sklearn.compose import TransformedTargetRegressor
from sklearn.dummy import DummyClassifier, DummyRegressor
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import StandardScaler

from dec_regress.estimators.data.splitter import Splitter
from dec_regress.estimators.trends import RidgeTrend
from dec_regress.refinement import VertexEdgeScheme

_TREES, _TRIAL_TREES, _LEAVES = 200, 30, (1, 5)
# A split looks at no more features than this, or a wide table would take hours.
_MOST_FEATURES = 300
# Of the logistic curve, whose inputs are few and lie between about 0 and 1: a light penalty.
_INVERSE_PENALTY = 10.0


def baselines(model: Any) -> dict[str, Any]:
    """Return the methods to compare with a model, by name."""
    plain = {"trend": None, "learned_metric": None, "correction": None, "views": ()}
    seed, has_classes = model.random_state, is_classifier(model)
    plain |= {"class_sizes": None} if has_classes else {}
    return {
        "fixed": clone(model).set_params(scheme=VertexEdgeScheme(max_passes=0), **plain),
        "ridge": ClassRidge(seed) if has_classes else RidgeTrend(),
        "forest": (ClassForest if has_classes else Forest)(seed, _TREES, _TRIAL_TREES),
        "mean": DummyClassifier() if has_classes else DummyRegressor(),
    }


class _Baseline(BaseEstimator):
    def __init__(self, seed: int = 0) -> None:
        self.seed = seed

    def _tests(self, units: np.ndarray, count: int) -> list[np.ndarray]:
        """Return a mask for each inner fold, with the rows of a unit together."""
        codes = pd.factorize(units)[0]
        folds = Splitter(self.seed, count).assign(codes.max() + 1)[codes]
        return [folds == j for j in np.unique(folds)] if folds.any() else []


class Forest(_Baseline):
    """A random forest, with its leaf size and its features to a split tuned on smaller ones."""

    def __init__(self, seed: int, trees: int, trial_trees: int) -> None:
        super().__init__(seed)
        self.trees, self.trial_trees = trees, trial_trees

    def fit(self, X: Any, y: np.ndarray, groups: Any = None) -> Self:
        # Trees work in single precision with absolute thresholds, so units would matter.
        self.scaler_ = StandardScaler(with_mean=not sparse.issparse(X)).fit(X)
        X, d = self._scaled(X), X.shape[1]
        tests = self._tests(np.arange(len(y)) if groups is None else groups, 3)
        widths = {min(round(w), _MOST_FEATURES) for w in (np.sqrt(d), d / 3 if d > 30 else d)}
        # The folds already run side by side. Left to joblib, each tree would be a task of Dask's.
        grid = [
            {
                "max_features": width,
                "min_samples_leaf": leaf,
                "random_state": self.seed,
                "n_jobs": 1,
            }
            for width in sorted(widths)
            for leaf in _LEAVES
        ]

        def error(settings: dict[str, int]) -> float:
            fits = ((self._grow(X[~t], y[~t], self.trial_trees, settings), t) for t in tests)
            return sum(self._loss(fit, X[t], y[t]) for fit, t in fits)

        self.forest_ = self._grow(X, y, self.trees, min(grid, key=error))
        return self

    def predict(self, X: Any) -> np.ndarray:
        return self.forest_.predict(self._scaled(X))

    def _scaled(self, X: Any) -> Any:
        X = self.scaler_.transform(X)
        if not sparse.issparse(X):
            return X
        return sparse.csr_array((X.data, *sparse.safely_cast_index_arrays(X)), shape=X.shape)

    def _grow(self, X: Any, y: np.ndarray, trees: int, settings: dict[str, int]) -> Any:
        forest = RandomForestRegressor(trees, **settings)
        scaled = TransformedTargetRegressor(
            forest, transformer=StandardScaler(), check_inverse=False
        )
        return scaled.fit(X, y)

    def _loss(self, fit: Any, X: Any, y: np.ndarray) -> float:
        return float(np.sum((fit.predict(X) - y) ** 2))


class ClassForest(Forest):
    """The same forest for classes, tuned by the Brier score."""

    @property
    def classes_(self) -> np.ndarray:
        return self.forest_.classes_

    def predict_proba(self, X: Any) -> np.ndarray:
        return self.forest_.predict_proba(self._scaled(X))

    def _grow(self, X: Any, y: np.ndarray, trees: int, settings: dict[str, int]) -> Any:
        with warnings.catch_warnings(action="ignore"):  # that there are many classes
            return RandomForestClassifier(trees, **settings).fit(X, y)

    def _loss(self, fit: Any, X: Any, y: np.ndarray) -> float:
        return float(np.sum((fit.predict_proba(X) - (y[:, None] == fit.classes_)) ** 2))


class ClassRidge(_Baseline):
    """The ridge on the indicators of the classes, made probabilities by a logistic curve."""

    def fit(self, X: Any, y: np.ndarray, groups: Any = None) -> Self:
        self.classes_ = np.unique(y)
        indicators, units = (
            y[:, None] == self.classes_,
            np.arange(len(y)) if groups is None else groups,
        )
        self.ridge_ = RidgeTrend().fit(X, indicators, groups=units)
        unseen = self.ridge_.predict(X)
        for test in self._tests(units, 5):
            ridge = RidgeTrend().fit(X[~test], indicators[~test], groups=units[~test])
            unseen[test] = ridge.predict(X[test])
        with warnings.catch_warnings(action="ignore"):  # that there are many classes
            self.curve_ = LogisticRegression(C=_INVERSE_PENALTY, max_iter=500).fit(unseen, y)
        return self

    def predict_proba(self, X: Any) -> np.ndarray:
        return self.curve_.predict_proba(self.ridge_.predict(X))
