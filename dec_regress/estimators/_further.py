"""Further responses on a geometry that was already learned (§4.3 of the paper)."""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from dec_regress.estimators._space import pool
from dec_regress.geometry import RiemannianStructure
from dec_regress.refinement import ChebyshevSmoother, CrossValidation, Fold, VertexEdgeScheme
from dec_regress.topology import Chain

_FOLDS = 5
# Behind barriers the best η is often infinite, and each longer series gains next to nothing. One
# of this many terms per √vertices already spreads heat over a good part of a surface.
_TERMS_PER_ROOT, _LEAST_TERMS = 1.28, 96


@dataclass(frozen=True, eq=False)
class FixedGeometry:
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
        chain, totals = self._pool(y, weights)
        result = VertexEdgeScheme(max_passes=0, smoother=self._smoother).run(
            self.structure,
            chain,
            weights=totals,
            selection=self._selection(y, weights),
            progress=False,
            random_state=self.seed,
        )
        return np.clip(result.estimate.values, y[weights > 0].min(), y[weights > 0].max())

    def _selection(self, y: np.ndarray, weights: np.ndarray) -> CrossValidation | None:
        """Return folds that hide the responses of whole subjects, if rows have subjects."""
        if self.subjects is None:
            return None
        present = np.unique(self.subjects[weights > 0])
        if len(present) < 2:
            raise ValueError("Each response needs values from at least two groups.")
        dealt, folds = np.random.default_rng(self.seed).permutation(present), []
        identity = sparse.eye_array(self.structure.complex.n_simplices(0), format="csr")
        for fold in range(min(_FOLDS, len(present))):
            hidden = np.isin(self.subjects, dealt[fold::_FOLDS]) & (weights > 0)
            chain, totals = self._pool(y, weights * ~hidden)
            folds.append(
                Fold(
                    structure=self.structure,
                    chain=chain,
                    weights=totals,
                    readout=identity[self.vertices[hidden]],
                    targets=y[hidden],
                    target_weights=weights[hidden],
                )
            )
        return CrossValidation(folds, len(present))

    def _pool(self, y: np.ndarray, weights: np.ndarray) -> tuple[Chain, np.ndarray]:
        K = self.structure.complex
        means, totals = pool(self.vertices, K.n_simplices(0), y[:, None], weights[:, None])
        return Chain(K, 0, means[:, 0]), totals
