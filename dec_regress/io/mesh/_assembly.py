"""From meshio's blocks of cells to a complex, with its data and named parts."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from dec_regress.geometry import Mesh
from dec_regress.geometry.cells import named
from dec_regress.io.errors import FileError
from dec_regress.io.mesh._polygons import triangulated
from dec_regress.topology import SimplicialComplex

# Cells of a higher order, such as "triangle6", list their corners first.
_CORNERS = {"vertex": 1, "line": 2, "triangle": 3, "quad": 4, "tetra": 4}


@dataclass(frozen=True)
class _Block:
    """Simplices with sorted corners, and the cell of the file's block that each came from."""

    simplices: np.ndarray
    origins: np.ndarray


def assembled(name: str, contents: Any, notes: list[str]) -> Mesh:
    """Return the mesh of a ``meshio.Mesh``, and add notes on what was changed."""
    X = np.asarray(contents.points, dtype=float)
    if X.size == 0:
        raise FileError(f"{name} has no vertices. Check that it is a mesh, in the format it names.")
    if not (is_finite := np.isfinite(X).all(axis=1)).all():
        raise FileError(f"Vertex {is_finite.argmin()} of {name} is NaN or infinite. Mend it.")
    blocks = [_simplices(name, cells, X, notes) for cells in contents.cells]
    size = max((block.simplices.shape[1] for block in blocks if len(block.simplices)), default=1)
    top = [i for i, block in enumerate(blocks) if block.simplices.shape[1] == size > 1]
    listed = np.vstack([blocks[i].simplices for i in top] or [np.arange(len(X))[:, None]])
    cells, first = np.unique(listed, axis=0, return_index=True)
    # Gmsh repeats a cell for each group that it is in.
    if len(cells) < len(listed) and "gmsh:physical" not in contents.cell_data:
        notes.append(f"repeats the cells {named(np.delete(listed, first, 0))}. They count once.")
    cell_data = {
        key: np.concatenate([np.asarray(arrays[i])[blocks[i].origins] for i in top])[first]
        for key, arrays in contents.cell_data.items()
        if top and not key.startswith("gmsh:")
    }
    vertex_data = {key: v for key, v in contents.point_data.items() if not key.startswith("gmsh:")}
    K, groups = _complex(cells, blocks, len(X)), _groups(contents, blocks)
    return Mesh(K, X, vertex_data=vertex_data, cell_data=cell_data, groups=groups)


def _simplices(name: str, cells: Any, X: np.ndarray, notes: list[str]) -> _Block:
    kind = cells.type.rstrip("0123456789")
    if kind != "polygon" and kind not in _CORNERS:
        raise FileError(f"{name} has {cells.type} cells. Mesh it with triangles or tetrahedra.")
    rows = np.asarray(cells.data, np.int64)
    if len(outside := rows[((rows < 0) | (rows >= len(X))).any(axis=1)]):
        raise FileError(
            f"{name} has {len(X):,} vertices, but counting from 0 a cell has the corners "
            f"{outside[0].tolist()}. Export it again."
        )
    if kind != "polygon" and rows.shape[1] > _CORNERS[kind]:
        rows = rows[:, : _CORNERS[kind]]
        notes.append("has curved cells, whose corners alone are used. trimmed() drops other nodes.")
    origins = np.arange(len(rows))
    if kind in ("quad", "polygon") and rows.shape[1] > 3:
        rows, origins = triangulated(rows, X).reshape(-1, 3), origins.repeat(rows.shape[1] - 2)
    rows = np.sort(rows, axis=1)
    is_simplex = np.diff(rows).all(axis=1) & (rows.shape[1] > 0)
    if not is_simplex.all():
        collapsed = named(rows[~is_simplex])
        notes.append(f"has degenerate cells, with a corner twice: {collapsed}. They are left out.")
    return _Block(rows[is_simplex], origins[is_simplex])


def _complex(cells: np.ndarray, blocks: list[_Block], n: int) -> SimplicialComplex:
    """Return the closure of the cells, and of any smaller ones that are no faces of theirs."""
    K, loose = SimplicialComplex.from_mesh(cells, n_vertices=n), []
    for size in range(2, cells.shape[1]):
        if alike := [block.simplices for block in blocks if block.simplices.shape[1] == size]:
            faces = K.simplices(size - 1)
            rows, first = np.unique(np.vstack([faces, *alike]), axis=0, return_index=True)
            loose += rows[first >= len(faces)].tolist()
    return SimplicialComplex([*K.simplices(0), *cells, *loose]) if loose else K


def _groups(contents: Any, blocks: list[_Block]) -> dict[str, np.ndarray]:
    """Return the simplices of each of Gmsh's physical groups, by its name or else its number."""
    if "gmsh:physical" not in contents.cell_data:
        return {}
    names = {(int(tag), int(p)): name for name, (tag, p) in contents.field_data.items()}
    found: dict[tuple[str, int], list[np.ndarray]] = {}
    for i, block in enumerate(blocks):
        p, tags = (
            block.simplices.shape[1] - 1,
            contents.cell_data["gmsh:physical"][i][block.origins],
        )
        members = {
            names.get((t, p), str(t)): tags == t for t in np.unique(tags[tags != 0]).tolist()
        }
        # A cell has one tag. From version 4.1 on, its other groups are listed by name.
        for name in names.values():
            if name in contents.cell_sets and len(chosen := contents.cell_sets[name][i]):
                members[name] = np.isin(block.origins, chosen)
        for name, is_member in members.items():
            found.setdefault((name, p), []).append(block.simplices[is_member])
    titles = [name for name, _ in found]
    return {
        name if titles.count(name) == 1 else f"{name} ({p}-D)": np.unique(np.vstack(parts), axis=0)
        for (name, p), parts in found.items()
    }
