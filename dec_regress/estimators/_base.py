"""What the regressor, the classifier and the transformer share: parameters, checks and the fit."""

import warnings
from collections.abc import Callable
from numbers import Integral
from typing import Any, ClassVar, Self

import numpy as np
from scipy import sparse
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_array, check_is_fitted, validate_data
from tqdm.auto import tqdm

from dec_regress.estimators._density import evolved_density
from dec_regress.estimators._ensemble import Outcome, fit_ensemble
from dec_regress.estimators._features import Rows
from dec_regress.estimators._inputs import check_groups, check_times, check_weights
from dec_regress.estimators._samples import gather
from dec_regress.estimators._segmentation import find_regions
from dec_regress.estimators._settings import Settings
from dec_regress.estimators._triangles import warn_unless_distances
from dec_regress.estimators.regions import Regions
from dec_regress.estimators.summary import FitSummary
from dec_regress.geometry import BalancedMeasure, Measure, RiemannianStructure
from dec_regress.numerics import check_table
from dec_regress.numerics.coordinates import check_domain
from dec_regress.numerics.resources import require_memory
from dec_regress.numerics.tables import Table, entries
from dec_regress.numerics.threads import serial_blas
from dec_regress.refinement import History, RefinementScheme, VertexEdgeScheme

# A sparse table of at most this many entries is quicker dense (32 MiB).
_DENSE_ENTRIES = 2**22
# The peak of a fit: bytes for each stored entry of X, and for each row and neighbour squared.
_BYTES_PER_ENTRY, _BYTES_PER_PAIR = 48, 30


class GeometricEstimator(BaseEstimator):
    """The base of the three estimators. For the parameters see :class:`GeometricRegressor`."""

    __metadata_request__fit: ClassVar = {"groups": True}
    _always_hold_out: ClassVar = False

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
        return hasattr(self, "_summary")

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

    def regions(
        self,
        response: Any = None,
        *,
        threshold: float | None = None,
        n_features: int = 5,
        features: Any = None,
    ) -> Regions:
        """Return the regions around those maxima and minima of the fit that noise cannot explain.

        Each row lies in the basin of one maximum and of one minimum on the nerve, and joins the
        one that is nearer to its fitted value.

        Parameters
        ----------
        response : int or label, optional
            The column of y, by default the first; or the class, by default ``classes_[1]``. For
            more than two classes the default is the peaks of each, where it is the most probable.
        threshold : float, optional
            How far an extremum must stand out, in the units of the response. By default a few
            standard errors of the fit, and infinite if that is no better than the mean.
        n_features : int
            The most features to list for a region.
        features : table or list of str, optional
            Other columns by which to describe the same rows, or names for those of X.
        """
        check_is_fitted(self)
        return find_regions(self, response, threshold, n_features, features)

    def density(self) -> np.ndarray:
        """Return how crowded it is around each row, after heat has spread in :attr:`structure_`.

        The mean is 1, and a row of weight 0 gets 0. See :class:`GeometricTransformer`.
        """
        density = evolved_density(self.structure_, self._space, self._samples, self.k_)
        return np.where(self.vertices_ < 0, 0.0, density[self.vertices_])

    def _fit(
        self,
        table: Table,
        y: np.ndarray,
        groups: Any,
        sample_weight: Any,
        times: Any,
        callback: Callable[..., Any] | None,
    ) -> tuple[np.ndarray, Outcome]:
        """Fit the columns of y, which may hold NaN. Return the fitted values of every row."""
        n = table.shape[0]
        if len(y) != n:
            raise ValueError(f"X has {n:,} rows but y has {len(y):,}. Give one response to a row.")
        weights, subjects = check_weights(sample_weight, n), check_groups(groups, n)
        times = check_times(times, n, subjects)
        if np.isnan(y[weights > 0]).all(axis=0).any():
            raise ValueError("No row is labelled: give a response for at least one of them.")
        k = self.k if isinstance(self.k, Integral) and 0 < int(self.k) < n else 15
        size = _BYTES_PER_ENTRY * entries(table).size + _BYTES_PER_PAIR * n * min(int(k) ** 2, n)
        require_memory(size, f"A fit of {n:,} rows", "Lower k, or fit a sample of the rows.")
        hidden = None if self.progress is None else not self.progress
        with (
            serial_blas(),
            tqdm(desc="Fitting", unit=" passes", delay=2, leave=False, disable=hidden) as bar,
        ):
            found = gather(table, self.metric, y, weights, subjects, times)
            samples, features, sample_of = found
            settings = Settings.of(self, int(samples.sites.max()) + 1, callback, bar.update)
            outcome = fit_ensemble(samples, settings)
        given = outcome.given
        assert given.result is not None
        self._samples, self._features, self._sample_of = found
        self._space, self._ensemble, self._seed = (
            given.member.space,
            outcome.ensemble,
            settings.seed,
        )
        self.result_, self.k_ = given.result, given.k
        self.vertices_ = np.where(sample_of < 0, -1, self._space.vertices[sample_of])
        self._stranded = self._find_stranded()
        fitted = np.where(self._stranded[self._space.vertices, None], samples.mean, outcome.fitted)
        fitted = fitted[sample_of]
        if len(weightless := np.flatnonzero(sample_of < 0)):
            fitted[weightless] = self._evaluate(features(table[weightless]))
        self._summary = FitSummary(
            n_samples=n,
            n_labelled=int((~np.isnan(y).all(axis=1) & (weights > 0)).sum()),
            n_vertices=len(self._space),
            k=given.k,
            n_passes=len(given.result.history),
            stop_reason=given.result.history.stop_reason,
            contributions=outcome.contributions,
            **outcome.statistics,
        )
        return fitted, outcome

    def _check_table(self, X: Any, *, reset: bool) -> Table:
        """Return X as a checked table, after noting or comparing its columns."""
        if reset:
            self.__dict__.pop("_summary", None)
        else:
            check_is_fitted(self)
        if not hasattr(X, "columns") and not sparse.issparse(X):  # for scikit-learn's own messages
            X = check_array(X, dtype=None, ensure_all_finite=False, estimator=self)
        validate_data(self, X, reset=reset, skip_check_array=True)
        table = check_table(X)
        if self.metric == "precomputed" and sparse.issparse(table):
            raise TypeError("Precomputed distances must be dense: a sparse matrix leaves some out.")
        check_domain(self.metric, table, X)
        is_small = table.shape[0] * table.shape[1] <= _DENSE_ENTRIES
        return table.toarray() if sparse.issparse(table) and is_small else table

    def _rows(self, X: Any) -> Rows:
        table = self._check_table(X, reset=False)
        if self.metric == "precomputed":
            warn_unless_distances(table, self._space)
        return self._features(table)

    def _evaluate(self, rows: Rows) -> np.ndarray:
        values = self._ensemble.predict(rows)
        if self._stranded.any():
            nearest = self._space.nearest(rows.table)
            values = np.where(self._stranded[nearest, None], self._samples.mean, values)
        return values

    def _find_stranded(self) -> np.ndarray:
        """Mark the vertices that no path of overlaps joins to a response, and warn of them."""
        samples, space = self._samples, self._space
        if len(samples.labelled) == len(samples):
            return np.zeros(len(space), dtype=bool)
        k = int(self.k) if self.k != "auto" else min(12, max(1, len(space) // 4))
        components = space.structure(
            k, samples, BalancedMeasure(), self.time_weight
        ).complex.components
        stranded = ~np.isin(components, components[space.vertices[samples.labelled]])
        if stranded.any():
            warnings.warn(
                f"{stranded[self.vertices_[self.vertices_ >= 0]].sum():,} rows lie in components "
                "with no labelled row, and get the mean of the labelled ones. Label some of "
                "them, or raise k.",
                stacklevel=4,
            )
        return stranded
