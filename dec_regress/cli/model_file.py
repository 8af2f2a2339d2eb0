"""The model file: a fitted estimator for each response, and how their table was read."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dec_regress.estimators import GeometricClassifier, GeometricRegressor
from dec_regress.io import Study, load, read_extra, save
from dec_regress.numerics.coordinates import COMPOSITIONAL

MODEL_FILE = "model.decr"
_KEY = "command"


@dataclass(frozen=True, kw_only=True)
class Saved:
    """Models by the name of their response, and what the reader needs to line up a new table.

    Attributes
    ----------
    ignore : list of str
        The columns that were no features in training.
    """

    models: dict[str, Any]
    features: tuple[str, ...]
    metric: Any
    kind: str
    ignore: list[str]


def write(folder: Path, models: Sequence[Any], study: Study, options: Namespace) -> None:
    """Save one model as itself, and several as a list."""
    names = [response.name for response in study.responses]
    roles = [name for name in (options.groups, options.time) if name is not None]
    ignore = names + roles + options.covariates + options.ignore
    notes = {"responses": names, "kind": study.kind, "ignore": ignore}
    save(models[0] if len(models) == 1 else list(models), folder / MODEL_FILE, extra={_KEY: notes})


def read(name: str) -> Saved:
    """Load what ``fit`` wrote, or an estimator that was fitted to a DataFrame and saved."""
    path = Path(name).expanduser()
    if path.is_dir() and not (path := path / MODEL_FILE).exists():
        raise ValueError(f"{name} has no {MODEL_FILE}. Name the folder that fit wrote (--out).")
    found, given = load(path), read_extra(path).get(_KEY)
    models = found if isinstance(found, list) and found else [found]
    kinds = (GeometricRegressor, GeometricClassifier)
    if not all(isinstance(m, kinds) and hasattr(m, "fitted_values_") for m in models):
        raise ValueError(
            f"{name} holds no fitted regressor or classifier. Name one that fit wrote."
        )
    if not all(hasattr(model, "feature_names_in_") for model in models):
        raise ValueError(
            f"The model in {name} does not know the names of its features, so a table cannot be "
            "lined up with it. Fit it to a DataFrame, or with dec-regress fit."
        )
    features, metric = tuple(models[0].feature_names_in_), models[0].metric
    if any(tuple(model.feature_names_in_) != features for model in models):
        raise ValueError(f"The models in {name} have different features. Save each by itself.")
    kind = "counts" if metric in COMPOSITIONAL else "measurements"
    notes: dict[str, Any] = {
        "responses": [str(i + 1) for i in range(len(models))],
        "kind": "distances" if metric == "precomputed" else kind,
        "ignore": [],
    } | (given if isinstance(given, dict) else {})
    return Saved(
        models=dict(zip(notes["responses"], models, strict=True)),
        features=features,
        metric=metric,
        kind=notes["kind"],
        ignore=notes["ignore"],
    )
