import numpy as np
import pytest
from sklearn.metrics import r2_score

import dec_regress as dr

QUICK = {"k": 5, "trend": None, "learned_metric": None}
X = np.random.default_rng(0).random((40, 2))
STEP = (X[:, 0] > 0.5) + X[:, 1]
HIDDEN = np.arange(40) % 4 == 0


@pytest.mark.parametrize(("unit", "word"), [(1e200, "large"), (1e-200, "small")])
def test_a_response_that_cannot_be_squared_is_refused(unit, word):
    with pytest.raises(ValueError, match=f"too {word} .* Rescale y"):
        dr.GeometricRegressor().fit(X, np.column_stack([STEP, unit * STEP]))
    nerve = dr.NerveComplex(dr.KNNCovering(X, 5))
    with pytest.raises(ValueError, match=f"too {word} .* Rescale the chain"):
        dr.VertexEdgeScheme().run(dr.WedgeGramStructure(nerve), dr.Chain(nerve, 0, unit * STEP))


@pytest.mark.parametrize("unit", [1e119, 1e-119])
def test_units_do_not_matter_up_to_that_limit(unit):
    plain, other = (dr.GeometricRegressor(5).fit(X, y).fitted_values_ for y in (STEP, unit * STEP))
    assert np.allclose(other / unit, plain)


@pytest.mark.parametrize("kind", [dr.GeometricRegressor, dr.GeometricClassifier])
def test_a_masked_response_is_missing(kind):
    y = (X[:, 0] > 0.5).astype(int)
    masked = kind(**QUICK).fit(X, np.ma.masked_array(np.where(HIDDEN, 999, y), HIDDEN))
    gaps = kind(**QUICK).fit(X, np.where(HIDDEN, np.nan, y))
    assert np.array_equal(masked.fitted_values_, gaps.fitted_values_)


def test_r_squared_leaves_out_missing_responses():
    Y = np.column_stack([np.where(HIDDEN, np.nan, STEP), X[:, 0] ** 2])
    model = dr.GeometricRegressor(**QUICK).fit(X, Y)
    first, second = model.predict(X).T
    each = r2_score(STEP[~HIDDEN], first[~HIDDEN]), r2_score(Y[:, 1], second)
    assert model.score(X, Y) == pytest.approx(np.mean(each))


def test_accuracy_leaves_out_missing_labels():
    labels = np.where(HIDDEN, None, np.where(STEP > 1, "high", "low"))
    model = dr.GeometricClassifier(**QUICK).fit(X, labels)
    other = labels[::-1]
    hits = (model.predict(X) == other)[~HIDDEN[::-1]]
    assert model.score(X, other) == pytest.approx(hits.mean())
