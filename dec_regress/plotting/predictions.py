"""Predictions next to what was observed."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from dec_regress.plotting import _marks
from dec_regress.plotting._axes import add_legend, as_chart, count_along_x, short
from dec_regress.plotting._categories import as_numbers, encode, is_categorical
from dec_regress.plotting._colors import BLUE, GREY, INK, VERMILION


def plot_predictions(
    observed: Any,
    predicted: Any,
    *,
    categorical: bool | None = None,
    label: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw observed against predicted values, or for classes count each pair of them.

    Give held-out predictions: fitted values have seen the response, and flatter the model.

    Parameters
    ----------
    observed, predicted : array of shape (n,)
        Numbers or classes. A sample that lacks either is left out.
    categorical : bool, optional
        Whether they are classes. By default all but numbers are.
    label : str, optional
        The name of the response.
    ax : Axes, optional
        Where to draw. By default in a new figure.

    Examples
    --------
    >>> plot_predictions([4.0, 5.5], [4.2, 5.1], label="pH").get_xlabel()
    'predicted pH'
    >>> [text.get_text() for text in plot_predictions(list("aab"), list("abb")).texts]
    ['1', '1', '0', '1']
    """
    if len(observed) != len(predicted):
        raise ValueError(
            f"{len(observed):,} values were observed, but {len(predicted):,} predicted."
        )
    names = [f"{word} {label or ''}".strip() for word in ("predicted", "observed")]
    if is_categorical(observed) if categorical is None else categorical:
        both = np.concatenate([np.asarray(each, dtype=object) for each in (observed, predicted)])
        codes, classes = encode(both)
        return _confusion(
            _complete(codes.reshape(2, -1), codes >= 0), classes, as_chart(ax, *names)
        )
    pairs = np.array([as_numbers(predicted, "predicted"), as_numbers(observed, "observed")])
    xy = _complete(pairs, np.isfinite(pairs)).T
    ax = as_chart(ax, *names)
    _marks.draw_dots(ax, xy, color=BLUE, alpha=0.55, s=min(_marks.dot_area(len(xy)), 30))
    ends = [xy.min(), xy.max()]
    ax.plot(ends, ends, color=GREY, linestyle="--", linewidth=1)
    ax.set_aspect("equal")
    return ax


def plot_intervals(
    estimate: Any,
    interval: tuple[Any, Any],
    *,
    observed: Any = None,
    x: Any = None,
    label: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw an estimate in its band, with the observed values that fall outside it marked.

    Parameters
    ----------
    estimate : array of shape (n,)
        Fitted or predicted values.
    interval : (low, high)
        As from ``credible_interval`` or ``predict_interval``.
    observed : array of shape (n,), optional
        What the intervals should cover: the true mean for credible intervals, and new
        observations for prediction intervals.
    x : array of shape (n,), optional
        A coordinate to draw along. By default the samples are sorted by their estimates.
    label : str, optional
        The name of the response.
    ax : Axes, optional
        Where to draw. By default in a new figure.

    Examples
    --------
    >>> ax = plot_intervals([1, 2], ([0, 1], [2, 3]), observed=[1.5, 4])
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['estimate', 'interval', 'inside (50%)', 'outside']
    """
    centre = as_numbers(estimate, "estimate")
    n = len(centre)
    if len(interval) != 2:
        raise ValueError("interval must be a pair (low, high) of arrays.")
    low, high = (as_numbers(end, "Each end of the interval", n) for end in interval)
    along = centre if x is None else as_numbers(x, "x", n)
    order = np.argsort(along, kind="stable")
    along = np.arange(1, n + 1) if x is None else along[order]
    centre, low, high = centre[order], low[order], high[order]
    seen = np.full(n, np.nan) if observed is None else as_numbers(observed, "observed", n)[order]
    ax = as_chart(ax, "samples, in the order of their estimates" if x is None else "", label or "")
    if x is None:
        count_along_x(ax)
    if np.isinf([low, high]).any():  # too few samples bound nothing: the band fills the chart
        shown = np.concatenate([centre, low, high, seen])
        shown = shown[np.isfinite(shown)]
        margin = 0.1 * (np.ptp(shown) or 1.0)
        low, high = np.clip([low, high], *ax.set_ylim(shown.min() - margin, shown.max() + margin))
    band = ax.fill_between(along, low, high, color=BLUE, alpha=0.25, linewidth=0)
    handles: list[Any] = [*ax.plot(along, centre, color=BLUE, zorder=5), band]
    names = ["estimate", "interval"]
    if (known := np.isfinite(seen)).any():
        inside, xy = (low <= seen) & (seen <= high), np.column_stack([along, seen])
        area = min(_marks.dot_area(n) / 2, 16)
        handles.append(_marks.draw_dots(ax, xy[inside], color=INK, alpha=0.6, s=area))
        crosses = {"color": VERMILION, "marker": "x", "linewidths": 1, "s": 1.5 * area}
        handles.append(_marks.draw_dots(ax, xy[known & ~inside], **crosses))
        names += [f"inside ({inside.sum() / known.sum():.0%})", "outside"]
    above = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "columnspacing": 1}
    add_legend(ax, handles, names, ncols=4, handletextpad=0.4, **above)
    return ax


def _complete(pairs: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Return the columns in which both rows are known."""
    both = known.reshape(2, -1).all(axis=0)
    if not both.any():
        raise ValueError("No sample has both an observed and a predicted value.")
    return pairs[:, both]


def _confusion(codes: np.ndarray, classes: list[str], ax: Axes) -> Axes:
    """Draw counts by observed and predicted class, shaded by their share of the row."""
    n = len(classes)
    counts = np.bincount(codes[0] * n + codes[1], minlength=n * n).reshape(n, n)
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    ax.imshow(shares, cmap="Blues", vmin=0, vmax=1)
    size = "medium" if n <= 6 else "small" if n <= 12 else "xx-small"
    for (i, j), count in np.ndenumerate(counts):
        color = "white" if shares[i, j] > 0.55 else INK if count else GREY
        ax.text(j, i, f"{count:,}", ha="center", va="center", color=color, size=size)
    names = [short(name) for name in classes]
    is_crowded = n * max(map(len, names)) > 36
    slant: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
    ax.set_xticks(range(n), names, **slant if is_crowded else {})
    ax.set_yticks(range(n), names)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    return ax
