"""Arrays that are shared, and so must not change."""

import numpy as np


def frozen(array: np.ndarray) -> np.ndarray:
    """Return the array, made read-only."""
    array.flags.writeable = False
    return array
