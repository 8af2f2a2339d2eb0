"""The rank, pivots and null space of a sparse matrix of small whole numbers.

A row with one unknown left determines that unknown. Where no such row remains, one unknown is
declared free, and the rest are expressed in the free ones. On a coboundary matrix this grows a
spanning tree, then a cotree, and so on, in linear time and without rounding.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from dec_regress.numerics.compiled import compiled
from dec_regress.numerics.resources import require_memory

# Substitution stops at entries this large, so that the null vectors stay well conditioned.
_LARGEST_ENTRY = 64.0
# Weights within this ratio count as equal: ties go breadth first, which keeps a tree shallow.
_SAME_WEIGHT = 100.0
# In the dense remainder, a pivot below this share of the first is rounding.
_RANK_TOLERANCE = 1e-10


@dataclass(frozen=True, eq=False)
class Reduction:
    """A largest invertible block ``A[rows][:, columns]``, and the null space of A.

    The block is lower triangular, but for a border. The null space has one vector for each of
    the ``free`` columns, which is 1 there and 0 at the other free ones.
    """

    rows: np.ndarray
    columns: np.ndarray
    free: np.ndarray
    null_space: sparse.csr_array


def row_reduce(A: sparse.csr_array, weights: np.ndarray | None = None) -> Reduction:
    """Reduce A, and prefer as pivots the rows of greater positive weight."""
    levels = np.zeros(A.shape[0], np.int64)
    if weights is not None and len(weights):
        levels[:] = (np.log(weights.max()) - np.log(weights)) / np.log(_SAME_WEIGHT)
    first = _substituted(A, levels)
    rest = sparse.csr_array(A @ first.null_space)
    rest.eliminate_zeros()
    if rest.nnz == 0:
        return first
    unmet = np.flatnonzero(np.diff(rest.indptr))
    goes_on = len(first.rows) and abs(rest.data).max() <= _LARGEST_ENTRY
    second = (row_reduce if goes_on else _factored)(rest[unmet])
    return Reduction(
        np.append(first.rows, unmet[second.rows]),
        np.append(first.columns, first.free[second.columns]),
        first.free[second.free],
        first.null_space @ second.null_space,
    )


def _substituted(A: sparse.csr_array, levels: np.ndarray) -> Reduction:
    """Return the pivots that substitution finds. Other rows may still restrict the null space."""
    by_column = A.tocsc()
    indices = (
        a.astype(np.int64) for a in (A.indptr, A.indices, by_column.indptr, by_column.indices)
    )
    rows, order, starts, labels, values = _substitute(*indices, A.data, levels)
    solved = rows >= 0
    shape = (len(order), np.count_nonzero(~solved))
    null_space = sparse.csr_array((values, labels, starts), shape)[np.argsort(order)]
    return Reduction(rows[solved], order[solved], order[~solved], null_space)


def _factored(A: sparse.csr_array) -> Reduction:
    """Reduce what substitution cannot, such as the torsion of a projective plane, by dense QR."""
    used = np.unique(A.indices)
    require_memory(24.0 * A.shape[0] * len(used), "Counting the holes", "Use a smaller complex.")
    block = A[:, used].toarray()
    R, order = linalg.qr(block, mode="r", pivoting=True)
    rank = np.count_nonzero(abs(R.diagonal()) > _RANK_TOLERANCE * abs(R[0, 0]))
    rows = linalg.qr(block[:, order[:rank]].T, mode="r", pivoting=True)[1][:rank]
    columns, identity = used[order[:rank]], sparse.eye_array(A.shape[1], format="csc")
    free = np.setdiff1d(np.arange(A.shape[1]), columns)
    solved = linalg.solve(block[rows][:, order[:rank]], A[rows][:, free].toarray())
    null_space = identity[:, free] - identity[:, columns] @ sparse.csc_array(solved)
    return Reduction(rows, columns, free, sparse.csr_array(null_space))


@compiled()
def _substitute(
    indptr: np.ndarray,
    indices: np.ndarray,
    column_indptr: np.ndarray,
    column_indices: np.ndarray,
    data: np.ndarray,
    levels: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Settle the unknowns one at a time.

    Return for each step its row (−1 for a free unknown), its column, and as a row of a sparse
    matrix the unknown in terms of the free ones.
    """
    m, n = len(indptr) - 1, len(column_indptr) - 1
    unknowns = indptr[1:] - indptr[:-1]
    # Rows with one unknown wait in one queue for each level, and all queues share an array.
    queue, heads = np.empty(m, np.int64), np.zeros(levels.max() + 2 if m else 1, np.int64)
    for row in range(m):
        for level in range(levels[row] + 1, len(heads)):
            heads[level] += 1
    tails = heads.copy()
    for row in range(m):
        if unknowns[row] == 1:
            queue[tails[levels[row]]] = row
            tails[levels[row]] += 1

    rows, order, step_of = np.full(n, -1), np.full(n, -1), np.full(n, -1)
    starts, labels, values = np.zeros(n + 1, np.int64), [0][:0], [0.0][:0]
    total, touched = np.zeros(n), [0][:0]
    step = n_free = unsettled = 0
    while step < n:
        level = 0
        while level < len(heads) and heads[level] == tails[level]:
            level += 1
        if level == len(heads):
            while step_of[unsettled] >= 0:
                unsettled += 1
            column = unsettled
            labels.append(n_free)
            values.append(1.0)
            n_free += 1
        else:
            row = queue[heads[level]]
            heads[level] += 1
            if unknowns[row] != 1:
                continue
            column, pivot, largest = -1, 0.0, 0.0
            for entry in range(indptr[row], indptr[row + 1]):
                earlier = step_of[indices[entry]]
                if earlier < 0:
                    column, pivot = indices[entry], data[entry]
                    continue
                for at in range(starts[earlier], starts[earlier + 1]):
                    touched.append(labels[at])
                    total[labels[at]] += data[entry] * values[at]
            for label in touched:
                largest = max(largest, abs(total[label]))
            usable = largest == 0 or (abs(pivot) == 1 and largest <= _LARGEST_ENTRY)
            for label in touched:
                if usable and total[label] != 0:
                    labels.append(label)
                    values.append(-total[label] / pivot)
                total[label] = 0.0
            touched.clear()
            if not usable:
                continue
            rows[step] = row
        order[step], step_of[column], starts[step + 1] = column, step, len(labels)
        step += 1
        for entry in range(column_indptr[column], column_indptr[column + 1]):
            row = column_indices[entry]
            unknowns[row] -= 1
            if unknowns[row] == 1:
                queue[tails[levels[row]]] = row
                tails[levels[row]] += 1
    return rows, order, starts, np.array(labels), np.array(values)
