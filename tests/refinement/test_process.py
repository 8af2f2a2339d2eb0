import numpy as np
import pytest
from scipy import linalg, optimize, sparse
from scipy.spatial import Delaunay

import dec_regress as dr
from dec_regress.numerics.clenshaw import SeriesOperator
from dec_regress.numerics.quadrature import root_times
from dec_regress.refinement.process.likelihood import SpectralDeviance, penalised
from dec_regress.refinement.process.spectrum import Modes

METHODS = ["exact", "matrix-free"]


def mesh(n, dim=2):
    """Return a Delaunay mesh with a few cells left out, and its points."""
    points = np.random.default_rng(0).random((n, dim))
    cells = Delaunay(points).simplices
    faces = dr.SimplicialComplex.from_mesh(cells).simplices(dim - 1)
    return dr.SimplicialComplex.from_simplices([*cells[3:].tolist(), *faces.tolist()]), points


def on_whitney(points):
    return dr.WhitneyStructure(dr.SimplicialComplex.from_mesh(Delaunay(points).simplices), points)


def covariance(g, p, spectrum):
    """Return the prior covariance, from the eigenvectors of each part in turn."""
    L, M = dr.HodgeLaplacian(g, p), g.mass(p).toarray()
    C = spectrum.harmonic * np.linalg.inv(M)
    for part, matern in ((L.down, spectrum.exact), (L.up, spectrum.coexact)):
        values, V = linalg.eigh(M @ part.toarray(), M)
        if (real := values > 1e-8 * values.max()).any():
            C += V[:, real] * (matern(values[real]) - spectrum.harmonic) @ V[:, real].T
    return C


def simulate(g, p=1, noise=0.2, seen=1.0):
    rng = np.random.default_rng(1)
    spectrum = dr.HodgeSpectrum(dr.MaternSpectrum(2, 2, 2), dr.MaternSpectrum(8, 1, 1.5), 4.0)
    C = covariance(g, p, spectrum)
    truth = np.linalg.cholesky(C) @ rng.normal(size=len(C))
    truth /= truth.std()
    y = np.where(rng.random(len(C)) < seen, rng.normal(truth, noise), np.nan)
    return truth, dr.Chain(g.complex, p, y)


@pytest.mark.parametrize("p", [0, 1, 2])
@pytest.mark.parametrize("whitney", [False, True])
def test_the_posterior_is_that_of_the_textbook_for_the_fitted_spectrum(p, whitney):
    K, points = mesh(25)
    masses = {q: np.random.default_rng(q).uniform(0.5, 2, K.n_simplices(q)) for q in range(3)}
    g = on_whitney(points) if whitney else dr.RiemannianStructure(K, masses)
    chain = simulate(g, p, seen=0.7)[1]
    weights = 1.0 + np.arange(len(chain)) % 3
    posterior = dr.HodgeProcess(noise=0.3).fit(g, chain, weights=weights)
    C, seen = covariance(g, p, posterior.spectrum), ~np.isnan(chain.values)
    centre = np.average(chain.values[seen], weights=weights[seen]) * (p == 0)
    gain = C[:, seen] @ np.linalg.inv(C[seen][:, seen] + np.diag(0.09 / weights[seen]))
    assert posterior.noise == pytest.approx(0.3)
    expected = centre + gain @ (chain.values[seen] - centre)
    np.testing.assert_allclose(posterior.mean.values, expected, atol=1e-5)
    np.testing.assert_allclose(posterior.std**2, np.diag(C - gain @ C[seen]), atol=1e-5)


@pytest.mark.parametrize("seen", [1.0, 0.6])
def test_the_matrix_free_method_agrees_with_the_exact_one_and_both_cover(seen):
    g = dr.RiemannianStructure(mesh(130)[0])
    truth, chain = simulate(g, seen=seen)
    exact, free = (dr.HodgeProcess(method=method).fit(g, chain) for method in METHODS)
    assert np.std((exact.mean - free.mean).values) < 0.2 * exact.std.mean()
    assert free.std.mean() == pytest.approx(exact.std.mean(), rel=0.15)
    for posterior in (exact, free):
        low, high = posterior.credible_interval(0.9)
        assert 0.82 < np.mean((low < truth) & (truth < high)) < 0.96
        assert posterior.noise == pytest.approx(0.2, rel=0.5)


def test_the_matrix_free_method_takes_masses_that_are_not_diagonal():
    g = on_whitney(mesh(15)[1])
    chain = simulate(g)[1]
    exact, free = (dr.HodgeProcess(noise=0.5, method=m).fit(g, chain) for m in METHODS)
    assert np.std((exact.mean - free.mean).values) < 0.3 * exact.std.mean()


def test_draws_have_the_mean_and_the_spread_of_the_posterior():
    g = dr.RiemannianStructure(mesh(20)[0])
    posterior = dr.HodgeProcess().fit(g, simulate(g, seen=0.6)[1])
    draws = np.array([draw.values for draw in posterior.sample(2000, random_state=0)])
    assert abs((draws.mean(axis=0) - posterior.mean.values) / posterior.std).max() < 0.1
    np.testing.assert_allclose(draws.std(axis=0), posterior.std, rtol=0.08)


def test_each_column_has_its_own_noise_and_units():
    g = dr.RiemannianStructure(mesh(30)[0])
    chain = simulate(g, seen=0.8)[1]
    both = dr.HodgeProcess().fit(g, chain.with_values(np.outer(chain.values, [1, -1e9])))
    np.testing.assert_allclose(both.mean.values[:, 1], -1e9 * both.mean.values[:, 0], atol=1e7)
    assert both.noise[1] == pytest.approx(1e9 * both.noise[0], rel=0.02)
    assert (both.predict_interval()[1] > both.credible_interval()[1]).all()


def test_a_few_large_sources_are_not_taken_for_noise():
    K = mesh(100)[0].skeleton(1)
    rng = np.random.default_rng(0)
    sources = np.bincount(rng.choice(100, 6, replace=False), [1, -1] * 3, 100)
    truth = np.linalg.lstsq(K.boundary(1).toarray(), sources, rcond=None)[0]
    chain = dr.Chain(K, 1, rng.normal(truth, 0.002))
    assert dr.HodgeProcess().fit(dr.RiemannianStructure(K), chain).noise < 0.003


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("values", [[0, 0, 0], [2, np.nan, np.nan], [1, 2, 1]])
def test_tiny_and_empty_flows_get_finite_answers(method, values):
    K = dr.SimplicialComplex.from_simplices([[0, 1, 2]])
    process = dr.HodgeProcess(noise=0, method=method)
    posterior = process.fit(dr.RiemannianStructure(K), dr.Chain(K, 1, values))
    seen = ~np.isnan(values)
    np.testing.assert_allclose(posterior.mean.values[seen], np.array(values)[seen], atol=1e-4)
    assert np.isfinite(posterior.credible_interval()).all()


def test_bad_input_is_refused():
    K = dr.SimplicialComplex.from_simplices([[0, 1, 2]])
    g = dr.RiemannianStructure(K)
    with pytest.raises(ValueError, match="no known value"):
        dr.HodgeProcess().fit(g, dr.Chain(K, 1, [np.nan] * 3))
    with pytest.raises(ValueError, match="weights=1/s"):
        dr.HodgeProcess(noise=[1, 2, 3])
    with pytest.raises(ValueError, match="method must be"):
        dr.HodgeProcess(method="fast")
    with pytest.raises(ValueError, match="level must be"):
        dr.HodgeProcess().fit(g, dr.Chain(K, 1, [1, 2, 3])).credible_interval(90)


@pytest.mark.parametrize("slope", [-2.0, 3.0])
def test_the_gradient_of_the_deviance_is_its_slope(slope):
    rng = np.random.default_rng(0)
    modes = Modes(rng.integers(2, size=20), *rng.random((2, 20)))
    deviance, theta = SpectralDeviance(modes, *rng.random((2, 20)), slope), rng.normal(size=8)
    numeric = optimize.approx_fprime(theta, lambda t: penalised(deviance, t)[0], 1e-7)
    np.testing.assert_allclose(penalised(deviance, theta)[1], numeric, atol=1e-4)


def test_series_and_roots_of_a_matrix_are_those_of_its_eigenvalues():
    rng = np.random.default_rng(0)
    R = sparse.csr_array(np.eye(12) + rng.random((12, 12)) * (rng.random((12, 12)) < 0.3))
    A, series, x = R @ R.T, rng.normal(size=7), rng.normal(size=(12, 5))
    values, V = np.linalg.eigh(A.toarray())
    expected = V * np.polynomial.chebyshev.chebval(2 * values / 20 - 1, series) @ V.T @ x
    for form in (A, A.toarray()):
        np.testing.assert_allclose(SeriesOperator(form, 20.0).apply(series, x), expected)
    root = V * values**0.5 @ V.T
    np.testing.assert_allclose(root_times(A.__matmul__, x[:, 0], 20), root @ x[:, 0], atol=1e-6)
