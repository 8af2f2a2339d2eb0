"""Time and memory of the neighbour search and of the nerve, each beside a peer where there is one.

    python tests/benchmarks/neighbors.py [--rows 10000 100000 1000000] [--no-approximate]

Memory is the peak of traced allocations. Compilation is not timed.
"""

import argparse
import time
import tracemalloc
from importlib.util import find_spec

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree
from sklearn.datasets import make_swiss_roll
from sklearn.neighbors import NearestNeighbors

from dec_regress import KNNCovering, NeighborSearch, NerveComplex

K = 10
# The peers are left out beyond these sizes, where they take minutes.
BRUTE_ROWS, WALK_ROWS = 20_000, 200_000


def rolled_sheet(n):
    rng = np.random.default_rng(0)
    frame = np.linalg.qr(rng.normal(size=(50, 3)))[0]
    return make_swiss_roll(n, random_state=0)[0] @ frame.T + 0.1 * rng.normal(size=(n, 50))


def sparse_counts(n, width, reads=400):
    """Samples of 20 communities, in each of which a few features are common and most are rare."""
    rng = np.random.default_rng(0)
    communities = np.array([rng.permutation(width) for _ in range(20)])
    ranks = (width ** rng.random((n, reads))).astype(int) - 1
    columns = np.where(ranks % 2, communities[rng.integers(20, size=(n, 1)), ranks], ranks)
    entries = np.repeat(np.arange(n), reads), columns.ravel()
    return sparse.csr_array((np.ones(n * reads), entries), shape=(n, width))


def seconds(job):
    """The best of as many runs as fit into a third of a second."""
    times = []
    while sum(times) < 0.3:
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


def report(name, job, peers=None, note="", once=False):
    """Print a row. A job that spends its time in compiled code can be timed while traced."""
    tracemalloc.start()
    traced = seconds(job)
    peak = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    ours = traced if once else seconds(job)
    ratios = [f"{ours / seconds(peer):.2f} of {who}" for who, peer in (peers or {}).items()]
    print(f"{name:<52}{ours:>9.4f}{peak:>7.0f}  {', '.join(ratios)}{note}", flush=True)


def search(X, **options):
    return lambda: NeighborSearch(X, **options).query(K)


def scikit_learn(X, **options):
    return lambda: NearestNeighbors(n_neighbors=K, **options).fit(X).kneighbors()


def rotated_tree(X):
    Z = X @ np.linalg.eigh(np.cov(X.T))[1]
    return KDTree(Z).query(Z, K + 1)


def sheets(sizes):
    for n in sizes:
        X = rolled_sheet(n)
        peers = {"scikit-learn": scikit_learn(X)} if n <= BRUTE_ROWS else {}
        if n <= WALK_ROWS:
            peers["a one-thread KD-tree on principal axes"] = lambda X=X: rotated_tree(X)
        report(f"search, rolled sheet, {n:,} x 50", search(X), peers)


def nerves():
    for n in (300, 10_000):
        covering = KNNCovering(rolled_sheet(n), K)
        A = covering.incidence
        report(
            f"edges and overlaps, {n:,} rows",
            lambda covering=covering: NerveComplex(covering).overlaps(1),
            {"SciPy's product": lambda A=A: sparse.triu(A @ A.T, 1, "csr").sort_indices()},
        )
    triangles = NerveComplex(covering).n_simplices(2)
    report(f"B_2 of {triangles:,} triangles", lambda: NerveComplex(covering).boundary(2))


def counts():
    X = sparse_counts(5000, 20_000)
    note = f"(a dense copy is {8 * np.prod(X.shape) / 2**20:.0f} MiB)"
    for metric in ("hellinger", "aitchison", "braycurtis", "jensenshannon"):
        report(
            f"search, counts, 5,000 x 20,000, {metric}",
            search(X, metric=metric),
            note=note,
            once=True,
        )


def without_a_sheet(approximate):
    rng = np.random.default_rng(0)
    solid = rng.normal(size=(20_000, 15)) @ rng.normal(size=(15, 100))
    for name, X in (("15-dimensional solid", solid), ("noise", rng.normal(size=solid.shape))):
        report(
            f"search, {name}, 20,000 x 100", search(X), {"scikit-learn": scikit_learn(X)}, once=True
        )
        if approximate:
            job = search(X, algorithm="approximate")
            recall = np.mean(job().nearest()[1] <= search(X)().radii()[:, None] * (1 + 1e-12))
            report("  approximate", job, {"exact": search(X)}, f", recall {recall:.3f}", once=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="+", default=[300, 10_000, 100_000])
    parser.add_argument("--no-approximate", action="store_true")
    arguments = parser.parse_args()
    NerveComplex(KNNCovering(rolled_sheet(300), K, algorithm="tree")).boundary(2)
    search(sparse_counts(50, 100))()
    print(f"{f'k = {K}':<52}{'seconds':>9}{'MiB':>7}  time as a share of a peer's")
    sheets(arguments.rows)
    nerves()
    counts()
    without_a_sheet(not arguments.no_approximate and find_spec("pynndescent") is not None)


if __name__ == "__main__":
    main()
