import numpy as np
import pytest
from scipy import linalg

import dec_regress as dr

FILTERS = [dr.TikhonovFilter(), dr.TikhonovFilter(2), dr.HeatFilter(), dr.HeatFilter(4)]


def laplacian(p, coupling=0.0):
    rng = np.random.default_rng(p)
    nerve = dr.NerveComplex(dr.KNNCovering(rng.random((16, 2)), k=3), max_dim=3)
    L = dr.HodgeLaplacian(dr.WedgeGramStructure(nerve, coupling=coupling), p)
    return L, dr.Chain(nerve, p, rng.normal(size=(L.shape[0], 2)))


def cycle(n):
    K = dr.SimplicialComplex.from_simplices([[i, (i + 1) % n] for i in range(n)])
    return K, dr.HodgeLaplacian(dr.RiemannianStructure(K), 0)


@pytest.mark.parametrize("f", FILTERS, ids=repr)
@pytest.mark.parametrize(("p", "coupling"), [(0, 0.0), (0, 0.5), (1, 0.0), (1, 0.5), (2, 0.0)])
def test_chebyshev_filtering_agrees_with_exact_filtering(f, p, coupling):
    L, chain = laplacian(p, coupling)
    eta = 20 / L.eigenpairs().values[-1]
    exact = f.apply(L, chain, eta, method="exact").values
    assert np.allclose(f.apply(L, chain, eta, method="chebyshev").values, exact, atol=1e-7)


def test_the_plain_filters_are_a_resolvent_and_a_matrix_exponential():
    L, chain = laplacian(1)
    A, x = L.toarray(), chain.values
    resolvent = np.linalg.solve(np.eye(len(A)) + 0.3 * A, x)
    assert np.allclose(dr.TikhonovFilter().apply(L, chain, 0.3).values, resolvent)
    assert np.allclose(dr.HeatFilter().apply(L, chain, 0.3).values, linalg.expm(-0.3 * A) @ x)


def test_the_up_and_down_parts_take_separate_strengths():
    L, chain = laplacian(1)
    expected = linalg.expm(-0.1 * L.up.toarray() - 2 * L.down.toarray()) @ chain.values
    assert np.allclose(dr.HeatFilter().apply(L, chain, up=0.1, down=2).values, expected)


@pytest.mark.parametrize("method", ["exact", "chebyshev"])
def test_filtering_on_a_cycle_is_a_fourier_multiplier(method):
    K, L = cycle(24)
    y = np.random.default_rng(0).normal(size=24)
    gains = dr.HeatFilter(2).response(3 * (2 - 2 * np.cos(2 * np.pi * np.fft.fftfreq(24))))
    filtered = dr.HeatFilter(2).apply(L, dr.Chain(K, 0, y), 3.0, method=method).values
    assert np.allclose(filtered, np.fft.ifft(gains * np.fft.fft(y)).real)


@pytest.mark.parametrize("f", [dr.TikhonovFilter(), dr.HeatFilter()], ids=repr)
def test_a_vast_strength_leaves_the_mean_and_none_leaves_the_chain(f):
    K, L = cycle(12)
    y = dr.Chain(K, 0, np.arange(12.0))
    assert np.allclose(f.apply(L, y, 1e11).values, 5.5, atol=1e-3)
    assert np.allclose(f.apply(L, y, 0.0).values, y.values)


def test_a_bound_that_falls_short_is_noticed_and_raised(monkeypatch):
    K, L = cycle(40)
    y = dr.Chain(K, 0, np.random.default_rng(0).normal(size=40))
    monkeypatch.setattr("dec_regress.geometry.series.spectral_bound", lambda A, M: 1.0)
    exact = dr.HeatFilter().apply(L, y, 2.0, method="exact").values
    assert np.allclose(dr.HeatFilter().apply(L, y, 2.0).values, exact)


def test_a_filter_with_a_jump_is_applied_exactly_or_refused():
    class Ideal(dr.SpectralFilter):
        def response(self, x):
            return 1.0 * (x < 1)

    K, L = cycle(12)
    y = dr.Chain(K, 0, np.arange(12.0))
    assert np.allclose(Ideal().apply(L, y, 10.0).values, 5.5)
    with pytest.raises(dr.ConvergenceError, match="method='exact'"):
        Ideal().apply(L, y, 10.0, method="chebyshev")


def test_a_bank_of_polynomials_approximates_every_response():
    etas = np.geomspace(1, 64**2 / 16, 9) / 5
    bank = dr.FilterBank.over_polynomials(FILTERS, etas, 5.0, 64)
    eigenvalues = np.linspace(0, 5, 2000)
    values = np.polynomial.chebyshev.chebval(2 * eigenvalues / 5 - 1, bank.table.T)
    exact = dr.FilterBank.over_eigenvalues(FILTERS, etas, eigenvalues).table
    assert (abs(values - exact).reshape(4, -1).max(axis=1) < [2e-3, 0.02, 2e-3, 0.11]).all()
    assert np.allclose(values[:, 0], 1.0, atol=1e-12)
    assert bank.setting(10) == (FILTERS[1], etas[1])


def test_bad_arguments_are_named():
    L, chain = laplacian(0)
    with pytest.raises(ValueError, match="eta"):
        dr.HeatFilter().apply(L, chain, -1.0)
    with pytest.raises(ValueError, match="method"):
        dr.HeatFilter().apply(L, chain, method="fast")
    with pytest.raises(ValueError, match="degree"):
        dr.HeatFilter().apply(L, chain.coboundary())
    with pytest.raises(ValueError, match="order"):
        dr.HeatFilter(0)
