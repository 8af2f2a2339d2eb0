import numpy as np
import pytest
from scipy import sparse

import dec_regress as dr
from dec_regress.datasets import make_manifold, make_microbiome

WRAPPERS = [dr.RebuildingScheme, dr.DenoisingScheme, dr.MultiresolutionScheme]


def edge_set(state):
    return set(map(tuple, state.structure.complex.simplices(1)))


def test_a_bare_wrapper_is_its_inner_scheme_with_all_its_options(problem):
    for inner in (dr.OffDiagonalScheme(gamma=2, scales=[2]), dr.PublishedScheme(max_passes=2)):
        wrapped = dr.WrappingScheme(inner).run(*problem)
        assert np.array_equal(wrapped.estimate.values, inner.run(*problem).estimate.values)


def test_an_option_of_the_wrapper_reaches_the_inner_scheme_and_leaves_it_alone(problem, quick):
    inner = dr.VertexEdgeScheme(gamma=0.5)
    wrapped = dr.WrappingScheme(inner, gamma=2, **quick).run(*problem)
    direct = dr.VertexEdgeScheme(gamma=2, **quick).run(*problem)
    assert np.array_equal(wrapped.estimate.values, direct.estimate.values)
    assert inner.gamma == 0.5


@pytest.mark.parametrize("distance", ["diffusion", "path"])
def test_the_history_records_how_the_topology_changed(problem, quick, distance):
    result = dr.RebuildingScheme(distance=distance, **quick).run(*problem, keep_states=True)
    old, new = edge_set(result.states[2]), edge_set(result.states[3])
    assert [p.n_edges for p in result.history] == [len(old)] * 3 + [len(new)] * 2
    assert [p.rewired for p in result.history] == [0, 0, 0, len(new - old) / len(new), 0]
    assert result.states[3].structure.complex.covering.k == 9
    assert result.estimate.complex is problem[1].complex


@pytest.mark.parametrize("distance", ["diffusion", "path"])
def test_rebuilding_removes_short_circuits_between_sheets(on_nerve, quick, distance):
    data = make_manifold("roll", n_samples=400, n_features=3, feature_noise=0.05)
    u = data.latent[:, 0]
    g, y = on_nerve(data.X, np.random.default_rng(0).normal(2 * u, 0.1), k=10)
    scheme = dr.RebuildingScheme(distance=distance, growth=1, max_passes=3, **quick)
    states = scheme.run(g, y, keep_states=True).states
    before, after = (sum(abs(u[i] - u[j]) > 0.25 for i, j in edge_set(s)) for s in states[::3])
    assert after < before / 3


def test_without_loyalty_a_rebuilt_complex_smooths_worse(on_nerve):
    data = make_manifold("square", "smooth", n_samples=400, n_features=2)
    g, y = on_nerve(data.X, data.y, k=10)
    options = {"gamma": 0, "every": 1, "max_passes": 1, "growth": 1, "steps": 6, "average": False}
    runs = [dr.RebuildingScheme(loyalty=x, **options).run(g, y) for x in (3, 1)]
    loyal, fickle = (np.std(run.estimate.values - data.truth) for run in runs)
    assert loyal < fickle


def test_every_copy_rebuilds_its_own_complex(problem, quick):
    complexes = []

    class Watching(dr.VertexEdgeScheme):
        def refine(self, state):
            complexes.append(state.structure.complex)
            return super().refine(state)

    dr.RebuildingScheme(Watching(), **quick).run(*problem)
    assert len({K.simplices(1).tobytes() for K in complexes[-3:]}) == 3


def test_rebuilding_takes_any_covering_with_a_set_for_each_point(step, quick):
    nerve = dr.NerveComplex(dr.BallCovering(step.X, 0.35))
    g, y = dr.WedgeGramStructure(nerve), dr.Chain(nerve, 0, step.y)
    assert dr.RebuildingScheme(**quick).run(g, y).history[3].rewired > 0
    lonely = dr.NerveComplex(dr.BallCovering(step.X, 0.05))
    with pytest.raises(ValueError, match="no edge"):
        dr.RebuildingScheme().run(g.on(lonely), dr.Chain(lonely, 0, step.y))


def test_denoising_recovers_the_features_and_improves_the_fit(on_nerve, quick, error):
    data, clean = (make_manifold("square", n_samples=300, feature_noise=x) for x in (0.7, 0))
    g, y = on_nerve(data.X, data.y, k=10)
    result, plain = (kind(**quick).run(g, y) for kind in (dr.DenoisingScheme, dr.VertexEdgeScheme))
    assert np.std(result.denoised - clean.X) < 0.4 * np.std(data.X - clean.X)
    assert error(result, data.truth) < error(plain, data.truth)


def test_denoising_leaves_clean_features_nearly_alone(problem, step, quick):
    denoised = dr.DenoisingScheme(**quick).run(*problem).denoised
    assert np.std(denoised - step.X) < 0.2 * np.std(step.X)


def test_denoising_alternates_with_refinement(problem, quick):
    scheme = dr.DenoisingScheme(every=2, max_passes=2, patience=None, **quick)
    states = scheme.run(*problem, keep_states=True).states
    a, b, c = (state.extras["feature_scores"] for state in states)
    assert np.array_equal(a, b)
    assert not np.allclose(b, c)


def test_denoising_a_wide_table_ignores_its_format_and_units(on_nerve, quick):
    data = make_microbiome(80, depth=100)
    tables = data.X, sparse.csr_array(1e-8 * data.X)
    a, b = (dr.DenoisingScheme(**quick).run(*on_nerve(X, data.y)).denoised for X in tables)
    np.testing.assert_allclose(1e8 * b, a, atol=1e-6)


def test_the_fit_splits_into_a_slow_wave_and_a_narrow_peak(on_nerve, quick):
    data = make_manifold("square", "two_scales", n_samples=500, n_features=2, noise=0.1)
    u, v = data.latent.T
    wave = np.sin(2 * np.pi * u) * np.sin(np.pi * v) / 2
    result = dr.MultiresolutionScheme(**quick).run(*on_nerve(data.X, data.y, k=8))
    coarse, middle, fine = (part.values for part in result.by_scale)
    np.testing.assert_allclose(coarse + middle + fine, result.estimate.values)
    assert np.corrcoef(coarse, wave)[0, 1] > 0.8 > 0.2 > abs(np.corrcoef(fine, wave)[0, 1])
    assert (data.truth - wave)[fine.argmax()] > 1


def test_the_fixed_geometry_is_split_by_scale_too(problem):
    assert len(dr.MultiresolutionScheme(levels=4, max_passes=0).run(*problem).by_scale) == 4


def test_links_between_visits_help_where_reads_are_few(error):
    data = make_microbiome(300, visits=10, depth=30)
    space, errors = dr.KNNCovering(data.X, 8, "hellinger"), []
    for weight in (0, 1):
        covering = dr.LongitudinalCovering(space, data.groups, data.times, time_weight=weight)
        nerve = dr.NerveComplex(covering)
        g = dr.WedgeGramStructure(nerve, dr.BalancedMeasure()).with_masses({0: 1.0})
        errors.append(error(dr.VertexEdgeScheme().run(g, dr.Chain(nerve, 0, data.y)), data.truth))
    assert errors[1] < 0.9 * errors[0]


@pytest.mark.parametrize("kind", WRAPPERS)
def test_a_wrapper_says_why_it_cannot_run(problem, kind):
    g, y = problem
    with pytest.raises(ValueError, match="cannot keep a 1-chain"):
        kind(dr.HigherOrderScheme()).run(g, y.coboundary())
    K = dr.SimplicialComplex.from_simplices([[0, 1], [1, 2]])
    with pytest.raises(ValueError, match="one set for each point"):
        kind().run(dr.RiemannianStructure(K), dr.Chain(K, 0, [0, 1, 2]))


@pytest.mark.parametrize(
    ("scheme", "name"),
    [
        (dr.RebuildingScheme("vertex"), "inner"),
        (dr.RebuildingScheme(dr.RebuildingScheme()), "inner"),
        (dr.RebuildingScheme(dr.OffDiagonalScheme(rule="max")), "rule"),
        (dr.RebuildingScheme(every=0), "every"),
        (dr.RebuildingScheme(distance="euclidean"), "distance"),
        (dr.RebuildingScheme(loyalty=0.5), "loyalty"),
        (dr.DenoisingScheme(rank=0), "rank"),
        (dr.MultiresolutionScheme(levels=1), "levels"),
        (dr.MultiresolutionScheme(coarsest=3), "coarsest"),
    ],
)
def test_a_bad_parameter_is_named(problem, scheme, name):
    with pytest.raises(ValueError, match=f"^{name} must be"):
        scheme.run(*problem)


def test_distances_cannot_be_denoised(step, on_nerve):
    distances = np.linalg.norm(step.X[:, None] - step.X, axis=2)
    with pytest.raises(ValueError, match="matrix of distances"):
        dr.DenoisingScheme().run(*on_nerve(distances, step.y, metric="precomputed"))


@pytest.mark.parametrize("name", ["denoised", "by_scale"])
def test_a_result_names_the_scheme_that_has_what_it_lacks(problem, name):
    with pytest.raises(AttributeError, match="Only a run of"):
        getattr(dr.VertexEdgeScheme(max_passes=0).run(*problem), name)


def test_the_default_inner_scheme_can_be_tuned():
    model = dr.GeometricRegressor(scheme=dr.RebuildingScheme()).set_params(scheme__inner__gamma=2)
    assert model.scheme.inner.gamma == 2
