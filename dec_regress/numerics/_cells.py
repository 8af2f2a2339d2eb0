"""A balanced KD-tree of boxes, in flat arrays."""

import numpy as np

from dec_regress.numerics.compiled import compiled


def split(points: np.ndarray, size: int) -> tuple[np.ndarray, ...]:
    """Halve the points along their widest axis until no cell has more than `size`.

    Returns their order, where each cell starts, and the corners of the box of every node. Node 1
    is the root, node v has the children 2v and 2v + 1, and the cells are the second half.
    """
    n, d = points.shape
    cells = 1 << ((n - 1) // size).bit_length()
    order, starts = np.arange(n), np.arange(cells + 1) * n // cells
    low, high = np.full((2 * cells, d), np.inf), np.full((2 * cells, d), -np.inf)
    _halve(points, order, starts, low, high, np.empty(n))
    return order, starts, low, high


@compiled()
def _halve(
    points: np.ndarray,
    order: np.ndarray,
    starts: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    keys: np.ndarray,
) -> None:
    node, span = 0, len(starts) - 1
    while span:
        for cell in range(0, len(starts) - 1, span):
            node, members, widest = node + 1, order[starts[cell] : starts[cell + span]], 0
            for i in members:
                for j in range(points.shape[1]):
                    low[node, j] = min(low[node, j], points[i, j])
                    high[node, j] = max(high[node, j], points[i, j])
            for j in range(points.shape[1]):
                if high[node, j] - low[node, j] > high[node, widest] - low[node, widest]:
                    widest = j
            if span > 1:
                for at in range(len(members)):
                    keys[at] = points[members[at], widest]
                _select(members, keys[: len(members)], starts[cell + span // 2] - starts[cell])
        span //= 2


@compiled()
def _select(members: np.ndarray, keys: np.ndarray, rank: int) -> None:
    """Move the members with the `rank` smallest keys to the front. Equal keys cost no more."""
    left, right = 0, len(keys) - 1
    while left < right:
        pivot, i, j = keys[rank], left, right
        while i <= j:
            while keys[i] < pivot:
                i += 1
            while keys[j] > pivot:
                j -= 1
            if i <= j:
                keys[i], keys[j], members[i], members[j] = keys[j], keys[i], members[j], members[i]
                i, j = i + 1, j - 1
        left, right = (i if j < rank else left), (j if rank < i else right)


@compiled(inline="always")
def _gap(points: np.ndarray, i: int, low: np.ndarray, high: np.ndarray, node: int) -> float:
    total = 0.0
    for j in range(points.shape[1]):
        total += max(low[node, j] - points[i, j], points[i, j] - high[node, j], 0.0) ** 2
    return total


@compiled()
def home_cells(points: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Return the cell that each point reaches by always taking the nearer child."""
    cells, homes = len(low) // 2, np.empty(len(points), np.int64)
    for i in range(len(points)):
        node = 1
        while node < cells:
            node *= 2
            node += _gap(points, i, low, high, node + 1) < _gap(points, i, low, high, node)
        homes[i] = node - cells
    return homes


@compiled(fastmath={"reassoc", "contract"})
def window_squares(
    points: np.ndarray, rows: np.ndarray, firsts: np.ndarray, width: int
) -> np.ndarray:
    """Return the squared distances from each lifted point to a run of lifted rows."""
    squares = np.empty((len(points), width))
    for i in range(len(points)):
        for step in range(width):
            point, row, total = points[i], rows[firsts[i] + step], 0.0
            for j in range(len(point) - 1):
                total += (point[j] - row[j]) ** 2
            squares[i, step] = total
    return squares


@compiled()
def rows_in_reach(
    points: np.ndarray, limits: np.ndarray, low: np.ndarray, high: np.ndarray, starts: np.ndarray
) -> np.ndarray:
    """Return the rows of the cells whose squared distance from some point is within its limit."""
    cells, rows, count = len(low) // 2, np.empty(starts[-1], np.int64), 0
    stack = [(1, 0)]  # a node, and the first point that can still reach it
    while stack:
        node, i = stack.pop()
        while i < len(points) and _gap(points, i, low, high, node) > limits[i]:
            i += 1
        if i == len(points):
            continue
        if node < cells:
            stack.append((2 * node + 1, i))
            stack.append((2 * node, i))
            continue
        for row in range(starts[node - cells], starts[node - cells + 1]):
            rows[count] = row
            count += 1
    return rows[:count]
