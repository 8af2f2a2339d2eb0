import _thread
import pickle
import signal
import sys
import threading
from importlib.util import find_spec

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from dec_regress.numerics import solvers
from dec_regress.numerics.factoring import eliminate, lifted, likely_factoring_cost, substitution
from dec_regress.numerics.interrupt import interruptibly
from dec_regress.numerics.reduction import row_reduce
from dec_regress.numerics.schur import SchurSolver
from dec_regress.numerics.solvers import ConvergenceError, SparseSolver

needs_pyamg = pytest.mark.skipif(not find_spec("pyamg"), reason="pyamg is not installed")
METHODS = [
    "auto",
    "direct",
    "jacobi",
    pytest.param("multigrid", marks=needs_pyamg),
    lambda A: eliminate(A).solve,
]


def incidence(*sides):
    """The edges by the vertices of a grid, its vertices in random order."""
    v = np.random.default_rng(0).permutation(np.prod(sides)).reshape(sides)
    identity = sparse.eye_array(v.size, format="csr")
    ends = [(np.delete(v, 0, axis), np.delete(v, -1, axis)) for axis in range(len(sides))]
    return sparse.vstack([identity[a.ravel()] - identity[b.ravel()] for a, b in ends], "csr")


def grid(*sides):
    return sparse.csr_array(incidence(*sides).T @ incidence(*sides))


def assert_solves(solver, A, columns=(2,)):
    x = np.random.default_rng(1).standard_normal((A.shape[0], *columns))
    found = solver.solve(A @ x)
    assert_allclose(found - found.mean(axis=0), x - x.mean(axis=0), atol=1e-7)


@pytest.fixture
def nothing_is_cheap(monkeypatch):
    monkeypatch.setattr(solvers, "CHEAP_TO_FACTOR", 0)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("reordered", [False, True])
def test_every_method_solves_a_singular_system(method, reordered, monkeypatch):
    if reordered:
        monkeypatch.setattr("dec_regress.numerics.ordering._CACHED", 0)
    A = grid(40, 30)
    solver = SparseSolver(1e-20 * A, method)
    assert_solves(solver, 1e-20 * A)
    assert_solves(solver, 1e-20 * A, columns=())
    assert_array_equal(solver.solve(np.zeros(1200)), 0)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_solves_with_the_inverse_of_a_sparse_matrix_inside(method):
    F = incidence(8, 9)
    N = sparse.diags_array([0.3, 1.0, 0.3], offsets=[-1, 0, 1], shape=(F.shape[0],) * 2).tocsr()
    inverse = np.linalg.inv(N.toarray())
    assert_solves(SchurSolver(F, N, inverse.__matmul__, method), F.T @ inverse @ F)


@pytest.mark.parametrize("method", METHODS[2:])
def test_an_iteration_that_cannot_converge_is_an_error(method):
    with pytest.raises(ConvergenceError):
        SparseSolver(grid(6, 7), method).solve(np.ones(42))


def test_a_supplied_solver_sees_the_unknowns_in_their_order_and_is_built_once(monkeypatch):
    monkeypatch.setattr("dec_regress.numerics.ordering._CACHED", 0)
    A, seen = grid(30, 30), []
    solver = SparseSolver(A, lambda B: seen.append(B) or (lambda b: b / B.diagonal()))
    assert_solves(solver, A)
    assert_solves(solver, A)
    assert len(seen) == 1
    assert abs(seen[0] - A).max() < 1e-5


def test_a_solver_survives_pickling():
    solver = SparseSolver(A := grid(9, 9))
    assert_solves(solver, A)
    assert_solves(pickle.loads(pickle.dumps(solver)), A)


@pytest.mark.parametrize("sides", [(130, 130), (20, 20, 20)])
def test_the_cost_of_factoring_is_foreseen_within_a_factor_of_five(sides):
    A = grid(*sides)
    cost = np.sum(np.diff(eliminate(lifted(A)).L.indptr) ** 2.0)
    assert cost / 5 < likely_factoring_cost(A) < max(5 * cost, solvers.CHEAP_TO_FACTOR)


def test_a_solid_is_iterated_until_many_solves_are_announced(nothing_is_cheap):
    solver = SparseSolver(A := grid(14, 14, 14))
    assert_solves(solver, A)
    assert not solver.is_direct
    solver.expect(1000)
    assert solver.is_direct
    assert_solves(solver, A)


def test_factors_that_would_not_fit_in_memory_are_never_chosen(nothing_is_cheap, monkeypatch):
    monkeypatch.setattr(solvers, "memory_limit", lambda: 1e5)
    solver = SparseSolver(grid(14, 14, 14))
    solver.expect(1000)
    assert not solver.is_direct
    assert not solver.fall_back()


@needs_pyamg
def test_the_diagonal_is_skipped_on_a_long_graph_unless_a_shift_helps_it():
    A = grid(400, 5)
    assert not SparseSolver(A).tries_diagonal
    assert SparseSolver(A + 0.1 * sparse.eye_array(2000)).tries_diagonal
    assert SparseSolver(grid(12, 12, 12)).tries_diagonal


def test_without_pyamg_only_a_request_for_multigrid_fails(nothing_is_cheap, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyamg", None)
    monkeypatch.setattr(solvers, "POSSIBLE_TO_FACTOR", 0)
    assert_solves(SparseSolver(A := grid(400, 5)), A)
    with pytest.raises(ImportError, match="pip install pyamg"):
        assert_solves(SparseSolver(A, "multigrid"), A)


def test_ctrl_c_does_not_wait_for_a_factoring(request):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    resumed, ended = threading.Event(), threading.Event()

    def factor():
        _thread.interrupt_main()
        resumed.wait(60)
        ended.set()

    with pytest.raises(KeyboardInterrupt):
        interruptibly(factor)
    assert not ended.is_set()
    resumed.set()


@pytest.mark.parametrize("columns", [(), (3,)])
def test_a_slow_factoring_solves_as_a_quick_one_does_and_passes_errors_on(columns):
    rng = np.random.default_rng(0)
    A = sparse.random_array((60, 60), density=0.2, rng=rng, format="csc")
    x = rng.standard_normal((60, *columns))
    assert_allclose(substitution(lambda: splu(A), is_slow=True)(A @ x), x)
    with pytest.raises(RuntimeError, match="singular"):
        substitution(lambda: splu(0 * A), is_slow=True)


@pytest.mark.parametrize("seed", range(20))
def test_row_reduction_finds_the_rank_and_null_space_of_whole_numbers(seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(3, 25, 2)
    A = rng.choice([-2.0, -1.0, 1.0], shape) * (rng.random(shape) < 0.2)
    reduction = row_reduce(sparse.csr_array(A))
    assert len(reduction.rows) == np.linalg.matrix_rank(A)
    assert abs(linalg.det(A[np.ix_(reduction.rows, reduction.columns)])) > 0.5
    assert_allclose(A @ reduction.null_space, 0, atol=1e-9)
    assert_allclose(reduction.null_space.toarray()[reduction.free], np.eye(len(reduction.free)))
