"""Time and peak memory of reading, as tables grow.

Usage: python tests/benchmarks/reading.py [DATA]

With DATA, a folder that holds ravel2011/, the first tables repeat the samples of that study.
Otherwise they are random, of its shape and density. pandas.read_csv is the yardstick for text.
"""

import json
import os
import sys
import tempfile
import tracemalloc
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
from scipy import sparse

from dec_regress.io import read_study, read_table


def random_counts(n_samples, n_features, density):
    X = sparse.random_array((n_samples, n_features), density=density, format="csr", rng=0)
    X.data = np.ceil(500 * X.data**4)
    return X


def names(prefix, count):
    return [f"{prefix}{i}" for i in range(count)]


def write_text(path, X):
    X = X.T.tocsr()
    with path.open("w") as file:
        print("#OTU ID", *names("s", X.shape[1]), sep="\t", file=file)
        for j in range(X.shape[0]):
            cells = map(str, X[[j]].toarray()[0].astype(int).tolist())
            file.write(f"otu{j}\t" + "\t".join(cells) + "\n")


def write_biom1(path, X):
    entries = X.T.tocoo()
    table = {
        "rows": [{"id": name} for name in names("otu", X.shape[1])],
        "columns": [{"id": name} for name in names("s", X.shape[0])],
        "shape": entries.shape,
        "matrix_type": "sparse",
        "data": np.column_stack([entries.row, entries.col, entries.data]).astype(int).tolist(),
    }
    path.write_text(json.dumps(table))


def write_biom2(path, X):
    with h5py.File(path, "w") as file:
        file["sample/ids"] = names("s", X.shape[0])
        file["observation/ids"] = names("otu", X.shape[1])
        by_feature = X.T.tocsr()
        for part in ("data", "indices", "indptr"):
            file[f"observation/matrix/{part}"] = getattr(by_feature, part)


def seconds(read, path):
    """Count processor time, with that of the process that reads HDF5."""
    start = sum(os.times()[:4])
    read(path)
    return sum(os.times()[:4]) - start


def peak_megabytes(read, path):
    """Measure this process, in a run of its own since tracing slows it down."""
    tracemalloc.start()
    read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def yardstick(path):
    return pd.read_csv(path, sep="\t", index_col=0)


def main():
    if len(sys.argv) > 1:
        table = read_table(Path(sys.argv[1], "ravel2011", "taxatable.txt"))
        small = sparse.csr_array(table.to_numpy())
    else:
        small = random_counts(394, 660, 0.04)
    tenfold, huge = sparse.vstack([small] * 10, "csr"), random_counts(100_000, 50_000, 0.002)
    formats = {"text": write_text, "BIOM 1": write_biom1, "BIOM 2": write_biom2}
    cases = [(form, X, read_study) for form in formats for X in (small, tenfold)]
    cases.insert(2, ("text", sparse.vstack([tenfold] * 10, "csr"), read_study))
    cases += [("BIOM 2", huge, read_study), ("BIOM 2", huge, read_table)]
    print(f"{'reader':11}{'format':8}{'shape':>17}{'nonzero':>12}    CPU s  peak MB  time/pandas")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table")
        for form, X, read in cases:
            formats[form](path, X)
            spent = seconds(read, path)
            ratio = f"{spent / max(seconds(yardstick, path), 0.01):.2f}" if form == "text" else ""
            shape = "{:,} x {:,}".format(*X.shape)
            print(
                f"{read.__name__:11}{form:8}{shape:>17}{X.nnz:12,}{spent:9.2f}"
                f"{peak_megabytes(read, path):9.1f}{ratio:>13}",
                flush=True,
            )


if __name__ == "__main__":
    main()
