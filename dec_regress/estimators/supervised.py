"""What the regressor and the classifier can tell about their own errors."""

from collections.abc import Callable
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone, is_classifier
from sklearn.utils.validation import check_is_fitted

from dec_regress.estimators.base import GeometricEstimator
from dec_regress.estimators.data.checks import check_level, check_responses
from dec_regress.estimators.data.splitter import Splitter
from dec_regress.estimators.inference.bootstrap import Bootstrap, fitted_values, resample
from dec_regress.estimators.inference.covariates import Adjustment, adjust_for
from dec_regress.estimators.inference.credible import Posterior
from dec_regress.estimators.inference.held_out import HeldOut, Refits
from dec_regress.estimators.inference.importance import Importance, importance
from dec_regress.estimators.inference.interval_rule import IntervalRule
from dec_regress.estimators.inference.permutation import PermutationTest, explained, permute
from dec_regress.estimators.inference.refits import Refitter
from dec_regress.estimators.inference.smoothing import smooth_further
from dec_regress.estimators.inference.spectral_posterior import SpectralPosterior
from dec_regress.estimators.regions import Regions
from dec_regress.estimators.regions.markers import Markers
from dec_regress.estimators.regions.segmentation import Responses, find_regions
from dec_regress.estimators.stacking.stack import Stack
from dec_regress.geometry import HodgeLaplacian
from dec_regress.numerics.arguments import check_count
from dec_regress.numerics.tables import Table


class SupervisedEstimator(GeometricEstimator):
    """An estimator with intervals, held-out predictions, a bootstrap and a permutation test.

    Intervals and held-out predictions share five refits, which are made on first use and kept.
    """

    fitted_values_: np.ndarray
    _refits: Refits | None
    _row_labels: np.ndarray | None = None
    _response_name: str | None = None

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
        if threshold is not None and not (isinstance(threshold, Real) and threshold >= 0):
            raise ValueError(f"threshold must be None or a number from 0 up, not {threshold!r}.")
        markers = Markers(self._stack.data, features, self._feature_names)
        count = check_count(n_features, "n_features", 0)
        responses = self._responses(response)
        return find_regions(self._stack, self._summary, responses, threshold, markers, count)

    def view_coordinates(self) -> Table:
        """Return the training rows in the coordinates of the view that weighs most.

        A map drawn from these shows which rows the prediction takes to be alike. Where no view
        has any weight they are the coordinates of the given metric.
        """
        check_is_fitted(self)
        stack = self._stack
        rows = stack.data.feature_map(stack.data.row_data().table)
        return (
            stack.views[np.argmax(stack.weights)].coordinates(rows)
            if stack.views
            else rows.features
        )

    def held_out(self, estimator: Any = None, *, n_jobs: int | None = None) -> HeldOut:
        """Predict each of five folds of the training rows from a whole new fit to the others.

        Subjects stay whole, and so do copies of one observation.

        Parameters
        ----------
        estimator : estimator, optional
            Another model to try on the same folds. One of this package gets the table as it
            was given. Any other gets the labelled rows in the coordinates of the metric, which
            for precomputed distances are the principal ones.
        n_jobs : int, optional
            How many refits run at once, as in joblib. None follows ``joblib.parallel_config``.
        """
        refitter, shape = self._refitter(), self.fitted_values_.shape
        if estimator is None:
            return self._cross_validate(n_jobs).score(refitter, shape)
        needed = "predict_proba" if is_classifier(self) else "predict"
        is_alike = is_classifier(self) == hasattr(estimator, "predict_proba")
        if not (is_alike and hasattr(estimator, needed)):
            kind = "a classifier with predict_proba" if is_classifier(self) else "a regressor"
            raise TypeError(f"estimator must be {kind}, not {estimator!r}.")
        if isinstance(estimator, GeometricEstimator):
            other = replace(refitter, model=clone(estimator).set_params(progress=False))
            return Refits.of(other, self._folds(), n_jobs)[0].score(refitter, shape)
        features = self._stack.data.feature_map(refitter.rows.table).features
        refits = Refits.of_peer(refitter, self._folds(), n_jobs, estimator, features)
        return refits.score(refitter, shape)

    def credible_interval(
        self, level: float = 0.9, *, n_jobs: int | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return (low, high) for the true mean, or probability, behind each of ``fitted_values_``.

        The level is the share of rows whose true value is meant to lie inside. It holds on
        average over the rows, not at each. For ``n_jobs`` see :meth:`held_out`.
        """
        level = check_level(level)
        posterior = self._posterior(n_jobs)
        return self._around(posterior.centre, posterior.reach(level, self._stack.row_vertices()))

    def posterior_draws(
        self, n_draws: int = 100, *, random_state: Any = 0, n_jobs: int | None = None
    ) -> np.ndarray:
        """Return plausible true values at the training rows, with a draw along the first axis.

        Their quantiles are the ends of :meth:`credible_interval`, and rows that the fit smooths
        together move together. For ``n_jobs`` see :meth:`held_out`.
        """
        count, rng = check_count(n_draws, "n_draws"), np.random.default_rng(random_state)
        posterior, vertices = self._posterior(n_jobs), self._stack.row_vertices()
        draws = posterior.draws(count, rng, vertices, self.result_)
        return self._confine(draws, jointly=True).reshape(count, *self.fitted_values_.shape)

    def spectral_posterior(self, **options: Any) -> SpectralPosterior:
        """Return the paper's plain posterior on ``structure_``, where row i is ``vertices_[i]``.

        Its mean is a Tikhonov smoothing, not ``fitted_values_``, and it ignores that the
        geometry was learned from y. The options are those of :class:`SpectralPosterior`.
        """
        check_is_fitted(self)
        signal = self.result_.state.signal
        if np.isnan(signal.values).any():
            raise ValueError(
                "The spectral posterior needs a response at every row. With unlabelled rows, "
                "use credible_interval or posterior_draws."
            )
        signal = signal.with_values(signal.values * self._stack.data.origin.scales)
        return SpectralPosterior(HodgeLaplacian(self.structure_, 0), signal, **options)

    def bootstrap(
        self,
        n_resamples: int = 100,
        *,
        statistic: Callable[[Any], Any] = fitted_values,
        random_state: Any = 0,
        n_jobs: int | None = None,
    ) -> Bootstrap:
        """Run the whole fit again on subjects, or else rows, drawn with replacement.

        Parameters
        ----------
        n_resamples : int
            How many fits to run.
        statistic : callable
            What to record of each fitted model, such as ``lambda m: m.predict(X_new)``. By
            default its fitted values, which are predictions at the rows that were not drawn.
        random_state : int or Generator
            The seed of the resamples.
        n_jobs : int, optional
            See :meth:`held_out`.
        """
        count, refitter = check_count(n_resamples, "n_resamples", 2), self._refitter()
        draws = resample(refitter, statistic, count, np.random.default_rng(random_state), n_jobs)
        return Bootstrap(estimate=np.array(statistic(self), dtype=float), draws=draws)

    def permutation_test(
        self, n_permutations: int = 99, *, random_state: Any = 0, n_jobs: int | None = None
    ) -> PermutationTest:
        """Test whether the response is associated with X, by whole fits to permuted responses.

        With groups, subjects trade their responses. If those vary within a subject, whole series
        are traded among subjects with like numbers of visits, cut to the shortest among them.

        Parameters
        ----------
        n_permutations : int
            How many fits to run. The least p-value is 1/(n_permutations + 1).
        random_state : int or Generator
            The seed of the permutations.
        n_jobs : int, optional
            See :meth:`held_out`.
        """
        count, refitter = check_count(n_permutations, "n_permutations"), self._refitter()
        rng = np.random.default_rng(random_state)
        return permute(refitter, explained(self), count, rng, n_jobs)

    def importance(
        self,
        *,
        level: float = 0.9,
        max_groups: int = 30,
        correlation: float = 0.7,
        random_state: Any = 0,
        n_jobs: int | None = None,
    ) -> Importance:
        """Return how much the held-out error rises when each group of features is shuffled.

        It takes five refits, and leaves them for :meth:`held_out` and the intervals: call it first.

        Parameters
        ----------
        level : float
            That of the intervals, which count each subject once.
        max_groups : int
            How many groups to test: those that tell most about the fitted values. All other
            features are shuffled together, to show whether anything was missed.
        correlation : float
            Features that correlate more than this with a group's leader are shuffled with it,
            since either could stand in for the other. With 1, each is shuffled alone.
        random_state : int or Generator
            The seed of the shuffles.
        n_jobs : int, optional
            See :meth:`held_out`.
        """
        return importance(self, level, max_groups, correlation, random_state, n_jobs)

    def adjust_for(
        self,
        covariates: Any,
        *,
        level: float = 0.9,
        n_permutations: int = 9999,
        random_state: Any = 0,
        n_jobs: int | None = None,
    ) -> Adjustment:
        """Measure and test what the table adds to covariates such as age, batch or site.

        It warns if they predict as well as the table. It takes ten further fits, to what the
        covariates leave of the response. The model itself stays as it is.

        Parameters
        ----------
        covariates : DataFrame, Series or dict of columns
            Numbers or categories, with NaN or None where one is missing. Give numbered batches
            as text or as a pandas category. If X had an index of its own, pandas objects are
            lined up with it by theirs. Otherwise rows go by position.
        level : float
            That of the intervals.
        n_permutations : int
            The least p-value is 1/(n_permutations + 1). They cost no fits.
        random_state : int or Generator
            The seed of the permutations.
        n_jobs : int, optional
            See :meth:`held_out`.
        """
        return adjust_for(self, covariates, level, n_permutations, random_state, n_jobs)

    def smooth(self, Y: Any, *, n_jobs: int | None = None) -> np.ndarray:
        """Return further responses at the training rows, smoothed on :attr:`structure_`.

        Each column gets its own filter and η, and costs a small part of a fit. The geometry
        stays as it is, so this suits responses that share the boundaries of the first, and not
        that response itself, whose noise the geometry has seen. NaN marks a missing value.
        """
        check_is_fitted(self)
        values = check_responses(Y, self)
        if len(values) != len(self.vertices_):
            raise ValueError(
                f"Y has {len(values):,} rows. Give one for each of the {len(self.vertices_):,} "
                "training rows, with NaN where a value is missing."
            )
        columns = values.reshape(len(values), -1)
        smoothed = smooth_further(
            self._stack, self.result_, columns, self._seed, n_jobs, self.progress
        )
        return smoothed.reshape(values.shape)

    @property
    def has_refits_(self) -> bool:
        """Whether the refits behind :meth:`held_out` and the intervals are already at hand."""
        check_is_fitted(self)
        return self._refits is not None

    def _keep(self, stack: Stack, X: Any, y: Any) -> None:
        """End a fit: keep its stack and the names that a report shows, and drop earlier refits."""
        index, name = X.index if isinstance(X, pd.DataFrame) else None, getattr(y, "name", None)
        is_plain = index is None or index.equals(pd.RangeIndex(len(index)))
        self._row_labels = None if is_plain else np.array([*map(str, X.index)], dtype=object)
        self._response_name = None if name is None else str(name)
        self._stack, self._refits, self._interval_rule = stack, None, IntervalRule()

    def _as_regressor(self) -> Any:
        """Return an unfitted regressor with the same parameters."""
        return clone(self)

    def _target(self) -> np.ndarray:
        """Return the response as ``fit`` takes it."""
        return self._stack.data.origin.y.reshape(self.fitted_values_.shape)

    def _responses(self, wanted: Any) -> Responses:
        """Return the responses among which regions are sought, and those that are wanted."""
        data = self._stack.data
        y, fitted = data.y * data.origin.scales, self.fitted_values_[data.first_rows]
        names = list(range(y.shape[1]))
        wanted = [0 if wanted is None else wanted]
        return Responses(names, wanted, y, fitted.reshape(y.shape), data.origin.scales)

    def _calibration_variance(self) -> np.ndarray:
        """Return the variance that comes from adjusting the fitted values after smoothing."""
        return np.zeros(self._stack.data.origin.y.shape)

    def _confine(self, columns: np.ndarray, *, jointly: bool = False) -> np.ndarray:
        """Return the nearest possible true values."""
        return columns

    def _around(self, centre: np.ndarray, reach: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        shape = (len(centre), *self.fitted_values_.shape[1:])
        low, high = self._confine(centre - reach), self._confine(centre + reach)
        return low.reshape(shape), high.reshape(shape)

    def _refitter(self) -> Refitter:
        check_is_fitted(self)
        seed = self.random_state if isinstance(self.random_state, Integral) else self._seed
        return Refitter(
            model=clone(self).set_params(random_state=seed, progress=False),
            rows=self._stack.data.row_data(),
            y=self._target(),
            feature_names=self._feature_names,
            categories=self._categories,
            columns=getattr(self, "feature_names_in_", None),
            progress=self.progress,
        )

    def _folds(self) -> np.ndarray:
        """Return the fold of each row: those of the refits, once there are any."""
        if self._refits is not None:
            return self._refits.folds
        rows = self._stack.data.row_data()
        return Splitter(self._seed).row_folds(rows, by_class=is_classifier(self))

    def _map_folds(
        self, function: Callable[..., Any] | None, n_jobs: int | None = None
    ) -> list[Any]:
        """Return ``function(refitted model, training rows, held-out rows)`` for each fold."""
        refits, found = Refits.of(self._refitter(), self._folds(), n_jobs, function)
        self._refits = self._refits or refits
        return found

    def _cross_validate(self, n_jobs: int | None) -> Refits:
        check_is_fitted(self)
        if self._refits is None:
            self._map_folds(None, n_jobs)
        assert self._refits is not None
        return self._refits

    def _posterior(self, n_jobs: int | None) -> Posterior:
        refits = self._cross_validate(n_jobs)
        centre = self.fitted_values_.reshape(refits.estimates.shape[1:])
        extra, rule = self._calibration_variance(), self._interval_rule
        return Posterior.of(self._stack, self._summary, refits, centre, extra, rule)
