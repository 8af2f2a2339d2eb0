import pickle
from dataclasses import dataclass

import numpy as np
import pytest
from scipy import sparse
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsRegressor

import dec_regress as dr
from dec_regress.datasets import make_manifold, make_microbiome

PURE = {"trend": None, "learned_metric": None}


@dataclass(kw_only=True, eq=False, repr=False)
class Huber(dr.RefinementScheme):
    """Ten lines from the public API: beyond the knee, an edge pulls with a constant force."""

    knee: float = 1.0

    def refine(self, state):
        jumps = np.abs(state.estimate.coboundary().values)
        jumps = jumps.reshape(len(jumps), -1).max(axis=1)
        limit = self.knee * state.sigma(jumps)
        return state.initial.rescaled({1: (limit / np.maximum(jumps, limit)) ** self.gamma})


SCHEMES = [
    Huber(),
    dr.VertexEdgeScheme(),
    dr.VertexEdgeScheme(density=dr.DensityFlow()),
    dr.HigherOrderScheme(feedback=0.5),
    dr.OffDiagonalScheme(),
    dr.OffDiagonalScheme(rule="triangle", max_passes=1),
    dr.RebuildingScheme(),
    dr.RebuildingScheme(dr.OffDiagonalScheme(), distance="path"),
    dr.DenoisingScheme(),
    dr.MultiresolutionScheme(),
    dr.MultiresolutionScheme(dr.RebuildingScheme(dr.DenoisingScheme(Huber())), max_passes=3),
]
PUBLISHED = dr.PublishedScheme(max_passes=3)


def cheaper(scheme, copies):
    if isinstance(scheme, dr.PublishedScheme):
        return scheme
    return clone(scheme).set_params(scales=(2.0,), selection=dr.PerturbedGCV(copies=copies))


@pytest.mark.parametrize("scheme", SCHEMES, ids=repr)
def test_every_scheme_keeps_the_contract(scheme):
    assert len(dr.check_scheme(cheaper(scheme, 4))) == 7


@pytest.mark.parametrize("update", ["recomputed", "cumulative"])
def test_the_published_scheme_keeps_all_of_it_but_flat_noise(update):
    scheme = dr.PublishedScheme(edge_update=update, max_passes=6)
    assert len(dr.check_scheme(scheme, skip=["noise"])) == 6
    with pytest.raises(AssertionError, match="'noise'"):
        dr.check_scheme(scheme, skip=["copies", "definite", "units"])


class Peeking(dr.VertexEdgeScheme):
    def refine(self, state):
        jumps = state.shared("jumps", lambda: state.signal.coboundary().values)
        return state.initial.rescaled({1: self.attenuation(state, jumps)})


class InMetres(dr.RefinementScheme):
    def refine(self, state):
        return state.initial.rescaled({1: 1 / (1 + 100 * state.estimate.coboundary().values ** 2)})


class Unseeded(dr.VertexEdgeScheme):
    def refine(self, state):
        g = super().refine(state)
        return g.rescaled({1: 1 + np.random.default_rng().random(g.complex.n_simplices(1))})


@pytest.mark.parametrize(
    ("scheme", "check"), [(Peeking(), "noise"), (InMetres(), "units"), (Unseeded(), "copies")]
)
def test_the_check_catches_a_broken_promise(scheme, check):
    with pytest.raises(AssertionError, match=f"fails the check '{check}'"):
        dr.check_scheme(scheme)


def test_the_check_explains_its_own_arguments():
    with pytest.raises(TypeError, match="instance"):
        dr.check_scheme(Huber)
    with pytest.raises(ValueError, match="skip takes"):
        dr.check_scheme(Huber(), skip=["speed"])


@pytest.mark.parametrize("scheme", [*SCHEMES, PUBLISHED], ids=repr)
def test_every_scheme_predicts_and_is_tuned_inside_the_regressor(scheme, step):
    model = dr.GeometricRegressor(5, scheme=cheaper(scheme, 1), **PURE)
    split = [(np.arange(100), np.arange(100, 150))]
    search = GridSearchCV(model, {"scheme__gamma": [0.0, 1.0]}, cv=split, error_score="raise")
    scores = search.fit(step.X, step.y).cv_results_["mean_test_score"]
    assert min(scores) > 0.5
    assert scores[0] != scores[1]
    restored = pickle.loads(pickle.dumps(search.best_estimator_))
    assert np.array_equal(restored.predict(step.X), search.predict(step.X))


@pytest.mark.parametrize("scheme", [*SCHEMES[2:], PUBLISHED], ids=repr)
def test_every_scheme_runs_on_sparse_repeated_visits(scheme):
    data = make_microbiome(48, n_features=30, visits=4, depth=200)
    model = dr.GeometricRegressor(4, "hellinger", cheaper(scheme, 1), **PURE)
    model.fit(sparse.csr_array(data.X), data.y, groups=data.groups, times=data.times)
    assert len(model.structure_.complex.covering.links) == 36
    assert np.std(model.fitted_values_ - data.truth) < np.std(data.truth)


def test_the_density_is_tuned_through_the_scheme(step):
    model = dr.GeometricRegressor(5, scheme=cheaper(SCHEMES[2], 1), **PURE)
    fits = [clone(model).set_params(scheme__density__damping=b).fit(step.X, step.y) for b in (0, 5)]
    assert fits[0].history_[1].entropy > fits[1].history_[1].entropy


@pytest.mark.parametrize("kind", [dr.HigherOrderScheme, dr.OffDiagonalScheme, dr.RebuildingScheme])
def test_the_named_strategies_beat_tuned_neighbours_at_a_boundary(kind):
    data = make_manifold("square", "step", n_samples=400, n_features=5)
    best = min(
        np.std(KNeighborsRegressor(k).fit(data.X, data.y).predict(data.X) - data.truth)
        for k in (3, 5, 8, 12, 20, 30)
    )
    model = dr.GeometricRegressor(8, scheme=kind(), **PURE).fit(data.X, data.y)
    assert np.std(model.fitted_values_ - data.truth) < 0.8 * best


def test_a_clone_keeps_the_options_that_a_subclass_passes_up():
    class Plain(dr.VertexEdgeScheme):
        def __init__(self, knee=1.0, **options):
            super().__init__(**options)
            self.knee = knee

    twin = clone(Plain(2.0, max_passes=1))
    assert (twin.knee, twin.max_passes) == (2.0, 1)
