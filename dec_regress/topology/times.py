"""The times of visits, given as numbers or as dates."""

import numpy as np
from numpy.typing import ArrayLike


def as_times(times: ArrayLike) -> np.ndarray:
    """Return a finite number for each time. Dates become seconds since the first."""
    import pandas as pd

    if np.ndim(times) != 1:
        raise ValueError(f"times must be one column, but its shape is {np.shape(times)}.")
    column = pd.Series(times).infer_objects()
    if pd.api.types.infer_dtype(column) == "date":
        column = pd.to_datetime(column)
    if column.dtype.kind in "mM":
        column = (column - column.min()).dt.total_seconds()
    try:
        values = column.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise ValueError(f"times must be numbers or dates: {error}") from None
    if not (finite := np.isfinite(values)).all():
        raise ValueError(f"Visit {finite.argmin()} has no finite time. Fill it in, or drop it.")
    return values
