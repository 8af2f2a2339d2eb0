"""What the parsers of surface formats share."""

import codecs
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True)
class Surface:
    """Points, and polygons in one array for each number of corners. Two corners make an edge."""

    points: np.ndarray
    polygons: list[np.ndarray]
    vertex_data: dict[str, np.ndarray] = field(default_factory=dict)


def by_size(polygons: Iterable[Sequence[int]]) -> list[np.ndarray]:
    """Return polygons as one array for each number of corners."""
    groups = defaultdict(list)
    for polygon in polygons:
        groups[len(polygon)].append(polygon)
    return [np.array(group, np.int64) for group in groups.values()]


def decoded(data: bytes) -> str:
    """Return a file's text. Only comments and names can be anything but ASCII."""
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16" if is_wide else "utf-8-sig", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\0\x1a")


def rows_of(data: bytes) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and the words of each line that holds more than a comment."""
    words: list[str] = []
    for number, line in enumerate(decoded(data).split("\n"), 1):
        text = line.partition("#")[0].rstrip()
        is_continued = text.endswith(" \\")
        words += text.removesuffix("\\").split()
        if words and not is_continued:
            yield number, words
            words = []


def position(words: Sequence[str]) -> list[float]:
    """Return the first three numbers. A weight, a normal or a colour may follow them."""
    if len(words) < 3:
        raise ValueError("a vertex needs three coordinates")
    return [float(word) for word in words[:3]]
