"""Wavefront OBJ: a line for each vertex and each face, numbered from 1."""

from itertools import pairwise

import numpy as np

from dec_regress.io.mesh._surface import Surface, by_size, position, rows_of


def parse_obj(data: bytes) -> Surface:
    """Return the vertices, faces and lines. Textures, normals and materials are left out."""
    points: list[list[float]] = []
    polygons: list[tuple[int, ...]] = []
    for number, (keyword, *words) in rows_of(data):
        keyword = keyword.lower()
        try:
            if keyword == "v":
                points.append(position(words))
            elif keyword in ("f", "l"):
                corners = tuple(_corner(word, len(points)) for word in words)
                if len(corners) < (3 if keyword == "f" else 2):
                    raise ValueError("too few corners")
                polygons += [corners] if keyword == "f" else pairwise(corners)
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from error
    return Surface(np.reshape(points, (-1, 3)), by_size(polygons))


def _corner(word: str, n_points: int) -> int:
    """Return the vertex of "vertex/texture/normal". A negative one counts back from the last."""
    index = int(word.partition("/")[0])
    if index == 0:
        raise ValueError("vertices are numbered from 1, not from 0")
    return index - 1 if index > 0 else n_points + index
