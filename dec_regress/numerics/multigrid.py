"""(I + ηL)⁻¹x for a graph Laplacian and eight strengths η at once, at a cost that η does not raise.

Conjugate gradients are preconditioned by the diagonal, plus the same problem on aggregates of
vertices, which a few such steps solve in turn. All strengths share the aggregates and each pass
over the matrix. A general multigrid library would build a hierarchy for each of them.
"""

import numpy as np
from scipy import linalg, sparse

from dec_regress.numerics.compiled import compiled
from dec_regress.numerics.solvers import ConvergenceError, reciprocal, unsigned

# Eight sums fit in a processor's registers, and cost about three products with one vector.
STRENGTHS = 8
# The error in energy, as a share of x. That in the values is then below about 1e-4 of x.
_TOLERANCE = 1e-3
_MOST_STEPS = 1000
# A level this small is solved by its eigenvectors.
_DENSE_SIZE = 200
# An edge is strong if it has this share of the heaviest weight at each of its ends.
_STRONG = 0.1


class Multigrid:
    """A Laplacian L = M⁻¹K with positive edge weights, and ever coarser copies of it.

    Examples
    --------
    >>> L = sparse.csr_array([[1.0, -1.0], [-1.0, 1.0]])
    >>> Multigrid(L, np.ones(2)).solve(np.array([-1.0, 1.0]), np.arange(8.0))[1, :3].round(3)
    array([1.   , 0.333, 0.2  ], dtype=float32)
    """

    def __init__(self, L: sparse.csr_array, masses: np.ndarray) -> None:
        diagonal, self._masses = L.diagonal(), masses / masses.mean()
        self._unit = float(diagonal.max())  # single precision has a narrow range
        self._diagonal = (diagonal / (self._unit or 1.0)).astype(np.float32)
        data = np.divide(L.data, self._unit or 1.0, out=np.empty(L.nnz, np.float32))
        self._matrix = unsigned(L.indptr), unsigned(L.indices), data
        if len(masses) <= _DENSE_SIZE:
            root = np.sqrt(self._masses)[:, None]
            values, vectors = linalg.eigh(root * L.toarray() / root.T, driver="evd")
            self._eigenpairs = values.clip(0), vectors / root
            return
        self._aggregates = _aggregate(*self._matrix, self._masses)
        totals = np.bincount(self._aggregates, self._masses)
        self._shares = self._masses / totals[self._aggregates]
        members, count = np.argsort(self._aggregates, kind="stable"), len(totals)
        parts = _merge(*self._matrix, self._aggregates, members, self._shares)
        coarse = self._unit * sparse.csr_array(parts, shape=(count, count))
        # Aggregates stop shrinking when nearly every component is a single one.
        self._coarse = Multigrid(coarse, totals) if count < 0.9 * len(masses) else None
        # The steps on the coarse level must together cost less than one on this level.
        ratio = (L.nnz + len(masses)) / (coarse.nnz + count)
        self._inner_steps = 1 + (ratio > 2.2) + (ratio > 8)

    def solve(self, x: np.ndarray, etas: np.ndarray) -> np.ndarray:
        """Return (I + ηL)⁻¹x in single precision, as a column for each of the eight η."""
        return self._iterate(np.repeat(x.astype(np.float32)[:, None], STRENGTHS, axis=1), etas)

    def _iterate(self, r: np.ndarray, etas: np.ndarray, steps: int | None = None) -> np.ndarray:
        """Take some steps of flexible conjugate gradients, or enough. It overwrites r."""
        m, strengths = self._masses, (etas * self._unit).astype(np.float32)
        if len(r) <= _DENSE_SIZE:
            values, V = self._eigenpairs
            gains = 1 / (1 + np.outer(values, etas))
            return (V @ (gains * (V.T @ (m[:, None] * r)))).astype(np.float32)
        u, (direction, image, z) = np.zeros_like(r), np.zeros((3, *r.shape), np.float32)
        enough = 0.0 if steps else _TOLERANCE**2 * (m @ r[:, 0].astype(float) ** 2)
        inverse_curvature = np.zeros(STRENGTHS)
        for _ in range(steps or _MOST_STEPS):
            coarse = self._correction(r, etas), self._aggregates
            size, overlap = _precondition(r, self._diagonal, strengths, *coarse, m, image, z)
            if size.max() <= enough:
                return u
            _turn(direction, z, np.float32(-overlap * inverse_curvature))
            _multiply(*self._matrix, strengths, direction, image)
            curvature, slope = _dots(direction, image, r, m)
            inverse_curvature = reciprocal(curvature)
            _advance(u, r, direction, image, np.float32(slope * inverse_curvature))
        if steps:
            return u
        raise ConvergenceError(
            f"Smoothing {len(r):,} vertices did not converge at eta = {etas.max():.3g}. "
            "Narrow the range of the masses."
        )

    def _correction(self, r: np.ndarray, etas: np.ndarray) -> np.ndarray:
        """Return roughly the solution on the aggregates, for the means of r over them."""
        if self._coarse is None:
            return np.zeros_like(r)
        means = _restrict(r, self._aggregates, self._shares, len(self._coarse._masses))
        return self._coarse._iterate(means, etas, self._inner_steps)


@compiled()
def _aggregate(
    indptr: np.ndarray, indices: np.ndarray, data: np.ndarray, masses: np.ndarray
) -> np.ndarray:
    """Group vertices with their neighbours along strong edges, so never across a barrier."""
    n, count = len(masses), 0
    heaviest, found = np.zeros(n), np.full(n, -1, np.int32)
    for i in range(n):
        for entry in range(indptr[i], indptr[i + 1]):
            heaviest[i] = max(heaviest[i], -data[entry] * masses[i])
    for i in range(n):
        if found[i] >= 0:
            continue
        free = taken = 0.0
        for entry in range(indptr[i], indptr[i + 1]):
            j, weight = indices[entry], -data[entry] * masses[i]
            if weight > _STRONG * max(heaviest[i], heaviest[j]):
                free += weight * (found[j] < 0)
                taken += weight * (found[j] >= 0)
        if free > taken:
            for entry in range(indptr[i], indptr[i + 1]):
                j, weight = indices[entry], -data[entry] * masses[i]
                if found[j] < 0 and weight > _STRONG * max(heaviest[i], heaviest[j]):
                    found[j] = count
            found[i], count = count, count + 1
    for i in range(n):  # the rest follow their heaviest edge
        if found[i] >= 0:
            continue
        best = _STRONG * heaviest[i]
        for entry in range(indptr[i], indptr[i + 1]):
            j, weight = indices[entry], -data[entry] * masses[i]
            if found[j] >= 0 and weight > best:
                best, found[i] = weight, found[j]
        if found[i] < 0:
            found[i], count = count, count + 1
    return found


@compiled()
def _merge(
    indptr: np.ndarray,
    indices: np.ndarray,
    data: np.ndarray,
    aggregates: np.ndarray,
    members: np.ndarray,
    shares: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the Laplacian of the aggregates. Its diagonal is a sum, in which nothing cancels."""
    count, at = aggregates[members[-1]] + 1, 0
    starts, place = np.zeros(count + 1, indptr.dtype), np.full(count, -1, np.int64)
    columns, values, size = np.empty(len(data) + count, np.int32), np.empty(len(data) + count), 0
    for a in range(count):
        first = size
        columns[first], values[first], size = a, 0.0, size + 1
        while at < len(members) and aggregates[members[at]] == a:
            i, at = members[at], at + 1
            for entry in range(indptr[i], indptr[i + 1]):
                b = aggregates[indices[entry]]
                if b != a:
                    if place[b] < first:
                        place[b], columns[size], values[size], size = size, b, 0.0, size + 1
                    values[place[b]] += shares[i] * data[entry]
        values[first], starts[a + 1] = -values[first + 1 : size].sum(), size
    return values[:size].copy(), columns[:size].copy(), starts


@compiled(fastmath={"contract"})
def _multiply(
    indptr: np.ndarray,
    indices: np.ndarray,
    data: np.ndarray,
    etas: np.ndarray,
    x: np.ndarray,
    out: np.ndarray,
) -> None:
    """Write x + ηLx. Differences along edges keep the digits that a large η would magnify."""
    zero = np.float32(0)
    for i in range(len(x)):
        x0, x1, x2, x3, x4, x5, x6, x7 = x[i]
        s0 = s1 = s2 = s3 = s4 = s5 = s6 = s7 = zero
        for entry in range(indptr[i], indptr[i + 1]):
            w, j = data[entry], indices[entry]
            s0 += w * (x[j, 0] - x0)
            s1 += w * (x[j, 1] - x1)
            s2 += w * (x[j, 2] - x2)
            s3 += w * (x[j, 3] - x3)
            s4 += w * (x[j, 4] - x4)
            s5 += w * (x[j, 5] - x5)
            s6 += w * (x[j, 6] - x6)
            s7 += w * (x[j, 7] - x7)
        for c, total in enumerate((s0, s1, s2, s3, s4, s5, s6, s7)):
            out[i, c] = x[i, c] + etas[c] * total


@compiled()
def _restrict(r: np.ndarray, aggregates: np.ndarray, shares: np.ndarray, count: int) -> np.ndarray:
    means = np.zeros((count, STRENGTHS), np.float32)
    for i in range(len(r)):
        a, share = np.uint32(aggregates[i]), np.float32(shares[i])
        for c in range(STRENGTHS):
            means[a, c] += share * r[i, c]
    return means


@compiled(error_model="numpy")
def _precondition(
    r: np.ndarray,
    diagonal: np.ndarray,
    etas: np.ndarray,
    correction: np.ndarray,
    aggregates: np.ndarray,
    masses: np.ndarray,
    image: np.ndarray,
    z: np.ndarray,
) -> np.ndarray:
    """Write z, and return its inner products with r and with the image."""
    dots = np.zeros((2, STRENGTHS))
    for i in range(len(r)):
        a, d, m = np.uint32(aggregates[i]), diagonal[i], masses[i]
        for c in range(STRENGTHS):
            value = r[i, c] / (np.float32(1) + etas[c] * d) + correction[a, c]
            z[i, c] = value
            dots[0, c] += m * (value * r[i, c])
            dots[1, c] += m * (value * image[i, c])
    return dots


@compiled()
def _dots(
    direction: np.ndarray, image: np.ndarray, r: np.ndarray, masses: np.ndarray
) -> np.ndarray:
    dots = np.zeros((2, STRENGTHS))
    for i, m in enumerate(masses):
        for c in range(STRENGTHS):
            dots[0, c] += m * (direction[i, c] * image[i, c])
            dots[1, c] += m * (direction[i, c] * r[i, c])
    return dots


@compiled()
def _turn(direction: np.ndarray, z: np.ndarray, factors: np.ndarray) -> None:
    for i in range(len(z)):
        for c in range(STRENGTHS):
            direction[i, c] = z[i, c] + factors[c] * direction[i, c]


@compiled()
def _advance(
    u: np.ndarray, r: np.ndarray, direction: np.ndarray, image: np.ndarray, lengths: np.ndarray
) -> None:
    for i in range(len(u)):
        for c in range(STRENGTHS):
            u[i, c] += lengths[c] * direction[i, c]
            r[i, c] -= lengths[c] * image[i, c]
