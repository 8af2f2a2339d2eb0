from itertools import combinations

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial import Delaunay

import dec_regress as dr

POINTS = np.random.default_rng(0).random((50, 2))
K = dr.SimplicialComplex.from_mesh(Delaunay(POINTS).simplices)
G = dr.RiemannianStructure(K)
GRADIENT = dr.Chain(K, 0, np.sin(5 * POINTS[:, 0]) + POINTS[:, 1]).coboundary()
HIDDEN = np.random.default_rng(1).random(len(GRADIENT)) < 0.25
GAPPY = GRADIENT.with_values(np.where(HIDDEN, np.nan, GRADIENT.values))


class Soften(dr.RefinementScheme):
    def refine(self, state):
        jumps = state.estimate.coboundary().values
        return state.initial.rescaled({state.signal.degree + 1: self.attenuation(state, jumps)})


class ForVertices(dr.RefinementScheme):
    def refine(self, state):
        jumps = state.estimate.coboundary().values
        return state.initial.rescaled({1: self.attenuation(state, jumps)})


@pytest.mark.parametrize("p", [1, 2])
@pytest.mark.parametrize("part", ["exact", "coexact"])
@pytest.mark.parametrize("complete", [True, False])
def test_a_clean_exact_or_coexact_cochain_is_left_alone(p, part, complete, quick):
    rng = np.random.default_rng(0)
    cells = combinations(range(9), 4) if complete else Delaunay(rng.random((18, 3))).simplices
    g = dr.RiemannianStructure(K := dr.SimplicialComplex.from_simplices(cells))
    q = p - 1 if part == "exact" else p + 1
    potential = dr.Chain(K, q, rng.normal(size=K.n_simplices(q)))
    clean = potential.coboundary() if part == "exact" else g.codifferential(potential)
    estimate = dr.HigherOrderScheme(**quick).run(g, clean).estimate
    assert g.norm(estimate - clean) < 1e-3 * g.norm(clean)


@pytest.mark.parametrize("kind", [dr.HigherOrderScheme, Soften])
def test_the_gaps_in_a_gradient_are_filled_by_any_scheme(kind, quick):
    estimate = kind(**quick).run(G, GAPPY).estimate
    assert np.median(abs((estimate - GRADIENT).values[HIDDEN])) < 1e-3
    np.testing.assert_allclose(estimate.values[~HIDDEN], GRADIENT.values[~HIDDEN], atol=1e-4)


def test_step_0_is_the_mean_of_the_process():
    noisy = GAPPY + GAPPY.with_values(np.random.default_rng(0).normal(0, 0.1, len(GAPPY)))
    weights = 2.0 + np.arange(len(noisy)) % 3
    process = dr.HodgeProcess(noise=0.2)
    scheme = dr.HigherOrderScheme(smoother=process, max_passes=0, average=False)
    mean = process.fit(G.rescaled({1: weights}), noisy, weights=weights).mean
    estimate = scheme.run(G, noisy, weights=weights).estimate
    np.testing.assert_allclose(estimate.values, mean.values, atol=0.02)


def test_traffic_between_a_few_places_is_denoised_beyond_the_process(quick, error):
    import networkx as nx

    roads, rng = K.to_networkx(), np.random.default_rng(0)
    routes = [nx.shortest_path(roads, *rng.choice(6, 2, replace=False).tolist()) for _ in range(9)]
    truth = sum(dr.Chain.from_path(K, route) for route in routes).values
    g = dr.RiemannianStructure(K.skeleton(1))
    noisy = dr.Chain(g.complex, 1, rng.normal(truth, 0.1))
    fixed, refined = (dr.HigherOrderScheme(max_passes=n).run(g, noisy) for n in (0, 3))
    assert error(refined, truth) < 0.95 * error(fixed, truth)


@pytest.mark.parametrize("smoother", [dr.ChebyshevSmoother(), dr.EigenSmoother()])
def test_filters_are_selected_on_edges_with_gaps(smoother, quick):
    slow = dr.HodgeLaplacian(G, 1).eigenpairs(1).vectors[:, 0]
    noisy = np.where(HIDDEN, np.nan, np.random.default_rng(0).normal(slow, 0.5 * slow.std()))
    result = dr.HigherOrderScheme(smoother=smoother, **quick).run(G, GAPPY.with_values(noisy))
    for where in (HIDDEN, ~HIDDEN):
        assert np.std((result.estimate.values - slow)[where]) < 0.3 * slow.std()


def test_folds_of_ones_own_run_on_edges():
    readout, targets = sparse.eye_array(len(GAPPY), format="csr")[HIDDEN], GRADIENT.values[HIDDEN]
    fold = dr.Fold(structure=G, chain=GAPPY, readout=readout, targets=targets)
    result = dr.HigherOrderScheme(max_passes=1).run(
        G, GRADIENT, selection=dr.CrossValidation([fold])
    )
    assert result.score < 0.5 * np.mean(targets**2)
    with pytest.raises(ValueError, match="holds out values by itself"):
        Soften(smoother=dr.HodgeProcess(), selection=dr.CrossValidation([fold])).run(G, GRADIENT)


def test_columns_keep_their_own_gaps_and_the_units_do_not_matter(quick):
    noise = np.random.default_rng(0).normal(0, 0.1, (len(GAPPY), 2))
    values = np.column_stack([GAPPY.values, GRADIENT.values]) + noise
    scheme = dr.HigherOrderScheme(max_passes=1, **quick)
    plain, other = (scheme.run(G, GAPPY.with_values(s * values)).estimate for s in (1, 1e-12))
    np.testing.assert_allclose(1e12 * other.values, plain.values, atol=0.01)
    assert np.std(plain.values - GRADIENT.values[:, None]) < 0.1


@pytest.mark.parametrize("values", [[0, 0, 0], [2, np.nan, np.nan], [1, np.nan, 1], [1, 2, 4]])
def test_a_single_triangle_gets_a_finite_estimate(values, quick):
    triangle = dr.SimplicialComplex.from_simplices([[0, 1, 2]])
    chain = dr.Chain(triangle, 1, values)
    result = dr.HigherOrderScheme(**quick).run(dr.RiemannianStructure(triangle), chain)
    assert np.isfinite([*result.estimate.values, result.score, result.log_weight]).all()


@pytest.mark.parametrize("kind", [ForVertices, dr.VertexEdgeScheme, dr.OffDiagonalScheme])
def test_a_scheme_for_vertices_says_so_on_edges(kind):
    with pytest.raises(ValueError, match="written for vertices"):
        kind().run(G, GRADIENT)


class Windows(dr.Covering):
    def __init__(self, points):
        self.points = points

    def build_sets(self):
        return np.argsort(np.linalg.norm(self.points[:, None] - self.points, axis=2))[:, :6]


@pytest.mark.parametrize("covering", [Windows(POINTS), dr.BallCovering(POINTS, 0.25)])
def test_any_covering_that_keeps_its_points_can_be_weighed_and_denoised(covering, quick):
    expected = dr.PowerMeasure().weights(dr.KNNCovering(POINTS, 3))
    np.testing.assert_allclose(dr.PowerMeasure(neighbor=3).weights(covering), expected)
    nerve = dr.NerveComplex(covering)
    g, y = dr.WedgeGramStructure(nerve, dr.PowerMeasure()), dr.Chain(nerve, 0, POINTS[:, 0])
    result = dr.DenoisingScheme(max_passes=1, **quick).run(g, y)
    assert np.std(result.denoised - POINTS) < 0.5 * POINTS.std()


def test_a_covering_without_points_is_told_what_it_needs():
    nerve = dr.NerveComplex(dr.Covering(Windows(POINTS).incidence))
    with pytest.raises(TypeError, match="attribute `points`"):
        dr.PowerMeasure().weights(nerve.covering)
    with pytest.raises(ValueError, match="attribute `points`"):
        dr.DenoisingScheme().run(dr.WedgeGramStructure(nerve), dr.Chain(nerve, 0, POINTS[:, 0]))


def test_paths_that_pass_a_hole_on_one_side_get_one_point():
    annulus = dr.SimplicialComplex.from_simplices(["abx", "bxy", "bcy", "cyz", "caz", "azx"])
    g = dr.RiemannianStructure(annulus, {1: np.arange(1.0, 13)})
    points = dr.embed_trajectories(g, ["ab", "axyb", "axaxb", "acb", "azyb", "abcab"])[:, 0]
    around = points[0] - points[3]
    np.testing.assert_allclose((points - points[0]) / around, [0, 0, 0, -1, -1, 1], atol=1e-9)
    with pytest.raises(ValueError, match=r"paths\[1\]: Step 1"):
        dr.embed_trajectories(g, ["ab", "ay"])
    with pytest.raises(ValueError, match="no holes"):
        dr.embed_trajectories(G, [[0]])


def test_a_clean_exact_chain_of_top_degree_is_kept_whatever_the_masses():
    g = dr.WedgeGramStructure(dr.NerveComplex(dr.KNNCovering(POINTS[:25], 4)))
    masses, rng = g.mass_diagonal(2), np.random.default_rng(0)
    assert masses.min() < 1e-5 * np.median(masses)
    clean = dr.Chain(g.complex, 1, rng.normal(size=g.complex.n_simplices(1))).coboundary()
    np.testing.assert_allclose(dr.HodgeProcess().fit(g, clean).mean.values, clean.values, atol=0.01)


def test_a_component_with_no_value_is_filled_with_zeros(quick):
    apart = dr.SimplicialComplex.from_simplices([*K.simplices(2).tolist(), [90, 91, 92], [99]])
    chain = dr.Chain(apart, 1, np.append(GAPPY.values, [np.nan] * 3))
    estimate = dr.HigherOrderScheme(**quick).run(dr.RiemannianStructure(apart), chain).estimate
    np.testing.assert_allclose(estimate.values[-3:], 0, atol=1e-3)
    assert np.median(abs(estimate.values[:-3] - GRADIENT.values)[HIDDEN]) < 1e-3
