"""Colours that the colour-blind can tell apart, and the rule that picks a map for values."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, ListedColormap, Normalize

# The palette of Okabe and Ito, less its faint yellow, and then three of Paul Tol's colours.
BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
CATEGORIES = (
    BLUE,
    ORANGE,
    GREEN,
    "#CC79A7",
    "#56B4E9",
    "#000000",
    VERMILION,
    "#332288",
    "#999933",
    "#882255",
)
MARKERS = ("o", "s", "^", "D")
INK, GREY, FAINT, FILL = "#222222", "#8C8C8C", "#CFCFCF", "#DCE9F2"

SEQUENTIAL = colormaps["viridis"].with_extremes(bad=FAINT)
DIVERGING = colormaps["RdBu_r"].with_extremes(bad=GREY)
# Sizes fade into the page as they near zero.
MAGNITUDE = ListedColormap(colormaps["Blues"](np.linspace(0.2, 1, 256))).with_extremes(bad=FAINT)
# Lost mass darkens, so that a barrier shows by lightness as well as by hue.
LOSS = ListedColormap(colormaps["Oranges_r"](np.linspace(0.15, 0.6, 256)))

CHANGE = LinearSegmentedColormap.from_list(
    "change", ["#A63603", "#FD8D3C", "#DEDEDE", "#56B4E9", "#08306B"]
)

# Values count as signed once the squares on one side of zero reach this share of those on the
# other. A positive quantity that noise carries a little below zero is not.
_SIGNED_SHARE = 1 / 16
# The share of values, at each end, that may lie beyond the colour bar.
_STRAYS = 0.005


def category(i: int) -> dict[str, Any]:
    """Return the colour and the marker of the i-th category. No two of the first 20 are alike."""
    return {"color": CATEGORIES[i % len(CATEGORIES)], "marker": MARKERS[i % len(MARKERS)]}


def color_scale(values: np.ndarray, limits: Any = None, signed: bool | None = None) -> Any:
    """Return the colours for values: diverging about zero if they are signed, else sequential."""
    known = values[np.isfinite(values)] if limits is None else np.array(check_limits(limits))
    low, high = _bulk(known) if known.size else (0.0, 0.0)
    if signed is None:
        sides = np.sum(known[known < 0] ** 2), np.sum(known[known > 0] ** 2)
        signed = bool(min(sides) > _SIGNED_SHARE * max(sides))
    if signed:
        reach = max(-low, high) or 1.0
        low, high = -reach, reach
    elif high - low <= 1e-9 * abs(high):  # rounding in a constant must not fill the whole map
        low, high = low - (abs(low) / 2 or 1.0), high + (abs(high) / 2 or 1.0)
    return scale_of(values, Normalize(low, high), DIVERGING if signed else SEQUENTIAL)


def scale_of(values: np.ndarray, norm: Normalize, colors: Any) -> Any:
    """Return a scale that knows its values, so that its bar can show if some lie beyond it."""
    scale = ScalarMappable(norm, colors)
    scale.set_array(np.ravel(values))
    return scale


def _bulk(values: np.ndarray) -> tuple[float, float]:
    """Return the range of values, less a few strays that would wash out all the others."""
    low, high = np.quantile(values, [_STRAYS, 1 - _STRAYS], method="nearest")
    # Where the rest is next to nothing, the strays are the picture.
    has_strays = 0.02 * np.ptp(values) < high - low < 0.75 * np.ptp(values)
    return (low, high) if has_strays else (values.min(), values.max())


def check_limits(limits: Any) -> tuple[float, float]:
    """Return limits as two ascending numbers."""
    if np.shape(limits) != (2,) or not -np.inf < limits[0] < limits[1] < np.inf:
        raise ValueError(f"limits must be (low, high), finite and ascending, not {limits!r}.")
    return float(limits[0]), float(limits[1])
