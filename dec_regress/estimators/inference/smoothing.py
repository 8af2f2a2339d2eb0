"""Further responses on a geometry that was already learned (§4.3 of the paper)."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from dec_regress.estimators.data.space import pool
from dec_regress.estimators.data.splitter import Splitter
from dec_regress.estimators.inference.parallel import parallel_map
from dec_regress.estimators.stacking.stack import Stack
from dec_regress.estimators.views.nerve import Problem
from dec_regress.geometry import RiemannianStructure
from dec_regress.refinement import (
    ChebyshevSmoother,
    CrossValidation,
    RefinementResult,
    VertexEdgeScheme,
)

# Behind barriers the best η is often infinite, and each longer series gains next to nothing. One
# of this many terms per √vertices already spreads heat over a good part of a surface.
_TERMS_PER_ROOT, _LEAST_TERMS = 1.28, 96


def smooth_further(
    stack: Stack,
    result: RefinementResult,
    responses: np.ndarray,
    seed: int,
    n_jobs: int | None,
    progress: bool | None,
) -> np.ndarray:
    """Return columns of responses at the user's rows, smoothed on the structure of a result."""
    data, origin = stack.data, stack.data.origin
    used = origin.samples >= 0
    samples = origin.samples[used]
    if (empty := np.isnan(responses[used]).all(axis=0)).any():
        raise ValueError(f"Column {empty.argmax()} of Y has no value. Leave it out.")
    geometry = _FixedGeometry(
        result.structure.with_masses({0: result.density}),
        data.vertices[samples],
        origin.weights[used],
        data.subjects[samples] if data.subjects is not None and data.is_grouped else None,
        responses[used],
        seed,
    )
    width = responses.shape[1]
    batches = np.array_split(np.arange(width), -(-width // 16))  # each outweighs a task's cost
    options: dict[str, Any] = {"n_jobs": n_jobs, "progress": progress, "description": "Smoothing"}
    parts = parallel_map(_FixedGeometry.smooth, geometry, batches, **options)
    return np.hstack(parts)[stack.row_vertices()]


@dataclass(frozen=True, eq=False)
class _FixedGeometry:
    """A structure with the vertex, weight and subject of each row, and the responses to smooth."""

    structure: RiemannianStructure
    vertices: np.ndarray
    weights: np.ndarray
    subjects: np.ndarray | None
    responses: np.ndarray
    seed: int

    def smooth(self, columns: np.ndarray) -> np.ndarray:
        """Return some of the responses on the vertices, each with its own filter and η."""
        with warnings.catch_warnings():  # a fold can leave a component without a response
            warnings.filterwarnings("ignore", ".*components with no known value")
            return np.column_stack([self._smooth(self.responses[:, j]) for j in columns])

    @property
    def _smoother(self) -> ChebyshevSmoother:
        terms = round(_TERMS_PER_ROOT * self.structure.complex.n_simplices(0) ** 0.5)
        return ChebyshevSmoother(
            max_terms=min(max(terms, _LEAST_TERMS), ChebyshevSmoother.max_terms)
        )

    def _smooth(self, y: np.ndarray) -> np.ndarray:
        weights = self.weights * ~np.isnan(y)
        problem = self._problem(y, weights)
        result = VertexEdgeScheme(max_passes=0, smoother=self._smoother).run(
            self.structure,
            problem.chain,
            weights=problem.weights,
            selection=self._selection(y, weights),
            progress=False,
            random_state=self.seed,
        )
        smoothed = problem.to_points @ result.estimate.values
        return np.clip(smoothed, y[weights > 0].min(), y[weights > 0].max())

    def _selection(self, y: np.ndarray, weights: np.ndarray) -> CrossValidation | None:
        """Return folds that hide the responses of whole subjects, if rows have subjects."""
        if self.subjects is None:
            return None
        known = np.flatnonzero(weights)
        present, units = np.unique(self.subjects[known], return_inverse=True)
        if len(present) < 2:
            raise ValueError("Each response needs values from at least two groups.")
        assigned, folds = Splitter(self.seed).assign(len(present))[units], []
        for fold in np.unique(assigned):
            hidden, rest = known[assigned == fold], weights.copy()
            rest[hidden] = 0.0
            problem = self._problem(y, rest)
            folds.append(
                problem.fold(problem.to_points[self.vertices[hidden]], y[hidden], weights[hidden])
            )
        return CrossValidation(folds, len(present))

    def _problem(self, y: np.ndarray, weights: np.ndarray) -> Problem:
        pooled = pool(self.vertices, self.vertices.max() + 1, y[:, None], weights[:, None])
        return Problem.of(self.structure, *pooled)
