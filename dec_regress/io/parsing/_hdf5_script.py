"""Copy the parts of a BIOM 2 file from standard input to standard output.

This runs as a process of its own, because the HDF5 library can crash or loop for ever on a
damaged file. It takes the limits as JSON, and writes one line of JSON and then three arrays.
It imports nothing from the package, so that it starts quickly.
"""

import json
import sys
from typing import Any

import numpy as np


class _RefusalError(Exception):
    """Its arguments go to the caller: ("missing", path) or ("limit", amount, name)."""


def _find(node: Any, path: str) -> Any:
    """Give what is stored at a path in this very file: HDF5 can also point to other files."""
    import h5py

    for part in path.split("/"):
        if not isinstance(node.get(part, getlink=True), h5py.HardLink):
            return None
        node = node[part]
    is_elsewhere = isinstance(node, h5py.Dataset) and (node.external or node.is_virtual)
    return None if is_elsewhere else node


def _read(file: Any, limits: dict[str, int]) -> tuple[dict[str, Any], list[Any]]:
    def check(amount: int, limit: str) -> None:
        if amount > limits[limit]:
            raise _RefusalError("limit", int(amount), limit)

    def vector(path: str, limit: str) -> Any:
        if getattr(node := _find(file, path), "ndim", None) != 1:
            raise _RefusalError("missing", path)
        check(node.size, limit)
        check(node.nbytes, "bytes to unpack")
        return node[()]

    features = vector("observation/ids", "rows").tolist()
    samples = vector("sample/ids", "columns").tolist()
    parts = "data", "indices", "indptr"
    arrays = [vector(f"observation/matrix/{part}", "nonzero values") for part in parts]
    titles = list(_find(file, "sample/metadata") or ())
    check(len(titles) * len(samples), "cells of metadata")
    metadata = {
        title: vector(path, "columns").tolist()
        for title in titles
        if getattr(_find(file, path := f"sample/metadata/{title}"), "shape", 0) == (len(samples),)
    }
    return {"features": features, "samples": samples, "metadata": metadata}, arrays


def _text(value: object) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _main() -> None:
    import h5py

    try:
        with h5py.File(sys.stdin.buffer, "r") as file:
            labels, arrays = _read(file, json.loads(sys.argv[1]))
    except _RefusalError as refusal:
        labels, arrays = {"refusal": refusal.args}, []
    labels["arrays"] = [(array.dtype.str, len(array)) for array in arrays]
    sys.stdout.buffer.write(json.dumps(labels, default=_text).encode() + b"\n")
    for array in arrays:
        if array.dtype.kind not in "biuf":
            raise TypeError("its matrix does not hold numbers")
        sys.stdout.buffer.write(np.ascontiguousarray(array).data)


if __name__ == "__main__":
    _main()
