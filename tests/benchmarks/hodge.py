"""Hodge Laplacians beside TopoNetX: the same matrices, and the time to build and use them.

Run ``python tests/benchmarks/hodge.py``. TopoNetX is no dependency: install it to get its
columns. It has no Hodge decomposition, so its side is scipy's LSQR on its boundary matrices.
Its eigenpairs are those of L v = λ diag(L) v, so only the number of zeros can be compared.
We build L_1 from points, and TopoNetX from a list of simplices. In the other jobs each side starts
from its own finished complex, and forms the matrices that it needs.
Each job runs in a fresh process, for its own peak memory, and after a small run to warm up.
"""

import argparse
import multiprocessing
import resource
import sys
import time
from importlib import metadata, util

import numpy as np
from scipy.sparse.linalg import lsqr

import dec_regress as dr

# Name: points, k. The first has over ten holes, so its ten lowest eigenvalues are all zero.
CASES = {"2,000 points, k = 8": (2000, 8), "400 points, k = 14": (400, 14)}


def points(n):
    return np.random.default_rng(0).random((n, 2))


def nerve(n, k, max_dim=2):
    return dr.NerveComplex(dr.KNNCovering(points(n), k), max_dim)


def laplacian(K, p=1):
    return dr.HodgeLaplacian(dr.RiemannianStructure(K), p)


def flow(size):
    return np.random.default_rng(1).standard_normal(size)


def simplices(K):
    return [simplex for p in range(K.dim + 1) for simplex in K.simplices(p).tolist()]


def toponetx(cells):
    import toponetx as tnx

    return tnx.SimplicialComplex(cells)


# A job prepares its input, and returns the work to be timed.
def our_build(n, k):
    return lambda: laplacian(nerve(n, k)).tosparse().nnz


def their_build(n, k):
    cells = simplices(nerve(n, k))
    return lambda: toponetx(cells).hodge_laplacian_matrix(1).nnz


def our_decomposition(n, k):
    K = nerve(n, k)
    x, _ = flow(K.n_simplices(1)), K.n_simplices(2)
    return lambda: laplacian(K).decompose(x).harmonic.values


def their_decomposition(n, k):
    theirs = toponetx(simplices(nerve(n, k)))
    x = flow(theirs.shape[1])

    def work():
        maps = theirs.incidence_matrix(1).T, theirs.incidence_matrix(2)
        return x - sum(B @ lsqr(B.astype(float), x, atol=1e-12, btol=1e-12)[0] for B in maps)

    return work


def our_eigenpairs(n, k):
    K = nerve(n, k)
    K.n_simplices(2)
    return lambda: laplacian(K).eigenpairs(10).values


def their_eigenpairs(n, k):
    from toponetx.algorithms.spectrum import hodge_laplacian_eigenvectors

    theirs = toponetx(simplices(nerve(n, k)))
    return lambda: hodge_laplacian_eigenvectors(theirs.hodge_laplacian_matrix(1).astype(float), 10)[
        0
    ]


def million(n, k):
    def work():
        K = nerve(n, k)
        L = dr.HodgeLaplacian(dr.WedgeGramStructure(K), 1)
        x = flow(L.shape[0])
        harmonic = L.decompose(x).harmonic.values
        return K.n_simplices(2), np.linalg.norm(L @ harmonic) / np.linalg.norm(L @ x)

    return work


def _measure(job, size, connection):
    job(40, 4)()
    dr.KNNCovering(points(size[0]), 1)  # a larger table imports a search tree
    work = job(*size)
    connection.send(None)
    start = time.perf_counter()
    result = work()
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    connection.send((seconds, peak / 2 ** (30 if sys.platform == "darwin" else 20), result))


def measure(job, size, limit):
    """Return seconds, peak GiB and the result, or None if the job is stopped at the limit."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_measure, args=(job, size, sender))
    process.start()
    sender.close()
    receiver.recv()
    outcome = receiver.recv() if receiver.poll(limit) else None
    process.terminate()
    process.join()
    return outcome


def compare_matrices():
    K = nerve(150, 5, max_dim=3)
    theirs = toponetx(simplices(K))
    for p in range(4):
        difference = abs(laplacian(K, p).tosparse() - theirs.hodge_laplacian_matrix(p)).max()
        print(f"L_{p} on {K.n_simplices(p):,} simplices: largest difference {difference:g}")
        assert difference == 0


def compare_times(size, limit, with_peer):
    jobs = [("build L_1", our_build, their_build)] if size == (2000, 8) else []
    jobs += [
        ("decompose a flow", our_decomposition, their_decomposition),
        ("10 lowest eigenpairs", our_eigenpairs, their_eigenpairs),
    ]
    for name, ours, theirs in jobs:
        seconds, peak, result = measure(ours, size, None)
        line = f"  {name:22}{seconds:8.3f} s {peak:5.2f} GiB"
        if with_peer and (peer := measure(theirs, size, limit)):
            line += f" |{peer[0]:8.3f} s {peer[1]:5.2f} GiB | {peer[0] / seconds:6.1f} times"
            if ours is our_decomposition:
                assert abs(result - peer[2]).max() < 1e-6
            if ours is our_eigenpairs:
                line += f" | zeros found: {np.sum(result == 0)} and {np.sum(abs(peer[2]) < 1e-8)}"
        elif with_peer:
            line += f" | stopped at {limit:g} s    | over {limit / seconds:.0f} times"
        print(line, flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=float, default=25, help="seconds for a job of TopoNetX")
    limit, with_peer = parser.parse_args().limit, util.find_spec("toponetx") is not None
    if with_peer:
        print(f"Ours | TopoNetX {metadata.version('toponetx')} | its time over ours")
        compare_matrices()
    else:
        print("TopoNetX is not installed, so these are our times alone.")
    for name, size in CASES.items():
        K = nerve(*size)
        print(f"{name}: {K.n_simplices(1):,} edges, {K.betti_number(1)} holes")
        compare_times(size, limit, with_peer)
    seconds, peak, (triangles, residual) = measure(million, (13_000, 10), None)
    print(
        f"From points to a wedge-Gram decomposition with {triangles:,} triangles: "
        f"{seconds:.1f} s, {peak:.2f} GiB, relative residual {residual:.0e}"
    )


if __name__ == "__main__":
    main()
