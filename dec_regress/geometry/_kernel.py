"""A Gaussian kernel on the edges of a nerve, and the volumes that make it integrate to 1."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from dec_regress.geometry._minors import at_vertices
from dec_regress.geometry._tangents import tangent_edges
from dec_regress.numerics.solvers import reciprocal, scale_rows
from dec_regress.topology import NerveComplex

# The kernel's variance over that of a set. A wider one is cut off where the nerve's edges end.
_WIDTH = 1.5
# One sweep is a density estimate. More even out chance clumps, and halve the error of a spectrum.
_SWEEPS = 20
# The longest edges keep e^−12 of the weight of a short one, so that no vertex is cut off.
_FARTHEST = 12.0
# Copies of a point are kept this far apart, in squared typical edges.
_SHORTEST = 1e-12


@dataclass(frozen=True, eq=False)
class Kernel:
    """The weights of a point cloud's vertices and edges.

    Attributes
    ----------
    volumes : ndarray
        The volume of each point, in arbitrary units.
    exponents : ndarray
        |e|² / 2s² for each edge, where s² is the kernel's variance there.
    squares : ndarray
        The squared length of each edge, once each point has moved to its neighbours' mean.
    vertex_masses, edge_masses : ndarray
        The diagonals of M_0 and M_1.
    """

    volumes: np.ndarray
    exponents: np.ndarray
    squares: np.ndarray
    vertex_masses: np.ndarray
    edge_masses: np.ndarray


def fit_kernel(
    K: NerveComplex, graph: sparse.csr_array, X: np.ndarray, frames: np.ndarray
) -> Kernel:
    """Return the kernel whose variance follows the sizes of the sets."""
    sets, d = K.covering.incidence, frames.shape[1]
    squares = _squared_lengths(K, X, frames)
    # Powers of lengths stay within floating point in this unit, whatever that of the points.
    unit = np.median(squares[squares > 0])
    squares = np.maximum(squares / unit, _SHORTEST)
    variances = _WIDTH / d * (sets * _symmetric(K, squares)).sum(axis=1) / sets.sum(axis=1)
    variances = graph @ variances / graph.sum(axis=1)
    is_alone = variances <= 2 * _SHORTEST
    variances[is_alone] = 1 / d
    spread = variances[K.positions(1)].mean(axis=1)
    exponents = np.minimum(squares / (2 * spread), _FARTHEST)
    gaussian = np.exp(-exponents) / (2 * np.pi * spread) ** (d / 2)
    volumes = (2 * np.pi * variances) ** (d / 2)
    integrate = _symmetric(K, gaussian) + sparse.diags_array(1 / volumes)
    for _ in range(_SWEEPS):
        volumes /= integrate @ volumes
    weights = volumes[K.positions(1)].prod(axis=1) * gaussian / spread

    # On random points a smooth eigenvector follows the positions at which the edges balance.
    # Sizes that are measured without them make every eigenvalue too low.
    balanced = _squared_lengths(K, _balanced(X, frames, _symmetric(K, weights)), frames) / unit
    balanced = np.maximum(balanced, _SHORTEST)
    # M_0 is taken from M_1, so that their ratio, which sets the eigenvalues, is right everywhere.
    masses = at_vertices(K, 1, weights * (squares + balanced) / 2) / d
    scale = np.median(volumes[~is_alone] / masses[~is_alone])
    masses = np.where(is_alone, volumes, scale * masses) * unit ** (d / 2)
    return Kernel(
        volumes, exponents, unit * balanced, masses, scale * weights * unit ** (d / 2 - 1)
    )


def _squared_lengths(K: NerveComplex, X: np.ndarray, frames: np.ndarray) -> np.ndarray:
    return (tangent_edges(X, frames, K.positions(1)) ** 2).sum(axis=2).mean(axis=1)


def _symmetric(K: NerveComplex, values: np.ndarray) -> sparse.csr_array:
    half = sparse.csr_array((values, tuple(K.positions(1).T)), (K.n_simplices(0),) * 2)
    return half + half.T


def _balanced(X: np.ndarray, frames: np.ndarray, W: sparse.csr_array) -> np.ndarray:
    """Move each point, within its tangent space, to the weighted mean of its neighbours."""
    offsets = scale_rows(reciprocal(W.sum(axis=1)), W @ X) - X
    return X + (offsets[:, None] @ frames.mT @ frames)[:, 0]
