"""How far one pass moved from the pass before it (§4.4 of the paper)."""

from typing import Any

import numpy as np

from dec_regress.refinement.state import RefinementState


def measure_changes(before: RefinementState, after: RefinementState) -> dict[str, Any]:
    """Return the fields of a ``Pass`` that come from its state and the one before."""
    K, p = after.structure.complex, after.signal.degree
    n = K.n_simplices(0)
    old, new = (np.ones(n) if s.density is None else s.density for s in (before, after))
    shares = new / new.sum()
    centre = after._observations.centre().reshape(after.signal.values.shape)
    if K is before.structure.complex:
        degree = p + 1 if p == 0 or K.n_simplices(p + 1) else p - 1
        masses = [s.structure.mass_diagonal(degree) for s in (before, after)]
        edge_change, rewired = _relative(*masses), 0.0
    else:
        keys = [s.structure.complex.simplices(1) @ np.array([n, 1]) for s in (before, after)]
        union = np.union1d(*keys)
        masses = [np.zeros(len(union)), np.zeros(len(union))]
        for mass, key, state in zip(masses, keys, (before, after), strict=True):
            mass[np.searchsorted(union, key)] = state.structure.mass_diagonal(1)
        edge_change, rewired = (
            _relative(*masses),
            (len(union) - len(keys[0])) / max(len(keys[1]), 1),
        )
    return {
        "response_change": _relative(*(s.estimate.values - centre for s in (before, after))),
        "density_change": _relative(old, new),
        "edge_change": edge_change,
        "entropy": float(-shares @ np.log(shares) / np.log(n)) if np.ptp(new) else 1.0,
        "n_edges": K.n_simplices(1),
        "n_components": int(K.components.max()) + 1,
        "rewired": rewired,
    }


def _relative(old: np.ndarray, new: np.ndarray) -> float:
    change = float(np.linalg.norm(new - old))
    return change and change / float(np.linalg.norm(old) or change)
