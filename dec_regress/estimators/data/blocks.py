"""A table of new rows in blocks, so that it need not fit in memory."""

from collections.abc import Iterator
from typing import Any

from scipy import sparse

# A block has at most so many rows and entries: with its neighbours, a few hundred MiB.
_BLOCK_ROWS, _BLOCK_ENTRIES = 2**16, 2**24


def row_blocks(X: Any) -> tuple[int, Iterator[Any]]:
    """Return the number of blocks, and the blocks, each read only when its turn comes.

    X may be anything with a shape that can be sliced, such as a memory map, an HDF5 data set or
    a Dask array, or else a Dask DataFrame.
    """
    if hasattr(X, "partitions") and hasattr(X, "columns"):
        parts = (part.compute() for part in X.partitions)
        return X.npartitions, (part for part in parts if len(part))
    if hasattr(X, "compute_chunk_sizes") and X.shape[0] != X.shape[0]:  # NaN, while unknown
        X = X.compute_chunk_sizes()
    if len(getattr(X, "shape", ())) != 2:
        return 1, iter([X])
    n, width = X.shape
    size = X.nnz // max(n, 1) if sparse.issparse(X) else width
    step = min(_BLOCK_ROWS, max(1, _BLOCK_ENTRIES // max(size, 1)))
    if n <= step:
        return 1, iter([X])
    rows = X.tocsr() if sparse.issparse(X) else getattr(X, "iloc", X)
    blocks = (rows[start : start + step] for start in range(0, n, step))
    return -(-n // step), (b.compute() if hasattr(b, "compute") else b for b in blocks)
