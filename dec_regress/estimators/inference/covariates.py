"""What a table adds to covariates such as age, batch or site."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize
from sklearn.base import is_classifier

from dec_regress.estimators.data.checks import check_level
from dec_regress.estimators.data.row_data import RowData
from dec_regress.estimators.inference.design import aligned, encode
from dec_regress.estimators.inference.errors import (
    beats,
    half_width,
    means_of_other_folds,
    unit_errors,
)
from dec_regress.estimators.inference.importance import Importance
from dec_regress.estimators.inference.refits import Refitter
from dec_regress.estimators.trends import RidgeTrend
from dec_regress.numerics.arguments import check_count
from dec_regress.numerics.notebook import html_table

# A covariate predicts as well as the table if it explains this much of what the table does,
# and more than next to nothing.
_AS_WELL, _NEGLIGIBLE = 0.9, 0.02
# With fewer subjects the first folds teach nothing, and too few are left to test on.
_LEAST_UNITS = 10
# A prediction that was shrunk may be stretched this much, but one that is all but flat no further.
_MOST_WEIGHT = 2.0


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Adjustment:
    """The outcome of :meth:`GeometricRegressor.adjust_for`. All shares are those of held-out rows.

    Attributes
    ----------
    by_covariates, by_table, by_both : float
        The share of the mean's error that the covariates remove, the model, and both together.
    by_each : dict
        That share for each covariate alone, by name.
    interval : (low, high)
        For :attr:`added`, at ``level``.
    p_value : float
        For the hypothesis that the table tells nothing beyond the covariates, from
        ``n_permutations`` in which whole subjects have the signs of their residuals flipped.
    importance : Importance or None
        The features that predict what the covariates leave. Distances have none.

    Examples
    --------
    >>> from dec_regress import GeometricRegressor
    >>> X, age = np.split(np.random.default_rng(0).random((100, 3)), [2], axis=1)
    >>> model = GeometricRegressor(k=7, trend=None, learned_metric=None)
    >>> found = model.fit(X, 2 * X[:, 0] + age[:, 0]).adjust_for({"age": age[:, 0]})
    >>> found.by_both > found.by_table > found.by_covariates, found.p_value < 0.01
    (True, True)
    """

    by_covariates: float
    by_table: float
    by_both: float
    by_each: dict[str, float]
    interval: tuple[float, float]
    level: float
    p_value: float
    n_permutations: int
    importance: Importance | None

    @property
    def added(self) -> float:
        """What the table adds: ``by_both − by_covariates``."""
        return self.by_both - self.by_covariates

    def __repr__(self) -> str:
        return (
            f"Adjustment(the table adds {self.added:.1%} to the {self.by_covariates:.1%} of "
            f"{', '.join(self.by_each)}; p = {self.p_value:.3g})"
        )

    def _repr_html_(self) -> str:
        whole = {"all covariates": self.by_covariates, "table": self.by_table, "both": self.by_both}
        rows = [(name, f"{share:.1%}") for name, share in [*whole.items(), *self.by_each.items()]]
        return html_table(self, rows, ["from", "explained"])


def adjust_for(
    model: Any,
    covariates: Any,
    level: float,
    n_permutations: int,
    random_state: Any,
    n_jobs: int | None,
) -> Adjustment:
    """Measure and test what the table adds: see :meth:`GeometricRegressor.adjust_for`."""
    level, count = check_level(level), check_count(n_permutations, "n_permutations")
    refitter, rng = model._refitter(), np.random.default_rng(random_state)
    rows, has_classes = refitter.rows, is_classifier(model)
    if rows.y.shape[1] > 1 and not has_classes:
        raise ValueError("The model has several responses. Fit each by itself, to adjust it.")
    if (n_units := rows.is_labelled.sum()) < _LEAST_UNITS:
        raise ValueError(
            f"Adjusting for covariates needs {_LEAST_UNITS} subjects or distinct rows with a "
            f"response, and there are {n_units}. Label more, or leave out the covariates."
        )
    is_known = rows.known[:, 0] > 0
    if not np.ptp(rows.y[is_known], axis=0).any():
        raise ValueError("The response does not vary, so there is nothing to adjust.")
    blocks = encode(aligned(covariates, model._row_labels, len(rows.y), "covariates"), is_known)
    Z, held_out = np.hstack(list(blocks.values())), model.held_out(n_jobs=n_jobs)
    folds, from_table = held_out.folds, held_out.predictions.reshape(rows.y.shape)

    regressor = model._as_regressor()
    regressor.set_params(random_state=refitter.model.random_state, progress=False)
    residuals = rows.y - _regress(rows, Z, rows.y, is_known)
    second = refitter.refit(rows.weights, residuals, regressor)
    ranked = None
    if model.metric != "precomputed":
        ranked = second.importance(level=level, random_state=rng, n_jobs=n_jobs)
    beyond = second.held_out(n_jobs=n_jobs).predictions.reshape(rows.y.shape)

    def errors(design: np.ndarray, *offers: np.ndarray) -> np.ndarray:
        predictions = _held_out(rows, folds, design, offers)
        return unit_errors(rows, np.clip(predictions, 0, 1) if has_classes else predictions)

    plain = unit_errors(rows, means_of_other_folds(rows, folds))
    alone, both, table = errors(Z), errors(Z, from_table, beyond), unit_errors(rows, from_table)
    each = {name: errors(block) if len(blocks) > 1 else alone for name, block in blocks.items()}
    _warn_of_confounding(model._response_name or "the response", each, alone, table, plain)
    gains = (alone - both) / plain.sum()
    reach = half_width(gains - gains.sum() * plain / plain.sum(), level)
    shared = refitter, regressor, Z, folds
    scores = refitter.repeat(_forward_scores, shared, range(1, folds.max() + 1), n_jobs)
    return Adjustment(
        by_covariates=_explained(alone, plain),
        by_table=_explained(table, plain),
        by_both=_explained(both, plain),
        by_each={name: _explained(own, plain) for name, own in each.items()},
        interval=(float(gains.sum() - reach), float(gains.sum() + reach)),
        level=level,
        p_value=_flip_signs(np.sum(scores, axis=0)[rows.is_labelled], count, rng),
        n_permutations=count,
        importance=ranked,
    )


def _regress(rows: RowData, Z: np.ndarray, y: np.ndarray, train: np.ndarray) -> np.ndarray:
    """Return at every row what a ridge on the covariates of some rows predicts."""
    at = np.flatnonzero(train)[np.argsort(rows.ranks[train])]
    ridge = RidgeTrend(ranks=False)
    return ridge.fit(Z[at], y[at], sample_weight=rows.weights[at], groups=rows.units[at]).predict(Z)


def _held_out(
    rows: RowData, folds: np.ndarray, Z: np.ndarray, offers: tuple[np.ndarray, ...]
) -> np.ndarray:
    """Predict each fold from a sum of other held-out predictions, and the rest from covariates."""
    predictions = np.zeros(rows.y.shape)
    for fold in range(folds.max() + 1):
        train = (folds != fold) & (rows.known[:, 0] > 0)
        offered = np.stack(offers, axis=-1) @ _weights(rows, Z, offers, train) if offers else 0.0
        found = offered + _regress(rows, Z, rows.y - offered, train)
        predictions[folds == fold] = found[folds == fold]
    return predictions


def _weights(
    rows: RowData, Z: np.ndarray, offers: tuple[np.ndarray, ...], train: np.ndarray
) -> np.ndarray:
    """Weigh predictions by what they add to the covariates. One that adds nothing gets 0."""
    root = np.sqrt(rows.weights[train, None])
    b, *columns = (
        (root * (values - _regress(rows, Z, values, train))[train]).ravel()
        for values in (rows.y, *offers)
    )
    size = abs(b).max() or 1.0
    return optimize.lsq_linear(np.transpose(columns) / size, b / size, (0, _MOST_WEIGHT), "bvls").x


def _forward_scores(shared: tuple[Refitter, Any, np.ndarray, np.ndarray], fold: int) -> np.ndarray:
    """Return Σ residual · prediction for each unit of a fold, by fits to the earlier folds only.

    If each fold were predicted from all the others, their scores would be correlated, and the
    test would reject too often. Taken in turn, each has mean 0 whatever came before it.
    """
    refitter, regressor, Z, folds = shared
    rows, is_known = refitter.rows, refitter.rows.known[:, 0] > 0
    weights, later = rows.weights * (folds < fold), is_known & (folds >= fold)
    if not refitter.can_fit(weights):
        return np.zeros(len(rows.is_labelled))
    residuals = rows.y - _regress(rows, Z, rows.y, is_known & (folds < fold))
    predicted = refitter.refit(weights, residuals, regressor).fitted_values_.reshape(rows.y.shape)
    # Only the part of the prediction that the covariates do not give can count for the table.
    design, root = np.column_stack([np.ones(len(Z)), Z]), np.sqrt(rows.weights[later, None])
    new = predicted - design @ np.linalg.lstsq(root * design[later], root * predicted[later])[0]
    if abs(new[later]).max() <= 1e-9 * np.nanmax(abs(rows.y)):
        return np.zeros(len(rows.is_labelled))
    products = (rows.known * np.nan_to_num(residuals) * new).sum(axis=1)
    return rows.by_unit(products * (folds == fold))


def _flip_signs(scores: np.ndarray, count: int, rng: np.random.Generator) -> float:
    """Return the share of random signs, the given ones included, whose total is as large."""
    # Flipping some scores leaves the total as large if they sum to at most 0.
    as_large = sum(scores @ rng.integers(2, size=len(scores)) <= 0 for _ in range(count))
    return float((1 + as_large) / (1 + count))


def _explained(errors: np.ndarray, plain: np.ndarray) -> float:
    return float(1 - errors.sum() / plain.sum())


def _warn_of_confounding(
    response: str,
    each: dict[str, np.ndarray],
    together: np.ndarray,
    table: np.ndarray,
    plain: np.ndarray,
) -> None:
    def is_as_good(errors: np.ndarray) -> bool:
        share = _explained(errors, plain)
        is_close = share >= max(_AS_WELL * _explained(table, plain), _NEGLIGIBLE)
        return is_close or (beats(errors, plain) and not beats(table, errors))

    best = min(each, key=lambda name: each[name].sum())
    for subject, errors in (
        (f"{best!r} alone predicts", each[best]),
        ("The covariates together predict", together),
    ):
        if is_as_good(errors):
            warnings.warn(
                f"{subject} {response} about as well as the table does, or better: "
                f"{_explained(errors, plain):.0%} explained, against {_explained(table, plain):.0%}"
                ". The table may only stand in for that, so judge it by what it adds.",
                stacklevel=4,
            )
            return
