"""From the vertices of a space to the nerve on which a scheme runs."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from dec_regress.estimators.data.space import Space
from dec_regress.estimators.data.training import TrainingData
from dec_regress.geometry import BalancedMeasure, Measure, RiemannianStructure, WedgeGramStructure
from dec_regress.refinement import Fold
from dec_regress.topology import Chain, Covering, KNNCovering, LongitudinalCovering, NerveComplex

# A nerve with more edges would take over 6 GiB to refine.
_MOST_EDGES = 3e7


@dataclass(frozen=True, kw_only=True)
class NerveRule:
    """How to cover a space, and how to weigh the overlaps. By default the sets are neighbours."""

    measure: Measure = field(default_factory=BalancedMeasure)
    time_weight: float = 1.0
    covering: Callable[[Any], Covering] | None = None

    def structure(self, space: Space, data: TrainingData, k: int) -> RiemannianStructure:
        """Return the overlap geometry of the nerve, with M_0 = I."""
        covering, measure = self._cover(space, k), self.measure
        if data.times is not None and data.subjects is not None:
            visits = membership(covering).argmax(axis=1)[space.vertices]
            covering = LongitudinalCovering(
                covering, data.subjects, data.times, time_weight=self.time_weight, vertices=visits
            )
        nerve = NerveComplex(covering)
        if type(covering) is KNNCovering and _is_vast(nerve):
            warnings.warn(
                "The nerve would have over 30 million edges, so only those of the neighbour graph "
                "are kept, and the default measure is 1/c in place of 1/c². That blurs jumps. "
                "Lower k, or use fewer columns.",
                stacklevel=2,
            )
            nerve = NerveComplex(covering, cliques_only=True)
            measure = BalancedMeasure(power=1) if measure == BalancedMeasure() else measure
        return WedgeGramStructure(nerve, measure).with_masses({0: 1.0})

    def _cover(self, space: Space, k: int) -> Covering:
        if self.covering is None:
            near = space.neighbors(k)
            return KNNCovering.from_neighbors(near, points=space.table, metric=space.metric)
        covering = self.covering(space.table)
        if not isinstance(covering, Covering):
            raise TypeError(f"covering must return a Covering, not a {type(covering).__name__}.")
        if covering.n_points != len(space) or not covering.multiplicity.all():
            raise ValueError(
                f"covering was given {len(space):,} rows, and its sets must hold each of them and "
                f"no other. They hold {np.count_nonzero(covering.multiplicity):,} of "
                f"{covering.n_points:,} points. Build them from the table that it is passed: that "
                "has the distinct rows of the fit or of one fold, in an order of their own."
            )
        return covering


def _is_vast(nerve: NerveComplex) -> bool:
    pairs = np.sum(nerve.covering.multiplicity**2.0) / 2  # a bound that costs nothing
    return bool(pairs > _MOST_EDGES and nerve.estimate_n_simplices(1) > _MOST_EDGES)


def membership(covering: Covering) -> sparse.csr_array:
    """Return the share of each point (a row) that belongs to each set (a column).

    Where set i is a neighbourhood of point i, it stands for that point alone. Otherwise a point
    belongs evenly to the sets that hold it: a partition of unity.
    """
    A = (covering.base if isinstance(covering, LongitudinalCovering) else covering).incidence
    if A.shape[0] == A.shape[1] and A.diagonal().all():
        return sparse.eye_array(A.shape[0], format="csr")
    return sparse.csr_array(A.T / A.sum(axis=0)[:, None])


def to_points(K: Any) -> sparse.csr_array:
    """Return the matrix that carries values from the vertices of a nerve to the points."""
    return membership(K.covering)


def set_of_each_point(K: Any) -> np.ndarray:
    """Return the vertex of a nerve that stands for each point: its own set, or else the first."""
    shares = to_points(K)
    return np.minimum.reduceat(shares.indices, shares.indptr[:-1]).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Problem:
    """What a scheme runs on, and the matrix from the sets of its nerve back to the points."""

    structure: RiemannianStructure
    chain: Chain
    weights: np.ndarray
    to_points: sparse.csr_array

    @classmethod
    def of(cls, g: RiemannianStructure, values: np.ndarray, weights: np.ndarray) -> "Problem":
        """Carry weighted values from the points to the sets."""
        shares = to_points(g.complex)
        if shares.nnz != shares.shape[1] or not shares.diagonal().all():
            sums, weights = shares.T @ (weights * np.nan_to_num(values)), shares.T @ weights
            values = np.divide(sums, weights, out=np.full(sums.shape, np.nan), where=weights > 0)
        chain = Chain(g.complex, 0, values[:, 0] if values.shape[1] == 1 else values)
        return cls(g, chain, weights, shares)

    def fold(self, readout: sparse.csr_array, targets: np.ndarray, weights: np.ndarray) -> Fold:
        """Return the problem as a fold, whose estimate the readout takes to the targets."""
        return Fold(
            structure=self.structure,
            chain=self.chain,
            weights=self.weights,
            readout=readout,
            targets=targets,
            target_weights=weights,
        )
