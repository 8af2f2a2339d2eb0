"""Spectra and holes of points on known manifolds: ``python tests/benchmarks/point_clouds.py``.

Each line is the worst of three samples, with k = 15. Errors are those of the nonzero eigenvalues of
``smooth_eigenpairs`` for L_1. Names given as arguments choose some of the cases.
"""

import sys
import time

import numpy as np

import dec_regress as dr


def sphere(n, rng, d=2):
    X = rng.normal(size=(n, d + 1))
    return X / np.linalg.norm(X, axis=1, keepdims=True)


def uneven(n, rng):
    """Ten times as dense at one pole as at the other."""
    X = sphere(6 * n, rng)
    return X[rng.random(6 * n) < 10 ** ((X[:, 2] - 1) / 2)][:n]


def noisy(n, rng):
    """Of radius 30 in 50 dimensions, with noise whose length is 5% of that."""
    frame = np.linalg.qr(rng.normal(size=(50, 3)))[0]
    return 30 * (sphere(n, rng) @ frame.T + 0.05 / 50**0.5 * rng.normal(size=(n, 50)))


def torus(n, rng, radius=1.0):
    return np.c_[sphere(n, rng, 1), radius * sphere(n, rng, 1)]


SPHERE = np.repeat([2, 6], [6, 10])
CASES = {
    "sphere-500": (500, sphere, SPHERE),
    "sphere": (2000, sphere, SPHERE),
    "sphere-8000": (8000, sphere, SPHERE),
    "uneven": (2000, uneven, SPHERE),
    "noisy": (2000, noisy, SPHERE / 900),
    "torus": (2000, torus, [0, 0, *[1] * 8]),
    "thin-torus": (2000, lambda n, rng: torus(n, rng, 0.3), [0, 0, 1, 1, 1, 1]),
    "circle": (2000, lambda n, rng: sphere(n, rng, 1), [0, 1, 1, 4, 4, 9, 9]),
    "3-sphere": (2000, lambda n, rng: sphere(n, rng, 3), np.repeat([3, 4], [4, 6])),
    "square": (2000, lambda n, rng: np.pi * rng.random((n, 2)), [1, 1, 2, 2, 4, 4, 5, 5, 5, 5]),
}


def main(names):
    print("case | points | dimension | worst error | largest zero | angles | CPU s: forms, angles")
    for name in names or CASES:
        n, draw, exact = CASES[name]
        exact, rows = np.asarray(exact), []
        for seed in range(3):
            X, start = draw(n, np.random.default_rng(seed)), time.process_time()
            g = dr.PointCloudStructure(dr.NerveComplex(dr.KNNCovering(X, 15)))
            values = dr.HodgeLaplacian(g, 1).smooth_eigenpairs(len(exact)).values
            middle = time.process_time()
            holes = dr.circular_coordinates(g).shape[1]
            error = abs(values[exact > 0] / exact[exact > 0] - 1).max()
            seconds = middle - start, time.process_time() - middle
            rows.append((g.dimension, holes, error, values[exact == 0].max(initial=0), *seconds))
        dimensions, holes, errors, zeros, forms, angles = zip(*rows, strict=True)
        print(
            f"{name} | {n:,} | {set(dimensions)} | {max(errors):.1%} | {max(zeros):.3f} | "
            f"{set(holes)} | {min(forms):.1f}, {min(angles):.1f}",
            flush=True,
        )


if __name__ == "__main__":
    main(sys.argv[1:])
