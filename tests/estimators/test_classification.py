import numpy as np
import pandas as pd
import pytest
from scipy.special import softmax
from sklearn.datasets import load_digits

from dec_regress import GeometricClassifier


def classes(n, count, seed):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, 3))
    truth = softmax(1.5 * X[:, :count], axis=1)
    return X, (rng.random((n, 1)) > truth.cumsum(axis=1)).sum(axis=1), truth


@pytest.mark.parametrize("count", [2, 3])
def test_probabilities_are_calibrated(count):
    (X, y, _), (new, _, truth) = classes(500, count, 0), classes(3000, count, 1)
    probabilities = GeometricClassifier().fit(X, y).predict_proba(new)
    assert probabilities.min() >= 0
    assert np.allclose(probabilities.sum(axis=1), 1)
    bins = (5 * probabilities).astype(int).ravel()
    gaps = np.bincount(bins, (probabilities - truth).ravel()) / np.bincount(bins)
    assert abs(gaps).max() < 0.07


@pytest.mark.parametrize(
    "labels",
    [
        np.array(["no", "yes"]),
        np.array([False, True]),
        np.array([-1, 7]),
        pd.Categorical(["a", "b"]),
    ],
)
def test_any_labels_come_back(labels):
    X = np.random.default_rng(0).random((60, 1))
    y = labels[1 * (X[:, 0] > 0.5)]
    model = GeometricClassifier(5, trend=None, learned_metric=None).fit(X, y)
    assert model.predict([[0.1], [0.9]]).tolist() == list(labels)
    assert np.array_equal(model.fitted_values_, model.fitted_proba_[:, 1])


@pytest.mark.parametrize("missing", [None, np.nan, pd.NA])
def test_a_missing_label_is_no_class(missing):
    X = np.linspace(0, 1, 60)[:, None]
    y = [missing if i % 3 else "ab"[i >= 30] for i in range(60)]
    model = GeometricClassifier(5, trend=None, learned_metric=None).fit(X, y)
    assert model.classes_.tolist() == ["a", "b"]
    assert model.transduction_[[1, -1]].tolist() == ["a", "b"]


def test_a_few_labels_spread_over_the_digits():
    X, y = load_digits(n_class=5, return_X_y=True)
    X, y = X[:400], y[:400]
    model = GeometricClassifier().fit(X, np.where(np.arange(400) % 17 == 0, y, np.nan))
    assert np.mean(model.transduction_ == y) > 0.9
