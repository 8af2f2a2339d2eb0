"""Stanford's PLY, as text or binary: a header that describes some tables, and then their rows."""

import re
from dataclasses import dataclass, field

import numpy as np

from dec_regress.io.mesh._surface import Surface, by_size, decoded

_TYPES = {"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4"}
_TYPES |= {"float": "f4", "double": "f8"}
_ORDERS = {"binary_little_endian": "<", "binary_big_endian": ">", "ascii": ""}


@dataclass
class _Element:
    """A table. Each property has the type of its values, and if it is a list that of its length."""

    count: int
    properties: dict[str, tuple[np.dtype, np.dtype | None]] = field(default_factory=dict)


def parse_ply(data: bytes) -> Surface:
    """Return the vertices with their properties, and the faces and edges."""
    if not re.match(rb"ply\s+(?:comment.*\s+)*format +binary", data, re.IGNORECASE):
        data = decoded(data).encode()
    end = re.search(rb"^[ \t]*end_header[ \t]*(\r?\n|\Z)", data, re.MULTILINE)
    if not end or data.lstrip()[:3].lower() != b"ply":
        raise ValueError("it has no header from 'ply' to 'end_header'")
    order, elements = _header(decoded(data[: end.start()]))
    body = data[end.end() :]
    if not order:  # Text is read as if it were binary, with every number in double precision.
        body = np.array(body.split(), dtype=float).tobytes()
    tables, offset = {}, 0
    for name, element in elements.items():
        tables[name], offset = _table(body, offset, element)
    if body[offset:].strip(b"\r\n" if order else b""):
        raise ValueError("it has more rows than its header announces")
    return _surface(tables)


def _header(text: str) -> tuple[str, dict[str, _Element]]:
    def dtype(word: str) -> np.dtype:
        if not order:
            return np.dtype(float)
        return np.dtype(_TYPES.get(word, word)).newbyteorder("<" if order == "<" else ">")

    order, elements, last = "", {}, _Element(0)
    for line in text.split("\n"):
        match line.split():
            case ["format", kind, _] if kind in _ORDERS:
                order = _ORDERS[kind]
            case ["element", name, count] if count.isdigit():
                last = elements[name] = _Element(int(count))
            case ["property", "list", length, kind, name]:
                last.properties[name] = dtype(kind), dtype(length)
            case ["property", kind, name]:
                last.properties[name] = dtype(kind), None
            case ["format" | "element" | "property", *_]:
                raise ValueError(f"its header has the line {line.strip()!r}")
    return order, elements


def _table(body: bytes, offset: int, element: _Element) -> tuple[list[np.ndarray], int]:
    """Return an element's rows, in runs whose lists are equally long, and where they end."""
    runs, left, tried = [], element.count if element.properties else 0, element.count
    while left:
        row = _row_type(body, offset, element)
        count = min(left, tried, (len(body) - offset) // row.itemsize)
        if count == 0:
            raise ValueError("it has fewer rows than its header announces")
        rows = np.frombuffer(body, row, count, offset)
        for name in row.names or ():
            if name.endswith(" length") and (changed := rows[name] != rows[name][0]).any():
                rows = rows[: changed.argmax()]
        runs.append(rows)
        left, offset, tried = left - len(rows), offset + rows.nbytes, 2 * len(rows) + 16
    return runs, offset


def _row_type(body: bytes, offset: int, element: _Element) -> np.dtype:
    """Return the layout of the row at an offset."""
    fields: list[tuple] = []
    for name, (kind, length) in element.properties.items():
        size = 1
        if length is not None:
            if offset + length.itemsize > len(body):
                raise ValueError("it has fewer rows than its header announces")
            size = int(np.frombuffer(body, length, 1, offset)[0])
            fields.append((f"{name} length", length))
            offset += length.itemsize
        fields.append((name, kind) if length is None else (name, kind, (size,)))
        offset += size * kind.itemsize
    return np.dtype(fields)


def _surface(tables: dict[str, list[np.ndarray]]) -> Surface:
    def columns(element: str) -> dict[str, np.ndarray]:
        runs = tables.get(element, [])
        names = runs[0].dtype.names or () if runs else ()
        plain = (name for name in names if runs[0][name].ndim == 1 and " " not in name)
        return {name: np.concatenate([rows[name] for rows in runs]) for name in plain}

    vertices, edges = columns("vertex"), columns("edge")
    if not {"x", "y"} <= vertices.keys():
        raise ValueError("it has no vertices with x and y")
    if tables.get("tristrips"):
        raise ValueError("it holds triangle strips, where plain faces are needed")
    polygons = []
    for rows in tables.get("face", []):
        lists = [name for name in rows.dtype.names or () if re.fullmatch(r"vertex_ind\w+", name)]
        if not lists:
            raise ValueError("its faces have no vertex_indices")
        polygons.append(rows[lists[0]])
    if {"vertex1", "vertex2"} <= edges.keys():
        polygons.append(np.column_stack([edges["vertex1"], edges["vertex2"]]))
    if any((block % 1).any() for block in polygons):
        raise ValueError("a corner is not a whole number")
    points = np.column_stack([vertices.pop(axis) for axis in "xyz" if axis in vertices])
    blocks = by_size(row for block in polygons for row in block) if len(polygons) > 8 else polygons
    return Surface(points, [block.astype(np.int64) for block in blocks], vertices)
