"""The geometry of the manifold that a cloud of points was drawn from."""

import warnings
from itertools import combinations
from math import comb, factorial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from dec_regress.geometry._kernel import Kernel, fit_kernel
from dec_regress.geometry._minors import at_vertices, determinants, subface
from dec_regress.geometry._tangents import estimate_dimension, tangent_edges, tangent_frames
from dec_regress.geometry.cells import named
from dec_regress.geometry.embedded import EmbeddedStructure
from dec_regress.numerics import Metric
from dec_regress.numerics.arguments import check_count
from dec_regress.numerics.resources import require_memory
from dec_regress.numerics.solvers import reciprocal
from dec_regress.numerics.tables import dense
from dec_regress.topology import Chain, NerveComplex, SimplicialComplex
from dec_regress.topology.distinct import DistinctRows

# Sweeps that scale the masses of simplices to those of their vertices.
_SWEEPS = 3
# Simplices count as at least this share of a regular one in squared volume, where all are flat.
_FLATTEST = 0.01
# An outlier's set is this many times as wide as its neighbours'. On clean spheres and squares
# chance gave up to 3.4 at k = 10, and one point began to harm a spectrum between 6 and 12.
_OUTLYING = 5.0
# Copies take up places in the sets. With fewer distinct rows than this share, k is much reduced.
_LEAST_DISTINCT = 0.75


class PointCloudStructure(EmbeddedStructure):
    """Diagonal masses in the units of the points, for a sample from a manifold of dimension d.

    Each point stands for a volume v, fitted so that a Gaussian kernel around any point integrates
    to 1. A simplex weighs the product of its vertices' volumes, times a kernel of its size. The
    weights are scaled so that constant forms have their true norms, on average over directions::

        Σ_{σ ∋ a} M_p[σ] |σ|² / (p + 1)  =  C(d, p) M_0[a]

    Sizes ``|σ|`` are measured along the tangent spaces, which leaves out noise across them, and
    after each point has moved towards the mean of its neighbours, which evens out chance. Uneven
    sampling does not change the shape that is seen.

    The spectrum of L_0 approximates the manifold's. For that of L_1 use
    :meth:`HodgeLaplacian.smooth_eigenpairs`, as the plain one also has the nerve's false holes.
    Flows that circle a long thin tube get values that are too high.

    Parameters
    ----------
    nerve : NerveComplex
        The nerve of a covering with one set around each point, such as ``KNNCovering(X, 15)``.
    dimension : int, optional
        The dimension d. By default it is estimated from the neighbourhoods.
    coordinates : array of shape (n_points, n_axes), optional
        The points. By default those of the covering, transformed as its metric transforms them.

    Warns
    -----
    UserWarning
        If there are :meth:`outliers`, or many points are copies. Both lower the eigenvalues.

    Examples
    --------
    >>> import dec_regress as dr
    >>> angles = np.linspace(0, 2 * np.pi, 200, endpoint=False)
    >>> circle = np.column_stack([np.cos(angles), np.sin(angles)])
    >>> g = PointCloudStructure(dr.NerveComplex(dr.KNNCovering(circle, k=6)))
    >>> g.dimension, round(float(g.mass_diagonal(0).sum()), 1)
    (1, 6.3)
    >>> dr.HodgeLaplacian(g, 0).eigenpairs(5).values.round(1)
    array([0., 1., 1., 4., 4.])
    """

    _complex: NerveComplex

    def __init__(
        self,
        nerve: NerveComplex,
        *,
        dimension: int | None = None,
        coordinates: ArrayLike | None = None,
    ) -> None:
        _check_nerve(nerve)
        super().__init__(nerve, _points_of(nerve.covering) if coordinates is None else coordinates)
        X, (a, b) = self._coordinates, nerve.positions(1).T
        if not any((x[a] != x[b]).any() for x in X.T):
            raise ValueError("No edge joins two different points. Use larger sets, or max_dim=2.")
        if dimension is None:
            dimension = estimate_dimension(X, self._graph())
        self._dimension = check_count(dimension, "dimension")
        if self._dimension > X.shape[1]:
            raise ValueError(f"dimension is {dimension}, but the points have {X.shape[1]} axes.")
        if len(outliers := self.outliers()):
            warnings.warn(
                f"The points {named(outliers)} lie far from all others, which can give false low "
                "eigenvalues and false holes. Remove them: np.delete(X, g.outliers(), axis=0).",
                stacklevel=2,
            )
        if (distinct := len(DistinctRows(X))) < _LEAST_DISTINCT * len(X):
            warnings.warn(
                f"Only {distinct:,} of the {len(X):,} points are distinct, so sets reach less far, "
                "and eigenvalues can come out too low. Keep one of each: np.unique(X, axis=0).",
                stacklevel=2,
            )

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.complex!r}, dimension={self.dimension})"

    @property
    def complex(self) -> NerveComplex:
        """The nerve that is measured."""
        return self._complex

    @property
    def dimension(self) -> int:
        """The dimension of the manifold, as it was given or estimated."""
        return self._dimension

    def outliers(self) -> np.ndarray:
        """Return the positions of the points whose sets are five times as wide as their members'.

        Outliers that lie together hide each other, so removing these may uncover more.
        """
        n, (a, b) = len(self._coordinates), self.complex.covering.incidence.nonzero()
        squares = sum((x[a] - x[b]) ** 2 for x in self._coordinates.T)
        widths = np.sqrt(np.bincount(a, squares, n) / np.bincount(a, minlength=n))
        compared = (a != b) & (widths[a] > 0) & (widths[b] > 0)
        a, b = a[compared], b[compared]
        excess = np.bincount(a, np.log(widths[a] / widths[b] / _OUTLYING), n)
        return np.flatnonzero(excess > 0)

    def build_mass(self, p: int) -> np.ndarray:
        """Return the diagonal of M_p."""
        K = self.complex
        if K.n_simplices(p) == 0:
            return np.empty(0)
        kernel = self._kernel()
        if p < 2:
            return (kernel.vertex_masses, kernel.edge_masses)[p].copy()
        vertices = K.positions(p).T
        sides = {pair: subface(K, p, pair) for pair in combinations(range(p + 1), 2)}
        masses = np.exp(-2 / (p + 1) * sum(kernel.exponents[side] for side in sides.values()))
        masses *= (kernel.volumes / np.median(kernel.volumes))[vertices].prod(axis=0)
        sizes, regular = _squared_volumes({ij: kernel.squares[e] for ij, e in sides.items()}, p)
        sizes = sizes if p <= self.dimension else regular
        wanted = max(comb(self.dimension, p), 1) * kernel.vertex_masses
        for _ in range(_SWEEPS):
            found = at_vertices(K, p, masses * sizes)
            found = np.maximum(found, _FLATTEST * at_vertices(K, p, masses * regular))
            masses *= ((wanted * reciprocal(found)) ** (1 / (p + 1)))[vertices].prod(axis=0)
        return masses

    def sharp(self, chain: Chain) -> np.ndarray:
        """Return ω♯, the tangent vector v at each vertex with v · (x_b − x_a) ≈ ω[a, b].

        It is fitted to the vertex's edges by least squares. That undoes :meth:`flat` for a
        constant field on a flat cloud.

        Returns
        -------
        ndarray of shape (n_vertices, n_axes)
        """
        X, edges, flow = self._coordinates, self.complex.positions(1), self._flow(chain)
        frames = self._frames()
        along = tangent_edges(X, frames, edges)
        weighted = np.exp(-self._kernel().exponents)[:, None, None] * along
        gram, moments = np.zeros((len(X), *along.shape[2:] * 2)), np.zeros(frames.shape[:2])
        np.add.at(gram, edges, weighted[..., None] * along[..., None, :])
        np.add.at(moments, edges, weighted * flow[:, None, None])
        inverse = np.linalg.pinv(gram, rcond=1e-10, hermitian=True)
        return (moments[:, None] @ inverse @ frames)[:, 0]

    def on(self, K: SimplicialComplex) -> Self:
        """Return the structure of the same points and dimension on another nerve."""
        return super().on(_check_nerve(K))

    def _graph(self) -> sparse.csr_array:
        """Return the matrix that is 1 for each vertex with itself, and with those joined to it."""
        ends = abs(self.complex.boundary(1))
        return sparse.csr_array((ends @ ends.T + sparse.eye_array(ends.shape[0])).sign())

    def _frames(self) -> np.ndarray:
        X, d = self._coordinates, self.dimension
        return self._shared("frames", lambda: tangent_frames(X, self._graph(), d))

    def _kernel(self) -> Kernel:
        K, X = self.complex, self._coordinates
        return self._shared("kernel", lambda: fit_kernel(K, self._graph(), X, self._frames()))


def _squared_volumes(squares: dict[Any, np.ndarray], p: int) -> tuple[np.ndarray, np.ndarray]:
    """Return |σ|² from the squared sides of simplices, and that of regular ones of their size."""

    def product(i: int, j: int) -> np.ndarray:  # of the sides from vertex 0, by the law of cosines
        return (squares[0, i] + squares[0, j] - squares.get((min(i, j), max(i, j)), 0.0)) / 2

    gram = [[product(i, j) for j in range(1, p + 1)] for i in range(1, p + 1)]
    regular = (p + 1) * np.power(sum(squares.values()) / len(squares) / 2, p)
    return determinants(gram) / factorial(p) ** 2, regular / factorial(p) ** 2


def _check_nerve(nerve: Any) -> NerveComplex:
    if not isinstance(nerve, NerveComplex):
        raise TypeError(
            f"A point cloud is given as a nerve, not a {type(nerve).__name__}. "
            "For points X, pass NerveComplex(KNNCovering(X, 15))."
        )
    sets = nerve.covering.incidence
    if sets.shape[0] != sets.shape[1] or not sets.diagonal().all():
        raise ValueError(
            f"Set i must lie around point i, which is not so in {nerve.covering!r}. "
            "Use a KNNCovering or a BallCovering."
        )
    return nerve


def _points_of(covering: Any) -> np.ndarray:
    points = getattr(covering, "points", None)
    metric = None if points is None else Metric(getattr(covering, "metric", "euclidean"), points)
    if metric is None or not metric.is_euclidean:
        raise ValueError(
            "Tangent spaces need coordinates, and this covering has no points with a Euclidean "
            "metric (such as 'euclidean', 'hellinger' or 'aitchison'). Pass coordinates=."
        )
    X = metric.coordinates(points)
    require_memory(8 * X.shape[0] * X.shape[1], "The points", "Project onto fewer columns.")
    return dense(X)
