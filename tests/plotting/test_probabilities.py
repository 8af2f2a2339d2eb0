import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from dec_regress.plotting.probabilities import plot_calibration, plot_roc


@pytest.fixture
def drawn():
    rng = np.random.default_rng(0)
    probabilities = rng.dirichlet([1, 1, 0.3], 4000)
    classes = (rng.random((4000, 1)) > probabilities.cumsum(axis=1)).sum(axis=1)
    return np.array(list("abc"), dtype=object)[classes], probabilities


def test_the_area_under_each_curve_is_the_auc_of_its_class(drawn):
    observed, probabilities = drawn
    curves = plot_roc(observed, probabilities, ["a", "b", "c"]).lines[1:]
    areas = [np.trapezoid(line.get_ydata(), line.get_xdata()) for line in curves]
    assert np.allclose(
        areas, roc_auc_score(observed[:, None] == list("abc"), probabilities, average=None)
    )


def test_true_probabilities_lie_on_the_diagonal_and_missing_classes_are_left_out(drawn):
    observed, probabilities = drawn
    observed[:100] = None
    for line in plot_calibration(observed, probabilities, list("abc")).lines[1:]:
        assert np.allclose(line.get_xdata(), line.get_ydata(), atol=0.12)


@pytest.mark.parametrize(
    ("observed", "cause"), [("aa", "two classes"), ("az", "'z' is observed"), ("aba", "3 samples")]
)
def test_what_cannot_be_drawn_is_refused(observed, cause):
    with pytest.raises(ValueError, match=cause):
        plot_roc(list(observed), [0.2, 0.7], ["a", "b"])
