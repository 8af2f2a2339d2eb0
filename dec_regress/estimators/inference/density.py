"""The density of the rows, after it has spread over a fitted geometry."""

import numpy as np

from dec_regress.estimators.data.space import Space
from dec_regress.estimators.data.training import TrainingData
from dec_regress.estimators.views.nerve import to_points
from dec_regress.geometry import Measure, PowerMeasure, RiemannianStructure
from dec_regress.refinement import DensityFlow
from dec_regress.topology import KNNCovering

# The time for which heat spreads by default, in steps of the walk on the nerve.
STEPS = 2.0


def step_time(g: RiemannianStructure) -> float:
    """Return the time in which heat takes about one step: one over the mean diagonal of L_0."""
    return float(g.mass_diagonal(0).sum() / g.stiffness(0).diagonal().sum())


def evolved_density(
    g: RiemannianStructure,
    space: Space,
    data: TrainingData,
    k: int,
    flow: DensityFlow | None = None,
    steps: float = STEPS,
) -> np.ndarray:
    """Return the density on the vertices after one step of a flow, with mean 1 over the rows."""
    if not isinstance(flow, DensityFlow | None):
        raise TypeError(f"flow must be None or like DensityFlow(), not {flow!r}.")
    # Nothing feeds back into the geometry here, so the density needs no flattening.
    flow = flow or DensityFlow(t=steps * step_time(g), power=1.0)
    weights = np.bincount(space.vertices, data.weights)
    start = np.ones(len(space))
    if flow.start != "uniform":
        # The nerve of g may have been rebuilt or joined in time; distances are the metric's own.
        covering = KNNCovering.from_neighbors(space.neighbors(k))
        measure = flow.start if isinstance(flow.start, Measure) else PowerMeasure()
        start = measure.weights(covering) * (covering.incidence @ weights)
        start /= start.mean() * covering.incidence.sum(axis=1) / (k + 1)
    shares = to_points(g.complex)
    start = (shares.T @ start) / shares.sum(axis=0)
    density = shares @ flow.timed(g).step(g, start, start)
    return density / np.average(density, weights=weights)
