"""The simplices on which a boundary condition holds cochains at zero."""

from typing import Any

import numpy as np

from dec_regress.topology import SimplicialComplex


def fixed_simplices(K: SimplicialComplex, boundary: str, where: Any) -> tuple[np.ndarray, ...]:
    """Return, by degree, the indices of the simplices of a subcomplex. None are for "absolute"."""
    if not isinstance(boundary, str) or boundary not in ("absolute", "relative"):
        raise ValueError(
            f"boundary must be 'absolute' or 'relative', not {boundary!r}. "
            "To name a part of the boundary, use where=."
        )
    if boundary == "absolute":
        if where is not None:
            raise ValueError(
                "where= says where cochains are zero, so it needs boundary='relative'."
            )
        return ()
    if isinstance(where, SimplicialComplex):
        return _subcomplex(K, where)
    whole = _whole_boundary(K)
    return whole if where is None else _marked(K, whole, np.asarray(where))


def _whole_boundary(K: SimplicialComplex) -> tuple[np.ndarray, ...]:
    """Return the closure of the faces that lie in exactly one cell of the top dimension."""
    if K.dim < 1:
        return (np.empty(0, np.int64),)
    fixed = [np.flatnonzero(np.bincount(K.faces(K.dim).ravel()) == 1)]
    for p in range(K.dim - 1, 0, -1):
        fixed.insert(0, np.unique(K.faces(p)[fixed[0]]))
    return tuple(fixed)


def _marked(
    K: SimplicialComplex, whole: tuple[np.ndarray, ...], marks: np.ndarray
) -> tuple[np.ndarray, ...]:
    if marks.dtype != bool or marks.shape != (K.n_simplices(0),):
        raise ValueError(
            f"where must hold True or False for each of the {K.n_simplices(0):,} vertices, or be "
            f"a subcomplex such as K.closure(simplices), not {marks.dtype} of shape {marks.shape}."
        )
    fixed = tuple(each[marks[K.positions(p)[each]].all(axis=1)] for p, each in enumerate(whole))
    if len(fixed[0]) == 0:
        raise ValueError(
            "where marks no vertex of the boundary. To hold other simplices at zero, pass "
            "where=K.closure(simplices)."
        )
    return fixed


def _subcomplex(K: SimplicialComplex, part: SimplicialComplex) -> tuple[np.ndarray, ...]:
    position = {label: i for i, label in enumerate(K.labels.tolist())}
    vertices = np.array([position.get(label, -1) for label in part.labels.tolist()], np.int64)
    fixed = []
    for p in range(max(part.dim, 0) + 1):
        wanted = np.sort(vertices[part.positions(p)], axis=1)
        near = np.flatnonzero(np.isin(K.positions(p), vertices).all(axis=1))
        rows = np.vstack([K.positions(p)[near], wanted])
        names = np.unique(rows, axis=0, return_inverse=True)[1].ravel()
        absent = ~np.isin(names[len(near) :], names[: len(near)])
        if absent.any():
            simplex = part.labels[part.positions(p)[absent][0]].tolist()
            raise ValueError(f"where must be a subcomplex, but {simplex} is not in {K!r}.")
        fixed.append(near[np.isin(names[: len(near)], names[len(near) :])])
    return tuple(fixed)
