"""The density, the masses and the fit, as they change over the passes (§4.4 of the paper)."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.animation import FuncAnimation
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from dec_regress.numerics.principal import spaced
from dec_regress.plotting import _marks
from dec_regress.plotting._axes import add_colorbar, as_map, flatness, grid_of_axes
from dec_regress.plotting._colors import CHANGE, color_scale, scale_of
from dec_regress.plotting.chains import chain_scale, draw_chain, single_column
from dec_regress.plotting.positions import positions_of
from dec_regress.refinement import RefinementResult, RefinementState

_MOST_COLUMNS = 4
_WIDEST_FACTOR = 100


class _View(NamedTuple):
    """One thing to show of every state, on one scale of colours."""

    name: str
    scale: Any
    draw: Callable[[Axes, RefinementState], Any]


def plot_passes(
    result: RefinementResult,
    positions: Any = None,
    *,
    steps: Iterable[int] | None = None,
    ax: Any = None,
) -> np.ndarray:
    """Draw a column for each pass of the best branch: its density, masses and fit.

    The row of densities is there only if the scheme has a density on the vertices. The masses
    are those of M_{p+1}, or of M_1 for a 2-chain. Each is shown as the factor by which it has
    changed, relative to the median factor, so that barriers stand out from uneven overlaps.

    Parameters
    ----------
    result : RefinementResult
        From ``scheme.run(g, chain, keep_states=True)``.
    positions : array of shape (n_vertices, 2) or dict, optional
        Where the vertices are. By default :func:`layout`.
    steps : iterable of int, optional
        The passes to draw, with 0 for the fixed geometry. By default at most four, evenly spaced.
    ax : array of Axes, optional
        A row for each quantity and a column for each pass. By default a new figure's.

    Examples
    --------
    >>> import dec_regress as dr
    >>> data = dr.datasets.make_manifold("square", "step", n_samples=150)
    >>> nerve = dr.NerveComplex(dr.KNNCovering(data.X, k=6))
    >>> y = dr.Chain(nerve, 0, data.y)
    >>> result = dr.VertexEdgeScheme().run(dr.WedgeGramStructure(nerve), y, keep_states=True)
    >>> plot_passes(result, steps=[0, 1]).shape
    (2, 2)
    """
    states = _best_branch(result)
    chosen = list(spaced(len(states), _MOST_COLUMNS) if steps is None else steps)
    if not chosen or not set(chosen) <= set(range(len(states))):
        raise ValueError(f"The best branch has the passes 0 to {len(states) - 1}, not {chosen}.")
    xy, states = positions_of(result.estimate.complex, positions), [states[i] for i in chosen]
    views = _views(states, xy)
    axes = grid_of_axes(ax, len(views), len(states), (2.4, max(1.4, 2.45 * flatness(xy))))
    for row, view in zip(axes, views, strict=True):
        for panel, state in zip(row, states, strict=True):
            view.draw(as_map(panel, xy), state)
        add_colorbar(row, view.scale, view.name)
    for panel, state in zip(axes[0], states, strict=True):
        panel.set_title(_title(state))
    return axes


def animate_passes(
    result: RefinementResult, positions: Any = None, *, seconds: float = 0.8, ax: Any = None
) -> FuncAnimation:
    """Return an animation with a frame for each pass: the rows of :func:`plot_passes` in a line.

    Keep a reference to it while it plays. ``.save("passes.gif")`` writes it to a file.

    Parameters
    ----------
    result, positions
        As for :func:`plot_passes`.
    seconds : float
        How long each frame is shown.
    ax : array of Axes, optional
        One for each quantity. By default a new figure's.
    """
    states = _best_branch(result)
    xy = positions_of(result.estimate.complex, positions)
    views = _views(states, xy)
    axes = grid_of_axes(ax, 1, len(views), (3.6, 0.6 + 2.7 * flatness(xy)))[0]

    def show(state: RefinementState) -> list[Any]:
        for panel, view in zip(axes, views, strict=True):
            for artist in (*panel.collections, *panel.texts):
                artist.remove()
            view.draw(panel, state)
            panel.set_title(f"{_title(state)}: {view.name}")
        return []

    for panel, view in zip(axes, views, strict=True):
        add_colorbar(as_map(panel, xy), view.scale, None)
    show(states[0])
    return FuncAnimation(axes[0].figure, show, states, interval=round(1000 * seconds))


def _best_branch(result: RefinementResult) -> list[RefinementState]:
    if not isinstance(result, RefinementResult):
        raise TypeError(f"Expected the result of scheme.run, not a {type(result).__name__}.")
    if not result.states:
        raise ValueError("This run kept no states. Use scheme.run(g, chain, keep_states=True).")
    single_column(result.estimate)
    branch = result.history.branch()
    return [s for s, record in zip(result.states, result.history, strict=True) if record in branch]


def _views(states: list[RefinementState], xy: np.ndarray) -> list[_View]:
    q = 2 if states[0].signal.degree == 1 and states[0].structure.complex.n_simplices(2) else 1

    def draw_masses(ax: Axes, state: RefinementState) -> None:
        corners = xy[state.structure.complex.positions(q)]
        draw = _marks.draw_lines if q == 1 else _marks.draw_triangles
        draw(ax, corners, _factors(state, q), change)

    factors = np.concatenate([_factors(state, q) for state in states])
    change = scale_of(factors, LogNorm(1 / _WIDEST_FACTOR, _WIDEST_FACTOR), CHANGE)
    fit = chain_scale([state.estimate for state in states], xy, None, None)
    views = [
        _View(f"factor on M{'₀₁₂'[q]}", change, draw_masses),
        _View("fit", fit, lambda ax, state: draw_chain(ax, state.estimate, xy, fit, False)),
    ]
    if all(state.density is not None for state in states):
        dense = color_scale(np.array([state.density for state in states]))
        views.insert(
            0, _View("density", dense, lambda ax, s: _marks.draw_dots(ax, xy, s.density, dense))
        )
    return views


def _factors(state: RefinementState, q: int) -> np.ndarray:
    """Return each mass over its initial value, relative to the median of those ratios."""
    factors = state.structure.mass_diagonal(q) / state.initial.mass_diagonal(q)
    return factors / np.median(factors) if len(factors) else factors


def _title(state: RefinementState) -> str:
    return f"pass {state.step}" if state.step else "fixed geometry"
