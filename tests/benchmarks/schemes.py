"""Every refinement scheme beside the fixed geometry, on data that should suit each.

Run ``python tests/benchmarks/schemes.py [errors] [flows] [scale] [--seeds 2]``.

errors  The root mean square error at the fitted rows, against the known truth, over that of the
        fixed geometry. The pure method runs: k = 10, with no trend, learned metric or correction.
flows   Noisy 1- and 2-chains with a few sources and vortices: the mean squared error of
        HigherOrderScheme() over that of the Tikhonov filter whose η is best for the truth.
scale   Time and peak memory at 10,000 rows, each scheme in a fresh process.
"""

import argparse
import multiprocessing
import resource
import sys
import time
from dataclasses import replace

import numpy as np
from scipy.sparse.linalg import lsqr
from scipy.spatial import Delaunay
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.neighbors import KNeighborsRegressor

import dec_regress as dr
from dec_regress.datasets import make_manifold, make_microbiome

ROWS = 600
SCHEMES = {
    "fixed geometry": dr.VertexEdgeScheme(max_passes=0),
    "VertexEdgeScheme()": dr.VertexEdgeScheme(),
    "  with DensityFlow()": dr.VertexEdgeScheme(density=dr.DensityFlow()),
    "HigherOrderScheme(feedback=0.5)": dr.HigherOrderScheme(feedback=0.5),
    "OffDiagonalScheme()": dr.OffDiagonalScheme(),
    "RebuildingScheme()": dr.RebuildingScheme(),
    "  with distance='path'": dr.RebuildingScheme(distance="path"),
    "DenoisingScheme()": dr.DenoisingScheme(),
    "MultiresolutionScheme()": dr.MultiresolutionScheme(),
    "PublishedScheme()": dr.PublishedScheme(),
}


def short_circuits(seed):
    """A response that rises along a roll whose sheets nearly touch."""
    data = make_manifold(n_samples=ROWS, n_features=3, feature_noise=0.1, random_state=seed)
    truth = 2 * data.latent[:, 0]
    return replace(data, truth=truth, y=data.y - data.truth + truth)


def surface(shape, response, **options):
    return lambda seed: make_manifold(shape, response, n_samples=ROWS, random_state=seed, **options)


def counts(**options):
    return lambda seed: make_microbiome(ROWS, random_state=seed, **options)


# Name: the data for a seed, the metric, and what else fit is told.
CASES = {
    "boundaries": (surface("square", "blocks"), "euclidean", ()),
    "roll": (short_circuits, "euclidean", ()),
    "low reads": (counts(depth=50), "hellinger", ()),
    "noisy X": (surface("square", "blocks", feature_noise=0.6), "euclidean", ()),
    "two scales": (surface("square", "two_scales", noise=0.15), "euclidean", ()),
    "smooth": (surface("square", "smooth"), "euclidean", ()),
    "visits": (counts(depth=50, visits=10), "hellinger", ("groups",)),
    "+ times": (counts(depth=50, visits=10), "hellinger", ("groups", "times")),
}


def fit(scheme, data, metric="euclidean", told=()):
    """Return the error and the seconds of one fit."""
    plain = {"trend": None, "learned_metric": None, "correction": None, "progress": False}
    model = dr.GeometricRegressor(10, metric, scheme, **plain)
    start = time.process_time()
    model.fit(data.X, data.y, **{name: getattr(data, name) for name in told})
    return rms(model.fitted_values_ - data.truth), time.process_time() - start


def fit_knn(data, metric, told):
    X = dr.Metric(metric, data.X).coordinates(data.X)
    sizes, folds = (
        {"n_neighbors": [3, 5, 8, 12, 20, 30, 60]},
        KFold(5, shuffle=True, random_state=0),
    )
    search = GridSearchCV(KNeighborsRegressor(), sizes, cv=folds, scoring="neg_mean_squared_error")
    start = time.process_time()
    return rms(search.fit(X, data.y).predict(X) - data.truth), time.process_time() - start


def rms(values):
    return float(np.sqrt(np.mean(values**2)))


def errors(seeds):
    print(f"Error over that of the fixed geometry; {ROWS} rows, mean of {seeds} seeds")
    print(f"{'':32}", *(f"{name:>10}" for name in CASES), f"{'seconds':>10}")
    problems = [[(make(s), *rest) for s in range(seeds)] for make, *rest in CASES.values()]
    for scheme in SCHEMES.values():
        fit(scheme, make_manifold(n_samples=60))
    methods = {name: lambda *a, s=scheme: fit(s, *a) for name, scheme in SCHEMES.items()}
    fixed = None
    for name, method in (methods | {"tuned kNN": fit_knn}).items():
        error, seconds = np.mean([[method(*p) for p in case] for case in problems], axis=1).T
        if fixed is None:
            fixed = np.append(error[:-1], error[-2])  # times are to be compared with none
            print(f"{'(its error)':32}", *(f"{e:10.3f}" for e in fixed))
        print(f"{name:32}", *(f"{e:10.2f}" for e in error / fixed), f"{seconds.mean():10.2f}")


def singular_chain(dim, n, rng, count=4):
    """Return a mesh, and a (dim − 1)-chain whose d and δ vanish but at a few simplices."""
    K = dr.SimplicialComplex.from_simplices(Delaunay(rng.random((n, dim))).simplices)
    below, above = (K.boundary(p).astype(float) for p in (dim - 1, dim))

    def spikes(size):
        return np.bincount(rng.choice(size, count, replace=False), np.resize([1, -1], count), size)

    # Above the vertices, a divergence must be a boundary.
    sources = spikes(n) if dim == 2 else below @ spikes(below.shape[1])
    parts = [(below, sources), (above.T, spikes(above.shape[1]))]
    return K, sum(lsqr(A, b, atol=1e-10, btol=1e-10)[0] for A, b in parts)


def flow_ratio(dim, n, noise, seed):
    rng = np.random.default_rng(seed)
    K, truth = singular_chain(dim, n, rng)
    g, chain = (
        dr.RiemannianStructure(K),
        dr.Chain(K, dim - 1, rng.normal(truth, noise * rms(truth))),
    )
    L = dr.HodgeLaplacian(g, dim - 1)
    best = min(
        rms(L.solve_shifted(eta, chain).values - truth) for eta in np.geomspace(1e-3, 10, 17)
    )
    return (rms(dr.HigherOrderScheme().run(g, chain).estimate.values - truth) / best) ** 2


def flows(seeds):
    noises = (0.25, 0.5, 1.0, 2.0)
    print(f"Squared error over that of the best Tikhonov filter; mean of {seeds} seeds")
    print(f"{'noise over signal':32}", *(f"{noise:10}" for noise in noises))
    for name, dim, n in (("edges of 400 points in 2D", 2, 400), ("triangles of 100 in 3D", 3, 100)):
        ratios = [np.mean([flow_ratio(dim, n, x, seed) for seed in range(seeds)]) for x in noises]
        print(f"{name:32}", *(f"{ratio:10.3f}" for ratio in ratios))


def large_fit(name):
    fit(SCHEMES[name], make_manifold(n_samples=200))
    error, seconds = fit(SCHEMES[name], make_manifold(n_samples=10_000))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return error, seconds, peak / 2 ** (20 if sys.platform == "darwin" else 10)


def scale(seeds):
    print("A step on a roll, 10,000 rows by 50 columns")
    print(f"{'':32} {'error':>10} {'CPU s':>10} {'× default':>10} {'peak MiB':>10}")
    default = None
    for name in list(SCHEMES)[1:-1]:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            error, seconds, peak = pool.apply(large_fit, (name,))
        default = default or seconds
        print(f"{name:32} {error:10.3f} {seconds:10.2f} {seconds / default:10.1f} {peak:10.0f}")


if __name__ == "__main__":
    parts = {"errors": errors, "flows": flows, "scale": scale}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help="errors, flows or scale; by default all three")
    parser.add_argument("--seeds", type=int, default=2)
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"unknown parts: {sorted(unknown)}")
    for part in arguments.parts or parts:
        parts[part](arguments.seeds)
        print()
