"""Distances along a mesh, by the heat method."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from dec_regress.geometry._minors import at_vertices
from dec_regress.geometry.cells import Shapes
from dec_regress.geometry.checks import vertex_pairs
from dec_regress.geometry.mesh_structure import MeshStructure
from dec_regress.numerics.factoring import factor_definite
from dec_regress.numerics.progress import progress_bar
from dec_regress.numerics.solvers import Operator, reciprocal
from dec_regress.topology import Chain

# Heat falls as e^(−distance/√t), and must stay well above the least number, e^−708.
_LONGEST_DECAY = 300.0


class GeodesicDistance:
    """The length of the shortest path within a mesh, which may cut across its cells.

    This is the heat method of Crane, Weischedel and Wardetzky. Heat that has spread briefly from
    a source falls off along shortest paths, and a distance has a gradient of length 1::

        (I + t L_0) u = source,    v = −∇u / |∇u|,    φ minimises ∫ |∇φ − v|²

    The error is about one edge, or several on thin cells. Both systems are factored once, so
    further sources are cheap. Other components are infinitely far away.

    Parameters
    ----------
    g : WhitneyStructure or CircumcentricStructure
        Only its mesh and coordinates matter, not its masses.
    t : float, optional
        The time. A longer one gives smoother and less exact distances. By default it is the
        square of the mean length of an edge, or more if heat would not reach the far end.

    Examples
    --------
    >>> import dec_regress as dr
    >>> sphere = dr.datasets.make_mesh("sphere", 12)
    >>> distance = GeodesicDistance(dr.WhitneyStructure(sphere.complex, sphere.coordinates))
    >>> round(float(distance.to(0).values.max()), 1)
    3.1
    """

    def __init__(self, g: MeshStructure, *, t: float | None = None) -> None:
        if not isinstance(g, MeshStructure) or g.complex.dim < 1:
            raise TypeError(
                f"Geodesics need a mesh with coordinates, such as a WhitneyStructure, not {g!r}. "
                "On a nerve use DensityPathDistance."
            )
        if t is not None and not 0 < t < np.inf:
            raise ValueError(f"t must be positive and finite, not {t!r}.")
        K, lengths = g.complex, g.volumes(1)
        self._structure, self._cells = g, Shapes.of(K, g.coordinates, K.dim)
        self._firsts = np.unique(K.components, return_index=True)[1]
        graph = sparse.csr_array((lengths, tuple(K.positions(1).T)), (K.n_simplices(0),) * 2)
        reach = 2 * dijkstra(graph, directed=False, indices=self._firsts, min_only=True).max()
        self._t = float(max(lengths.mean(), reach / _LONGEST_DECAY) ** 2 if t is None else t)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.structure!r}, t={self.t:.3g})"

    def __getstate__(self) -> dict[str, Any]:
        return {name: v for name, v in vars(self).items() if name not in ("_heat", "_poisson")}

    @property
    def structure(self) -> MeshStructure:
        """The mesh, with its coordinates."""
        return self._structure

    @property
    def t(self) -> float:
        """The time for which heat spreads."""
        return self._t

    @progress_bar("Geodesics")
    def to(self, sources: ArrayLike) -> Chain:
        """Return the 0-chain of distances to the nearest of some vertices.

        They are given by position, or as a Boolean array over all vertices.
        """
        K, sources = self.structure.complex, np.asarray(sources)
        if sources.dtype == bool and sources.shape == (K.n_simplices(0),):
            sources = np.flatnonzero(sources)
        if np.size(sources) == 0:
            raise ValueError("Give at least one vertex to measure from.")
        sources = np.unique(vertex_pairs(sources, 0, K)[0])
        is_reached = np.isin(K.components, K.components[sources])
        hot = np.bincount(sources, minlength=K.n_simplices(0)).astype(float)
        if len(sources) == 1:
            heat, poisson = self._heat(hot), self._poisson
        else:  # The sources are held equally hot, and at distance 0, which takes new factors.
            heat = hot - _solver(self._diffusion, sources)(self._diffusion @ hot)
            elsewhere = self._firsts[~is_reached[self._firsts]]
            poisson = _solver(self._stiffness, np.r_[sources, elsewhere])
        if not heat[is_reached].all():
            raise ValueError(f"In the time t={self.t:g} heat does not cross the mesh. Raise t.")
        distances = poisson(self._divergence_of_descent(heat))
        distances -= distances[sources[0]]
        return Chain(K, 0, np.where(is_reached, np.maximum(distances, 0.0), np.inf))

    @progress_bar("Geodesics")
    def between(self, i: ArrayLike, j: ArrayLike) -> Any:
        """Return the distance between the vertices at positions i and j, which may be arrays.

        It takes two solves for each distinct i, and is symmetric only up to its error.
        """
        first, second = vertex_pairs(i, j, self.structure.complex)
        distances = np.empty(first.shape)
        for source in np.unique(first):
            distances[first == source] = self.to(source).values[second[first == source]]
        return distances[()]

    def _divergence_of_descent(self, heat: np.ndarray) -> np.ndarray:
        """Return ∫ ∇λ_a · v at each vertex a, where v is the unit vector down the heat."""
        K, cells = self.structure.complex, self._cells
        corners = K.positions(K.dim).T
        # Where thin cells make the heat negative, its size still falls with distance.
        u = abs(heat)[corners]
        u /= np.maximum(u.max(axis=0), np.finfo(float).tiny)  # so that its square cannot underflow
        slopes = np.einsum("abc,bc->ac", cells.products, u - u[0])
        sizes = np.sqrt(np.maximum((slopes * (u - u[0])).sum(axis=0), 0.0))
        return np.bincount(corners.ravel(), (-cells.volumes * reciprocal(sizes) * slopes).ravel())

    @cached_property
    def _stiffness(self) -> sparse.csr_array:
        """The matrix of ∫ ∇λ_a · ∇λ_b: the cotangent Laplacian, on a surface."""
        K, cells = self.structure.complex, self._cells
        corners = K.positions(K.dim).T
        rows, columns = np.broadcast_arrays(corners[:, None], corners[None])
        entries = (cells.volumes * cells.products).ravel()
        return sparse.csr_array((entries, (rows.ravel(), columns.ravel())))

    @cached_property
    def _diffusion(self) -> sparse.csr_array:
        """M_0 (I + t L_0), with a diagonal M_0."""
        K = self.structure.complex
        return self.t * self._stiffness + sparse.diags_array(
            at_vertices(K, K.dim, self._cells.volumes)
        )

    @cached_property
    def _heat(self) -> Operator:
        return factor_definite(self._diffusion)

    @cached_property
    def _poisson(self) -> Operator:
        return _solver(self._stiffness, self._firsts)


def _solver(A: sparse.csr_array, held: np.ndarray) -> Operator:
    """Return the map that solves A x = b, with x held at zero on some vertices."""
    is_free = np.ones(A.shape[0])
    is_free[held] = 0.0
    free = sparse.diags_array(is_free)
    solve = factor_definite(free @ A @ free + sparse.diags_array(1 - is_free))
    return lambda b: solve(is_free * b)
