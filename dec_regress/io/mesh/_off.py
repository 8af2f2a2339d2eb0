"""Geomview's OFF: the counts, then a line for each vertex and each face, numbered from 0."""

import re

import numpy as np

from dec_regress.io.mesh._surface import Surface, by_size, position, rows_of

# The letters say that textures, colours or normals follow each position. ModelNet's files have no
# break between the keyword and the counts.
_HEADER = re.compile(r"(?:(?:ST)?C?N?OFF ?)?(\d+) (\d+)(?: \d+)?", re.IGNORECASE)


def parse_off(data: bytes) -> Surface:
    """Return the vertices and faces. Colours and normals are left out."""
    rows = list(rows_of(data))
    for start in (1, 2):
        if header := _HEADER.fullmatch(" ".join(w for _, words in rows[:start] for w in words)):
            break
    else:
        raise ValueError("it does not start with OFF and the counts, as text")
    n_points, n_faces = map(int, header.groups())
    if len(rows) - start != n_points + n_faces:
        raise ValueError(
            f"{n_points:,} vertices and {n_faces:,} faces are announced, but "
            f"{len(rows) - start:,} lines follow"
        )
    points: list[list[float]] = []
    polygons = []
    for number, words in rows[start:]:
        try:
            if len(points) < n_points:
                points.append(position(words))
            elif 0 < (size := int(words[0])) < len(words):
                polygons.append([int(word) for word in words[1 : size + 1]])
            else:
                raise ValueError(f"a face of {size} corners lists {len(words) - 1}")
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from error
    return Surface(np.reshape(points, (-1, 3)), by_size(polygons))
