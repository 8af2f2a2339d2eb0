"""What all structures on a mesh share: its checks, and the calculus of vector fields."""

from collections.abc import Iterator
from itertools import combinations
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from dec_regress.geometry._minors import subface
from dec_regress.geometry.cells import Shapes, named
from dec_regress.geometry.embedded import EmbeddedStructure, Field
from dec_regress.topology import Chain, SimplicialComplex


class MeshStructure(EmbeddedStructure):
    """A structure on a mesh, in which every simplex is a face of a cell of the top dimension.

    Inside a cell, a chain stands for the sum of the Whitney forms of its simplices.
    """

    def __init__(self, K: SimplicialComplex, coordinates: ArrayLike) -> None:
        super().__init__(K, coordinates)
        self._check_mesh()

    def volumes(self, p: int) -> np.ndarray:
        """Return the length, area or volume of each p-simplex. That of a vertex is 1."""
        return self._shapes(p).volumes.copy()

    def sharp(self, chain: Chain) -> np.ndarray:
        """Return ω♯, the vector at each vertex that a 1-chain stands for.

        In each cell around a vertex a, one vector v has v · (x_b − x_a) = ω[a, b] on the edges
        from a. These are averaged by volume. That undoes :meth:`flat` for a constant field, and
        on a curved surface it keeps the tangent part.

        Returns
        -------
        ndarray of shape (n_vertices, n_axes)

        Examples
        --------
        >>> from dec_regress import SimplicialComplex, WhitneyStructure
        >>> K = SimplicialComplex.from_simplices([[0, 1, 2]])
        >>> g = WhitneyStructure(K, [[0, 0], [1, 0], [0, 1]])
        >>> g.sharp(Chain(K, 0, [0, 3, 4]).coboundary())[0]
        array([3., 4.])
        """
        flow, field = self._flow(chain), np.zeros(self._coordinates.shape)
        for vertex, edge, gradient in self._extrusions(1):
            np.add.at(field, vertex, flow[edge, None] * gradient)
        return field

    def interior_product(self, field: Field, chain: Chain) -> Chain:
        """Return i_v ω = ω(v, …), the (p − 1)-chain that a p-chain leaves when it is fed a field.

        On a simplex τ it is the rate at which ω is swept out as τ moves along v. For a 1-chain
        that is v · ω♯, and for an area form the flux of v across each edge. It is exact for
        constant fields and forms. By Cartan's formula, the Lie derivative is d i_v + i_v d.

        Parameters
        ----------
        field : array or callable
            As for :meth:`flat`.
        chain : Chain
            Of degree 1 or more.

        Examples
        --------
        >>> from dec_regress import SimplicialComplex, WhitneyStructure
        >>> K = SimplicialComplex.from_simplices([[0, 1, 2]])
        >>> g = WhitneyStructure(K, [[0, 0], [1, 0], [0, 1]])
        >>> g.interior_product([1, 0], Chain(K, 2, [0.5])).values  # of dx ∧ dy, which gives dy
        array([0., 1., 1.])
        """
        values, vectors, K = self._values(chain), self._as_field(field), self.complex
        if (p := chain.degree) == 0:
            raise ValueError("The interior product of a 0-chain is zero, and has no degree.")
        on_faces = vectors[K.positions(p - 1)].mean(axis=1)
        result = np.zeros((K.n_simplices(p - 1), *values.shape[1:]))
        for face, simplex, gradient in self._extrusions(p):
            rates = p * np.einsum("ca,ca->c", on_faces[face], gradient)
            np.add.at(result, face, (rates * values[simplex].T).T)
        return Chain(K, p - 1, result)

    def on(self, K: SimplicialComplex) -> Self:
        """Return the same kind of structure on another mesh of the same vertices."""
        moved = super().on(K)
        moved._check_mesh()
        return moved

    def _extrusions(self, p: int) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Yield, for all cells at once, each (p − 1)-face τ, a p-face σ = ±[b, τ], and ∓∇λ_b.

        The gradient is weighted by the cell's share of the volume around τ.
        """
        K, m = self.complex, self.complex.dim
        cells = self._shapes(m)
        faces = {kept: subface(K, m, kept) for kept in combinations(range(m + 1), p)}
        n = K.n_simplices(p - 1)
        around = np.sum([np.bincount(face, cells.volumes, n) for face in faces.values()], axis=0)
        for kept in combinations(range(m + 1), p + 1):
            simplex = subface(K, m, kept)
            for i, b in enumerate(kept):
                face = faces[kept[:i] + kept[i + 1 :]]
                shares = (-1) ** (i + 1) * cells.volumes / around[face]
                yield face, simplex, (shares * cells.gradients[b]).T

    def _shapes(self, p: int) -> Shapes:
        return self._shared(("shapes", p), lambda: Shapes.of(self.complex, self._coordinates, p))

    def _check_mesh(self) -> None:
        K = self.complex
        for p in range(K.dim):
            loose = np.bincount(K.faces(p + 1).ravel(), minlength=K.n_simplices(p)) == 0
            if loose.any():
                count = f" ({loose.sum():,} are like that)" if loose.sum() > 1 else ""
                raise ValueError(
                    f"The simplex {K.simplices(p)[loose][0].tolist()} is in no cell of dimension "
                    f"{K.dim}{count}, so it has no mass. Remove it from the mesh, as "
                    "Mesh(K, coordinates).trimmed() does."
                )
        if (flat := self._shapes(K.dim).is_flat).any():
            raise ValueError(
                f"The cell {named(K.simplices(K.dim)[flat])} has no volume at these "
                "coordinates. Move its vertices apart, or remove it, as "
                "Mesh(K, coordinates).trimmed() does."
            )
