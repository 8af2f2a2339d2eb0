import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import dec_regress as dr


def generator(g, walk):
    stiffness = g.stiffness(0).toarray()
    return stiffness / np.diag(stiffness) if walk == "degree" else stiffness


@pytest.mark.parametrize("walk", ["heat", "degree"])
def test_a_step_solves_the_damped_heat_equation_at_the_default_time(problem, walk):
    g, flow = problem[0], dr.DensityFlow(walk=walk)
    L, start = generator(g, walk), flow.initial(g)
    rho = np.random.default_rng(0).random(150) + 0.5
    t = 1 / np.sort(np.linalg.eigvals(L).real)[1]
    ode = solve_ivp(lambda _, r: -L @ r - 0.1 / t * (r - start), (0, t), rho, rtol=1e-9, atol=1e-12)
    expected = ode.y[:, -1] ** 0.2
    np.testing.assert_allclose(flow.step(g, rho, start), expected / expected.mean(), rtol=1e-6)


def test_the_closed_form_of_the_paper_does_not_solve_its_equation(problem):
    g, flow = problem[0], dr.DensityFlow(t=5.0, damping=1.0, power=1.0)
    start = flow.initial(g)
    closed = expm(-5 * generator(g, "heat")) @ start / np.e + (1 - 1 / np.e) * start
    assert abs(flow.step(g, start, start) - closed).max() > 0.05


def test_the_distance_start_is_one_over_the_radius(problem):
    g = problem[0]
    inverse = 1 / g.complex.covering.neighbors.radii()
    np.testing.assert_allclose(dr.DensityFlow().initial(g), inverse / inverse.mean(), rtol=1e-5)
    squared = dr.DensityFlow(start=dr.PowerMeasure(2)).initial(g)
    np.testing.assert_allclose(squared, inverse**2 / np.mean(inverse**2), rtol=1e-5)


def test_a_uniform_density_never_moves_and_needs_no_eigenvalue(problem, quick, monkeypatch):
    monkeypatch.delattr(dr.HodgeLaplacian, "spectral_gap")
    flows = None, dr.DensityFlow(start="uniform")
    default, uniform = (dr.VertexEdgeScheme(density=f, **quick).run(*problem) for f in flows)
    np.testing.assert_allclose(uniform.estimate.values, default.estimate.values, atol=1e-9)
    assert {(p.density_change, p.entropy) for p in uniform.history} == {(0.0, 1.0)}


def test_the_degree_walk_takes_a_uniform_density_to_the_degrees(problem):
    g = problem[0]
    rho = dr.DensityFlow(start="uniform", walk="degree", damping=0, power=1).evolve(g, steps=20)
    degrees = g.stiffness(0).diagonal()
    np.testing.assert_allclose(rho, degrees / degrees.mean(), rtol=1e-6)


def test_the_density_weighs_the_vertices_and_the_overlaps(problem, quick):
    g, y = problem
    scheme = dr.VertexEdgeScheme(density=dr.DensityFlow(), gamma=0, patience=None, **quick)
    result = scheme.run(g, y, keep_states=True)
    for steps, state in enumerate(result.states):
        overlaps = g.complex.overlaps(1, g.weights * state.density)
        np.testing.assert_allclose(state.structure.mass_diagonal(0), state.density)
        np.testing.assert_allclose(state.structure.mass_diagonal(1), overlaps)
        assert (result.history[steps].density_change > 0) == (steps > 0)


@pytest.mark.parametrize("degree", [1, 2])
@pytest.mark.parametrize("walk", ["heat", "degree"])
def test_a_density_on_higher_simplices_follows_the_unsigned_walk(step, on_nerve, degree, walk):
    g = on_nerve(step.X[:20], step.y[:20], k=3)[0]
    B, mass = abs(g.complex.boundary(degree).toarray()), g.mass_diagonal(degree)
    B = B[B.any(axis=1)]
    P = B.T / (degree + 1) @ (B * mass / (B @ mass)[:, None])
    flow = dr.DensityFlow(walk=walk, t=2.0, damping=0, power=1)
    L = np.eye(len(P)) - (P.T if walk == "degree" else P)
    expected = expm(-2 * L) @ flow.initial(g, degree)
    np.testing.assert_allclose(flow.evolve(g, 1, degree), expected / expected.mean(), rtol=1e-7)


def test_a_density_on_edges_ignores_their_orientation(step, on_nerve):
    orders = np.arange(40), np.random.default_rng(0).permutation(40)
    structures = [on_nerve(step.X[order], step.y[order])[0] for order in orders]
    a, b = (np.sort(dr.DensityFlow(t=1.0).evolve(g, degree=1)) for g in structures)
    np.testing.assert_allclose(a, b)


def test_a_far_outlier_keeps_some_mass(step, on_nerve, quick):
    X = np.vstack([step.X[:59], [[1e6, 0, 0]]])
    scheme = dr.VertexEdgeScheme(density=dr.DensityFlow(), max_passes=1, **quick)
    rho = scheme.run(*on_nerve(X, step.y[:60]), keep_states=True).states[0].density
    assert rho[-1] == pytest.approx(0.01 * np.median(rho))


def test_components_keep_their_own_mass():
    K = dr.SimplicialComplex.from_simplices([[0, 1], [1, 2], [3, 4], [5]])
    flow = dr.DensityFlow(start="uniform", walk="degree", power=1)
    rho = flow.evolve(dr.RiemannianStructure(K))
    np.testing.assert_allclose(np.bincount(K.components, rho), [3, 2, 1])
    assert rho[1] > rho[0]


@pytest.mark.parametrize(
    "option", [{"start": "far"}, {"walk": 1}, {"t": -1}, {"damping": np.inf}, {"power": 0}], ids=str
)
def test_a_bad_parameter_is_named(problem, option):
    with pytest.raises(ValueError, match=f"^{next(iter(option))} must be"):
        dr.DensityFlow(**option).evolve(problem[0])


def test_the_distance_start_needs_points():
    g = dr.RiemannianStructure(dr.SimplicialComplex.from_simplices([[0, 1]]))
    with pytest.raises(ValueError, match="start='uniform'"):
        dr.DensityFlow().evolve(g)
