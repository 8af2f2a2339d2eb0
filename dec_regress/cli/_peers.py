"""The ordinary models that a fit is set beside, each tuned inside its own training folds."""

import warnings
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.base import BaseEstimator, clone, is_classifier
from sklearn.dummy import DummyClassifier, DummyRegressor
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from dec_regress.estimators import RidgeTrend
from dec_regress.refinement import VertexEdgeScheme

_INNER_FOLDS = 3
_TREES, _TRIAL_TREES, _LEAVES = 200, 30, (1, 5)
# A split looks at no more features than this, or a wide table would take hours.
_MOST_FEATURES = 300
_INVERSE_PENALTIES = (0.01, 0.1, 1.0, 10.0, 100.0)


def peers(model: Any) -> dict[str, Any]:
    """Return the rivals of a model, by name."""
    plain = {"trend": None, "learned_metric": None, "correction": None}
    fixed = clone(model).set_params(scheme=VertexEdgeScheme(max_passes=0), **plain)
    seed = model.random_state
    if is_classifier(model):
        ridge, forest, mean = LogisticRidge(seed), ClassForest(seed), DummyClassifier()
        return {"fixed": fixed, "ridge": ridge, "forest": forest, "mean": mean}
    return {
        "fixed": fixed,
        "ridge": RidgeTrend(),
        "forest": NumberForest(seed),
        "mean": DummyRegressor(),
    }


class _Tuned(BaseEstimator):
    """The candidate with the least squared error in inner folds, which keep subjects whole."""

    def __init__(self, seed: int = 0) -> None:
        self.seed = seed

    def fit(self, X: Any, y: np.ndarray, groups: Any = None) -> Self:
        X, units = _narrow(X), np.arange(len(y)) if groups is None else pd.factorize(groups)[0]
        folds = np.random.default_rng(self.seed).permutation(units.max() + 1)[units] % _INNER_FOLDS
        tests = [folds == j for j in np.unique(folds) if len(np.unique(y[folds != j])) > 1]

        def error(candidate: Any) -> float:
            fits = ((clone(candidate).fit(X[~test], y[~test]), test) for test in tests)
            return sum(self._loss(fit, X[test], y[test]) for fit, test in fits)

        with warnings.catch_warnings():  # the user can do nothing about a rival's candidates
            warnings.simplefilter("ignore", ConvergenceWarning)
            warnings.filterwarnings("ignore", "The number of unique classes")
            self.best_ = self._final(min(self._candidates(X), key=error)).fit(X, y)
        return self

    def predict(self, X: Any) -> np.ndarray:
        return self.best_.predict(_narrow(X))

    def _candidates(self, X: Any) -> list[Any]:
        raise NotImplementedError

    def _final(self, candidate: Any) -> Any:
        return candidate

    def _loss(self, fit: Any, X: Any, y: np.ndarray) -> float:
        return float(np.sum((fit.predict(X) - y) ** 2))


class _TunedClassifier(_Tuned):
    @property
    def classes_(self) -> np.ndarray:
        return self.best_.classes_

    def predict_proba(self, X: Any) -> np.ndarray:
        return self.best_.predict_proba(_narrow(X))

    def _loss(self, fit: Any, X: Any, y: np.ndarray) -> float:
        return float(np.sum((fit.predict_proba(X) - (y[:, None] == fit.classes_)) ** 2))


class NumberForest(_Tuned):
    """A random forest, with its leaf size and its features to a split tuned on smaller ones."""

    _forest: Any = RandomForestRegressor

    def _candidates(self, X: Any) -> list[Any]:
        shares = (np.sqrt(X.shape[1]), X.shape[1] / 3 if X.shape[1] > 30 else X.shape[1])
        return [
            self._forest(_TRIAL_TREES, max_features=m, min_samples_leaf=n, random_state=self.seed)
            for m in sorted({min(round(share), _MOST_FEATURES) for share in shares})
            for n in _LEAVES
        ]

    def _final(self, candidate: Any) -> Any:
        return candidate.set_params(n_estimators=_TREES)


class ClassForest(_TunedClassifier, NumberForest):
    """The same forest, for classes."""

    _forest = RandomForestClassifier


class LogisticRidge(_TunedClassifier):
    """Logistic regression with a tuned ridge penalty, on columns as they are or standardised."""

    def _candidates(self, X: Any) -> list[Any]:
        centre = not sparse.issparse(X)
        variances = StandardScaler(with_mean=False).fit(X).var_
        totals = {False: variances.sum(), True: np.count_nonzero(variances)}
        return [
            make_pipeline(
                StandardScaler(with_mean=centre, with_std=scale),
                LogisticRegression(C=inverse / (total or 1.0), max_iter=200),
            )
            for scale, total in totals.items()
            for inverse in _INVERSE_PENALTIES
        ]


def _narrow(X: Any) -> Any:
    """Give a sparse table the 32-bit indices that trees need."""
    if not sparse.issparse(X):
        return X
    return sparse.csr_array((X.data, *sparse.safely_cast_index_arrays(X)), shape=X.shape)
