"""Edge flows, made noisy or partly hidden, beside the fixed methods.

Run ``python tests/benchmarks/flows.py FOLDER [denoise] [fill] [parts] [scale] [--seeds 3]``.

denoise  The error of HigherOrderScheme(), of the same told the noise's level, and of
         HodgeProcess(), over that of the Tikhonov filter whose two strengths suit the truth best.
fill     Their error on hidden edges, over the least of those of zero, least divergence and a
         ranking. Also the share of hidden values inside the process's 90% intervals.
parts    The Hodge parts of the real flows, the drifters' embedding, and the football ranking.
scale    CPU seconds and cover of HodgeProcess() on 100,000 edges.

FOLDER holds ``flows/drifters.npz`` and ``flows/football.npz``, each with ``edges`` (ascending
pairs), ``triangles`` and ``flow``. The drifters are NOAA's ocean buoys near Madagascar, as in
Schaub et al. (2020), from the repository nglaze00/SCoNe_GCN. The football results are from
martj42/international_results. The traffic is simulated.
"""

import argparse
import time
from itertools import permutations, product
from pathlib import Path

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr, splu
from scipy.spatial import Delaunay
from scipy.stats import gmean

import dec_regress as dr

NOISES, SHARES_SEEN = (0.05, 0.25, 1.0), (0.2, 0.5, 0.8)
# The middle of Madagascar, as longitude and latitude in radians.
ISLAND = (0.81, -0.33)
STRENGTHS = [0, *np.logspace(-3, 2, 11)]


def rms(values):
    return float(np.sqrt(np.mean(values**2)))


def load(folder, name):
    """Return the arrays of a file, and a function that makes a chain of values on its edges."""
    data = np.load(folder / "flows" / f"{name}.npz")
    K = dr.SimplicialComplex.from_simplices(data["edges"].tolist() + data["triangles"].tolist())
    order = np.argsort([K.index(edge) for edge in data["edges"]])
    return data, lambda values: dr.Chain(K, 1, values[order])


def traffic(side, places, rng):
    """Return the net flow of trips between some crossings of a square grid of streets."""
    streets = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    nx.set_edge_attributes(streets, {e: rng.uniform(0.5, 1.5) for e in streets.edges}, "weight")
    K, ends = dr.SimplicialComplex.from_networkx(streets), rng.permutation(side**2)[:places]
    routes = {a: nx.single_source_dijkstra_path(streets, a) for a in ends}
    homes, jobs = rng.lognormal(size=(2, side**2))
    return sum(
        homes[a] * jobs[b] * dr.Chain.from_path(K, routes[a][b]) for a, b in permutations(ends, 2)
    )


def all_flows(folder):
    """Return each flow by its name, with a root mean square of 1."""
    (ocean, on_ocean), (games, on_games) = load(folder, "drifters"), load(folder, "football")
    flows = {
        "drifters": on_ocean(ocean["flow"]),
        "ten drifters": on_ocean(ocean["trajectory_flows"][::34].sum(axis=0)),
        "football": on_games(games["flow"]),
        "traffic, few ends": traffic(20, 40, np.random.default_rng(0)),
        "traffic, all ends": traffic(10, 100, np.random.default_rng(0)),
    }
    return {name: flow / rms(flow.values) for name, flow in flows.items()}


def filtered(K, y):
    """Yield Tikhonov's filter of the columns of y, for each pair of strengths."""
    below, above = K.boundary(1).astype(float), K.boundary(2).T.astype(float)

    def removed(B):
        # (I + η BᵀB)⁻¹ y = y − η Bᵀ (I + η BBᵀ)⁻¹ B y, and the two parts do not interact.
        for eta in STRENGTHS if B.shape[0] else [0]:
            if not eta:
                yield 0 * y
            elif B.shape[0] < B.shape[1]:
                shifted = sparse.eye_array(B.shape[0]) + eta * B @ B.T
                yield eta * B.T @ splu(shifted.tocsc()).solve(B @ y)
            else:
                yield y - np.linalg.solve(np.eye(len(y)) + eta * (B.T @ B).toarray(), y)

    return (y - exact - coexact for exact, coexact in product(removed(below), removed(above)))


def filled(K, y):
    """Return zero, the least divergence (Jia et al., 2019), and a ridge ranking's gradient."""
    B, hidden, known = K.boundary(1).astype(float).tocsc(), np.isnan(y), np.nan_to_num(y)
    conserving = known.copy()
    conserving[hidden] = lsqr(B[:, hidden], -B @ known, damp=0.1)[0]
    return known, conserving, B.T @ lsqr(B[:, ~hidden].T, y[~hidden], damp=1.0)[0]


def denoise(folder, seeds):
    print(f"{'flow':18} {'noise':>6} {'filter':>7}   over that: scheme, told the noise, process")
    for (name, flow), noise in product(all_flows(folder).items(), NOISES):
        g, truth = dr.RiemannianStructure(flow.complex), flow.values[:, None]
        draws = [np.random.default_rng(seed).normal(size=len(flow)) for seed in range(seeds)]
        y = truth + noise * np.column_stack(draws)
        best = np.sqrt(np.min([((f - truth) ** 2).mean(axis=0) for f in filtered(g.complex, y)], 0))
        told = dr.HigherOrderScheme(smoother=dr.HodgeProcess(noise=noise))
        errors = []
        for chain in map(flow.with_values, y.T):
            estimates = [scheme.run(g, chain).estimate for scheme in (dr.HigherOrderScheme(), told)]
            estimates.append(dr.HodgeProcess().fit(g, chain).mean)
            errors.append([rms((estimate - flow).values) for estimate in estimates])
        ratios = (f"{ratio:6.2f}" for ratio in gmean(errors / best[:, None]))
        print(f"{name:18} {noise:6} {gmean(best):7.3f}", *ratios, flush=True)


def fill(folder, seeds):
    print(f"{'flow':18} {'seen':>6} {'fixed':>7}   over that: scheme, process; cover")
    for (name, flow), share in product(all_flows(folder).items(), SHARES_SEEN):
        g, truth, errors, covers = dr.RiemannianStructure(flow.complex), flow.values, [], []
        for seed in range(seeds):
            hidden = np.random.default_rng(seed).random(len(flow)) > share
            chain = flow.with_values(np.where(hidden, np.nan, truth))
            posterior, result = (
                dr.HodgeProcess().fit(g, chain),
                dr.HigherOrderScheme().run(g, chain),
            )
            guesses = (
                result.estimate.values,
                posterior.mean.values,
                *filled(g.complex, chain.values),
            )
            scheme, process, *fixed = (rms((guess - truth)[hidden]) for guess in guesses)
            errors.append([min(fixed), scheme / min(fixed), process / min(fixed)])
            low, high = posterior.predict_interval(0.9)
            covers.append(np.mean(((low <= truth) & (truth <= high))[hidden]))
        best, *ratios = gmean(errors)
        row = (f"{x:6.2f}" for x in (*ratios, np.mean(covers)))
        print(f"{name:18} {share:6} {best:7.3f}", *row, flush=True)


def parts(folder, seeds):
    ocean, on_ocean = load(folder, "drifters")
    paths = on_ocean(ocean["trajectory_flows"].T)
    g = dr.RiemannianStructure(paths.complex)
    print("drifters:", dr.HodgeLaplacian(g, 1).decompose(on_ocean(ocean["flow"])))
    x, y = ocean["coords"][paths.complex.simplices(1)].T - np.reshape(ISLAND, (2, 1, 1))
    westward, is_north = (x[0] > 0) * 1 - (x[1] > 0), y[0] > 0
    north, south = ((westward * side) @ paths.values > 0 for side in (is_north, ~is_north))
    points = dr.embed_trajectories(g, paths)
    along = points @ np.linalg.svd(points, full_matrices=False)[2][0]
    for name, passing in (("north", north & ~south), ("south", south & ~north)):
        low, high = np.quantile(along[passing], [0, 1])
        print(f"  {passing.sum()} pass {name} of the island, going west: {low:.2f} to {high:.2f}")
    games = load(folder, "football")[0]
    behind, ahead = games["nodes"][games["edges"]].T
    ranking = dr.hodge_rank(zip(ahead, behind, games["flow"], games["weight"], strict=True))
    print("football:", ranking, ranking.to_frame().head(), ranking.worst_triangles(3), sep="\n")


def scale(folder, seeds):
    rng = np.random.default_rng(0)
    points = rng.random((33_400, 2))
    K = dr.SimplicialComplex.from_mesh(Delaunay(points).simplices)
    tails, heads = points[K.simplices(1)].transpose(1, 0, 2)
    x, y = (tails + heads).T / 2
    truth = np.sum((heads - tails) * np.column_stack([np.sin(9 * y) + x, np.cos(7 * x)]), axis=1)
    truth /= rms(truth)
    for share in (1.0, 0.7):
        values = np.where(rng.random(len(truth)) < share, rng.normal(truth, 0.25), np.nan)
        start = time.process_time()
        posterior = dr.HodgeProcess().fit(dr.RiemannianStructure(K), dr.Chain(K, 1, values))
        error, middle = rms(posterior.mean.values - truth), time.process_time()
        low, high = posterior.credible_interval(0.9)
        cover, end = np.mean((low < truth) & (truth < high)), time.process_time()
        print(f"{posterior!r}: error {error:.3f} in {middle - start:.0f} s")
        print(f"  90% intervals cover {cover:.1%}, in {end - middle:.0f} s more")


if __name__ == "__main__":
    jobs = {job.__name__: job for job in (denoise, fill, parts, scale)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("jobs", nargs="*", help=f"any of {', '.join(jobs)}; by default all")
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    if unknown := set(arguments.jobs) - set(jobs):
        parser.error(f"unknown jobs: {sorted(unknown)}")
    for job in arguments.jobs or jobs:
        jobs[job](arguments.folder, arguments.seeds)
