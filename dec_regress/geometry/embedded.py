"""Structures whose vertices have coordinates, so that 1-chains stand for vector fields."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from dec_regress.geometry.structure import RiemannianStructure
from dec_regress.topology import Chain, SimplicialComplex

Field = ArrayLike | Callable[[np.ndarray], ArrayLike]


class EmbeddedStructure(RiemannianStructure, ABC):
    """A structure on a complex whose vertices are points in space.

    A vector field has one row for each vertex. Fields and chains are converted by the
    coordinates alone, so changing the masses does not change the conversion.

    Parameters
    ----------
    K : SimplicialComplex
        The complex.
    coordinates : array of shape (n_vertices, n_axes)
        The position of each vertex, in the order of ``K.simplices(0)``.
    """

    def __init__(self, K: SimplicialComplex, coordinates: ArrayLike) -> None:
        super().__init__(K)
        self._coordinates = check_coordinates(coordinates, K)

    @property
    def coordinates(self) -> np.ndarray:
        """The position of each vertex."""
        return self._coordinates

    def flat(self, field: Field) -> Chain:
        """Return v♭, the 1-chain of the integrals of a vector field along the edges.

        By the trapezoid rule, which is exact for linear fields::

            v♭[a, b] = (v(a) + v(b)) / 2 · (x_b − x_a)

        Parameters
        ----------
        field : array of shape (n_vertices, n_axes) or (n_axes,), or callable
            A vector at each vertex, one for them all, or a function of the array of coordinates.

        Examples
        --------
        >>> from dec_regress import SimplicialComplex, WhitneyStructure
        >>> K = SimplicialComplex.from_simplices([[0, 1, 2]])
        >>> WhitneyStructure(K, [[0, 0], [1, 0], [0, 1]]).flat([3, 4]).values
        array([3., 4., 1.])
        """
        a, b = self.complex.positions(1).T
        axes = zip(self._as_field(field).T, self._coordinates.T, strict=True)
        return Chain(self.complex, 1, sum((v[a] + v[b]) * (x[b] - x[a]) for v, x in axes) / 2)

    @abstractmethod
    def sharp(self, chain: Chain) -> np.ndarray:
        """Return ω♯, the tangent vector at each vertex that a 1-chain stands for."""

    def _as_field(self, field: Field) -> np.ndarray:
        X = self._coordinates
        if isinstance(field, Chain) and field.degree > 0:
            raise TypeError("A field is an array of vectors. For that of a 1-chain use sharp.")
        vectors = np.asarray(field(X) if callable(field) else field, dtype=float)
        if vectors.shape not in (X.shape, X.shape[1:]):
            raise ValueError(
                f"A field needs a vector for each vertex, in an array of shape {X.shape} like "
                f"the coordinates, but its shape is {vectors.shape}."
            )
        if not np.isfinite(vectors).all():
            raise ValueError("The field holds NaN or inf. Give it a finite value at every vertex.")
        return np.broadcast_to(vectors, X.shape)

    def _flow(self, chain: Chain) -> np.ndarray:
        """Return the values of a 1-chain with one column."""
        values = self._values(chain)
        if chain.degree != 1 or values.ndim != 1:
            raise ValueError(
                f"Only a 1-chain with one column is a vector field, not {chain!r}. For the "
                "gradient of a 0-chain f, pass f.coboundary()."
            )
        return values


def check_coordinates(coordinates: ArrayLike, K: SimplicialComplex) -> np.ndarray:
    """Return a read-only copy of one position for each vertex."""
    X = np.array(coordinates, dtype=float)
    if X.ndim != 2 or len(X) != K.n_simplices(0) or X.size == 0:
        raise ValueError(
            f"coordinates must hold one row of finite numbers for each of the "
            f"{K.n_simplices(0):,} vertices, but has shape {X.shape}."
        )
    if not (is_finite := np.isfinite(X).all(axis=1)).all():
        raise ValueError(f"coordinates must be finite, but row {is_finite.argmin()} is not.")
    X.flags.writeable = False
    return X
