"""Curves from the record of a refinement."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from dec_regress.plotting._axes import add_legend, as_chart, count_along_x
from dec_regress.plotting._colors import GREY, INK, category
from dec_regress.plotting.spectra import filter_name, line_style
from dec_regress.refinement import History, Pass, RefinementResult

_CHANGES = {"response_change": "fit", "density_change": "density", "edge_change": "masses"}
_RING: dict[str, Any] = {"color": INK, "markersize": 12, "fillstyle": "none", "zorder": 4}


def plot_gcv(record: Pass | History | RefinementResult, *, ax: Axes | None = None) -> Axes:
    """Draw the score of each filter against the strength η, and ring the best.

    A curve starts where its fit has fewer degrees of freedom than half the observations.

    Parameters
    ----------
    record : Pass, History or RefinementResult
        One pass, or a run whose best pass is drawn.
    ax : Axes, optional
        Where to draw. By default in a new figure.

    Examples
    --------
    >>> import dec_regress as dr
    >>> data = dr.datasets.make_manifold("square", "smooth", n_samples=150)
    >>> history = dr.GeometricRegressor(k=6).fit(data.X, data.y).history_
    >>> plot_gcv(history[0]).get_xlabel()
    'strength η'
    """
    record = record if isinstance(record, Pass) else history_of(record).best
    ax = as_chart(ax, "strength η", "score")
    scores = np.where(np.isfinite(record.scores), record.scores, np.nan)
    lines = [ax.plot(record.etas, row, **line_style(i))[0] for i, row in enumerate(scores)]
    if np.isfinite(record.score):
        ax.plot(record.eta, record.score, "o", **_RING)
        # Far from the best the score is several times as large, and would flatten the valley.
        if np.nanmax(scores) > 2 * record.score:
            ax.set_ylim(0.95 * record.score, 2 * record.score)
    ax.set_xscale("log")
    add_legend(ax, lines, [filter_name(f) for f in record.filters])
    return ax


def plot_convergence(
    history: History | RefinementResult, *, quantity: str = "score", ax: Axes | None = None
) -> Axes:
    """Draw the score, the degrees of freedom or the changes of a refinement, pass by pass.

    Parameters
    ----------
    history : History or RefinementResult
        The record, such as ``model.history_``.
    quantity : {"score", "degrees_of_freedom", "changes"}
        The first two have a curve for each scale of σ, with the best pass ringed. "changes" are
        the relative moves of the fit, the density and the masses along the best branch (§4.4 of
        the paper). What never moves is left out.
    ax : Axes, optional
        Where to draw. By default in a new figure.

    Examples
    --------
    >>> import dec_regress as dr
    >>> data = dr.datasets.make_manifold("square", "step", n_samples=150)
    >>> history = dr.GeometricRegressor(k=6).fit(data.X, data.y).history_
    >>> ax = plot_convergence(history, quantity="changes")
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['fit', 'masses']
    """
    history = history_of(history)
    if quantity not in ("score", "degrees_of_freedom", "changes"):
        raise ValueError(
            f"quantity must be 'score', 'degrees_of_freedom' or 'changes', not {quantity!r}."
        )
    name = "relative change" if quantity == "changes" else quantity.replace("_", " ")
    ax = as_chart(ax, "pass (0 is the fixed geometry)", name)
    curves = _changes(history, ax) if quantity == "changes" else _branches(history, quantity, ax)
    if len(history) == 1:
        ax.set_xlim(-0.5, 1.5)
        ax.text(0.5, 0.8, "no refinement was run", color=GREY, ha="center", transform=ax.transAxes)
    else:
        add_legend(ax, list(curves.values()), list(curves))
    count_along_x(ax)
    return ax


def history_of(source: Any) -> History:
    """Return a history, or that of a result."""
    history = source.history if isinstance(source, RefinementResult) else source
    if not isinstance(history, History):
        raise TypeError(
            f"Expected result.history or model.history_, not a {type(source).__name__}."
        )
    return history


def _branches(history: History, quantity: str, ax: Axes) -> dict[str, Any]:
    curves = {}
    for i, scale in enumerate(dict.fromkeys(p.scale for p in history[1:] or history)):
        steps, values = np.transpose(
            [(p.step, getattr(p, quantity)) for p in history.branch(scale)]
        )
        curves[f"σ at {scale or 1:g} × the spread"] = ax.plot(steps, values, **category(i))[0]
    curves["best"] = ax.plot(history.best.step, getattr(history.best, quantity), "o", **_RING)[0]
    ax.margins(0.08)
    return curves


def _changes(history: History, ax: Axes) -> dict[str, Any]:
    curves, passes = {}, history.branch()[1:]
    for i, (field, name) in enumerate(_CHANGES.items()):
        moves = np.array([getattr(p, field) or np.nan for p in passes])
        if np.isfinite(moves).any():
            curves[name] = ax.semilogy([p.step for p in passes], moves, **category(i))[0]
    return curves
