"""The diagonal Hodge star of classical discrete exterior calculus."""

from itertools import permutations
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from dec_regress.geometry._minors import subface
from dec_regress.geometry.cells import Shapes, named
from dec_regress.geometry.mesh_structure import MeshStructure
from dec_regress.topology import SimplicialComplex
from dec_regress.topology.degrees import check_degree

# A dual of no volume, as across the diagonal of a square, gets this share of an ordinary one.
_FLOOR = 1e-10
# A dual that is negative by less than this share is zero. Mesh files often hold single precision.
_ROUNDING = 1e-4


class CircumcentricStructure(MeshStructure):
    """Diagonal masses: the volume of each simplex's dual cell over its own.

    The dual cell ⋆σ joins the circumcentres of the simplices that contain σ. On a surface, with
    α and β the angles opposite an edge::

        M_p[σ] = |⋆σ| / |σ|
        M_0 = area of the Voronoi cell,   M_1 = (cot α + cot β) / 2,   M_2 = 1 / area

    Volumes are signed, so a circumcentre may lie outside its cell. A dual of no volume gets
    10⁻¹⁰ of an ordinary mass, so that M_p can be inverted.

    Parameters
    ----------
    K : SimplicialComplex
        A mesh: every simplex is a face of a cell of the top dimension.
    coordinates : array of shape (n_vertices, n_axes)
        The position of each vertex, in the order of ``K.simplices(0)``.
    dual : {"circumcentric", "barycentric"}
        The centres that the dual cells join. Barycentres give positive masses on any mesh. But
        those duals do not cross their simplices at right angles, which leaves an error that
        does not vanish as the mesh is refined. :class:`WhitneyStructure` has neither fault.

    Raises
    ------
    ValueError
        If a circumcentric dual has negative volume, as where the mesh is not Delaunay or a
        circumcentre lies beyond the boundary. The message names the simplices.

    Examples
    --------
    >>> K = SimplicialComplex.from_simplices([[0, 1, 2]])
    >>> g = CircumcentricStructure(K, [[0, 0], [2, 0], [1, 2]])
    >>> g.mass_diagonal(1), g.mass_diagonal(2)
    (array([0.375, 0.25 , 0.25 ]), array([0.5]))
    """

    def __init__(
        self, K: SimplicialComplex, coordinates: ArrayLike, *, dual: str = "circumcentric"
    ) -> None:
        if dual not in ("circumcentric", "barycentric"):
            raise ValueError(f"dual must be 'circumcentric' or 'barycentric', not {dual!r}.")
        super().__init__(K, coordinates)
        self._dual = dual
        self._check_duals()

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.complex!r}, dual={self.dual!r})"

    @property
    def dual(self) -> str:
        """Either "circumcentric" or "barycentric"."""
        return self._dual

    def build_mass(self, p: int) -> np.ndarray:
        """Return the diagonal of M_p."""
        if p > self.complex.dim:
            return np.empty(0)
        if self.dual == "barycentric":
            return self._barycentric_duals(p) / self.volumes(p)
        signed, ordinary = self._circumcentric_duals(p)
        return np.maximum(signed, _FLOOR * ordinary) / self.volumes(p)

    def non_delaunay(self, p: int) -> np.ndarray:
        """Return the p-simplices whose circumcentric duals have negative volume.

        A structure that has any can only be made with ``dual="barycentric"``.

        Examples
        --------
        >>> K = SimplicialComplex.from_simplices([[0, 1, 2], [0, 1, 3]])
        >>> kite = [[-2, 0], [2, 0], [0, 1], [0, -1]]
        >>> CircumcentricStructure(K, kite, dual="barycentric").non_delaunay(1)
        array([[0, 1]])
        """
        if check_degree(p) > self.complex.dim:
            return self.complex.simplices(p)
        signed, ordinary = self._circumcentric_duals(p)
        return self.complex.simplices(p)[signed < -_ROUNDING * ordinary]

    def on(self, K: SimplicialComplex) -> Self:
        """Return the same kind of structure on another mesh of the same vertices."""
        moved = super().on(K)
        moved._check_duals()
        return moved

    def _check_duals(self) -> None:
        for p in reversed(range(self.complex.dim)):
            if self.dual == "circumcentric" and len(negative := self.non_delaunay(p)):
                raise ValueError(
                    f"The mesh is not Delaunay, or a circumcentre lies beyond its boundary: the "
                    f"dual cells of {named(negative)} have negative volume. Remesh, use "
                    "WhitneyStructure, which converges on any mesh, or pass dual='barycentric', "
                    f"whose non_delaunay({p}) lists them all."
                )

    def _circumcentric_duals(self, p: int) -> np.ndarray:
        """Return the signed volume of each dual, and its size if the cells were regular."""
        return self._shared(("duals", p), lambda: self._cones(p))

    def _cones(self, p: int) -> np.ndarray:
        """Sum ⋆σ from cones: from the centre of σ over the dual of each simplex τ just above."""
        K, m = self.complex, self.complex.dim
        if p == m:
            return np.ones((2, K.n_simplices(m)))
        above, faces = self._shapes(p + 1), K.faces(p + 1).T
        # The centre of τ stands over a face at its barycentric share of the opposite altitude.
        altitudes = (p + 1) * above.volumes / self.volumes(p)[faces]
        heights = above.circumcentres * altitudes, altitudes / (p + 2)
        cones = zip(heights, self._circumcentric_duals(p + 1), strict=True)
        return np.array([np.bincount(faces.ravel(), (h * b).ravel()) for h, b in cones]) / (m - p)

    def _barycentric_duals(self, p: int) -> np.ndarray:
        """Sum ⋆σ from the simplices that join the barycentres of σ ⊂ … ⊂ a cell."""
        K, m = self.complex, self.complex.dim
        corners = self._coordinates[K.positions(m)].transpose(1, 2, 0)
        duals = np.zeros(K.n_simplices(p))
        for dropped in permutations(range(m + 1), m - p):
            flag = [[v for v in range(m + 1) if v not in dropped[:i]] for i in range(m - p + 1)]
            piece = Shapes(np.stack([corners[face].mean(axis=0) for face in flag]))
            duals += np.bincount(subface(K, m, tuple(flag[-1])), piece.volumes, len(duals))
        return duals
