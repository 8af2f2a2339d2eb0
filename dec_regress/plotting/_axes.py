"""Axes, and the text around them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.ticker import LogLocator, MaxNLocator, StrMethodFormatter

_LONGEST_NAME = 28
_BAR_INCHES = 0.11


def new_figure(size: tuple[float, float]) -> Any:
    """Return a figure that pyplot knows."""
    import matplotlib.pyplot as plt  # a caller who brings axes needs no backend

    return plt.figure(figsize=size, layout="constrained")


def one_axes(ax: Axes | None) -> Axes:
    """Return the given axes, or those of a new figure."""
    if ax is None:
        return new_figure((5.6, 4.2)).subplots()
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes, not a {type(ax).__name__}.")
    return ax


def grid_of_axes(
    ax: Any, rows: int, columns: int, panel: tuple[float, float], *, in_space: bool = False
) -> np.ndarray:
    """Return the given axes as a grid, or a new figure's with panels of a size in inches."""
    if ax is None:
        figure = new_figure((panel[0] * columns + 0.8, panel[1] * rows))
        kind = {"projection": "3d"} if in_space else None
        return figure.subplots(rows, columns, squeeze=False, subplot_kw=kind)
    if np.size(ax) != rows * columns:
        raise ValueError(
            f"This figure has {rows} by {columns} panels, but ax holds {np.size(ax)}. "
            f"Give the axes of plt.subplots({rows}, {columns}), or none."
        )
    return np.reshape(np.asarray(ax, dtype=object), (rows, columns))


def as_map(ax: Axes | None, xy: np.ndarray) -> Axes:
    """Return axes with equal scales and no frame, which show all these positions."""
    if ax is None:
        width = 5.6 if flatness(xy) > 0.5 else 8.0
        ax = new_figure((width, min(4.4, 0.85 * width * flatness(xy) + 0.7))).subplots()
    ax = one_axes(ax)
    if len(xy):
        low, high = xy.min(axis=0), xy.max(axis=0)
        span = (high - low).max() or 1.0
        margin = span * (0.1 if len(xy) < 50 else 0.03)
        ax.update_datalim([low - margin, high + margin])
    ax.margins(0)
    ax.autoscale_view()
    # A map that hangs from the top of its box keeps its title in line, and inside the figure.
    ax.set_aspect("equal", anchor="N")
    ax.set(xticks=[], yticks=[], frame_on=False)
    return ax


def flatness(xy: np.ndarray) -> float:
    """Return the height of a map over its width, within the bounds that suit a figure."""
    width, height = np.ptp(xy, axis=0) if len(xy) else (0, 0)
    return float(np.clip(height / width, 0.25, 1)) if width else 1.0


def as_chart(ax: Axes | None, x_label: str, y_label: str) -> Axes:
    """Return axes with two spines and these labels, shown as typed."""
    ax = one_axes(ax)
    ax.spines[["top", "right"]].set_visible(False)
    ax.set(xlabel=literal(x_label), ylabel=literal(y_label))
    return ax


def count_along_x(ax: Axes) -> None:
    """Put ticks only at whole numbers."""
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))


def literal(text: Any) -> str:
    """Return text that matplotlib shows as typed, and never reads as a formula."""
    return str(text).replace("$", r"\$") if rcParams["text.parse_math"] else str(text)


def short(name: Any) -> str:
    """Return a name as literal text that fits a legend, cut in the middle if it must be."""
    text, half = " ".join(str(name).split()), _LONGEST_NAME // 2
    return literal(text if len(text) <= _LONGEST_NAME else f"{text[:half]}…{text[1 - half :]}")


def add_colorbar(ax: Any, scale: Any, label: str | None) -> None:
    """Put a colour bar beside one map, at its height, or beside an array of them."""
    values = np.ma.filled(scale.get_array(), np.nan)
    below, above = (values < scale.norm.vmin).any(), (values > scale.norm.vmax).any()
    extend = ("neither", "min", "max", "both")[int(below) + 2 * int(above)]
    if isinstance(ax, Axes):
        width = _BAR_INCHES * ax.figure.dpi / ax.bbox.width
        bar = ax.figure.colorbar(scale, ax.inset_axes((1 + width, 0.1, width, 0.8)), extend=extend)
    else:
        bar = ax[0].figure.colorbar(scale, ax=list(ax), shrink=0.8, pad=0.015, extend=extend)
    if isinstance(scale.norm, LogNorm):
        is_narrow = bool(np.ptp(np.log10(scale.get_clim())) < 2)
        bar.set_ticks(LogLocator(subs=(1, 2, 5) if is_narrow else (1,)))
        bar.formatter = StrMethodFormatter("{x:g}")
        bar.minorticks_off()
    bar.outline.set_visible(False)
    bar.ax.tick_params(labelsize="small")
    bar.set_label(literal(label or ""))


def add_legend(ax: Axes, handles: Sequence[Any], names: Sequence[Any], **options: Any) -> None:
    """Add a legend whose names are shown as typed, those with a leading underscore too."""
    legend = ax.legend(handles, ["x"] * len(handles), frameon=False, fontsize="small", **options)
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set_text(short(name))
