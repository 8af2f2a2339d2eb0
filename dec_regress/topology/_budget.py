"""How many simplices there will be, and the refusal to build too many."""

from numbers import Real
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import comb

from dec_regress.numerics.resources import TooLargeError, require_memory

# Ten million triangles, with their faces and boundary matrix, take about 2 GiB.
MAX_SIMPLICES = 10_000_000
# The peak for each vertex of a simplex, with its share of the matrices that are built on it.
_BYTES_PER_VERTEX = 32
_SAMPLES = 2000

_NOUNS = [
    ("vertex", "vertices"),
    ("edge", "edges"),
    ("triangle", "triangles"),
    ("tetrahedron", "tetrahedra"),
]


def counted(count: float, p: int) -> str:
    """Return a number of p-simplices in words, such as '6 edges'."""
    nouns = _NOUNS[p] if p < len(_NOUNS) else (f"{p}-simplex", f"{p}-simplices")
    return f"{count:,.0f} {nouns[int(count != 1)]}"


def check_limit(max_simplices: Any) -> float | None:
    """Return the budget, if it is one."""
    if max_simplices is None:
        return None
    if not (isinstance(max_simplices, Real) and float(max_simplices) >= 1):
        raise ValueError(f"max_simplices must be a positive number, not {max_simplices!r}.")
    return float(max_simplices)


def check_budget(count: float, p: int, max_simplices: float | None, remedies: str) -> None:
    """Refuse to build more p-simplices than the budget or the memory allows."""
    limit = max_simplices or (MAX_SIMPLICES if p > 1 else np.inf)
    job = f"About {counted(float(f'{count:.3g}'), p)}"
    if count > limit:
        raise TooLargeError(
            f"{job} would be built, and the budget is {limit:,.0f}. {remedies} "
            "Or raise max_simplices, if there is memory for them."
        )
    require_memory(count * (p + 1) * _BYTES_PER_VERTEX, job, remedies)


def count_bound(multiplicity: np.ndarray, p: int) -> float:
    """Return Σ_x C(c(x), p + 1), which counts each p-simplex once for each of its points."""
    histogram = np.bincount(multiplicity)
    return float(histogram @ comb(np.arange(len(histogram)), p + 1))


def estimate_count(
    incidence: sparse.csr_array, holders: tuple[np.ndarray, np.ndarray], p: int, graph: Any
) -> float:
    """Return an unbiased estimate of the number of p-simplices of a nerve.

    Terms of `count_bound` are drawn at random, and each counts for one over the number of points
    that its sets share.
    """
    starts, sets = holders
    sizes = np.diff(starts)
    shares = comb(sizes, p + 1)
    if not shares.any():
        return 0.0
    rng = np.random.default_rng(0)
    points = rng.choice(len(sizes), _SAMPLES, p=shares / shares.sum())
    picks = np.empty((_SAMPLES, 0), np.int64)
    for drawn in range(p + 1):
        pick = rng.integers(sizes[points] - drawn)
        for earlier in picks.T:
            pick += pick >= earlier
        picks = np.sort(np.column_stack([picks, pick]), axis=1)
    vertices = sets[starts[points, None] + picks].T
    shared, allowed = incidence[vertices[0]], np.ones(_SAMPLES)
    for i in range(1, p + 1):
        shared = shared.multiply(incidence[vertices[i]])
        if graph is not None:
            allowed *= np.all([graph[vertices[j], vertices[i]] for j in range(i)], axis=0)
    return float(shares.sum() * np.mean(allowed / shared.sum(axis=1)))


def check_cliques(edges: np.ndarray, n: int, max_dim: int, max_simplices: float | None) -> None:
    """Refuse a clique expansion that would be too large, as judged by random descents.

    A descent adds one common later neighbour after another to an edge. The product of the numbers
    of choices on the way is an unbiased estimate of the cliques for each edge.
    """
    starts = np.searchsorted(edges[:, 0], np.arange(n + 1))
    degrees, remedies = np.diff(starts), "Use a lower max_dim, or a sparser graph."
    dimensions = range(2, min(max_dim, degrees.max(initial=0)) + 1)
    if all(count_bound(degrees, p - 1) <= (max_simplices or MAX_SIMPLICES) for p in dimensions):
        return
    rng, counts = np.random.default_rng(0), np.zeros(dimensions.stop)
    for first, vertex in rng.choice(edges, _SAMPLES):
        choices, paths = edges[starts[first] : starts[first + 1], 1], len(edges) / _SAMPLES
        for p in dimensions:
            later = edges[starts[vertex] : starts[vertex + 1], 1]
            choices = np.intersect1d(choices, later, assume_unique=True)
            if len(choices) == 0:
                break
            vertex, paths = rng.choice(choices), paths * len(choices)
            counts[p] += paths
    for p in dimensions:
        check_budget(counts[p], p, max_simplices, remedies)
