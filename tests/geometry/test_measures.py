import numpy as np
import pytest
from numpy.testing import assert_allclose

from dec_regress import Covering, GaussianMeasure, KNNCovering, PowerMeasure, RationalMeasure

X = np.random.default_rng(0).normal(size=(50, 2))
SORTED = np.sort(np.linalg.norm(X[:, None] - X, axis=-1), axis=1)
D1, DK = SORTED[:, 1], SORTED[:, 4]


@pytest.mark.parametrize(
    ("measure", "expected"),
    [
        (PowerMeasure(2.0), DK**-2),
        (PowerMeasure(neighbor=1), 1 / D1),
        (GaussianMeasure(1.5), np.exp(-((DK / 1.5) ** 2))),
        (RationalMeasure(), 1 / (1 + DK / np.median(DK))),
        (PowerMeasure(winsorize=0.1), np.clip(1 / DK, *np.quantile(1 / DK, [0.1, 0.9]))),
    ],
)
def test_weights_follow_their_formula_and_sum_to_n(measure, expected):
    assert_allclose(measure.weights(KNNCovering(X, 4)), expected / expected.mean(), rtol=1e-4)


@pytest.mark.parametrize("measure", [PowerMeasure(), GaussianMeasure(), RationalMeasure()])
def test_weights_have_no_units_and_survive_copies_and_outliers(measure):
    awkward = np.vstack([X, X[:1].repeat(6, axis=0), [[1e4, 0]]])
    weights = measure.weights(KNNCovering(awkward, 4))
    assert np.all((weights > 0) & np.isfinite(weights))
    assert_allclose(measure.weights(KNNCovering(1e-9 * awkward, 4)), weights, rtol=1e-6)


def test_bad_arguments_name_their_cause():
    with pytest.raises(TypeError, match="KNNCovering"):
        PowerMeasure().weights(Covering.from_sets([[0, 1]]))
    with pytest.raises(ValueError, match="from 1 to k = 4"):
        PowerMeasure(neighbor=5).weights(KNNCovering(X, 4))
    with pytest.raises(ValueError, match="sigma"):
        GaussianMeasure(-1.0)
