"""Pictures of a geometry: its masses, and the edges that have lost theirs."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from dec_regress.geometry import RiemannianStructure
from dec_regress.plotting import _marks
from dec_regress.plotting._axes import add_colorbar, as_map
from dec_regress.plotting._colors import LOSS, MAGNITUDE, check_limits, scale_of
from dec_regress.plotting.positions import positions_of
from dec_regress.refinement import RefinementResult, RefinementState

BARRIER_BELOW = 0.1
# Colours span at most this ratio, or a few floored masses would take up the whole scale.
_WIDEST = 1e3


def plot_masses(
    g: RiemannianStructure,
    positions: Any = None,
    *,
    degree: int = 1,
    limits: tuple[float, float] | None = None,
    annotate: bool | None = None,
    colorbar: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw the diagonal of M_p on a logarithmic scale: the heavier, the darker.

    Parameters
    ----------
    g : RiemannianStructure
        The masses.
    degree : {0, 1, 2}
        The degree p. By default the edges.
    positions, limits, annotate, colorbar, ax
        As for :func:`plot_chain`.

    Examples
    --------
    >>> from dec_regress import SimplicialComplex
    >>> path = SimplicialComplex.from_simplices([[0, 1], [1, 2]])
    >>> ax = plot_masses(RiemannianStructure(path, {1: [4.0, 0.5]}))
    >>> [text.get_text() for text in ax.texts[:2]]
    ['4', '0.5']
    """
    if not isinstance(g, RiemannianStructure):
        raise TypeError(f"Expected a RiemannianStructure, not a {type(g).__name__}.")
    if degree not in (0, 1, 2):
        raise ValueError(f"Only degrees 0 to 2 can be drawn, not {degree!r}.")
    K, masses = g.complex, g.mass_diagonal(degree)
    xy, scale = positions_of(K, positions), mass_scale(masses, limits)
    ax, corners = as_map(ax, xy), xy[K.positions(degree)]
    is_written = len(masses) <= _marks.FEW if annotate is None else annotate
    if degree == 1:
        _marks.draw_lines(ax, corners, masses, scale, linewidths=2 * _marks.line_width(len(masses)))
    else:
        _marks.draw_edges(ax, K, xy)
        if degree == 0:
            _marks.draw_dots(ax, xy, masses, scale)
        else:
            _marks.draw_triangles(ax, corners, masses, scale)
    if is_written:
        places = (
            corners.mean(axis=1) if degree != 1 else np.tensordot(corners, [0.58, 0.42], (1, 0))
        )
        _marks.write_values(ax, places, masses, 0.0, lift=13 * (degree == 0))
        if degree and len(xy) <= 2 * _marks.FEW:
            _marks.write_names(ax, K, xy)
    elif colorbar:
        add_colorbar(ax, scale, "mass")
    return ax


def plot_barriers(
    result: RefinementResult | RefinementState,
    positions: Any = None,
    *,
    threshold: float = BARRIER_BELOW,
    colorbar: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw the edges that a refinement has all but cut, over the others in grey.

    Only ratios of masses matter, so the share that an edge kept is taken relative to the edges
    that kept most: the ninth decile.

    Parameters
    ----------
    result : RefinementResult or RefinementState
        A run, whose best pass is drawn, or one of its states.
    threshold : float
        An edge is a barrier if it kept less than this share of its mass.
    positions, colorbar, ax
        As for :func:`plot_chain`.

    Examples
    --------
    >>> import dec_regress as dr
    >>> data = dr.datasets.make_manifold("square", "step", n_samples=200)
    >>> nerve = dr.NerveComplex(dr.KNNCovering(data.X, k=6))
    >>> y = dr.Chain(nerve, 0, data.y)
    >>> result = dr.VertexEdgeScheme().run(dr.WedgeGramStructure(nerve), y)
    >>> ax = plot_barriers(result, data.latent)
    """
    state = result.state if isinstance(result, RefinementResult) else result
    if not isinstance(state, RefinementState):
        raise TypeError(f"Expected the result of scheme.run, not a {type(result).__name__}.")
    if not 0 < threshold < 1:
        raise ValueError(f"threshold is a share between 0 and 1, not {threshold!r}.")
    xy = positions_of(state.structure.complex, positions)
    ax = as_map(ax, xy)
    _marks.draw_edges(ax, state.structure.complex, xy)
    draw_barriers(ax, state, xy, threshold)
    if colorbar:
        add_colorbar(ax, barrier_scale(threshold), "share of mass kept")
    return ax


def mass_scale(masses: np.ndarray, limits: Any = None) -> Any:
    """Return a logarithmic scale of colours for positive values."""
    if limits is not None:
        low, high = check_limits(limits)
        if low <= 0:
            raise ValueError(f"Masses have a logarithmic scale, so {limits!r} must be positive.")
    else:
        high = masses.max() if len(masses) else 1.0
        low = np.clip(masses.min(initial=high), high / _WIDEST, high / 2)
    return scale_of(masses, LogNorm(low, high), MAGNITUDE)


def barrier_scale(threshold: float) -> Any:
    """Return the colours of barriers, from the threshold down."""
    return scale_of(np.zeros(1), LogNorm(threshold / 30, threshold), LOSS)


def kept_shares(state: RefinementState) -> np.ndarray:
    """Return the share of its mass that each edge kept, relative to those that kept most."""
    shares = state.structure.mass_diagonal(1) / state.unmodulated.mass_diagonal(1)
    return shares / np.quantile(shares, 0.9) if len(shares) else shares


def draw_barriers(ax: Axes, state: RefinementState, xy: np.ndarray, threshold: float) -> int:
    """Draw the edges that kept less than a share of their mass, and return their number."""
    shares, edges = kept_shares(state), state.structure.complex.positions(1)
    cut, width = shares < threshold, 1.5 * _marks.line_width(len(edges))
    ends, scale = xy[edges[cut]], barrier_scale(threshold)
    _marks.draw_lines(ax, ends, shares[cut], scale, linewidths=width, zorder=3, label="_barriers")
    return int(cut.sum())
