import sys
from functools import cache
from importlib.util import find_spec

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg
from scipy.sparse.linalg import factorized
from scipy.spatial import Delaunay

from dec_regress import HodgeLaplacian, RiemannianStructure, SimplicialComplex, WhitneyStructure
from dec_regress.numerics.solvers import ConvergenceError

MULTIGRID = pytest.param(
    "multigrid", marks=pytest.mark.skipif(not find_spec("pyamg"), reason="pyamg is not installed")
)


@cache
def mesh(dim):
    """About 500 edges in a square or a cube, round one hole."""
    X = np.random.default_rng(dim).random(({2: 190, 3: 100}[dim], dim))
    cells = Delaunay(X).simplices
    cells = cells[np.hypot(*(X[cells, :2].mean(axis=1) - 0.5).T) > 0.2]
    return SimplicialComplex.from_simplices(cells), X[np.unique(cells)]


@cache
def wild_masses(dim, seed):
    """Masses over twelve decades, and the nonzero eigenvalues of L_1 from singular values.

    Rounding in the largest singular value leaves the least eigenvalue four digits.
    """
    K, rng = mesh(dim)[0], np.random.default_rng(seed)
    m = [10 ** rng.uniform(-6, 6, K.n_simplices(q)) for q in range(dim + 1)]
    d = [m[q + 1][:, None] ** 0.5 * K.boundary(q + 1).toarray().T / m[q] ** 0.5 for q in (0, 1)]
    values = linalg.svdvals(np.vstack([d[1], d[0].T]))[: len(m[1]) - K.betti_number(1)]
    return RiemannianStructure(K, m), values[::-1] ** 2


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("dim", [2, 3])
def test_no_eigenvalue_is_skipped_when_all_masses_span_twelve_decades(dim, seed):
    g, expected = wild_masses(dim, seed)
    holes = g.complex.betti_number(1)
    assert HodgeLaplacian(g, 1).spectral_gap == pytest.approx(expected[0], rel=1e-3, abs=0)
    for count in (holes + 10, None):
        values = HodgeLaplacian(g, 1).eigenpairs(count).values
        assert not values[:holes].any()
        assert_allclose(values[holes : holes + 10], expected[:10], rtol=1e-3)


@pytest.mark.parametrize("method", ["jacobi", MULTIGRID])
def test_an_iteration_on_such_masses_is_right_or_an_error(method):
    g, expected = wild_masses(2, 0)
    try:
        gap = HodgeLaplacian(g, 1, solver=method).spectral_gap
    except ConvergenceError as error:
        assert "masses" in str(error)
    else:
        assert gap == pytest.approx(expected[0], rel=1e-3, abs=0)


def test_auto_factors_when_iterating_fails(solver):
    g, expected = wild_masses(2, 0)
    assert HodgeLaplacian(g, 1).spectral_gap == pytest.approx(expected[0], rel=1e-3, abs=0)


@cache
def dense_answers(dim, convention):
    L = HodgeLaplacian(WhitneyStructure(*mesh(dim)), 1, convention)
    M, x = L.mass.tosparse().toarray(), np.random.default_rng(0).standard_normal(L.shape[0])
    values, V = linalg.eigh(M @ L.toarray(), M)
    holes = L.structure.complex.betti_number(1)
    H, V = V[:, :holes], V[:, holes:]
    return x, values[holes:], H @ (H.T @ M @ x), V @ (V.T @ M @ x / values[holes:])


def assert_answers(dim, convention, method):
    x, values, harmonic, u = dense_answers(dim, convention)
    L = HodgeLaplacian(WhitneyStructure(*mesh(dim)), 1, convention, solver=method)
    assert_allclose(L.eigenpairs(L.kernel_dimension + 3).values[-3:], values[:3], rtol=1e-6)
    parts = L.decompose(x)
    assert_allclose(parts.harmonic.values, harmonic, atol=1e-6 * abs(harmonic).max())
    if convention == "cochain":
        g = L.structure
        curl = g.complex.boundary(2) @ (g.mass(2) @ parts.copotential.values)
        assert_allclose(L.mass.solve(curl), parts.coexact.values, atol=1e-6)
    assert_allclose(L.solve(x, project=True), u, atol=1e-6 * abs(u).max())


@pytest.mark.parametrize("method", ["direct", "jacobi", MULTIGRID, lambda A: factorized(A.tocsc())])
@pytest.mark.parametrize(("dim", "convention"), [(2, "cochain"), (2, "chain"), (3, "cochain")])
def test_every_solver_gives_the_dense_answers(dim, convention, method):
    assert_answers(dim, convention, method)


def test_nothing_needs_pyamg(solver, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyamg", None)
    assert_answers(2, "cochain", "auto")


def test_an_unknown_solver_is_an_error_that_lists_the_choices():
    with pytest.raises(ValueError, match="'direct', 'multigrid'"):
        HodgeLaplacian(RiemannianStructure(mesh(2)[0]), 1, solver="cholmod")


CALLS = {
    "Eigenpairs": lambda L, x: L.eigenpairs(5),
    "Spectral gap": lambda L, x: L.spectral_gap,
    "Harmonic basis": lambda L, x: L.harmonic_basis(),
    "Decomposing": lambda L, x: L.decompose(x),
    "Potential": lambda L, x: L.decompose(x).potential,
    "Solving": lambda L, x: L.solve_shifted(1.0, x),
    "Heat flow": lambda L, x: L.heat(x, 1.0),
    "Filling": lambda L, x: L.fill(np.r_[np.nan, x[1:]]),
}


@pytest.mark.parametrize("progress", [True, False])
@pytest.mark.parametrize("name", CALLS)
def test_a_long_call_shows_a_bar_if_asked(name, progress, monkeypatch, capsys):
    monkeypatch.setattr("dec_regress.numerics.progress._DELAY", 0)
    L = HodgeLaplacian(RiemannianStructure(mesh(2)[0]), 1, progress=progress)
    CALLS[name](L, np.arange(L.shape[0], dtype=float))
    assert (name in capsys.readouterr().err) == progress
