"""Which features the predictions rest on: the held-out error after each group is shuffled."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from sklearn.base import is_classifier

from dec_regress.estimators.data.checks import check_level
from dec_regress.estimators.inference._feature_groups import Features
from dec_regress.estimators.inference._shuffling import Shuffled, Shuffler
from dec_regress.estimators.inference.errors import (
    half_width,
    means_of_other_folds,
    standard_error,
)
from dec_regress.estimators.inference.refits import Refitter
from dec_regress.numerics.arguments import check_count
from dec_regress.numerics.coordinates import COMPOSITIONAL
from dec_regress.numerics.notebook import html_table

OTHERS = "(all others)"
# Rows to predict for each group. Fewer are shuffled several times, and of more a sample is taken.
_PREDICTED, _MOST_REPEATS, _MOST_ROWS = 1600, 10, 4000
# A shape has up to this many points, each from at least so many rows.
_POINTS, _PER_POINT = 8, 12


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Importance:
    """The outcome of :meth:`GeometricRegressor.importance`.

    It tells what this model relies on, which need not be what causes the response.

    Attributes
    ----------
    table : DataFrame
        A row for each group, from the most important down, under the name of its leading feature.
        A last row, "(all others)", shuffles together whatever was in no group. The columns:

        ``importance``, ``lower``, ``upper``
            How far the share explained in held-out rows falls when the group is shuffled, and
            the interval of that, for each group by itself.
        ``p_adjusted``
            For the hypothesis that it does not fall, times the number of groups and other
            features that could have come first (Bonferroni).
        ``n_features``, ``features``
            The members of the group.
    shapes : DataFrame
        For each ``feature`` that leads a group, and each ``response`` (a column of y, or a
        class), up to eight ranges of the feature. Each has its median ``value``, which under a
        metric for counts is a proportion; its ``n`` rows; their mean ``observed`` response; and
        the mean ``predicted`` for held-out rows that were given the group's values from these.
    level : float
        That of the intervals.
    n_rows : int
        The rows that were shuffled: all the labelled ones, or a sample of 4,000.
    of_proportions : bool
        Whether the metric is one for counts, so that the features were traded as proportions.

    Examples
    --------
    >>> from dec_regress import GeometricRegressor
    >>> X = pd.DataFrame(np.random.default_rng(0).random((100, 3)), columns=list("abc"))
    >>> X["twice b"] = 2 * X.b
    >>> found = GeometricRegressor(k=7, trend=None, learned_metric=None).fit(X, X.b).importance()
    >>> sorted(found.table.features.iloc[0])
    ['b', 'twice b']
    """

    table: pd.DataFrame
    shapes: pd.DataFrame
    level: float
    n_rows: int
    of_proportions: bool

    def __repr__(self) -> str:
        shown = self.table.drop(columns="features").head(10)
        return f"{self._caption()}\n{shown.to_string(float_format='{:.3f}'.format)}"

    def _repr_html_(self) -> str:
        shown = self.table.drop(columns="features").reset_index()
        return html_table(self._caption(), shown.itertuples(index=False), list(shown))

    def _caption(self) -> str:
        return f"Importance in {self.n_rows:,} held-out rows, with {100 * self.level:g}% intervals"


def importance(
    model: Any,
    level: float,
    max_groups: int,
    correlation: float,
    random_state: Any,
    n_jobs: int | None,
) -> Importance:
    """Shuffle groups of features among held-out rows: see :meth:`GeometricRegressor.importance`."""
    level, max_groups = check_level(level), check_count(max_groups, "max_groups")
    if not (isinstance(correlation, Real) and 0 < float(correlation) <= 1):
        raise ValueError(f"correlation must lie above 0 and at most at 1, not {correlation!r}.")
    refitter, rng = model._refitter(), np.random.default_rng(random_state)
    if model.metric == "precomputed":
        raise ValueError("Distances have no features to rank. Fit the table that they came from.")
    rows, seed = refitter.rows, int(rng.integers(2**32))
    labelled = np.flatnonzero(rows.known.any(axis=1))
    chosen = rng.permutation(labelled[np.argsort(rows.ranks[labelled])])[:_MOST_ROWS]
    features = Features(rows.table, model.metric, _sources(refitter))
    fitted = model.fitted_values_.reshape(rows.y.shape)
    groups, others = features.groups(chosen, fitted, max_groups, correlation, seed)
    tested = groups + [others] * bool(len(others))
    repeats = min(-(-_PREDICTED // len(chosen)), _MOST_REPEATS)
    shuffler = Shuffler(refitter, features, tested, chosen, repeats, seed)
    shuffled = Shuffled.joined(model._map_folds(shuffler, n_jobs))
    names = refitter.feature_names
    names = np.array([f"x{j}" for j in range(rows.table.shape[1])] if names is None else names)
    leaders = [str(names[group[0]]) for group in groups]
    table = _falls(model, refitter, shuffled, level, len(groups) + len(others))
    table.index = pd.Index(leaders + [OTHERS] * bool(len(others)), name="feature")
    table["n_features"] = list(map(len, tested))
    table["features"] = [tuple(map(str, names[group])) for group in tested]
    order = np.argsort(-table["importance"].to_numpy()[: len(groups)], kind="stable")
    shapes = [
        _shape(model, rows.y, shuffled, g, features.column(groups[g][0]), leaders[g]) for g in order
    ]
    return Importance(
        table=table.iloc[[*order, *range(len(groups), len(tested))]],
        shapes=pd.concat(shapes, ignore_index=True),
        level=level,
        n_rows=len(chosen),
        of_proportions=model.metric in COMPOSITIONAL,
    )


def _sources(refitter: Refitter) -> np.ndarray:
    """Return the user's column behind each column of the table."""
    levels = refitter.categories.levels
    given = refitter.rows.table.shape[1] - sum(len(each) - 1 for each in levels.values())
    return np.repeat(np.arange(given), [len(levels.get(j, [j])) for j in range(given)])


def _falls(
    model: Any, refitter: Refitter, shuffled: Shuffled, level: float, n_tests: int
) -> pd.DataFrame:
    """Return the rise of the error as a share of the mean's, with its uncertainty over units."""
    rows, at = refitter.rows, shuffled.rows
    present, units = np.unique(rows.units[at], return_inverse=True)
    donors, count = np.searchsorted(present, rows.units[shuffled.donors]), len(present)

    def errors(predictions: np.ndarray) -> np.ndarray:
        return rows.known[at] * np.nan_to_num(rows.y[at] - predictions) ** 2

    plain = errors(means_of_other_folds(rows, model.held_out().folds)[at])
    # Classes share one scale, and each of several responses has its own.
    totals = np.full(plain.shape[1], plain.sum()) if is_classifier(model) else plain.sum(axis=0)
    scale = np.divide(1, totals, out=np.zeros(len(totals)), where=totals > 0)
    scale /= 1 if is_classifier(model) else len(scale)
    rises = (errors(shuffled.after) - errors(shuffled.before)) @ scale
    falls, shares = rises.sum(axis=1), np.bincount(units, plain @ scale)
    # A unit sways the estimate both by the values that it gets and by those that it gives.
    influences = np.array([np.bincount(units, r) + np.bincount(donors, r, count) for r in rises])
    influences -= falls[:, None] * (shares + np.bincount(units) / len(units))
    reach, error = half_width(influences, level), standard_error(influences)
    t = np.divide(falls, error, out=np.full(len(falls), -np.inf), where=error > 0)
    p_adjusted = np.minimum(n_tests * stats.t.sf(t, count - 1), 1)
    columns = {"importance": falls, "lower": falls - reach, "upper": falls + reach}
    return pd.DataFrame(columns | {"p_adjusted": p_adjusted})


def _shape(
    model: Any, y: np.ndarray, shuffled: Shuffled, group: int, values: np.ndarray, name: str
) -> pd.DataFrame:
    """Return the partial dependence on a group, along its leader, beside the observed means.

    The shuffles hold it already: the rows that got their values from one range of the leader
    show what the model predicts there, with all else as it comes.
    """
    donors = np.unique(shuffled.donors)
    ranges = np.zeros(len(values), dtype=int)
    ranges[donors] = _ranges(values[donors])
    # As a change from each row's own prediction, which takes out most of the noise.
    predicted = shuffled.after[group] - shuffled.before + shuffled.before.mean(axis=0)
    predicted = pd.DataFrame(predicted).groupby(ranges[shuffled.donors]).mean().to_numpy()
    observed = pd.DataFrame(y[donors]).groupby(ranges[donors]).mean().to_numpy()
    responses = range(y.shape[1])
    if is_classifier(model):
        responses, predicted = model.classes_[-y.shape[1] :], np.clip(predicted, 0, 1)
    by_range = pd.Series(values[donors]).groupby(ranges[donors])
    common = {"value": by_range.median().to_numpy(), "n": by_range.size().to_numpy()}
    return pd.concat(
        pd.DataFrame(
            {"feature": name, "response": response, **common}
            | {"observed": observed[:, j], "predicted": predicted[:, j]}
        )
        for j, response in enumerate(responses)
    )


def _ranges(values: np.ndarray) -> np.ndarray:
    """Split into ranges of like counts. A common least value, such as absence, has its own."""
    distinct, codes = np.unique(values, return_inverse=True)
    if len(distinct) <= 3:
        return codes
    is_least = (codes == 0) & (np.sum(codes == 0) >= _PER_POINT)
    count = np.clip((~is_least).sum() // _PER_POINT, 2 - is_least.any(), _POINTS - is_least.any())
    edges = np.quantile(values[~is_least], np.arange(1, count) / count)
    return np.where(is_least, -1, np.searchsorted(edges, values))
