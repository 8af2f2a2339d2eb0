import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import dec_regress as dr

ISOTROPIC = dr.SetGeometry(n_tensors=0, n_barriers=0)


def errors(truth_of, *geometries, n=400, noise=0.2):
    """Return the error at new rows with each geometry."""
    rng = np.random.default_rng(0)
    X, new = rng.random((n, 2)), rng.random((2000, 2))
    y = truth_of(X) + noise * rng.normal(size=n)
    metric = dr.ColumnMetric().fit(X, y)
    models = (dr.AdaptiveKriging(geometry=g).fit(X, y, fitted_metric=metric) for g in geometries)
    return [np.sqrt(np.mean((model.predict(new) - truth_of(new)) ** 2)) for model in models]


def radius(X):
    return np.linalg.norm(X - 0.5, axis=1)


def test_flat_barriers_join_into_a_circle():
    cut, plain = errors(lambda X: 2.0 * (radius(X) < 0.3), dr.SetGeometry(n_tensors=0), ISOTROPIC)
    assert cut < 0.92 * plain


def test_the_tensor_turns_with_a_curved_front():
    def front(X):
        return np.tanh(40 * (radius(X) - 0.3))

    turned, plain = errors(front, dr.SetGeometry(n_barriers=0), ISOTROPIC)
    assert turned < 0.95 * plain


def test_the_geometry_shows_where_the_front_is_and_which_way_it_faces():
    rng = np.random.default_rng(0)
    X, angles = rng.random((1200, 2)), np.arange(12) * np.pi / 6
    y = np.tanh(40 * (radius(X) - 0.3)) + 0.2 * rng.normal(size=1200)
    outward = np.column_stack([np.cos(angles), np.sin(angles)])
    front = 0.5 + 0.3 * outward
    model = dr.AdaptiveKriging(geometry=dr.SetGeometry(n_barriers=0)).fit(X, y)
    tensor, Z = model.predict_geometry(front).tensor, model.metric_.transform

    def length(step):
        v = Z(front + 0.01 * step) - Z(front)
        return np.sqrt(np.einsum("ni,nij,nj->n", v, tensor, v))

    assert (length(outward) > 1.5 * length(outward @ [[0, 1], [-1, 0]])).all()
    cut = dr.AdaptiveKriging().fit(X, y + 2 * np.sign(radius(X) - 0.3))
    assert cut.predict_geometry(front).barrier.mean() > 0.6
    assert cut.predict_geometry([[0.5, 0.5], [0, 0]]).barrier.max() < 0.1


def test_a_smooth_response_loses_nothing_to_the_choice():
    free, plain = errors(lambda X: np.sin(4 * X[:, 0]) * X[:, 1], None, ISOTROPIC)
    assert free < 1.03 * plain


def test_a_subclass_brings_a_barrier_that_is_known():
    def river(x):
        return np.sin(60 * x[:, :1]) > 0.5

    class River(dr.SetGeometry):
        def sides(self, points, rows, directions):
            return river(points) - 0.5

    class Unchanged(dr.KrigingMetric):
        def prepare(self, X, y, weights, subjects):
            return np.ones(1)

        def embed(self, X, parameters):
            return X

    rng = np.random.default_rng(0)
    X, new = rng.random((300, 2)), rng.random((200, 2))
    y = river(X)[:, 0] + 0.1 * rng.normal(size=300)
    model = dr.AdaptiveKriging(metric=Unchanged(), geometry=River()).fit(X, y)
    assert model.predict(new) == pytest.approx(1.0 * river(new)[:, 0], abs=0.2)


def test_directions_are_spread_evenly_along_a_surface_and_turn_with_it():
    flat = np.random.default_rng(0).normal(size=(200, 3)) * [1, 1, 0]
    turn = Rotation.from_rotvec([1, 2, 3]).as_matrix()
    directions = dr.SetGeometry().directions(flat)
    angles = np.sort(np.arctan2(directions[:, 1], directions[:, 0]) % np.pi)
    assert np.linalg.norm(directions[:, :2], axis=1) == pytest.approx(np.ones(16))
    assert np.diff(angles) == pytest.approx(np.full(15, np.pi / 16), rel=0.4)
    assert dr.SetGeometry().directions(flat @ turn + 5) == pytest.approx(directions @ turn)


def test_barriers_leave_ever_more_rows_behind():
    rows, geometry = np.random.default_rng(0).normal(size=(100, 4)), dr.SetGeometry(n_barriers=20)
    behind = (geometry.sides(rows, rows, geometry.directions(rows)) < 0).sum(axis=0)
    assert behind == pytest.approx(5 * np.arange(20) + 2.5, abs=1)


@pytest.mark.parametrize("count", [1, 5])
def test_a_set_of_equal_rows_has_no_direction_and_no_barrier(count):
    rows, geometry = np.ones((count, 2)), dr.SetGeometry()
    directions = geometry.directions(rows)
    assert not directions.any()
    assert not geometry.sides(3 * rows, rows, directions).any()


@pytest.mark.parametrize("bad", [{"n_tensors": -1}, {"n_directions": 0}, {"n_barriers": -2}])
def test_bad_counts_are_named(bad):
    X = np.random.default_rng(0).random((20, 2))
    with pytest.raises(ValueError, match=next(iter(bad))):
        dr.AdaptiveKriging(geometry=dr.SetGeometry(**bad)).fit(X, X[:, 0])


def test_a_geometry_of_another_kind_is_refused():
    X = np.random.default_rng(0).random((20, 2))
    with pytest.raises(TypeError, match="an instance of SetGeometry"):
        dr.AdaptiveKriging(geometry="barriers").fit(X, X[:, 0])
