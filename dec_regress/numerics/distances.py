"""Compiled sums over columns, Σ_j term(a_j, b_j), on which the common metrics rest."""

import numpy as np

from dec_regress.numerics.compiled import compiled

SQUARED, ABSOLUTE, ENTROPY = range(3)


@compiled(inline="always")
def _term(kind: int, a: float, b: float) -> float:
    if kind == SQUARED:
        return (a - b) ** 2
    if kind == ABSOLUTE:
        return abs(a - b)
    if a == 0 or b == 0:
        return (a + b) * np.log(2.0)
    t = (a - b) / (a + b)
    if abs(t) < 1e-3:  # the two logarithms would cancel
        return (a + b) * t * t * (0.5 + t * t / 12)
    return a * np.log(2 * a / (a + b)) + b * np.log(2 * b / (a + b))


@compiled(fastmath={"reassoc", "contract"})
def dense_pairs(
    kind: int, A: np.ndarray, B: np.ndarray, indptr: np.ndarray, indices: np.ndarray
) -> np.ndarray:
    """Return the sums between each row of A and the rows of B that are listed for it."""
    out = np.empty(len(indices))
    for i in range(len(A)):
        a = A[i]
        for at in range(indptr[i], indptr[i + 1]):
            b, total = B[indices[at]], 0.0
            if kind == SQUARED:  # a loop of its own, so that it is vectorised
                for j in range(len(a)):
                    total += (a[j] - b[j]) ** 2
            else:
                for j in range(len(a)):
                    total += _term(kind, a[j], b[j])
            out[at] = total
    return out


@compiled()
def sparse_pairs(
    kind: int, A: tuple, B: tuple, indptr: np.ndarray, indices: np.ndarray
) -> np.ndarray:
    """Do as `dense_pairs` does, for tables given as (indptr, indices, data)."""
    (a_starts, a_columns, a), (b_starts, b_columns, b) = A, B
    out = np.empty(len(indices))
    for i in range(len(indptr) - 1):
        for at in range(indptr[i], indptr[i + 1]):
            s, s_end = a_starts[i], a_starts[i + 1]
            t, t_end = b_starts[indices[at]], b_starts[indices[at] + 1]
            total = 0.0
            while s < s_end or t < t_end:
                in_a = t == t_end or (s < s_end and a_columns[s] <= b_columns[t])
                in_b = s == s_end or (t < t_end and b_columns[t] <= a_columns[s])
                total += _term(kind, a[s] if in_a else 0.0, b[t] if in_b else 0.0)
                s += in_a
                t += in_b
            out[at] = total
    return out


@compiled()
def sparse_block(kind: int, A: tuple, columns: tuple, sizes: np.ndarray) -> np.ndarray:
    """Return the sums between all rows of A and of B, less the sum of each row of A against zero.

    B is given by its columns and by its rows' sums against zero. Only the columns that two rows
    share are visited, at the price of cancellation between close rows.
    """
    (a_starts, a_columns, a_values), (starts, rows, values) = A, columns
    out = np.empty((len(a_starts) - 1, len(sizes)))
    own = values * np.log(values) if kind == ENTROPY else values
    for i in range(len(out)):
        total = out[i]
        total[:] = sizes
        for s in range(a_starts[i], a_starts[i + 1]):
            a, first, last = a_values[s], starts[a_columns[s]], starts[a_columns[s] + 1]
            if kind == SQUARED:
                for t in range(first, last):
                    total[np.uint64(rows[t])] -= 2 * a * values[t]
            elif kind == ABSOLUTE:
                for t in range(first, last):
                    total[np.uint64(rows[t])] += abs(a - values[t]) - abs(a) - abs(values[t])
            else:
                a_log_a = a * np.log(a)
                for t in range(first, last):
                    both = a + values[t]
                    total[np.uint64(rows[t])] += a_log_a + own[t] - both * np.log(both)
    return out
