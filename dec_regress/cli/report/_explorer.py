"""The map that answers to the pointer: its markup and its data. ``explorer.js`` draws it."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from dec_regress.cli import answer, figures
from dec_regress.cli.analysis import Analysis, Findings
from dec_regress.cli.columns import fitted_columns
from dec_regress.cli.report._html import Html, tag, void
from dec_regress.numerics.tables import dense
from dec_regress.plotting.coloring import coloring

# Each column adds about six bytes a sample to the page.
_MOST_FEATURES, _MOST_CELLS = 6, 1_000_000
# Text with more values than this, most of them distinct, is names or remarks and has no colours.
_FEW_CATEGORIES = 20
# Positions are whole numbers up to this.
_GRID = 30_000


def explorer(analysis: Analysis, findings: Findings) -> Html:
    """Return the map. It stays hidden where scripts do not run, and the still ones remain."""
    drawn = ~np.isnan(analysis.map.positions[:, 0])
    xy = analysis.map.positions[drawn]
    xy = (xy - xy.min(axis=0)) / (np.ptp(xy, axis=0).max() or 1.0)
    groups = {
        "The response": _response(analysis),
        "Top features": _features(analysis),
        "Metadata": _metadata(findings.metadata),
    }
    columns = [
        {"group": group, "name": name, **coloring(values[drawn], limits)}
        for group, members in groups.items()
        for name, values, limits in members
    ]
    data = {
        "ids": np.array(findings.sample_ids, dtype=object)[drawn].tolist(),
        "xy": np.round(_GRID * xy).astype(int).T.tolist(),
        "columns": columns,
        "interval": _interval(analysis, drawn),
    }
    # With no "<" in it, no text can end the element. The browser never runs this type.
    text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c")
    zoom = {"+": "Zoom in", "−": "Zoom out", "All": "Show the whole map"}
    controls = tag(
        "div",
        tag("label", "Colour by ", tag("select")),
        void("input", type="search", placeholder="Find a sample", aria_label="Find a sample"),
        tag("span", *(tag("button", sign, aria_label=purpose) for sign, purpose in zoom.items())),
        class_="controls",
    )
    canvas = tag("canvas", role="img", aria_label="Map of the samples")
    side = tag("div", tag("div", class_="legend"), tag("div", class_="sample", aria_live="polite"))
    script = tag("script", Html(text), type="application/json")
    return tag("div", controls, canvas, side, script, class_="explorer", hidden="")


def _response(analysis: Analysis) -> Iterator[tuple[str, Any, Any]]:
    known, name = fitted_columns(analysis), analysis.response.name
    limits = None if analysis.has_classes else figures.span(analysis)
    for key, word in {"observed": "observed", "fitted": "fitted", "held_out": "held-out"}.items():
        if key in known:
            yield f"{word} {name}", _as_shown(analysis, known[key]), limits
    if analysis.has_classes:
        model = analysis.model
        if len(model.classes_) == 2:
            yield f"probability of {model.classes_[1]}", model.fitted_values_, (0, 1)
        else:
            yield "probability of fitted class", model.fitted_proba_.max(axis=1), (0, 1)
    if analysis.regions:
        yield "region", pd.Categorical(known["region"]), None


def _as_shown(analysis: Analysis, values: np.ndarray) -> Any:
    """Keep classes that are numbers from being taken for amounts."""
    return pd.Categorical(values) if analysis.has_classes else values


def _interval(analysis: Analysis, drawn: np.ndarray) -> dict[str, Any] | None:
    """Return the interval of the fitted value, or of the probability that is shown."""
    if analysis.interval is None:
        return None
    ends = np.array(analysis.interval)
    if ends.ndim == 3:
        ends = ends[:, np.arange(len(drawn)), analysis.model.fitted_proba_.argmax(axis=1)]
    low, high = (coloring(end[drawn])["values"] for end in ends)
    of = "probability" if analysis.has_classes else "fitted value"
    return {"name": f"{100 * analysis.level:g}% interval of {of}", "low": low, "high": high}


def _features(analysis: Analysis) -> Iterator[tuple[str, Any, Any]]:
    if (found := analysis.importance) is None:
        return
    table, names = analysis.data.table, analysis.data.feature_names
    for name in found.shapes["feature"].unique()[:_MOST_FEATURES]:
        values, label = dense(table[:, [names.index(name)]])[:, 0], answer.short_name(name)
        if found.of_proportions:
            values, label = 100 * values / table.sum(axis=1), f"{label} (%)"
        yield label, values, None


def _metadata(frame: pd.DataFrame | None) -> Iterator[tuple[str, Any, Any]]:
    if frame is None or frame.empty:
        return
    for name, column in list(frame.items())[: _MOST_CELLS // len(frame)]:
        if column.dtype.kind not in "iuf" and not isinstance(column.dtype, pd.CategoricalDtype):
            column = column.astype(str).where(column.notna()).astype("category")
        is_names = column.dtype == "category" and column.nunique() > max(
            _FEW_CATEGORIES, len(column) / 2
        )
        if column.nunique(dropna=False) > 1 and not is_names:
            yield str(name), column.array, None
