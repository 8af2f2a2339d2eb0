"""What the regressor, the classifier and the transformer share: parameters, checks and the fit."""

from collections.abc import Callable, Sequence
from numbers import Integral
from typing import Any, ClassVar, Self

import numpy as np
from scipy import sparse
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_array, check_is_fitted, validate_data
from tqdm import tqdm

from dec_regress.estimators.data.blocks import row_blocks
from dec_regress.estimators.data.categories import Categories
from dec_regress.estimators.data.checks import check_groups, check_times, check_weights, spreads
from dec_regress.estimators.data.distances import warn_unless_distances
from dec_regress.estimators.data.rows import Rows
from dec_regress.estimators.data.training import TrainingData, gather
from dec_regress.estimators.fitting import Fit, fit_stack
from dec_regress.estimators.inference.density import evolved_density
from dec_regress.estimators.inference.parallel import on_active_cluster, parallel_map
from dec_regress.estimators.regions import Regions
from dec_regress.estimators.stacking.parameters import Parameters
from dec_regress.estimators.stacking.stack import Stack
from dec_regress.estimators.stacking.summary import FitSummary
from dec_regress.estimators.views.nerve import set_of_each_point
from dec_regress.estimators.views.view import View
from dec_regress.geometry import Measure, RiemannianStructure
from dec_regress.numerics.coordinates import COMPOSITIONAL, check_domain
from dec_regress.numerics.resources import require_memory
from dec_regress.numerics.tables import Table, entries
from dec_regress.numerics.threads import serial_blas
from dec_regress.refinement import History, RefinementScheme, VertexEdgeScheme
from dec_regress.topology import Covering

# A sparse table of at most this many entries is quicker dense (32 MiB).
_DENSE_ENTRIES = 2**22


class GeometricEstimator(BaseEstimator):
    """The base of the three estimators. For the parameters see :class:`GeometricRegressor`."""

    __metadata_request__fit: ClassVar = {"groups": True}
    # For a subclass whose own __init__ does not name these.
    views: Sequence[View] = ()
    covering: Callable[[Any], Covering] | None = None
    _stack: Stack

    def __init__(
        self,
        k: int | str = "auto",
        metric: Any = "euclidean",
        scheme: RefinementScheme | None = None,
        random_state: Any = 0,
        *,
        trend: Any = "auto",
        learned_metric: Any = "auto",
        correction: Any = "auto",
        views: Sequence[View] = (),
        covering: Callable[[Any], Covering] | None = None,
        measure: Measure | None = None,
        time_weight: float = 1.0,
        algorithm: str = "auto",
        progress: bool | None = None,
    ) -> None:
        self.k = k
        self.metric = metric
        self.scheme = scheme
        self.random_state = random_state
        self.trend = trend
        self.learned_metric = learned_metric
        self.correction = correction
        self.views = views
        self.covering = covering
        self.measure = measure
        self.time_weight = time_weight
        self.algorithm = algorithm
        self.progress = progress

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = tags.input_tags.positive_only = self.metric == "precomputed"
        tags.input_tags.sparse = self.metric != "precomputed"
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_stack")

    def set_params(self, **params: Any) -> Self:
        """Set parameters. ``scheme__gamma`` and the like also work on the default scheme."""
        if params.get("scheme", self.scheme) is None and any("scheme__" in key for key in params):
            params["scheme"] = VertexEdgeScheme()
        return super().set_params(**params)

    @property
    def structure_(self) -> RiemannianStructure:
        """The learned geometry in the given metric. Row i is its vertex ``vertices_[i]``."""
        check_is_fitted(self)
        return self.result_.structure

    @property
    def history_(self) -> History:
        """The passes that led to :attr:`structure_`."""
        check_is_fitted(self)
        return self.result_.history

    def summary(self) -> FitSummary:
        """Return the scores of the fit, and how much the metric and the trend contributed."""
        check_is_fitted(self)
        return self._summary

    def _repr_html_inner(self) -> str:
        """Put the summary of a fit below scikit-learn's diagram, in a notebook."""
        summary = self._summary._repr_html_() if hasattr(self, "_summary") else ""
        return f"{super()._repr_html_inner()}{summary}"

    def _repr_mimebundle_(self, **options: Any) -> dict[str, str]:
        shown = super()._repr_mimebundle_(**options)
        return shown | {"text/html": self._repr_html_inner()} if "text/html" in shown else shown

    def regions(self, *arguments: Any, **options: Any) -> Regions:
        """Return the regions of a regressor or a classifier."""
        raise TypeError("Regions are those of a fit: use GeometricRegressor or its classifier.")

    def density(self) -> np.ndarray:
        """Return how crowded it is around each row, after heat has spread in :attr:`structure_`.

        The mean is 1, and a row of weight 0 gets 0. See :class:`GeometricTransformer`.
        """
        check_is_fitted(self)
        data = self._stack.data
        density = evolved_density(self.structure_, self._stack.space, data, self.k_)
        return data.at_rows(density[data.vertices], 0.0)

    @property
    def _feature_names(self) -> np.ndarray | None:
        """The names of the columns that the fit sees, in which categories are spelled out."""
        return self._categories.names(getattr(self, "feature_names_in_", None))

    def _gather(
        self,
        table: Table,
        y: np.ndarray,
        groups: Any,
        sample_weight: Any,
        times: Any,
        *,
        standardise: bool = False,
    ) -> TrainingData:
        """Check what comes with a table. y has a column for each response, and may hold NaN."""
        n = table.shape[0]
        if len(y) != n:
            raise ValueError(f"X has {n:,} rows but y has {len(y):,}. Give one response to a row.")
        weights, subjects = check_weights(sample_weight, n), check_groups(groups, n)
        times = check_times(times, n, subjects)
        if np.isnan(y[weights > 0]).all(axis=0).any():
            raise ValueError("No row is labelled: give a response for at least one of them.")
        k = int(self.k) if isinstance(self.k, Integral) and 0 < int(self.k) < n else 15
        # The measured peak: bytes for each entry of X, and for each row and neighbour squared.
        size = 48 * entries(table).size + 30 * n * min(k**2, n)
        require_memory(size, f"A fit of {n:,} rows", "Lower k, or fit a sample of the rows.")
        scales = spreads(y, weights) if standardise and y.shape[1] > 1 else np.ones(y.shape[1])
        options = {"scales": scales, "metric": self.metric, "algorithm": self.algorithm}
        with serial_blas():
            return gather(table, y, weights, subjects, times, **options)

    def _fit(
        self,
        data: TrainingData,
        callback: Callable[..., Any] | None = None,
        class_sizes: Any = None,
    ) -> Fit:
        """Run the whole fit, and keep what describes it."""
        hidden = None if self.progress is None else not self.progress
        with (
            serial_blas(),
            tqdm(desc="Fitting", unit=" passes", delay=2, leave=False, disable=hidden) as bar,
        ):
            parameters = Parameters.of(self, data, callback, bar.update, class_sizes)
            fit = fit_stack(data, parameters)
        self._summary, self._seed = fit.summary, parameters.given.seed
        self.result_, self.k_ = fit.result, fit.summary.k
        sets = set_of_each_point(fit.result.estimate.complex)
        self.vertices_ = data.at_rows(sets[data.vertices], -1)
        return fit

    def _check_table(self, X: Any, *, reset: bool) -> Table:
        """Return X as a checked table, after noting or comparing its columns."""
        if reset:
            self.__dict__.pop("_stack", None)
            takes_any_column = self.metric not in (*COMPOSITIONAL, "precomputed")
            self._categories = Categories.of(X if takes_any_column else None)
        else:
            check_is_fitted(self)
        if not hasattr(X, "columns") and not sparse.issparse(X):  # for scikit-learn's own messages
            X = check_array(X, dtype=None, ensure_all_finite=False, estimator=self)
        validate_data(self, X, reset=reset, skip_check_array=True)
        table = self._categories.encode(X)
        if self.metric == "precomputed" and sparse.issparse(table):
            raise TypeError("Precomputed distances must be dense: a sparse matrix leaves some out.")
        check_domain(self.metric, table, table if self._categories.levels else X)
        is_small = table.shape[0] * table.shape[1] <= _DENSE_ENTRIES
        return table.toarray() if sparse.issparse(table) and is_small else table

    def _rows(self, X: Any) -> Rows:
        table = self._check_table(X, reset=False)
        if self.metric == "precomputed":
            warn_unless_distances(table, self._stack.space)
        return self._stack.data.feature_map(table)

    def _evaluate(self, X: Any) -> np.ndarray:
        """Return the stack at new rows. Only a block of them is in memory at a time."""
        check_is_fitted(self)
        count, blocks = row_blocks(X)
        if count == 1:
            return self._stack.predict(self._rows(next(blocks)))
        options: dict[str, Any] = {"progress": self.progress, "description": "Predicting"}
        with on_active_cluster():
            numbered = enumerate(blocks, 1)
            return np.vstack(parallel_map(_predict_block, self, numbered, count=count, **options))


def _predict_block(model: GeometricEstimator, numbered: tuple[int, Any]) -> np.ndarray:
    number, block = numbered
    try:
        return model._stack.predict(model._rows(block))
    except ValueError as error:
        error.add_note(f"That is within block {number} of X, which has {block.shape[0]:,} rows.")
        raise
