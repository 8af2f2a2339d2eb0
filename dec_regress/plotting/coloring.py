"""The colours that a map gives to values, as plain data for a page to draw."""

from typing import Any

import numpy as np
from matplotlib.colors import to_hex

from dec_regress.plotting._categories import as_numbers, encode, is_categorical
from dec_regress.plotting._colors import category, color_scale

_SHADES = 32


def coloring(values: Any, limits: tuple[float, float] | None = None) -> dict[str, Any]:
    """Return ``values`` and ``colors``, with the ``names`` of categories or numeric ``limits``.

    A missing value is None, and a category is the number of its name.

    Examples
    --------
    >>> coloring(["b", None, "a"])
    {'values': [1, None, 0], 'names': ['a', 'b'], 'colors': ['#0072B2', '#E69F00']}
    """
    if is_categorical(values):
        codes, names = encode(values)
        colors = [category(i)["color"] for i in range(len(names))]
        numbered = [None if code < 0 else code for code in codes.tolist()]
        return {"values": numbered, "names": names, "colors": colors}
    numbers = as_numbers(values, "values")
    scale = color_scale(numbers, limits)
    low, high = scale.get_clim()
    # Four digits, and more for values that lie far from zero, such as years.
    digits = 4 + max(int(np.log10(max(abs(low), abs(high)) / (high - low))), 0)
    return {
        "values": [float(f"{x:.{digits}g}") if np.isfinite(x) else None for x in numbers],
        "limits": [float(f"{end:.{digits}g}") for end in (low, high)],
        "colors": [to_hex(color) for color in scale.cmap(np.linspace(0, 1, _SHADES))],
    }
