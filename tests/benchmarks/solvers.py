"""The solves of the calculus beside plain scipy: ``python tests/benchmarks/solvers.py``.

Three jobs on L_1: a harmonic basis, the 20 lowest eigenpairs, and the decomposition of a random
flow. Each starts from a finished structure with nothing solved, in a forked process, and is timed
in CPU seconds on one thread. scipy gets its matrices and the number of holes for free. It runs
shift-invert ``eigsh`` for the first two jobs, and LSQR for the third. The answers must agree.

Name cases as ``plate:1e6``, with the number of edges, or for a nerve that of points.
"""

import argparse
import multiprocessing
import resource
import sys
import time

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, eigsh, lsqr, splu
from scipy.spatial import Delaunay
from threadpoolctl import threadpool_limits

import dec_regress as dr

DEFAULT = "plate:1e5 plate:1e6 torus:1e5 whitney:3e4 whitney:1e5 solid:1e5 nerve:1e4 wedge:1e4"
PAIRS = 20


def holed_plate(edges):
    """A Delaunay mesh of a square with four round holes, its vertices in random order."""
    rng, side = np.random.default_rng(0), round((edges / 2.62) ** 0.5)
    X = np.indices((side, side)).reshape(2, -1).T.astype(float)
    X += rng.uniform(-0.3, 0.3, X.shape) * ((X > 0) & (side - 1 > X))
    X = rng.permutation(X / (side - 1))
    cells = Delaunay(X).simplices
    cells = cells[np.hypot(*(X[cells].mean(axis=1) % 0.5 - 0.25).T) > 0.1]
    return dr.SimplicialComplex.from_simplices(cells), X[np.unique(cells)]


def plate(edges):
    return dr.RiemannianStructure(holed_plate(edges)[0])


def whitney(edges):
    return dr.WhitneyStructure(*holed_plate(edges))


def torus(edges):
    """A regular grid that wraps round, whose eigenvalues repeat up to twelve times."""
    side = round((edges / 3) ** 0.5)
    v = np.arange(side * side).reshape(side, side)
    right, up = np.roll(v, 1, 0), np.roll(v, 1, 1)
    halves = [np.stack([v, w, np.roll(right, 1, 1)], -1).reshape(-1, 3) for w in (right, up)]
    return dr.RiemannianStructure(dr.SimplicialComplex.from_simplices(np.vstack(halves)))


def solid(edges):
    """Delaunay tetrahedra in a cube with a tunnel through it."""
    X = np.random.default_rng(0).random((round(edges / 6.8), 3))
    cells = Delaunay(X).simplices
    cells = cells[np.hypot(*(X[cells, :2].mean(axis=1) - 0.5).T) > 0.2]
    return dr.RiemannianStructure(dr.SimplicialComplex.from_simplices(cells))


def torus_nerve(points):
    u, v = np.random.default_rng(0).uniform(0, 2 * np.pi, (2, round(points)))
    X = np.c_[(2 + np.cos(v)) * np.cos(u), (2 + np.cos(v)) * np.sin(u), np.sin(v)]
    return dr.NerveComplex(dr.KNNCovering(X, k=10), max_dim=2)


def nerve(points):
    return dr.RiemannianStructure(torus_nerve(points))


def wedge(points):
    return dr.WedgeGramStructure(torus_nerve(points))


CASES = {case.__name__: case for case in (plate, torus, whitney, solid, nerve, wedge)}


def flow(g):
    return np.random.default_rng(1).standard_normal(g.complex.n_simplices(1))


# A job prepares its input, and returns the work to be timed.
def our_basis(g, solver):
    return lambda: np.zeros(len(dr.HodgeLaplacian(g, 1, solver=solver).harmonic_basis()))


def our_eigenpairs(g, solver):
    return lambda: dr.HodgeLaplacian(g, 1, solver=solver).eigenpairs(PAIRS).values


def our_decomposition(g, solver):
    x = flow(g)
    return lambda: dr.HodgeLaplacian(g, 1, solver=solver).decompose(x).harmonic.values


def matrices(g):
    return *(g.complex.boundary(p).astype(float) for p in (1, 2)), *map(g.mass, range(3))


def shift_invert(g, count):
    B1, B2, M0, M1, M2 = matrices(g)
    n, up, down = M1.shape[0], B2 @ M2 @ B2.T, B1 @ M1
    lumped = sparse.csc_array(up + down.T @ sparse.diags_array(1 / M0.diagonal()) @ down)
    sigma = -1e-7 * np.median(lumped.diagonal() / M1.diagonal())
    if g.mass_operator(0).is_diagonal:
        M = None if np.all(M1.data == 1) else M1
        return lambda: np.sort(eigsh(lumped, count, M, sigma)[0])

    def work():  # L_1 is dense, so its mixed form is factored
        mixed = splu(sparse.block_array([[up - sigma * M1, down.T], [down, -M0]], format="csc"))
        zeros = np.zeros(M0.shape[0])
        inverse = LinearOperator((n, n), lambda b: mixed.solve(np.r_[b, zeros])[:n], dtype=float)
        return np.sort(eigsh(M1, count, M1, sigma, OPinv=inverse)[0])

    return work


def their_basis(g, holes):
    return shift_invert(g, holes)


def their_eigenpairs(g, _):
    return shift_invert(g, PAIRS)


def their_decomposition(g, _):
    B1, B2, _, M1, _ = matrices(g)
    x, root = flow(g), np.sqrt(M1.diagonal())
    if g.mass_operator(1).is_diagonal:
        maps = sparse.diags_array(root) @ B1.T, sparse.diags_array(1 / root) @ B2
        return lambda: (
            x - sum(A @ lsqr(A, root * x, atol=1e-10, btol=1e-10)[0] for A in maps) / root
        )

    def work():  # M_1 has no sparse root for LSQR, so the normal equations are factored
        exact = B1[1:].T @ splu((B1[1:] @ M1 @ B1[1:].T).tocsc()).solve(B1[1:] @ (M1 @ x))
        mixed = splu(sparse.block_array([[M1, B2], [B2.T, None]], format="csc"))
        return x - exact - mixed.solve(np.r_[np.zeros(len(x)), B2.T @ x])[: len(x)]

    return work


JOBS = {
    "basis": (our_basis, their_basis),
    "eigenpairs": (our_eigenpairs, their_eigenpairs),
    "decomposition": (our_decomposition, their_decomposition),
}


def _measure(job, arguments, limit, connection):
    work = job(*arguments)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_CPU, (round(time.process_time()) + limit,) * 2)
    start = time.process_time()
    result = work()
    seconds, peak = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    connection.send((seconds, peak / 2 ** (30 if sys.platform == "darwin" else 20), result))


def measure(job, arguments, limit):
    """Return seconds, peak GiB and the result, or None if the job is stopped at the limit."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_measure, args=(job, arguments, limit, sender))
    process.start()
    sender.close()
    try:
        return receiver.recv()
    except EOFError:
        process.join()
        if process.exitcode > 0:
            raise
        return None


def holes(g):
    return lambda: dr.HodgeLaplacian(g, 1).kernel_dimension


def compare(name, g, options):
    """Print a line for each job, and return our seconds."""
    matrices(g)
    count, times = measure(holes, [g], 3600)[2], {}
    print(f"{name}: {g.complex!r}, {count:,} holes", flush=True)
    for job in options.jobs:
        ours, theirs = JOBS[job]
        times[job], peak, result = measure(ours, (g, options.solver), 3600)
        line = f"  {job:14}{times[job]:7.2f} s {peak:5.2f} GiB"
        if options.limit and (peer := measure(theirs, (g, count), options.limit)):
            difference = abs(result - peer[2]).max()
            line += (
                f" | scipy {peer[0]:6.2f} s {peer[1]:5.2f} GiB | ratio {times[job] / peer[0]:.2f}"
            )
            line += f" | largest difference {difference:.0e}"
        elif options.limit:
            line += f" | scipy stopped at {options.limit} s"
            line += f" | ratio below {times[job] / options.limit:.2f}"
        print(line, flush=True)
    return times


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=DEFAULT.split(), help=", ".join(CASES))
    parser.add_argument("--jobs", nargs="+", choices=JOBS, default=list(JOBS))
    parser.add_argument("--solver", default="auto")
    parser.add_argument("--limit", type=int, default=100, help="seconds for scipy; 0 skips it")
    parser.add_argument("--without-pyamg", action="store_true")
    options, earlier = parser.parse_args(), {}
    if options.without_pyamg:
        sys.modules["pyamg"] = None
    our_eigenpairs(plate(2000), options.solver)()  # imports and compiles
    for case in options.cases:
        name, size = case.split(":")
        times = earlier[name, float(size)] = compare(case, CASES[name](float(size)), options)
        if tenth := earlier.get((name, float(size) / 10)):
            growth = (f"{job} {times[job] / tenth[job]:.1f}" for job in times)
            print(f"  time for ten times the size: {', '.join(growth)}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
