"""The figure of ``dec-regress flow``."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dec_regress.cli.figures import plain_style, png
from dec_regress.refinement import Ranking

_BLUE, _ORANGE, _GREEN = "#0072b2", "#e69f00", "#009e73"
_MOST_ITEMS, _LONGEST_NAME, _MOST_PAIRS = 25, 30, 20_000


def draw(ranking: Ranking, items: pd.DataFrame, level: float) -> bytes:
    """Return the best items with their intervals, the fit of each pair, and the shares, as PNG."""
    with plain_style():
        figure = Figure((10.5, 6), 150, layout="constrained")
        axes = figure.subplot_mosaic("ab;ac", height_ratios=[3, 1])
        _scores(items, level, axes["a"])
        _pairs(ranking, axes["b"])
        shares = 100 * np.array(list(vars(ranking.shares).values()))
        names = ["the ranking", "cycles of three", "longer cycles"]
        bars = axes["c"].barh(names, shares, color=[_BLUE, _ORANGE, _GREEN])
        axes["c"].bar_label(bars, fmt="%.1f%%", padding=3)
        axes["c"].set(xlim=(0, 115), xticks=[], title="What the differences consist of")
        axes["c"].invert_yaxis()
        return png(figure)


def _scores(items: pd.DataFrame, level: float, ax: Axes) -> None:
    shown = items[items.component == 0].head(_MOST_ITEMS)
    rows = -np.arange(len(shown))
    if np.isfinite(shown.low).all():
        ax.hlines(rows, shown.low, shown.high, color=_BLUE)
    ax.plot(shown.potential, rows, "o", color=_BLUE)
    ax.set_yticks(rows, [name[:_LONGEST_NAME] for name in shown.index], parse_math=False)
    among = " in the largest group" * bool(items.component.any())
    ax.set_title(f"The first {len(shown)} of {sum(items.component == 0):,}{among}")
    ax.set_xlabel(f"score, with its {100 * level:g}% interval")
    ax.grid(axis="x", alpha=0.3)


def _pairs(ranking: Ranking, ax: Axes) -> None:
    step = 1 + len(ranking.flow) // _MOST_PAIRS
    fitted, observed = ranking.potential.coboundary().values[::step], ranking.flow.values[::step]
    weights = ranking.structure.mass_diagonal(1)[::step]
    ax.axhline(0, color="0.8", linewidth=1, zorder=0)
    ax.axline((0, 0), slope=1, color="0.3", linewidth=1)
    ax.scatter(
        abs(fitted),
        np.where(fitted < 0, -observed, observed),
        s=4 + 40 * weights / weights.max(),
        color=_BLUE,
        alpha=float(np.clip(15 / np.sqrt(len(fitted)), 0.1, 0.9)),
        linewidths=0,
    )
    ax.set(xlabel="lead by the ranking", ylabel="observed mean lead", title="Each pair")
