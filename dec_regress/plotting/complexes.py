"""Pictures of coverings and complexes."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Polygon
from scipy import sparse
from scipy.spatial import ConvexHull

from dec_regress.numerics.principal import spaced
from dec_regress.plotting import _marks, _space
from dec_regress.plotting._axes import add_legend, as_map
from dec_regress.plotting._colors import BLUE, CATEGORIES, GREY
from dec_regress.plotting._view import as_view, plane_or_space
from dec_regress.plotting.positions import check_positions, layout, plane_points
from dec_regress.topology import Covering, SimplicialComplex

_MOST_SETS = 200
# More grey edges than this would hide the triangles.
_MOST_GREY_EDGES = 500


def plot_covering(
    covering: Covering,
    positions: Any = None,
    *,
    sets: Iterable[int] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the points, and a rounded outline around the members of each set.

    An outline is convex, so it may also enclose points that are not in its set.

    Parameters
    ----------
    covering : Covering
        The sets.
    positions : array of shape (n_points, 2), optional
        Where the points are. By default their own coordinates, or a layout.
    sets : iterable of int, optional
        The sets to outline. By default all, or an even sample of 200.
    ax : Axes, optional
        Where to draw. By default in a new figure.

    Examples
    --------
    >>> from dec_regress import Covering
    >>> len(plot_covering(Covering.from_sets([[0, 1], [1, 2], [0, 2]])).patches)
    3
    """
    if not isinstance(covering, Covering):
        raise TypeError(f"Expected a Covering, not a {type(covering).__name__}.")
    xy = _point_positions(covering, positions)
    chosen = list(spaced(covering.n_sets, _MOST_SETS) if sets is None else sets)
    if unknown := [i for i in chosen if i not in range(covering.n_sets)]:
        raise ValueError(f"Sets are numbered from 0 to {covering.n_sets - 1}, not {unknown[0]!r}.")
    is_few = len(chosen) <= len(CATEGORIES)
    reach = 0.22 * (np.ptp(xy, axis=0).max() or 1.0) / np.sqrt(len(xy))
    turns = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    circle, outlines = reach * np.column_stack([np.cos(turns), np.sin(turns)]), []
    for place, i in enumerate(chosen):
        # Each outline keeps its own distance, so that none hides another.
        cloud = (xy[covering[i], None] + (1 + 0.22 * place * is_few) * circle).reshape(-1, 2)
        color = CATEGORIES[place] if is_few else BLUE
        style: dict[str, Any] = {
            "facecolor": to_rgba(color, 0.14 if is_few else 0.05),
            "edgecolor": to_rgba(color, 1.0 if is_few else 0.35),
        }
        outlines.append(Polygon(cloud[ConvexHull(cloud).vertices], **style))
    ax = as_map(ax, np.vstack([xy, *(outline.get_xy() for outline in outlines)]))
    for outline in outlines:
        ax.add_patch(outline)
    _marks.draw_dots(ax, xy, s=_marks.dot_area(len(xy)) / 2)
    if is_few and chosen:
        names = [f"set {i}" for i in chosen]
        add_legend(ax, outlines, names, loc="center left", bbox_to_anchor=(1, 0.5))
    return ax


def plot_complex(
    K: SimplicialComplex,
    positions: Any = None,
    *,
    annotate: bool | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the vertices, the edges and the filled triangles of a complex.

    Of more than 100,000 edges or triangles, an even sample is drawn. To leave the triangles of a
    large nerve unbuilt, pass ``K.skeleton(1)``. With three coordinates the picture is in space,
    and shows the outer surface of a mesh of tetrahedra.

    Parameters
    ----------
    K : SimplicialComplex
        The complex.
    positions : array of shape (n_vertices, 2) or (n_vertices, 3), or dict, optional
        Where the vertices are, in order or by label. By default :func:`layout`.
    annotate : bool, optional
        Whether to name the vertices. By default only if there are few.
    ax : Axes, optional
        Where to draw. By default in a new figure.

    Examples
    --------
    >>> K = SimplicialComplex.from_simplices(["abc", "cd"])
    >>> [text.get_text() for text in plot_complex(K).texts]
    ['a', 'b', 'c', 'd']
    """
    if not isinstance(K, SimplicialComplex):
        raise TypeError(
            f"Expected a SimplicialComplex, not a {type(K).__name__}. For a mesh or a structure, "
            "pass its complex and its coordinates."
        )
    xy = plane_or_space(K, positions, ax)
    is_named = len(xy) <= _marks.FEW if annotate is None else annotate
    if xy.shape[1] == 3:
        _space.draw_complex(ax := as_view(ax, xy), K, xy, is_named)
        return ax
    triangles = xy[_marks.sample(K, 2)]
    ax = as_map(ax, xy)
    _marks.draw_triangles(ax, triangles)
    _marks.draw_edges(ax, K, xy, colors=GREY if K.n_simplices(1) <= _MOST_GREY_EDGES else "#9DB9CE")
    _marks.draw_dots(ax, xy, s=_marks.dot_area(len(xy)) / 3)
    if is_named:
        _marks.write_names(ax, K, xy)
    return ax


def _point_positions(covering: Covering, positions: Any) -> np.ndarray:
    if positions is not None:
        return check_positions(positions, covering.n_points, "points")
    if (points := plane_points(covering)) is not None and len(points) == covering.n_points:
        return points
    # Points are the vertices of the dual nerve. One that is in no set gets a set of its own.
    alone = sparse.diags_array(1.0 * (covering.multiplicity == 0))
    return layout(Covering(sparse.hstack([covering.incidence.T, alone])))
