"""Hodge decompositions of two real edge flows.

Run ``python tests/benchmarks/flows.py FOLDER``, where FOLDER holds ``flows/drifters.npz`` and
``flows/football.npz``, each with ``edges`` (ascending pairs), ``triangles`` and ``flow``.

The drifters are NOAA's ocean buoys near Madagascar, as in Schaub et al. (2020), from the
repository nglaze00/SCoNe_GCN. The football results are from martj42/international_results.
"""

import argparse
from pathlib import Path

import numpy as np

import dec_regress as dr


def load(path):
    """Return the data, the complex and the flow."""
    data = np.load(path)
    K = dr.SimplicialComplex.from_simplices(data["edges"].tolist() + data["triangles"].tolist())
    flow = dr.Chain.from_dict(K, dict(zip(map(tuple, data["edges"]), data["flow"], strict=True)))
    return data, K, flow


def drifters(path):
    _, K, flow = load(path)
    L = dr.HodgeLaplacian(dr.RiemannianStructure(K), 1)
    basis = L.harmonic_basis()
    residual = max(abs((L @ h).values).max() for h in basis)
    print(f"drifters: {K!r}\n  {L.decompose(flow)!r}")
    print(f"  {len(basis)} harmonic flows, with |Lh| at most {residual:.0e}")
    print(f"  lowest eigenvalues: {L.eigenpairs(4).values.round(4)}")
    assert len(basis) == 2


def football(path):
    data, K, flow = load(path)
    matches = np.empty(K.n_simplices(1))
    matches[[K.index(edge) for edge in data["edges"]]] = data["weight"]
    parts = dr.HodgeLaplacian(dr.RiemannianStructure(K, {1: matches}), 1).decompose(flow)
    rating, teams = parts.potential.values, data["nodes"][K.labels]
    order = [f"{teams[i]} {rating[i]:+.1f}" for i in np.argsort(-rating)]
    decided = flow.values != 0
    agree = np.mean(flow.values[decided] * parts.exact.values[decided] > 0)
    print(f"football: {K!r}, weighted by matches\n  {parts!r}")
    print(f"  best, in goals above the mean: {', '.join(order[:10])}")
    print(f"  worst: {', '.join(order[-5:])}")
    print(f"  the higher rated team is ahead in {agree:.0%} of the pairs that are not level")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    flows = parser.parse_args().folder / "flows"
    drifters(flows / "drifters.npz")
    football(flows / "football.npz")
