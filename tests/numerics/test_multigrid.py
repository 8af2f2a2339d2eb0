import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import laplacian
from scipy.sparse.linalg import spsolve

import dec_regress as dr
from dec_regress.numerics import multigrid
from dec_regress.numerics.multigrid import Multigrid
from dec_regress.refinement import smoothers

ETAS = 10.0 ** np.arange(-1, 7)


def plane(n, seed=0):
    X = np.random.default_rng(seed).random((n, 2))
    nerve = dr.NerveComplex(dr.KNNCovering(X, 7))
    return X, dr.WedgeGramStructure(nerve, dr.BalancedMeasure()).with_masses({0: 1.0})


def barriers():
    _, g = plane(3000)
    weak = 10.0 ** np.random.default_rng(1).uniform(-6, 0, g.complex.n_simplices(1))
    return g.rescaled({1: weak}).stiffness(0)


GRAPHS = {
    "plane": lambda: plane(3000)[1].stiffness(0),
    "barriers": barriers,
    "path": lambda: laplacian(sparse.eye_array(3000, k=1) + sparse.eye_array(3000, k=-1)),
    "pairs": lambda: sparse.block_diag([np.array([[1.0, -1.0], [-1.0, 1.0]])] * 400),
    "no edges": lambda: sparse.csr_array((300, 300)),
}


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.parametrize("unit", [1.0, 1e-50])
def test_multigrid_agrees_with_elimination(name, unit):
    K, rng = sparse.csr_array(GRAPHS[name]()), np.random.default_rng(0)
    n = K.shape[0]
    masses, x = rng.uniform(0.25, 4, n), np.linspace(-1, 1, n) + rng.normal(size=n)
    L = sparse.csr_array(sparse.diags_array(1 / masses) @ K)
    found = Multigrid(unit * L, masses / unit).solve(x, ETAS / unit)
    for column, eta in zip(found.T, ETAS, strict=True):
        exact = spsolve(sparse.csc_array(sparse.eye_array(n) + eta * L), x)
        assert np.sqrt(np.mean((column - exact) ** 2)) < 2e-3


def test_an_unconverged_solve_is_an_error(monkeypatch):
    monkeypatch.setattr(multigrid, "_MOST_STEPS", 2)
    X, g = plane(500)
    with pytest.raises(dr.ConvergenceError, match="did not converge"):
        Multigrid(g.stiffness(0), np.ones(500)).solve(X[:, 0], ETAS)


@pytest.mark.parametrize(
    ("f", "error"),
    [(dr.TikhonovFilter(), 0.003), (dr.HeatFilter(), 0.06), (dr.HeatFilter(4), 0.3)],
)
def test_mixtures_of_resolvents_are_near_their_filters(f, error):
    strengths, etas = 3.0 ** np.arange(8), np.geomspace(3, 729, 9)
    lam = np.append(0, np.geomspace(1e-7, 1e3, 333))
    gains = dr.FilterBank.over_resolvents([f], etas, strengths).table @ (
        1 / (1 + np.outer(strengths, lam))
    )
    assert abs(gains - f.response(np.outer(etas, lam))).max() < error
    assert np.allclose(gains[:, 0], 1)


@pytest.mark.parametrize("gaps", [False, True])
def test_multigrid_reaches_what_a_short_series_cannot(monkeypatch, gaps):
    X, g = plane(4000)
    truth = 0.5 * X
    y = truth + np.random.default_rng(1).normal(0, 0.5, X.shape)
    y[:: 5 if gaps else len(y), 0] = np.nan if gaps else 0.0

    def error(max_terms):
        smoother = dr.ChebyshevSmoother(max_terms=max_terms)
        scheme = dr.VertexEdgeScheme(max_passes=0, smoother=smoother)
        return np.std(scheme.run(g, dr.Chain(g.complex, 0, y)).estimate.values - truth)

    long, short = error(512), error(16)
    monkeypatch.setattr(smoothers, "_MULTIGRID_FROM", 1000)
    assert error(16) < 1.1 * long < 0.7 * short
