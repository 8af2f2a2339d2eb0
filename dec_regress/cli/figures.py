"""The figures of a fit, as PNG."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from io import BytesIO
from typing import Any

import pandas as pd
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dec_regress import plotting
from dec_regress.cli.analysis import Analysis
from dec_regress.cli.answer import short_name

Panel = Callable[[Analysis, Axes], object]

_WIDTH, _HEIGHT, _DPI = 5.0, 3.9, 150
SMALL = (3.3, 2.6)
# One picture shows no more responses than this. The report has them all.
_MOST_ROWS = 8


@contextmanager
def plain_style() -> Iterator[None]:
    """Draw alike on every machine, whatever its matplotlibrc says."""
    with style.context("default"), warnings.catch_warnings():
        # The font's box stands in for a character that it lacks, and the text beside it has it.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def overview(analyses: Sequence[Analysis]) -> bytes:
    """Return a row for each response: its map, and its predictions."""
    shown = analyses[:_MOST_ROWS]
    with plain_style():
        figure = Figure((2.1 * _WIDTH, 1.1 * _HEIGHT * len(shown)), _DPI, layout="constrained")
        for analysis, axes in zip(
            shown, figure.subplots(len(shown), 2, squeeze=False), strict=True
        ):
            fit_map(analysis, axes[0])
            predictions(analysis, axes[1])
            axes[0].set_title(
                f"The samples, and the fit of {_brief(analysis.response.name)}", parse_math=False
            )
            axes[1].set_title("Fitted, not held out" if analysis.held_out is None else "Held out")
        return png(figure)


def alone(panel: Panel, analysis: Analysis, size: tuple[float, float] = (_WIDTH, _HEIGHT)) -> bytes:
    """Return one panel."""
    with plain_style():
        figure = Figure(size, _DPI, layout="constrained")
        panel(analysis, figure.subplots())
        return png(figure)


def png(figure: Figure) -> bytes:
    """Return a figure's pixels."""
    stream = BytesIO()
    figure.savefig(stream, format="png", bbox_inches="tight", metadata={"Software": None})
    return stream.getvalue()


def fit_map(analysis: Analysis, ax: Axes) -> None:
    """Draw the fit and its barriers. Colours span the response, so that a flat fit looks flat."""
    model, name = analysis.model, _brief(analysis.response.name)
    if not analysis.has_classes:
        label, limits = f"fitted {name}", span(analysis)
    elif len(model.classes_) == 2:
        label, limits = f"probability of {_brief(model.classes_[1])}", (0.0, 1.0)
    else:
        label, limits = "fitted class", None
    _map(analysis, barriers=analysis.has_barriers, label=label, limits=limits, ax=ax)


def observed_map(analysis: Analysis, ax: Axes) -> None:
    """Draw the response as it was observed."""
    _map(
        analysis,
        values=analysis.response.values,
        categorical=analysis.has_classes,
        barriers=False,
        limits=None if analysis.has_classes else span(analysis),
        label="observed" if analysis.has_classes else f"observed {_brief(analysis.response.name)}",
        ax=ax,
    )


def region_map(analysis: Analysis, ax: Axes) -> None:
    """Draw the regions, numbered from 1."""
    assert analysis.regions is not None
    names = [str(i + 1) for i in range(len(analysis.regions))]
    values = pd.Categorical.from_codes(analysis.regions.labels, pd.Index(names))
    if values.isna().any():
        values = values.add_categories("none").fillna("none")
    _map(analysis, values=values, barriers=False, label="region", ax=ax)


def predictions(analysis: Analysis, ax: Axes) -> None:
    """Draw the observed values against the held-out ones or, without those, the fitted."""
    model, response, predicted = analysis.model, analysis.response, analysis.held_out
    if predicted is None:
        predicted = model.transduction_ if analysis.has_classes else model.fitted_values_
    label, categorical = _brief(response.name), analysis.has_classes
    plotting.plot_predictions(
        response.values, predicted, categorical=categorical, label=label, ax=ax
    )


def roc(analysis: Analysis, ax: Axes) -> None:
    """Draw the ROC curves of the held-out probabilities."""
    model = analysis.model
    plotting.plot_roc(analysis.response.values, model.held_out().predictions, model.classes_, ax=ax)


def calibration(analysis: Analysis, ax: Axes) -> None:
    """Draw the calibration of the held-out probabilities."""
    model = analysis.model
    observed, probabilities = analysis.response.values, model.held_out().predictions
    plotting.plot_calibration(observed, probabilities, model.classes_, ax=ax)


def shape(feature: str, analysis: Analysis, ax: Axes) -> None:
    """Draw the response along one feature."""
    assert analysis.importance is not None
    label = analysis.response.name
    if analysis.has_classes:
        classes = analysis.model.classes_
        label = f"probability of {classes[1]}" if len(classes) == 2 else "probability"
    plotting.plot_shape(analysis.importance, feature, label=_brief(label), ax=ax)
    ax.set_xlabel(_brief(short_name(feature), 36), parse_math=False)


def convergence(analysis: Analysis, ax: Axes) -> None:
    """Draw the score, pass by pass."""
    plotting.plot_convergence(analysis.model.history_, ax=ax)


def span(analysis: Analysis) -> tuple[float, float] | None:
    """Return the range of the response less its tails, which would wash out the fit."""
    low, high = pd.Series(analysis.response.values).quantile([0.02, 0.98])
    return (low, high) if low < high else None


def _map(analysis: Analysis, **options: Any) -> None:
    shown = analysis.map
    plotting.plot_fit(analysis.model, shown.positions, edges=shown.learned is None, **options)


def _brief(name: object, most: int = 30) -> str:
    text = " ".join("".join(c if c.isprintable() else " " for c in str(name)).split())
    return text if len(text) <= most else f"{text[: most - 1]}…"
