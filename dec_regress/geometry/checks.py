"""Checks on the chains and numbers that reach the geometry."""

from numbers import Real
from typing import Any

import numpy as np

from dec_regress.topology import Chain, SimplicialComplex


def values_of(x: Any, K: SimplicialComplex, p: int, *, missing: bool = False) -> np.ndarray:
    """Return the values of a p-chain on K, given as a chain or as an array."""
    if isinstance(x, Chain):
        if x.degree != p:
            raise ValueError(f"Expected a chain of degree {p}, but got one of degree {x.degree}.")
        if x.complex is not K and x.complex != K:
            raise ValueError(f"The chain lives on another complex: {x.complex!r}, not {K!r}.")
        x = x.values
    values = np.asarray(x, dtype=float)
    if values.ndim not in (1, 2) or len(values) != K.n_simplices(p):
        raise ValueError(
            f"Expected one row for each of the {K.n_simplices(p):,} simplices of degree {p}, "
            f"but got shape {values.shape}."
        )
    if not np.isfinite(values).all():
        if np.isinf(values).any():
            raise ValueError("The chain holds inf. Mark a missing value with NaN instead.")
        if not missing:
            raise ValueError("The chain holds NaN. Complete it first, with HodgeLaplacian.fill.")
    return values


def like(x: Any, values: np.ndarray) -> Any:
    """Return the values as a chain if x is one, else as they are."""
    return x.with_values(values) if isinstance(x, Chain) else values


def check_strength(value: Any, name: str) -> float:
    """Return a finite number that is not negative, as a float."""
    if not isinstance(value, Real) or not 0 <= float(value) < np.inf:
        raise ValueError(f"{name} must be a finite number from 0 up, not {value!r}.")
    return float(value)


def vertex_pairs(i: Any, j: Any, K: SimplicialComplex) -> tuple[np.ndarray, ...]:
    """Return the positions of vertices as two arrays of one shape."""
    pairs, n = np.broadcast_arrays(i, j), K.n_simplices(0)
    if any(v.dtype.kind not in "iu" or np.any((v < 0) | (v >= n)) for v in pairs):
        raise ValueError(f"Give vertices by position, from 0 to {n - 1}. K.index finds a label's.")
    return tuple(pairs)
