"""The upgrader from format 1, which named its entries after the classes of the first release."""

import re
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from dec_regress.estimators import TrainingData
from dec_regress.estimators.data.categories import Categories
from dec_regress.estimators.data.row_data import RowData
from dec_regress.estimators.data.training import Origin
from dec_regress.estimators.inference.held_out import Refits
from dec_regress.estimators.inference.interval_rule import IntervalRule
from dec_regress.estimators.stacking.stack import Stack
from dec_regress.estimators.views.field import Field

# Entries with no counterpart. They are read as plain fields, for the estimator that holds them.
RETIRED = ("Samples", "Member", "Ensemble")
_RENAMED = {
    "FeatureMap": "feature-axes",
    "Rows": "table-rows",
    "Space": "vertex-table",
    "Layer": "vertex-values",
    "Contribution": "view-score",
    "GeometricRegressor": "regressor",
    "GeometricClassifier": "classifier",
    "GeometricTransformer": "transformer",
}
_INTERVAL_RULE = IntervalRule(
    resampled=0.85,
    active=0.0,
    overall=0.5,
    steep=0.0,
    unlabelled=0.0,
    unresolved=0.25,
    missed=2.0,
    is_local=False,
)
# The fields of an estimator that went into its stack.
_MOVED = (
    *("samples", "feature_map", "sample_of", "space", "ensemble", "stranded", "member"),
    *("values", "weights", "weightless", "shape", "scales"),
)


def kind_of(kind: str) -> str:
    """Return the kind in format 2. Most are the same words, as "knn-covering" for KNNCovering."""
    words = re.sub("(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "-", kind).lower()
    return _RENAMED.get(kind, words)


def fields_of(kind: str, fields: dict[str, Any]) -> dict[str, Any]:
    """Return the fields of an entry, given by its kind in format 2, as that format has them."""
    if kind == "view-score":
        return fields | {"fitted_weight": fields["weight"]}
    if kind == "vertex-table":
        return fields | {"embedding": None}
    if kind not in ("regressor", "classifier", "transformer"):
        return fields
    old, new = SimpleNamespace(**fields), {k: v for k, v in fields.items() if k not in _MOVED}
    if not ("member" in fields if kind == "transformer" else "summary" in fields):
        return new  # it was not fitted
    data = _training_data(old)
    new["categories"] = Categories({})
    new["stack"] = _features(old, data) if kind == "transformer" else _stack(old, data)
    if kind != "transformer":
        new["interval_rule"] = _INTERVAL_RULE
    if fields.get("refits") is not None:
        new["refits"] = Refits(_folds(data.row_data(), old.seed, kind == "classifier"), old.refits)
    return new


def _training_data(old: SimpleNamespace) -> TrainingData:
    samples, rows = old.samples, old.sample_of
    if hasattr(old, "values"):
        scales = getattr(old, "scales", np.ones(samples.y.shape[1]))
        origin = Origin(rows, old.values, old.weights, old.weightless, scales)
    else:  # a transformer kept only its samples, and needs no more
        weights = np.where(rows < 0, 0.0, samples.weights[rows])
        origin = Origin(rows, samples.y[rows], weights, samples.rows.table[:0], np.ones(1))
    return TrainingData(
        rows=samples.rows,
        y=samples.y,
        weights=samples.weights,
        subjects=samples.subjects,
        times=samples.times,
        vertices=pd.factorize(samples.sites)[0],
        metric=old.space.metric,
        algorithm=old.space.algorithm,
        first_rows=samples.origins,
        feature_map=old.feature_map,
        origin=origin,
    )


def _stack(old: SimpleNamespace, data: TrainingData) -> Stack:
    ensemble, first = old.ensemble, data.first_rows[np.unique(data.vertices, return_index=True)[1]]
    if hasattr(old, "fitted_proba"):  # undo the calibration
        roots = old.fitted_proba[first] ** (1 / old.power)
        fitted = (roots / roots.sum(axis=1, keepdims=True))[:, -data.y.shape[1] :]
    else:
        fitted = old.fitted_values[first].reshape(len(first), -1) / data.origin.scales
    learned = {m.space: replace(m.space, embedding=m.metric) for m in ensemble.members if m.metric}
    return Stack(
        data=data,
        space=old.space,
        views=tuple(
            Field(learned.get(m.space, m.space), m.layers, m.trend) for m in ensemble.members
        ),
        weights=ensemble.weights,
        constant=ensemble.constant,
        low=ensemble.low,
        high=ensemble.high,
        fitted=fitted,
        unreached=old.stranded,
    )


def _features(old: SimpleNamespace, data: TrainingData) -> Stack:
    return Stack.of_field(Field(old.space, old.member.layers), data)


def _folds(rows: RowData, seed: int, by_class: bool) -> np.ndarray:
    """Return the folds of the refits, which format 1 left out. This rule must never change."""
    keys = [np.random.default_rng([seed, 5]).random(len(rows.is_labelled))]
    if by_class:
        y = np.nan_to_num(rows.y)
        shares = np.column_stack([y, 1 - y.sum(axis=1)]) * rows.known[:, :1]
        keys.append(np.argmax([rows.by_unit(share) for share in shares.T], axis=0))
    turns = np.argsort(np.lexsort([*keys, ~rows.is_labelled]))
    return np.append(turns % min(5, rows.is_labelled.sum()), -1)[rows.units]
