import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_digits, make_blobs

import dec_regress as dr
from dec_regress.geometry.poisson_learning import PoissonLearning


def geometry(X, k=15):
    return PoissonLearning().structure(dr.KNNCovering(X, k))


def paths(*lengths):
    ends = np.cumsum(lengths)
    edges = [[i, i + 1] for i in range(ends[-1] - 1) if i + 1 not in ends]
    vertices = [[i] for i in range(ends[-1])]
    return dr.RiemannianStructure(dr.SimplicialComplex.from_simplices(edges + vertices))


def hide(classes, each, seed=0):
    rng, labels = np.random.default_rng(seed), np.full(len(classes), np.nan)
    for c in np.unique(classes):
        labels[rng.choice(np.flatnonzero(classes == c), each, replace=False)] = c
    return labels


@pytest.fixture(scope="module")
def digits():
    X, classes = load_digits(return_X_y=True)
    return geometry(X), classes


def test_a_path_labelled_at_its_ends_is_cut_in_the_middle():
    found = PoissonLearning().run(paths(10), ["a", *[np.nan] * 8, "b"])
    assert "".join(found.labels) == "aaaaabbbbb"
    p = found.probabilities
    assert np.allclose(p, p[::-1, ::-1]) and (np.diff(p[:, 0]) < 0).all()


def test_plain_sources_solve_poissons_equation():
    class Plain(PoissonLearning):
        def sources(self, green, targets):
            return targets

    # Between a source and a sink on a path, the potential falls in a straight line.
    scores = Plain().run(paths(6), [0, *[None] * 4, 1]).scores[1:-1]
    odds = scores[:, 0] - scores[:, 1]
    assert np.allclose(odds / odds[0], [1, 1 / 3, -1 / 3, -1], atol=0.05)


def test_three_labels_a_class_find_most_digits_with_honest_probabilities(digits):
    g, classes = digits
    found = PoissonLearning().run(g, hide(classes, 3))
    accuracy = np.mean(found.labels == classes)
    assert accuracy > 0.9
    assert abs(found.probabilities.max(axis=1).mean() - accuracy) < 0.12


def test_uneven_sizes_are_met_when_given():
    X, classes = make_blobs([320, 80], centers=[[0, 0], [3.5, 0]], random_state=0)
    g, labels = geometry(X), hide(classes, 2)
    found = PoissonLearning().run(g, labels, class_sizes=[320, 80])
    assert abs(np.sum(found.labels == 1) - 80) <= 8
    assert np.mean(found.labels == classes) > 0.93
    by_name = PoissonLearning().run(g, labels, class_sizes={1: 0.2, 0: 0.8})
    assert np.allclose(by_name.scores, found.scores)


def test_components_are_solved_apart():
    labels = [0, None, None, None, None, 1, 2, None, None, None, None, None]
    with pytest.warns(UserWarning, match="3 vertices lie in components with no label"):
        found = PoissonLearning().run(paths(6, 3, 2, 1), labels)
    assert found.labels[:9].tolist() == [0, 0, 0, 1, 1, 1, 2, 2, 2]
    assert found.reached.tolist() == [True] * 9 + [False] * 3
    assert np.allclose(found.probabilities[9:], 1 / 3)


def test_sizes_decide_a_component_with_no_label():
    labels = [0, None, None, None, 1, None, None, None, None, None, None]
    with pytest.warns(UserWarning, match="no label"):
        found = PoissonLearning().run(paths(4, 3, 3, 1), labels, class_sizes=[4, 7])
    assert found.labels.tolist() == [0] * 4 + [1] * 7


def test_units_and_the_order_of_rows_do_not_matter():
    X, classes = make_blobs(150, cluster_std=2.0, random_state=1)
    labels, order = hide(classes, 2), np.random.default_rng(0).permutation(150)
    first = PoissonLearning().run(geometry(X), labels)
    second = PoissonLearning().run(geometry(1e6 * X[order]), labels[order])
    assert np.allclose(first.probabilities[order], second.probabilities, atol=1e-6)


def test_copies_and_outliers_take_the_class_around_them():
    X, classes = make_blobs(100, centers=[[0, 0], [8, 0]], random_state=0)
    X = np.vstack([X, [[8.0, 0.0]] * 20, [[-300.0, 0.0]], [[300.0, 0.0]]])
    labels = np.append(hide(classes, 1), [np.nan] * 22)
    assert PoissonLearning().run(geometry(X), labels).labels[100:].tolist() == [1] * 20 + [0, 1]


def test_labels_may_be_a_chain_a_series_or_shares():
    g, labels = paths(5), np.array([0, np.nan, np.nan, 1, 1])
    expected = PoissonLearning().run(g, labels).scores
    shares = np.column_stack([1 - labels, labels])
    for given in (dr.Chain(g.complex, 0, labels), pd.Series(labels, dtype="category"), shares):
        assert np.allclose(PoissonLearning().run(g, given).scores, expected)


def test_one_class_is_everywhere():
    found = PoissonLearning().run(paths(3), [None, "a", None], class_sizes=[3])
    assert found.labels.tolist() == ["a"] * 3 and np.allclose(found.probabilities, 1)


@pytest.mark.parametrize(
    ("labels", "sizes", "message"),
    [
        ([0, 1], None, "each of the 3 vertices"),
        ([None] * 3, None, "Every label is missing"),
        ([[1, 1], [0, 1], [1, 0]], None, "sum to 1"),
        ([0, None, 1], [1, 1, 1], "class_sizes"),
        ([0, None, 1], [1, 0], "class_sizes"),
        ([0, None, 1], {0: 1, 2: 2}, "class_sizes"),
    ],
)
def test_bad_input_is_refused(labels, sizes, message):
    with pytest.raises(ValueError, match=message):
        PoissonLearning().run(paths(3), labels, class_sizes=sizes)
