"""How far one pass moved from the pass before it (§4.4 of the paper)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from dec_regress.geometry import RiemannianStructure
from dec_regress.refinement.state import RefinementState


def measure_changes(branch: Sequence[RefinementState]) -> dict[str, Any]:
    """Return the fields of a ``Pass`` that come from its state and the two before it."""
    earlier, before, after = [branch[0], branch[0], *branch][-3:]
    moves = np.diff([s.estimate.values.ravel() for s in (earlier, before, after)], axis=0)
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
        edge_change, rewired = _rewiring(before.structure, after.structure)
    return {
        "response_change": _relative(*(s.estimate.values - centre for s in (before, after))),
        "density_change": _relative(old, new),
        "edge_change": edge_change,
        "alignment": float(moves[0] @ moves[1] / (np.linalg.norm(moves, axis=1).prod() or 1.0)),
        "entropy": float(-shares @ np.log(shares) / np.log(n)) if np.ptp(new) else 1.0,
        "n_edges": K.n_simplices(1),
        "n_components": int(K.components.max()) + 1,
        "rewired": rewired,
    }


def _rewiring(before: RiemannianStructure, after: RiemannianStructure) -> tuple[float, float]:
    """Return the change of the edge masses between two complexes, and the share of new edges."""
    n = after.complex.n_simplices(0)
    old, new = (
        sparse.csr_array((g.mass_diagonal(1), tuple(g.complex.positions(1).T)), shape=(n, n))
        for g in (before, after)
    )
    change = float(np.linalg.norm((new - old).data))
    added = new.nnz - (new * old).nnz
    return change and change / float(np.linalg.norm(old.data) or change), added / max(new.nnz, 1)


def _relative(old: np.ndarray, new: np.ndarray) -> float:
    change = float(np.linalg.norm(new - old))
    return change and change / float(np.linalg.norm(old) or change)
