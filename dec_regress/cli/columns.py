"""The columns of fitted.csv, of importance.csv and of the predictions."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import is_classifier

from dec_regress.cli.analysis import Analysis
from dec_regress.estimators.inference.errors import every_class
from dec_regress.estimators.inference.importance import OTHERS

Columns = dict[str, Any]
Interval = tuple[np.ndarray, np.ndarray]


def fitted_columns(analysis: Analysis) -> Columns:
    """Return what is known of each fitted sample."""
    model, columns = analysis.model, {"observed": analysis.response.values}
    if analysis.has_classes:
        columns["fitted"] = model.transduction_
        columns |= _class_columns(model.classes_, model.fitted_proba_, analysis.interval)
    else:
        columns["fitted"] = model.fitted_values_
        columns |= _interval_columns(analysis.interval)
    if analysis.held_out is not None:
        columns["held_out"] = analysis.held_out
    labels = (
        np.full(len(model.vertices_), -1) if analysis.regions is None else analysis.regions.labels
    )
    regions = np.where(labels < 0, None, labels.astype(object) + 1)  # type: ignore[call-overload]
    return columns | {"density": model.density(), "region": regions}


def predicted_columns(model: Any, X: Any, level: float) -> Columns:
    """Return the prediction for each new sample, and its interval if there are refits."""
    interval = model.predict_interval(X, level) if model.has_refits_ else None
    if is_classifier(model):
        probabilities = model.predict_proba(X)
        columns = {"predicted": model.classes_[probabilities.argmax(axis=1)]}
        return columns | _class_columns(model.classes_, probabilities, interval)
    columns = {"predicted": model.predict(X), **_interval_columns(interval)}
    if columns["predicted"].ndim == 1:
        return columns
    width = columns["predicted"].shape[1]  # several responses, fitted together in Python
    return {f"{name}_{j + 1}": v[:, j] for j in range(width) for name, v in columns.items()}


def _interval_columns(interval: Interval | None) -> Columns:
    """Return the two ends of an interval, if there is one."""
    return {} if interval is None else {"lower": interval[0], "upper": interval[1]}


def _class_columns(classes: Any, probabilities: np.ndarray, interval: Interval | None) -> Columns:
    """Return the probability of each class, with its interval if there is one."""
    parts = {"probability": probabilities}
    if interval is not None:
        # Of two classes, the low end of one gives the high end of the other.
        low, high = np.sort([every_class(end) for end in interval], axis=0)
        parts |= {"lower": low, "upper": high}
    return {
        f"{word}_{name}": values[:, j]
        for j, name in enumerate(classes)
        for word, values in parts.items()
    }


def frame(ids: Sequence[str], by_response: dict[str, Columns]) -> pd.DataFrame:
    """Return one table. With several responses, each column ends in the name of its own."""
    index = pd.Index(ids, name="sample", dtype=object)
    parts = [
        pd.DataFrame(columns, index).add_suffix(f"_{name}" if len(by_response) > 1 else "")
        for name, columns in by_response.items()
    ]
    return pd.concat(parts, axis=1)


def importance_frame(analyses: Sequence[Analysis]) -> pd.DataFrame | None:
    """Return the groups of features for each response, and again after any covariates."""
    tables = []
    for analysis in analyses:
        adjusted = analysis.adjustment.importance if analysis.adjustment else None
        for found, word in ((analysis.importance, "no"), (adjusted, "yes")):
            if found is not None:
                members = found.table["features"].map(" + ".join)
                roles = {"response": analysis.response.name, "after_covariates": word}
                # The others may be thousands, which no cell of a spreadsheet holds.
                table = found.table.assign(features=members.mask(members.index == OTHERS))
                tables.append(pd.concat([pd.DataFrame(roles, table.index), table], axis=1))
    return pd.concat(tables) if tables else None
