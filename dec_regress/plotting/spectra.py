"""Eigenvalues, and what filters do to them."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from dec_regress.geometry import HeatFilter, SpectralFilter, Spectrum, TikhonovFilter
from dec_regress.plotting._axes import add_legend, as_chart, count_along_x
from dec_regress.plotting._colors import BLUE, CATEGORIES, GREY, VERMILION

_NAMES: dict[type, str] = {TikhonovFilter: "Tikhonov", HeatFilter: "heat"}
_DASHES = ("-", "--", "-.", ":")


def plot_spectrum(spectrum: Spectrum, *, ax: Axes | None = None) -> Axes:
    """Draw eigenvalues in ascending order, with those of the kernel marked.

    Parameters
    ----------
    spectrum : Spectrum
        From :meth:`~dec_regress.geometry.HodgeLaplacian.eigenpairs`.
    ax : Axes, optional
        Where to draw. By default in a new figure.

    Examples
    --------
    >>> import dec_regress as dr
    >>> loop = dr.SimplicialComplex.from_simplices([[0, 1], [1, 2], [0, 2]])
    >>> ax = plot_spectrum(dr.HodgeLaplacian(dr.RiemannianStructure(loop), 1).eigenpairs())
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['zero (1)', 'positive']
    """
    values = _eigenvalues(spectrum)
    ax, rank, zero = as_chart(ax, "rank", "eigenvalue λ"), np.arange(len(values)) + 1, values == 0
    size = 6 if len(values) <= 60 else 2.5
    kernel = ax.plot(rank[zero], values[zero], "D", color=VERMILION, markersize=6, zorder=3)
    rest = ax.plot(rank[~zero], values[~zero], "o", color=BLUE, markersize=size)
    add_legend(ax, kernel + rest, [f"zero ({zero.sum()})", "positive"], loc="upper left")
    count_along_x(ax)
    return ax


def plot_filters(
    filters: SpectralFilter | Sequence[SpectralFilter],
    eta: float = 1.0,
    *,
    spectrum: Spectrum | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the gain f(ηλ) of filters against the eigenvalue λ.

    Parameters
    ----------
    filters : SpectralFilter or a sequence of them
        The filters.
    eta : float
        The strength η.
    spectrum : Spectrum, optional
        Eigenvalues to mark along the axis.
    ax : Axes, optional
        Where to draw. By default in a new figure.

    Examples
    --------
    >>> ax = plot_filters([TikhonovFilter(), HeatFilter(2)])
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['Tikhonov', 'heat, order 2']
    """
    filters = [filters] if isinstance(filters, SpectralFilter) else list(filters)
    if not all(isinstance(f, SpectralFilter) for f in filters):
        raise TypeError(f"Each filter must be a SpectralFilter, such as HeatFilter(): {filters!r}.")
    if not 0 < eta < np.inf:
        raise ValueError(f"eta must be positive and finite, not {eta}.")
    marks = np.empty(0) if spectrum is None else _eigenvalues(spectrum)
    marks = marks[marks > 0]
    lam = np.geomspace(marks.min(initial=0.01 / eta), marks.max(initial=100 / eta), 400)
    ax = as_chart(ax, "eigenvalue λ", "gain f(ηλ)")
    lines = [ax.plot(lam, f.response(eta * lam), **line_style(i))[0] for i, f in enumerate(filters)]
    if len(marks):
        ax.plot(marks, np.full(len(marks), -0.05), "|", color=GREY, markeredgewidth=0.6)
    ax.set_xscale("log")
    add_legend(ax, lines, [filter_name(f) for f in filters])
    return ax


def filter_name(f: SpectralFilter) -> str:
    """Return what a legend calls a filter."""
    name = _NAMES.get(type(f), type(f).__name__)
    order = getattr(f, "order", 1)
    return name if order == 1 else f"{name}, order {order}"


def line_style(i: int) -> dict:
    """Return the colour and the dashes of the i-th curve."""
    return {"color": CATEGORIES[i % len(CATEGORIES)], "linestyle": _DASHES[i % len(_DASHES)]}


def _eigenvalues(spectrum: Spectrum) -> np.ndarray:
    if not isinstance(spectrum, Spectrum):
        raise TypeError(f"Expected the result of L.eigenpairs, not a {type(spectrum).__name__}.")
    return spectrum.values
