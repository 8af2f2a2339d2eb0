"""The persistence diagram."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from dec_regress.plotting._axes import add_legend, as_chart
from dec_regress.plotting._colors import GREY, category
from dec_regress.topology import Persistence

_NAMES = {0: "components", 1: "loops", 2: "cavities"}


def plot_persistence(
    persistence: Persistence, *, degrees: Iterable[int] | None = None, ax: Axes | None = None
) -> Axes:
    """Draw each hole at its birth and death. Those far above the diagonal last.

    Holes that are never filled lie on the line ∞. A mark is larger where several coincide.

    Parameters
    ----------
    persistence : Persistence
        The diagrams.
    degrees : iterable of int, optional
        Those to draw. By default all.
    ax : Axes, optional
        Where to draw. By default in a new figure.

    Examples
    --------
    >>> square = [[0, 0], [1, 0], [1, 1], [0, 1]]
    >>> plot_persistence(Persistence.over_k(square, 3)).get_yticklabels()[-1].get_text()
    '∞'
    """
    if not isinstance(persistence, Persistence):
        raise TypeError(f"Expected a Persistence, not a {type(persistence).__name__}.")
    computed = range(len(persistence.diagrams))
    chosen = list(computed if degrees is None else degrees)
    if not set(chosen) <= set(computed):
        raise ValueError(f"Degrees 0 to {computed[-1]} were computed, not {chosen}.")
    first, last = persistence.scales[[0, -1]].astype(float)
    span = last - first or 1.0
    ax, never = as_chart(ax, "birth", "death"), last + 0.1 * span
    ax.plot([first, never], [first, never], color=GREY, linewidth=1)
    ax.axhline(never, color=GREY, linewidth=1, linestyle=":")
    for p in chosen:
        bars, counts = np.unique(persistence.diagrams[p], axis=0, return_counts=True)
        areas = 28 * (1 + np.log(counts))
        ax.scatter(
            bars[:, 0], np.minimum(bars[:, 1], never), s=areas, alpha=0.7, zorder=3, **category(p)
        )
    is_whole = bool((persistence.scales % 1 == 0).all())
    ticks = MaxNLocator(6, integer=is_whole, steps=[1, 2, 5, 10]).tick_values(first, first + span)
    shown = [tick for tick in ticks if first <= tick <= last]
    ax.set_xticks(shown, [f"{tick:g}" for tick in shown])
    ax.set_yticks([*shown, never], [*(f"{tick:g}" for tick in shown), "∞"])
    ax.set_aspect("equal")
    handles = [Line2D([], [], linestyle="", **category(p)) for p in chosen]
    add_legend(ax, handles, [_NAMES.get(p, f"degree {p}") for p in chosen], loc="lower right")
    return ax
