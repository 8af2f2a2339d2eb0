"""Whitney mass matrices beside scikit-fem's: ``python tests/benchmarks/whitney.py``.

It needs ``pip install scikit-fem``. Both start from arrays of cells and coordinates, with vertices
in random order. "Mesh" is the time to find the edges and faces, and "masses" that to assemble M_p
in every degree. Times are the least CPU seconds of three runs.
"""

import time

import numpy as np
import skfem
from skfem.helpers import inner

import dec_regress as dr

CASES = {
    ("square", 300): (skfem.MeshTri, ["TriP1", "TriN1", "TriP0"]),
    ("cube", 25): (skfem.MeshTet, ["TetP1", "TetN1", "TetRT1", "TetP0"]),
}


def timed(function, *arguments):
    times = []
    for _ in range(3):
        start = time.process_time()
        result = function(*arguments)
        times.append(time.process_time() - start)
    return result, min(times)


def our_mesh(cells):
    K = dr.SimplicialComplex.from_mesh(cells)
    K.faces(K.dim)
    return K


def our_masses(K, X):
    g = dr.WhitneyStructure(K, X)
    return [g.mass(p) for p in range(K.dim + 1)]


def their_mesh(kind, cells, X):
    mesh = kind(X.T.copy(), cells.T.copy())
    _ = mesh.t2f, mesh.t2e if X.shape[1] == 3 else None
    return mesh


def their_masses(mesh, elements):
    form = skfem.BilinearForm(lambda u, v, _: inner(u, v))
    return [form.assemble(skfem.Basis(mesh, getattr(skfem, f"Element{e}")())) for e in elements]


def main():
    print("cells | ours: mesh, masses | scikit-fem: mesh, masses | diagonals of M_0, M_1 differ by")
    for (shape, n), (kind, elements) in CASES.items():
        mesh = dr.datasets.make_mesh(shape, n)
        order = np.random.default_rng(0).permutation(len(mesh.coordinates))
        cells = np.argsort(order)[mesh.complex.simplices(mesh.complex.dim)]
        X = mesh.coordinates[order]
        K, ours = timed(our_mesh, cells)
        A, our_assembly = timed(our_masses, K, X)
        other, theirs = timed(their_mesh, kind, cells, X)
        B, their_assembly = timed(their_masses, other, elements)
        gap = max(
            abs(np.sort(A[p].diagonal()) / np.sort(B[p].diagonal()) - 1).max() for p in (0, 1)
        )
        print(
            f"{len(cells):,} in a {shape} | {ours:.2f}, {our_assembly:.2f} | "
            f"{theirs:.2f}, {their_assembly:.2f} | {gap:.0e}"
        )


if __name__ == "__main__":
    main()
