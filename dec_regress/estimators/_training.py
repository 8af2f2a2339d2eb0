"""The rows that a model was fitted to, and the way to fit it again to part of them."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any, Self

import numpy as np
from scipy import sparse
from sklearn.base import clone, is_classifier

from dec_regress.numerics.tables import Table


@dataclass(frozen=True, eq=False)
class Training:
    """An unfitted copy of a model, with its data in the order in which they were given.

    Every refit sees all rows, and leaves one out by giving it weight 0. So its fitted values
    line up with the model's, and precomputed distances need no cutting.

    Attributes
    ----------
    y, values : ndarray
        The response as ``fit`` takes it, and as columns of numbers with NaN for the missing.
    units : ndarray
        Rows that are resampled together have one number: those of a subject, or else the copies
        of one observation. It is −1 at weight 0, and does not depend on the order of the rows.
    places : ndarray
        The place of each row in the order that comes from the data.
    sites : ndarray
        Copies of a row of the table have one site.
    """

    model: Any
    table: Table
    y: np.ndarray
    values: np.ndarray
    weights: np.ndarray
    subjects: np.ndarray | None
    times: np.ndarray | None
    units: np.ndarray
    places: np.ndarray
    sites: np.ndarray
    feature_names: np.ndarray | None

    @classmethod
    def of(cls, fitted: Any) -> Self:
        """Recover the data from a fitted regressor or classifier."""
        samples, sample_of = fitted._samples, fitted._sample_of
        is_weightless = sample_of < 0
        table, rows = samples.rows.table, sample_of.copy()
        if is_weightless.any():
            stack = sparse.vstack if sparse.issparse(table) else np.vstack
            table = stack([table, fitted._weightless])
            rows[is_weightless] = len(samples) + np.arange(is_weightless.sum())
        places = np.argsort(np.lexsort([fitted._weights, rows]))
        subjects = None if samples.subjects is None else samples.subjects[sample_of]
        keys = subjects
        if keys is None:
            is_replicate = (samples.counts > 1)[sample_of]
            keys = np.where(is_replicate, len(samples) + places, sample_of)
        units = np.unique(np.where(is_weightless, -1, keys), return_inverse=True)[1]
        seed = fitted.random_state if isinstance(fitted.random_state, Integral) else fitted._seed
        return cls(
            clone(fitted).set_params(random_state=seed, progress=False),
            table[rows],
            fitted._target(),
            fitted._values,
            fitted._weights,
            subjects,
            None if samples.times is None else samples.times[sample_of],
            units - is_weightless.any(),
            places,
            samples.sites[sample_of],
            getattr(fitted, "feature_names_in_", None),
        )

    @cached_property
    def known(self) -> np.ndarray:
        """The weight of each response of each row: 0 where it is missing."""
        return self.weights[:, None] * ~np.isnan(self.values)

    @cached_property
    def is_labelled(self) -> np.ndarray:
        """Whether each unit has a response."""
        return self.by_unit(self.known.sum(axis=1)) > 0

    def by_unit(self, amounts: np.ndarray) -> np.ndarray:
        """Return the total of each unit's rows."""
        return np.bincount(self.units + 1, amounts)[1:]

    def mean(self, weights: np.ndarray) -> np.ndarray:
        """Return the mean of each response, under other weights."""
        known = weights[:, None] * (self.known > 0)
        return (known * np.nan_to_num(self.values)).sum(axis=0) / known.sum(axis=0)

    def can_fit(self, weights: np.ndarray) -> bool:
        """Tell whether the rows of positive weight leave a geometry and something to learn."""
        kept = weights > 0
        if not self.known[kept].any(axis=0).all() or np.ptp(self.sites[kept]) == 0:
            return False
        return not is_classifier(self.model) or bool((self.mean(weights) % 1).any())

    def refit(self, weights: np.ndarray, y: np.ndarray | None = None, model: Any = None) -> Any:
        """Run the whole fit again, with other weights and perhaps another response or model."""
        model, kept = clone(self.model if model is None else model), weights > 0
        if isinstance(model.k, Integral):
            model.k = min(int(model.k), len(np.unique(self.sites[kept])) - 1)
        subjects, times = self.subjects, self.times
        if subjects is not None and np.ptp(subjects[kept & self.known.any(axis=1)]) == 0:
            subjects = times = None
        with warnings.catch_warnings():  # of rows that the user did not leave out
            warnings.filterwarnings("ignore", ".*components with no labelled row")
            y = self.y if y is None else y
            model.fit(self.table, y, subjects, sample_weight=weights, times=times)
        if self.feature_names is not None:
            model.feature_names_in_ = self.feature_names
        return model


def check_level(level: Any) -> float:
    """Return a probability of coverage."""
    if not (isinstance(level, float | np.floating) and 0 < level < 1):
        raise ValueError(f"level must lie between 0 and 1, such as 0.9 for 90%, not {level!r}.")
    return float(level)
