"""Pictures of values on vertices, edges and triangles."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize

from dec_regress.geometry import HodgeDecomposition
from dec_regress.plotting import _flows, _marks, _space
from dec_regress.plotting._axes import add_colorbar, flatness, grid_of_axes
from dec_regress.plotting._colors import GREY, MAGNITUDE, check_limits, color_scale, scale_of
from dec_regress.plotting._view import as_view, plane_or_space
from dec_regress.topology import Chain

# With more edges than this, they would hide the triangles under them.
_MOST_EDGES_SHADED = 8000


def plot_chain(
    chain: Chain,
    positions: Any = None,
    *,
    limits: tuple[float, float] | None = None,
    signed: bool | None = None,
    annotate: bool | None = None,
    label: str | None = None,
    colorbar: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw a 0-chain as dots, a 1-chain as arrows, or a 2-chain as filled triangles.

    An arrow points the way the flow runs, and its colour gives the size. On more than 600 edges
    the arrows stand on a grid: each is the vector v that best gives the flow on the edges near
    it as v·(head − tail). A triangle shows its value for the anticlockwise orientation. So no
    picture depends on how the vertices are numbered.

    With three coordinates the picture is in space. A 0-chain then colours the surface, and a
    2-chain is shown as seen from outside. Of a mesh of tetrahedra the outer surface is drawn,
    but arrows stand throughout.

    Parameters
    ----------
    chain : Chain
        Values of degree 0, 1 or 2, in one column. Missing ones are hollow or grey.
    positions : array of shape (n_vertices, 2) or (n_vertices, 3), or dict, optional
        Where the vertices are, in order or by label. By default :func:`layout`.
    limits : (low, high), optional
        The range of the colours, so that several panels can share one. By default it leaves out
        up to 1% of strays, and the colour bar then ends in a point.
    signed : bool, optional
        Whether the colours diverge from zero. By default they do in degree 2, and in degree 0
        if the values reach well to both sides of it.
    annotate : bool, optional
        Whether to write the values out. By default only if there are few.
    label : str, optional
        The title of the colour bar.
    colorbar : bool
        Whether to draw that. Values that are written out get none, unless it has a label.
    ax : Axes, optional
        Where to draw, with ``projection="3d"`` for a picture in space. By default a new figure.

    Examples
    --------
    >>> from dec_regress import SimplicialComplex
    >>> path = SimplicialComplex.from_simplices([[0, 1], [1, 2]])
    >>> [text.get_text() for text in plot_chain(Chain(path, 0, [5, 7, -2])).texts]
    ['5', '7', '−2']
    """
    single_column(chain)
    xy = plane_or_space(chain.complex, positions, ax)
    scale = chain_scale([chain], xy, limits, signed)
    ax = as_view(ax, xy)
    is_written = draw_chain(ax, chain, xy, scale, annotate)
    if colorbar and (label or not is_written):
        add_colorbar(ax, scale, label)
    return ax


def plot_decomposition(
    parts: HodgeDecomposition,
    positions: Any = None,
    *,
    annotate: bool | None = None,
    ax: Any = None,
) -> np.ndarray:
    """Draw the exact, coexact and harmonic parts of a chain on one scale, with their shares.

    Parameters
    ----------
    parts : HodgeDecomposition
        From :meth:`~dec_regress.geometry.HodgeLaplacian.decompose`.
    positions, annotate
        As for :func:`plot_chain`.
    ax : array of three Axes, optional
        Where to draw. By default in a new figure.

    Examples
    --------
    >>> import dec_regress as dr
    >>> K = dr.SimplicialComplex.from_simplices([[0, 1], [1, 2], [0, 2]])
    >>> parts = dr.HodgeLaplacian(dr.RiemannianStructure(K), 1).decompose([1.0, 0.0, 0.0])
    >>> [ax.get_title() for ax in plot_decomposition(parts)]
    ['exact: 67%', 'coexact: 0%', 'harmonic: 33%']
    """
    if not isinstance(parts, HodgeDecomposition):
        raise TypeError(f"Expected the result of L.decompose, not a {type(parts).__name__}.")
    chains = {name: getattr(parts, name) for name in ("exact", "coexact", "harmonic")}
    single_column(parts.exact)
    xy = plane_or_space(parts.exact.complex, positions, ax)
    scale = chain_scale(list(chains.values()), xy, None, True)
    in_space = xy.shape[1] == 3
    size = 3.2, 0.5 + 2.8 * (0.9 if in_space else flatness(xy))
    axes = grid_of_axes(ax, 1, 3, size, in_space=in_space)[0]
    for panel, (name, chain) in zip(axes, chains.items(), strict=True):
        is_written = draw_chain(as_view(panel, xy), chain, xy, scale, annotate)
        panel.set_title(f"{name}: {np.mean(getattr(parts.shares, name)):.0%}")
    if not is_written:
        add_colorbar(axes, scale, None)
    return axes


def single_column(chain: Chain) -> np.ndarray:
    """Return the values of a chain that can be drawn."""
    if not isinstance(chain, Chain):
        raise TypeError("An array does not say where it lives: pass Chain(K, p, values).")
    if chain.degree > 2:
        raise ValueError(f"Only degrees 0 to 2 can be drawn, not {chain.degree}. Try its boundary.")
    if chain.values.size != len(chain):
        raise ValueError(
            f"{chain!r} has several columns. Draw one: chain.with_values(chain.values[:, 0])."
        )
    return chain.values.ravel()


def chain_scale(chains: list[Chain], xy: np.ndarray, limits: Any, signed: bool | None) -> Any:
    """Return one scale of colours for chains of one degree."""
    p = chains[0].degree
    values = np.concatenate([_shown(chain, xy) for chain in chains])
    if p != 1:
        return color_scale(values, limits, p == 2 or None if signed is None else signed)
    sizes = abs(values[np.isfinite(values)] if limits is None else np.array(check_limits(limits)))
    return scale_of(abs(values), Normalize(0, sizes.max(initial=0) or 1.0), MAGNITUDE)


def draw_chain(ax: Axes, chain: Chain, xy: np.ndarray, scale: Any, annotate: bool | None) -> bool:
    """Draw a chain on a map, and tell whether its values were written out."""
    K, p, values = chain.complex, chain.degree, single_column(chain)
    corners = xy[K.positions(p)]
    is_written = len(values) <= _marks.FEW if annotate is None else annotate
    if xy.shape[1] == 3:
        _space.draw_chain(ax, chain, xy, scale, is_written)
        return is_written
    if p < 2 and len(values) <= (_MOST_EDGES_SHADED if p else _marks.FEW):
        _marks.draw_triangles(ax, xy[_marks.sample(K, 2)]).set_facecolor("#F3F3F3")
    if p == 0:
        _marks.draw_edges(ax, K, xy)
        _marks.draw_dots(ax, xy, values, scale, **{"s": 160} if is_written else {})
    elif p == 2:
        _marks.draw_triangles(ax, corners, _shown(chain, xy), scale)
        if K.n_simplices(1) <= _MOST_EDGES_SHADED:
            _marks.draw_edges(ax, K, xy, colors=GREY, alpha=0.5)
    else:
        _marks.draw_edges(ax, K, xy)
        if _is_field(chain):
            _flows.draw_field(ax, *_flows.vector_field(corners, values), scale)
        else:
            _flows.draw_edge_arrows(ax, corners, values, scale)
    if is_written:
        # Off the middle, so that the labels of crossing diagonals do not meet.
        places = corners.mean(axis=1) if p != 1 else _behind_heads(corners, values)
        written = abs(values) if p == 1 else _shown(chain, xy)
        reach = max(abs(scale.norm.vmin), abs(scale.norm.vmax))
        _marks.write_values(ax, places, written, reach, lift=13 * (p == 0))
        if p and len(xy) <= 2 * _marks.FEW:
            _marks.write_names(ax, K, xy)
    return is_written


def _shown(chain: Chain, xy: np.ndarray) -> np.ndarray:
    """Return the numbers that the colours stand for."""
    values, corners = single_column(chain), xy[chain.complex.positions(chain.degree)]
    if xy.shape[1] == 3:
        return _space.shown(chain, xy)
    if _is_field(chain):
        return np.hypot(*_flows.vector_field(corners, values)[1].T)
    return values * _marks.turning(corners) if chain.degree == 2 else values


def _is_field(chain: Chain) -> bool:
    return chain.degree == 1 and np.isfinite(chain.values).sum() > _flows.MOST_ARROWS


def _behind_heads(ends: np.ndarray, flow: np.ndarray) -> np.ndarray:
    share = np.where(flow < 0, 0.62, 0.38)[:, None]
    return (1 - share) * ends[:, 0] + share * ends[:, 1]
