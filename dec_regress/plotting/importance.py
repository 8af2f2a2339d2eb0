"""Which features a model relies on, and how its prediction runs along them."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from dec_regress.estimators import Importance
from dec_regress.numerics.arguments import check_count
from dec_regress.plotting._axes import add_legend, as_chart, short
from dec_regress.plotting._colors import BLUE, GREY, INK, category

# Shares of the largest value that lie about evenly on a square-root axis.
_ROOT_TICKS = np.array([0.11, 0.42, 1.0])


def plot_importance(importance: Importance, *, count: int = 10, ax: Axes | None = None) -> Axes:
    """Draw the most important groups of features, each with its interval.

    Parameters
    ----------
    importance : Importance
        From ``model.importance()``.
    count : int
        The most groups to draw.
    ax : Axes, optional
        Where to draw. By default in a new figure.

    Examples
    --------
    >>> from dec_regress import GeometricRegressor
    >>> X = np.random.default_rng(0).random((60, 2))
    >>> found = GeometricRegressor(5, trend=None, learned_metric=None).fit(X, X[:, 1]).importance()
    >>> [label.get_text() for label in plot_importance(found).get_yticklabels()]
    ['x1', 'x0']
    >>> plot_shape(found).get_xlabel()
    'x1'
    """
    table = importance.table.head(check_count(count, "count"))
    ax, places = as_chart(ax, "fall in the share explained, held out", ""), -np.arange(len(table))
    ax.axvline(0, color=GREY, linewidth=1)
    ax.hlines(places, table["lower"], table["upper"], color=BLUE)
    ax.plot(table["importance"], places, "o", color=BLUE)
    names = [
        short(name) + f" (+{size - 1})" * (size > 1 and name == members[0])
        for name, size, members in zip(table.index, table.n_features, table.features, strict=True)
    ]
    ax.set_yticks(places, names)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    return ax


def plot_shape(
    importance: Importance,
    feature: str | None = None,
    *,
    label: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the prediction along one feature as a line, and the observed means as dots.

    The line moves only the feature's group. The dots hold the effect of all that goes with it.
    Proportions get a square-root axis. For an example see :func:`plot_importance`.

    Parameters
    ----------
    importance : Importance
        From ``model.importance()``.
    feature : str, optional
        One that leads a group. By default the most important.
    label : str, optional
        The name of the response.
    ax : Axes, optional
        Where to draw. By default in a new figure.
    """
    shapes = importance.shapes
    feature = shapes["feature"].iloc[0] if feature is None else feature
    if (shape := shapes[shapes["feature"] == feature]).empty:
        raise ValueError(f"{feature!r} leads no group. Choose from importance.table.index.")
    ax, curves = as_chart(ax, feature, label or "response"), shape.groupby("response", sort=False)
    handles, names = [], []
    for i, (response, curve) in enumerate(curves):
        color = category(i)["color"]
        handles += ax.plot(curve["value"], curve["predicted"], color=color, linewidth=2)
        dots = INK if len(curves) == 1 else color
        ax.plot(curve["value"], curve["observed"], "o", color=dots, markersize=4, clip_on=False)
        names.append("predicted" if len(curves) == 1 else response)
    handles.append(Line2D([], [], color=INK, marker="o", markersize=4, linestyle=""))
    above = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "columnspacing": 1}
    add_legend(ax, handles, [*names, "observed"], ncols=3, handlelength=1.2, **above)
    if importance.of_proportions and (top := shape["value"].max()) > 0:
        _root_axis(ax, top)
    return ax


def _root_axis(ax: Axes, top: float) -> None:
    ax.set_xscale(
        "function", functions=(lambda x: np.sign(x) * abs(x) ** 0.5, lambda r: r * abs(r))
    )
    ticks = np.array([0, *(float(f"{100 * top * share:.1g}") for share in _ROOT_TICKS)])
    ax.set_xticks(ticks / 100, [f"{tick:g}%" for tick in ticks], size="small")
    ax.set_xlim(-0.001 * top, 1.05 * max(top, ticks[-1] / 100))
