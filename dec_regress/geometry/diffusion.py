"""Distances between vertices by how alike heat spreads from them (§3.6 of the paper)."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dec_regress.geometry._graph_neighbors import nearest_within_hops
from dec_regress.geometry.checks import check_strength, vertex_pairs
from dec_regress.geometry.laplacian import HodgeLaplacian
from dec_regress.geometry.structure import RiemannianStructure
from dec_regress.numerics import Neighbors, NeighborSearch
from dec_regress.numerics.arguments import check_count
from dec_regress.numerics.progress import progress_bar

# An eigenvector damped this far, next to the slowest, adds 1e-8 to a squared distance.
_NEGLIGIBLE = 1e-4
# The numbers of eigenpairs that are tried in turn.
_RANKS = (32, 96, 300)


class DiffusionDistance:
    """The distance between rows of the heat kernel H = e^(−tL_0), from its lowest eigenpairs.

    With ρ the diagonal of M_0, and eigenpairs (λ, v) of L_0::

        d(i, j)² = Σ_x (H[i, x] − H[j, x])² / ρ(x) = Σ e^(−2tλ) (v(i) − v(j))²

    Parameters
    ----------
    g : RiemannianStructure
        The masses. Heat crosses a light edge slowly, so its ends are far apart.
    t : float, optional
        The time, by default one over the first nonzero eigenvalue.
    rank : int, optional
        The number of nonzero eigenvalues to keep. By default those that matter at this t, up
        to 300. A short time needs many: there use :class:`SketchedDiffusionDistance`.

    Examples
    --------
    >>> from dec_regress import RiemannianStructure, SimplicialComplex
    >>> path = SimplicialComplex.from_simplices([[0, 1], [1, 2], [2, 3]])
    >>> d = DiffusionDistance(RiemannianStructure(path, {1: [1.0, 0.01, 1.0]}), t=1.0)
    >>> d.neighbors(1).indices
    array([1, 0, 3, 2])
    """

    def __init__(
        self, g: RiemannianStructure, t: float | None = None, *, rank: int | None = None
    ) -> None:
        self._laplacian = HodgeLaplacian(g, 0)
        self._t = None if t is None else check_strength(t, "t")
        self._rank = None if rank is None else check_count(rank, "rank")
        self._embedding: np.ndarray | None = None

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.structure!r}, t={self._t}, rank={self._rank})"

    @property
    def structure(self) -> RiemannianStructure:
        """The masses, and the complex they are on."""
        return self._laplacian.structure

    @property
    def t(self) -> float:
        """The time for which heat spreads."""
        return 1 / self._laplacian.spectral_gap if self._t is None else self._t

    @property
    def embedding(self) -> np.ndarray:
        """A row of coordinates for each vertex, in which the distance is Euclidean."""
        # Before Python 3.12 a cached_property holds one lock for all instances, and all threads.
        if self._embedding is None:
            self._embedding = np.ascontiguousarray(self._embed())
            self._embedding.flags.writeable = False
        return self._embedding

    def between(self, i: ArrayLike, j: ArrayLike) -> Any:
        """Return the distance between the vertices at positions i and j, which may be arrays."""
        first, second = vertex_pairs(i, j, self.structure.complex)
        return np.linalg.norm(self.embedding[first] - self.embedding[second], axis=-1)

    def neighbors(self, k: int, *, hops: int | None = None) -> Neighbors:
        """Return the k nearest other vertices of each, for ``KNNCovering.from_neighbors``.

        Parameters
        ----------
        k : int
            The number of neighbours.
        hops : int, optional
            Look only this many edges away, and farther where that gives fewer than k. It is
            much faster, and rules out the far vertices that a small sketch puts near by chance.
        """
        if hops is None:
            return NeighborSearch(self.embedding).query(k)
        hops = check_count(hops, "hops")
        return nearest_within_hops(self.structure.complex, self.embedding, k, hops)

    @progress_bar("Diffusion distances")
    def _embed(self) -> np.ndarray:
        L = self._laplacian
        zeros, available = L.kernel_dimension, L.shape[0] - L.kernel_dimension
        if self._rank is not None and self._rank > available:
            raise ValueError(
                f"rank can be at most {available:,}, the number of nonzero eigenvalues."
            )
        for rank in (self._rank,) if self._rank else _RANKS:
            spectrum = L.eigenpairs(zeros + min(rank, available))
            gains = np.exp(-self.t * spectrum.values)
            if self._rank or rank >= available or gains[-1] <= _NEGLIGIBLE * gains[zeros]:
                break
        else:
            warnings.warn(
                f"At t = {self.t:.3g} more than {rank} eigenpairs matter, so distances come out "
                "too small. Raise t, give a rank, or use SketchedDiffusionDistance.",
                stacklevel=4,
            )
        # On one component the kernel is constant, and adds nothing to a distance.
        return (spectrum.vectors * gains)[:, int(zeros == 1 and available > 0) :]


class SketchedDiffusionDistance(DiffusionDistance):
    """The diffusion distance, from the heat flow of a few random chains and no eigenpairs.

    With Z a matrix of random signs that has r columns, the embedding is e^(−tL_0) M_0^−½ Z / √r.
    Each squared distance is unbiased, with a relative standard error of at most √(2/r).

    Parameters
    ----------
    g : RiemannianStructure
        The masses. M_0 must be diagonal.
    t : float, optional
        The time, by default one over the first nonzero eigenvalue. The cost grows as √t.
    rank : int
        The number r of random chains.
    random_state : int or Generator
        The seed of Z. Structures with the same seed and number of vertices share their Z.

    Examples
    --------
    >>> from dec_regress import RiemannianStructure, SimplicialComplex
    >>> path = SimplicialComplex.from_simplices([[0, 1], [1, 2], [2, 3]])
    >>> SketchedDiffusionDistance(RiemannianStructure(path), t=1.0, rank=8).embedding.shape
    (4, 8)
    """

    def __init__(
        self,
        g: RiemannianStructure,
        t: float | None = None,
        *,
        rank: int = 32,
        random_state: Any = 0,
    ) -> None:
        super().__init__(g, t, rank=check_count(rank, "rank"))
        if not g.mass_operator(0).is_diagonal:
            raise ValueError("A sketch needs a diagonal M_0. Use DiffusionDistance.")
        self._seed = int(np.random.default_rng(random_state).integers(2**63))

    @progress_bar("Diffusion distances")
    def _embed(self) -> np.ndarray:
        L, rank = self._laplacian, self._rank or 0
        signs = 2.0 * np.random.default_rng(self._seed).integers(2, size=(L.shape[0], rank)) - 1
        return L.heat(signs / np.sqrt(rank * L.mass.diagonal())[:, None], self.t)
