"""An angle around each hole of a complex."""

import numpy as np

from dec_regress.geometry.structure import RiemannianStructure
from dec_regress.numerics.progress import progress_bar
from dec_regress.numerics.solvers import SparseSolver
from dec_regress.topology import SimplicialComplex
from dec_regress.topology.cocycles import integer_cocycles


@progress_bar("Circular coordinates")
def circular_coordinates(
    g: RiemannianStructure, *, larger: SimplicialComplex | None = None
) -> np.ndarray:
    """Return, for each real hole, an angle at each vertex that turns once around that hole.

    This is the method of de Silva, Morozov and Vejdemo-Johansson. An integer cocycle α counts the
    times that a path crosses a cut from the hole outwards. The angle θ spreads that jump as evenly
    as the masses allow::

        θ = 2π f  (mod 2π),    where f minimises ‖α + df‖

    Sums of such angles are angles too, and the smoothest independent ones are returned, the
    smoothest first. Where each starts, and which way it turns, is arbitrary.

    Parameters
    ----------
    g : RiemannianStructure
        Its M_1 says what is even. With a :class:`PointCloudStructure` or a mesh, that is the
        length along the manifold, however it was sampled.
    larger : SimplicialComplex, optional
        A complex that contains that of g. Holes that it fills are false, and get no angle. For a
        nerve of n points, it is by default the nerve in which each set also holds the 5 log n
        nearest distinct points, or the nearest sixth if that is fewer. On other complexes every
        hole is real. To keep every hole of a nerve, pass the nerve itself.

    Returns
    -------
    ndarray of shape (n_vertices, n_holes)
        Radians, from 0 up to 2π.

    Examples
    --------
    >>> ring = SimplicialComplex.from_simplices([[0, 1], [1, 2], [2, 3], [0, 3]])
    >>> np.sort(np.degrees(circular_coordinates(RiemannianStructure(ring)))[:, 0]).round()
    array([  0.,  90., 180., 270.])
    """
    if not isinstance(g, RiemannianStructure):
        raise TypeError(
            f"Circular coordinates need masses, which a {type(g).__name__} lacks. For points X, "
            "pass PointCloudStructure(NerveComplex(KNNCovering(X, 15)))."
        )
    if larger is not None and not isinstance(larger, SimplicialComplex):
        raise TypeError(f"larger must be a SimplicialComplex, not a {type(larger).__name__}.")
    K = g.complex
    cocycles = integer_cocycles(K, larger).astype(float)
    if cocycles.size == 0:
        return np.empty((K.n_simplices(0), 0))
    B, M = K.boundary(1), g.mass_operator(1)
    dual = M @ cocycles
    turns = -SparseSolver(g.stiffness(0)).solve(B @ dual, noise=abs(B) @ abs(dual))
    turns -= turns[np.unique(K.components, return_index=True)[1]][K.components]
    harmonic = cocycles + B.T @ turns
    turns = turns @ _shortest_basis(harmonic.T @ (M @ harmonic))
    return 2 * np.pi * (turns % 1 % 1)  # a tiny negative number leaves a first remainder of 1


def _shortest_basis(gram: np.ndarray) -> np.ndarray:
    """Return integer columns that make a basis in which no vector can shorten another."""
    gram, U, is_reduced = gram.copy(), np.eye(len(gram)), False
    while not is_reduced:
        is_reduced = True
        for i in range(len(gram)):
            ratios = gram[i] / gram[i, i]
            # A tie, as on a hexagonal torus, must not swap two vectors for ever.
            steps = np.where((abs(ratios) > 0.500001) & (np.arange(len(U)) != i), ratios.round(), 0)
            if steps.any():
                is_reduced = False
                U -= np.outer(U[:, i], steps)
                gram -= np.outer(gram[:, i], steps)
                gram -= np.outer(steps, gram[i])
    return U[:, np.argsort(gram.diagonal(), kind="stable")]
