"""The map of the samples of a fitted model."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from sklearn.utils.validation import check_is_fitted

from dec_regress.plotting import _marks
from dec_regress.plotting._axes import add_colorbar, add_legend, as_map, literal
from dec_regress.plotting._categories import as_numbers, encode, is_categorical
from dec_regress.plotting._colors import GREY, VERMILION, category, color_scale
from dec_regress.plotting.masses import BARRIER_BELOW, draw_barriers
from dec_regress.plotting.positions import check_positions, layout


def plot_fit(
    model: Any,
    positions: Any = None,
    *,
    values: Any = None,
    categorical: bool | None = None,
    barriers: bool = True,
    edges: bool = True,
    limits: tuple[float, float] | None = None,
    signed: bool | None = None,
    label: str | None = None,
    colorbar: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw the samples of a fitted model, coloured by the fit, with its edges and barriers.

    Parameters
    ----------
    model : GeometricRegressor or GeometricClassifier
        A fitted model. A regressor shows its fitted values. A classifier shows the probability
        of the second of two classes, or the most probable of more.
    positions : array of shape (n_samples, 2), optional
        Where the samples are. By default ``layout(model)``.
    values : array of shape (n_samples,), optional
        What to show instead: the observed response, one of several fitted ones, regions.
    categorical : bool, optional
        Whether the values name categories. By default all but numbers do.
    barriers : bool
        Whether to mark the edges that kept less than a tenth of their mass, as
        :func:`plot_barriers` does.
    edges : bool
        Whether to join the neighbours of ``model.structure_``.
    label : str, optional
        The title of the colour bar or the legend.
    limits, signed, colorbar, ax
        As for :func:`plot_chain`.

    Examples
    --------
    >>> import dec_regress as dr
    >>> data = dr.datasets.make_manifold("square", "step", n_samples=150)
    >>> model = dr.GeometricRegressor(k=6).fit(data.X, data.y)
    >>> ax = plot_fit(model, values=np.where(data.truth, "high", "low"), barriers=False)
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['high', 'low']
    """
    check_is_fitted(model)
    state, vertices = model.result_.state, model.vertices_
    n, drawn = len(vertices), vertices >= 0
    if values is None:
        values, categorical, default = _fitted(model)
        label = default if label is None else label
    if len(values) != n:
        raise ValueError(f"The model has {n:,} samples, but there are {len(values):,} values.")
    xy = layout(model) if positions is None else check_positions(positions, n, "samples", drawn)
    xy, K = xy[drawn], state.structure.complex
    places = np.zeros((K.n_simplices(0), 2))
    places[vertices[drawn]] = xy
    ax = as_map(ax, xy)
    if edges:
        _marks.draw_edges(ax, K, places)
    handles: list[Any] = []
    names: list[str] = []
    if is_categorical(values) if categorical is None else categorical:
        codes, names = encode(values)
        handles = _draw_categories(ax, xy, codes[drawn], len(names))
        names += ["missing"] * (len(handles) - len(names))
        where = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "title": literal(label or "")}
    else:
        numbers = as_numbers(values, "values", n)[drawn]
        scale = color_scale(numbers, limits, signed)
        _marks.draw_dots(ax, xy, numbers, scale)
        where = {"loc": "upper center", "bbox_to_anchor": (0.5, 0)}
        if colorbar:
            add_colorbar(ax, scale, label)
    if barriers and draw_barriers(ax, state, places, BARRIER_BELOW):
        handles, names = [*handles, Line2D([], [], color=VERMILION)], [*names, "barrier"]
    if handles:
        add_legend(ax, handles, names, **where)
    return ax


def _fitted(model: Any) -> tuple[np.ndarray, bool, str]:
    """Return what a model shows by default, whether that is categories, and its name."""
    classes: Any = getattr(model, "classes_", ())
    if len(classes) > 2:
        return model.transduction_, True, "fitted class"
    if model.fitted_values_.size != len(model.vertices_):
        raise ValueError("The model has several responses. Draw one: values=fitted_values_[:, 0].")
    return model.fitted_values_, False, f"probability of {classes[1]}" if len(classes) else "fitted"


def _draw_categories(ax: Axes, xy: np.ndarray, codes: np.ndarray, count: int) -> list[Any]:
    """Draw each category, and then the missing if there are any. Return a handle for each."""
    styles = {i: category(i) for i in range(count)}
    if (codes < 0).any():
        styles[-1] = {"color": GREY, "marker": "."}
    for i, style in styles.items():
        area = _marks.dot_area(len(xy) if i < 0 else int(np.sum(codes >= 0)))
        _marks.draw_dots(ax, xy[codes == i], s=area, zorder=4 + (i >= 0), **style)
    return [Line2D([], [], linestyle="", **style) for style in styles.values()]
