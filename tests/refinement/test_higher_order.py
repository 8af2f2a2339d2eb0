import numpy as np
import pytest
from scipy.sparse.linalg import lsqr
from scipy.spatial import Delaunay

import dec_regress as dr


def singular_chain(dim, n):
    """Return unit masses on a mesh, a chain with a few sources and vortices, and a noisy copy."""
    rng = np.random.default_rng(0)
    K = dr.SimplicialComplex.from_simplices(Delaunay(rng.random((n, dim))).simplices)
    below, above = (K.boundary(p).astype(float) for p in (dim - 1, dim))

    def spikes(size):
        return np.bincount(rng.choice(size, 4, replace=False), [1, -1, 1, -1], size)

    sources = spikes(n) if dim == 2 else below @ spikes(below.shape[1])
    truth = lsqr(below, sources)[0] + lsqr(above.T, spikes(above.shape[1]))[0]
    noisy = dr.Chain(K, dim - 1, rng.normal(truth, 0.5 * truth.std()))
    return dr.RiemannianStructure(K), truth, noisy


@pytest.mark.parametrize(("dim", "n"), [(2, 200), (3, 60)])
def test_sources_and_vortices_survive_where_tikhonov_blurs_them(dim, n, error):
    g, truth, noisy = singular_chain(dim, n)
    L = dr.HodgeLaplacian(g, dim - 1)
    fixed = [L.solve_shifted(eta, noisy.values) for eta in np.geomspace(1e-3, 10, 13)]
    best = np.mean((np.array(fixed) - truth) ** 2, axis=1).min()
    assert error(dr.HigherOrderScheme().run(g, noisy), truth) ** 2 < 0.1 * best


def test_the_masses_on_either_side_follow_the_formula(quick):
    g, _, noisy = singular_chain(2, 40)
    first, second = (
        dr.HigherOrderScheme(max_passes=1, **quick).run(g, noisy, keep_states=True).states
    )
    K, flow = g.complex, first.estimate.values
    for p, jumps, sign in ((2, K.boundary(2).T @ flow, -1), (0, K.boundary(1) @ flow, 1)):
        sigma = np.subtract(*np.percentile(abs(jumps), [75, 25]))
        expected = (1 + (jumps / sigma) ** 2) ** sign
        np.testing.assert_allclose(second.structure.mass_diagonal(p), expected)


@pytest.mark.parametrize("density", [None, dr.DensityFlow(t=5.0)])
def test_on_a_0_chain_it_is_the_vertex_scheme(problem, density):
    kinds = dr.HigherOrderScheme, dr.VertexEdgeScheme
    a, b = (kind(density=density).run(*problem).estimate.values for kind in kinds)
    assert np.array_equal(a, b)


def test_triangles_feed_their_density_back_to_the_edges(step, on_nerve, quick):
    g, y = on_nerve(step.X[:40], step.y[:40], k=4)
    scheme = dr.HigherOrderScheme(feedback=1, max_passes=1, **quick)
    first, second = scheme.run(g, y, keep_states=True).states
    K, fit = g.complex, first.estimate.values
    sigma = np.subtract(*np.percentile(np.ptp(fit[K.simplices(1)], axis=1), [75, 25]))
    triangles = 1 / (1 + (np.ptp(fit[K.simplices(2)], axis=1) / sigma) ** 2)
    weights = abs(K.boundary(2).toarray()) * g.mass_diagonal(2)
    inner = weights.any(axis=1)
    edges = weights[inner] @ triangles / weights[inner].sum(axis=1)
    np.testing.assert_allclose(second.extras["density_2"], triangles)
    np.testing.assert_allclose(
        (second.structure.mass_diagonal(1) / g.mass_diagonal(1))[inner], edges
    )


@pytest.mark.parametrize("p", [1, 2])
def test_a_density_evolves_on_the_simplices_of_the_chain(step, on_nerve, quick, p):
    g = on_nerve(step.X[:30], step.y[:30], k=3)[0]
    chain = dr.Chain(g.complex, p, np.random.default_rng(0).normal(size=g.complex.n_simplices(p)))
    scheme = dr.HigherOrderScheme(density=dr.DensityFlow(), max_passes=1, **quick)
    first, second = scheme.run(g, chain, keep_states=True).states
    before, after = (state.extras[f"density_{p}"] for state in (first, second))
    np.testing.assert_allclose(second.structure.mass_diagonal(p), after * g.mass_diagonal(p))
    assert 0 < after.std() < before.std()


def test_it_runs_on_masses_that_are_not_diagonal(quick, error):
    points = np.random.default_rng(0).random((40, 2))
    K = dr.SimplicialComplex.from_simplices(Delaunay(points).simplices)
    truth = dr.Chain(K, 0, abs(points[:, 0] - 0.5)).coboundary().values
    noisy = np.random.default_rng(1).normal(truth, truth.std())
    result = dr.HigherOrderScheme(**quick).run(
        dr.WhitneyStructure(K, points), dr.Chain(K, 1, noisy)
    )
    assert error(result, truth) < np.std(noisy - truth)


def test_the_orientation_of_edges_changes_only_signs(quick):
    g, _, noisy = singular_chain(2, 40)
    flipped = dr.SimplicialComplex.from_simplices(39 - g.complex.simplices(2))
    same = dr.Chain.from_function(flipped, 1, lambda i, j: noisy[39 - i, 39 - j])
    scheme = dr.HigherOrderScheme(
        max_passes=2, smoother=dr.EigenSmoother(), selection=dr.PlainGCV()
    )
    a, b = (scheme.run(dr.RiemannianStructure(c.complex), c).estimate for c in (noisy, same))
    np.testing.assert_allclose([b[39 - i, 39 - j] for i, j in g.complex.simplices(1)], a.values)


def test_pure_noise_on_edges_is_flattened():
    g, _, noisy = singular_chain(2, 100)
    noise = noisy.with_values(np.random.default_rng(0).normal(size=len(noisy.values)))
    assert dr.HigherOrderScheme().run(g, noise).estimate.values.std() < 0.2


def test_feedback_needs_a_0_chain_and_triangles():
    g, _, noisy = singular_chain(2, 10)
    path = dr.SimplicialComplex.from_simplices([[0, 1], [1, 2]])
    for problem in ((g, noisy), (dr.RiemannianStructure(path), dr.Chain(path, 0, [0, 1, 2]))):
        with pytest.raises(ValueError, match="feedback passes from triangles"):
            dr.HigherOrderScheme(feedback=0.5).run(*problem)
