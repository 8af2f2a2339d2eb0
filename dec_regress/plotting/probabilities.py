"""Predicted probabilities next to the classes that were observed."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from sklearn.metrics import auc, roc_curve

from dec_regress.plotting._axes import add_legend, as_chart
from dec_regress.plotting._colors import GREY, category

# A point of a calibration curve stands for at least this many samples, where there are enough.
_PER_POINT, _MOST_POINTS = 25, 10
# More curves than this cannot be told apart, so the commonest classes are drawn.
_MOST_CURVES = 10


def plot_roc(
    observed: Any, probabilities: Any, classes: Sequence[Any], *, ax: Axes | None = None
) -> Axes:
    """Draw the share of a class that is found against the share of the rest that is taken for it.

    Two classes give one curve, for the second. More give one for each of the ten commonest.

    Parameters
    ----------
    observed : array of shape (n,)
        The classes. A sample that has none is left out.
    probabilities : array of shape (n, n_classes), or (n,) for the second of two
        Give held-out ones, ``model.held_out().predictions``: fitted ones flatter the model.
    classes : sequence
        The class of each column, ``model.classes_``.
    ax : Axes, optional
        Where to draw. By default in a new figure.

    Examples
    --------
    >>> ax = plot_roc(list("aabb"), [0.1, 0.6, 0.4, 0.9], ["a", "b"])
    >>> ax.get_legend().get_texts()[0].get_text()
    'b (AUC 0.75)'
    """
    curves = _curves(observed, probabilities, classes)
    ax, handles, names = _unit_square(ax, "false positive rate", "true positive rate"), [], []
    for i, (name, truth, probability) in enumerate(curves):
        false, true, _ = roc_curve(truth, probability)
        handles += ax.plot(false, true, color=category(i)["color"])
        names.append(f"{name} (AUC {auc(false, true):.2f})")
    add_legend(ax, handles, names, **_legend_place(len(curves)))
    return ax


def plot_calibration(
    observed: Any, probabilities: Any, classes: Sequence[Any], *, ax: Axes | None = None
) -> Axes:
    """Draw how often a class occurred against the probability that was predicted for it.

    Samples of like probability are pooled into up to ten points. Probabilities that can be taken
    at their word lie on the diagonal. For the parameters see :func:`plot_roc`.

    Examples
    --------
    >>> ax = plot_calibration(list("aaab"), [0.25] * 4, ["a", "b"])
    >>> ax.lines[-1].get_xydata().tolist()
    [[0.25, 0.25]]
    """
    curves = _curves(observed, probabilities, classes)
    ax, handles = _unit_square(ax, "predicted probability", "observed share"), []
    for i, (_, truth, probability) in enumerate(curves):
        bins = _bins(probability)
        x, y = (np.bincount(bins, values) / np.bincount(bins) for values in (probability, truth))
        handles += ax.plot(x, y, markersize=4, linewidth=1.2, **category(i))
    add_legend(ax, handles, [name for name, *_ in curves], **_legend_place(len(curves)))
    return ax


def _curves(observed: Any, probabilities: Any, classes: Sequence[Any]) -> list[tuple[Any, ...]]:
    """Return the name, the indicator and the probability of each class to draw."""
    labels, columns = np.asarray(observed, dtype=object), np.asarray(probabilities, dtype=float)
    if columns.ndim == 1:
        columns = np.column_stack([1 - columns, columns])
    if columns.shape != (len(labels), len(classes)) or not np.isfinite(columns).all():
        raise ValueError(
            f"probabilities needs a finite number for each of the {len(labels):,} samples and "
            f"{len(classes)} classes, but its shape is {np.shape(probabilities)}."
        )
    known = pd.notna(labels)
    truth = labels[known, None] == np.asarray(classes, dtype=object)
    if not (is_listed := truth.any(axis=1)).all():
        raise ValueError(f"{labels[known][is_listed.argmin()]!r} is observed, but not in classes.")
    counts = truth.sum(axis=0)
    if np.count_nonzero(counts) < 2:
        raise ValueError("At least two classes must have been observed.")
    commonest = np.sort(np.argsort(-counts, kind="stable")[:_MOST_CURVES])
    drawn = [1] if len(classes) == 2 else commonest[counts[commonest] > 0]
    return [(classes[j], truth[:, j], columns[known, j]) for j in drawn]


def _bins(probability: np.ndarray) -> np.ndarray:
    """Return the tenth of probability of each sample, with thin tenths joined to the next."""
    tenths = np.minimum((probability * _MOST_POINTS).astype(int), _MOST_POINTS - 1)
    least, joined, waiting = min(_PER_POINT, len(tenths) / 4), [], 0
    point = 0
    for count in np.bincount(tenths):
        joined.append(point)
        if (waiting := waiting + count) >= least:
            point, waiting = point + 1, 0
    return np.minimum(joined, point - 1)[tenths]


def _unit_square(ax: Axes | None, x_label: str, y_label: str) -> Axes:
    ax = as_chart(ax, x_label, y_label)
    ax.plot([0, 1], [0, 1], color=GREY, linestyle="--", linewidth=1)
    ax.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02), aspect="equal")
    return ax


def _legend_place(count: int) -> dict[str, Any]:
    return (
        {"loc": "lower right"} if count == 1 else {"loc": "center left", "bbox_to_anchor": (1, 0.5)}
    )
