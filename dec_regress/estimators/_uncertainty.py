"""What the regressor and the classifier can tell about their own errors."""

from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn.base import clone, is_classifier
from sklearn.utils.validation import check_is_fitted

from dec_regress.estimators._base import GeometricEstimator
from dec_regress.estimators._credible import Posterior, row_vertices
from dec_regress.estimators._further import FixedGeometry
from dec_regress.estimators._inputs import check_responses, check_weights
from dec_regress.estimators._parallel import parallel_map
from dec_regress.estimators._training import Training, check_level
from dec_regress.estimators.bootstrap import Bootstrap, fitted_values, resampled_statistic
from dec_regress.estimators.held_out import HeldOut, deal_folds, refit_folds, score_folds
from dec_regress.estimators.permutation import (
    Exchange,
    PermutationTest,
    explained,
    permuted_statistic,
)
from dec_regress.estimators.spectral_posterior import SpectralPosterior
from dec_regress.geometry import HodgeLaplacian
from dec_regress.numerics.arguments import check_count
from dec_regress.numerics.tables import Table

# Responses in one task of a parallel job: enough to outweigh its cost.
_BATCH = 16


class SupervisedEstimator(GeometricEstimator):
    """An estimator with intervals, held-out predictions, a bootstrap and a permutation test.

    Intervals and held-out predictions share five refits, which are made on first use and kept.
    """

    fitted_values_: np.ndarray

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
        if estimator is None:
            training, folds, refits = self._cross_validate(n_jobs)
            return score_folds(training, folds, refits, self.fitted_values_.shape)
        training, features = self._training(), None
        needed = "predict_proba" if is_classifier(self) else "predict"
        if not hasattr(estimator, needed) or is_classifier(self) != hasattr(
            estimator, "predict_proba"
        ):
            kind = "a classifier with predict_proba" if is_classifier(self) else "a regressor"
            raise TypeError(f"estimator must be {kind}, not {estimator!r}.")
        if isinstance(estimator, GeometricEstimator):
            estimator = clone(estimator).set_params(progress=False)
        else:
            features = self._features(training.table).features
        folds = deal_folds(training, self._seed)
        refits = refit_folds(training, folds, n_jobs, self.progress, estimator, features)
        return score_folds(training, folds, refits, self.fitted_values_.shape)

    def credible_interval(
        self, level: float = 0.9, *, n_jobs: int | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return (low, high) for the true mean, or probability, behind each of ``fitted_values_``.

        The level is the share of rows whose true value is meant to lie inside. It holds on
        average over the rows, not at each. For ``n_jobs`` see :meth:`held_out`.
        """
        level = check_level(level)
        posterior = self._posterior(n_jobs)
        return self._around(posterior.centre, posterior.reach(level))

    def posterior_draws(
        self, n_draws: int = 100, *, random_state: Any = 0, n_jobs: int | None = None
    ) -> np.ndarray:
        """Return plausible true values at the training rows, with a draw along the first axis.

        Their quantiles are the ends of :meth:`credible_interval`, and rows that the fit smooths
        together move together. For ``n_jobs`` see :meth:`held_out`.
        """
        count, rng = check_count(n_draws, "n_draws"), np.random.default_rng(random_state)
        draws = self._confine(self._posterior(n_jobs).draws(count, rng), jointly=True)
        return draws.reshape(count, *self.fitted_values_.shape)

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
        signal = signal.with_values(signal.values * getattr(self, "_scales", 1.0))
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
        seeds = _seeds(check_count(n_resamples, "n_resamples", 2), random_state)
        shared, estimate = (self._training(), statistic), np.array(statistic(self), dtype=float)
        if shared[0].is_labelled.sum() < 2:
            raise ValueError("A bootstrap needs at least two subjects or rows with a response.")
        draws = self._repeat(resampled_statistic, shared, seeds, n_jobs)
        return Bootstrap(estimate=estimate, draws=draws)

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
        count, rng = (
            check_count(n_permutations, "n_permutations"),
            np.random.default_rng(random_state),
        )
        training = self._training()
        exchange = Exchange.plan(training, rng)
        is_whole = exchange.n_rows == training.known.any(axis=1).sum()
        seeds = _seeds(count, rng) if is_whole else [*_seeds(count, rng), None]
        found = self._repeat(permuted_statistic, exchange, seeds, n_jobs)
        return PermutationTest(
            statistic=float(explained(self) if is_whole else found[-1]),
            null=found[:count],
            n_units=int(training.is_labelled.sum()),
            n_rows=exchange.n_rows,
        )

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
        columns, vertices, samples = values.reshape(len(values), -1), self.vertices_, self._samples
        used = vertices >= 0
        if (empty := np.isnan(columns[used]).all(axis=0)).any():
            raise ValueError(f"Column {empty.argmax()} of Y has no value. Leave it out.")
        subjects = samples.subjects if samples.is_grouped else None
        geometry = FixedGeometry(
            self.structure_.with_masses({0: self.result_.density}),
            vertices[used],
            self._weights[used],
            None if subjects is None else subjects[self._sample_of[used]],
            columns[used],
            self._seed,
        )
        batches = np.array_split(np.arange(columns.shape[1]), -(-columns.shape[1] // _BATCH))
        options: dict[str, Any] = {"n_jobs": n_jobs, "progress": self.progress}
        parts = parallel_map(
            FixedGeometry.smooth, geometry, batches, description="Smoothing", **options
        )
        return np.hstack(parts)[row_vertices(self)].reshape(values.shape)

    @property
    def has_refits_(self) -> bool:
        """Whether the refits behind :meth:`held_out` and the intervals are already at hand."""
        check_is_fitted(self)
        return self._refits is not None

    def _remember(self, table: Table, values: np.ndarray, sample_weight: Any) -> None:
        """Keep what a refit needs beyond the samples, and forget the refits of an earlier fit."""
        self._values, self._weights = values, check_weights(sample_weight, len(values)).copy()
        self._weightless = table[np.flatnonzero(self._sample_of < 0)]
        self._refits: np.ndarray | None = None

    def _target(self) -> np.ndarray:
        """Return the response as ``fit`` takes it."""
        return self._values.reshape(self.fitted_values_.shape)

    def _calibration_variance(self) -> np.ndarray:
        """Return the variance that comes from adjusting the fitted values after smoothing."""
        return np.zeros(self._values.shape)

    def _confine(self, columns: np.ndarray, *, jointly: bool = False) -> np.ndarray:
        """Return the nearest possible true values."""
        return columns

    def _around(self, centre: np.ndarray, reach: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        shape = (len(centre), *self.fitted_values_.shape[1:])
        return self._confine(centre - reach).reshape(shape), self._confine(centre + reach).reshape(
            shape
        )

    def _training(self) -> Training:
        check_is_fitted(self)
        return Training.of(self)

    def _cross_validate(self, n_jobs: int | None) -> tuple[Training, np.ndarray, np.ndarray]:
        training = self._training()
        folds = deal_folds(training, self._seed)
        if self._refits is None:
            self._refits = refit_folds(training, folds, n_jobs, self.progress)
        return training, folds, self._refits

    def _posterior(self, n_jobs: int | None) -> Posterior:
        return Posterior.of(self, *self._cross_validate(n_jobs))

    def _repeat(self, task: Any, shared: Any, seeds: list[Any], n_jobs: int | None) -> np.ndarray:
        return np.array(parallel_map(task, shared, seeds, n_jobs=n_jobs, progress=self.progress))


def _seeds(count: int, random_state: Any) -> list[Any]:
    return np.random.default_rng(random_state).integers(2**63, size=count).tolist()
