"""BIOM 1 (JSON) and BIOM 2 (HDF5), whose rows are features and whose columns are samples."""

import json
from typing import Any

import numpy as np
from scipy.sparse import coo_array, csr_array

from dec_regress.io._grid import Column, Grid
from dec_regress.io._limits import check_limit
from dec_regress.io._names import clean
from dec_regress.io._numbers import StoredNumber
from dec_regress.io._source import Source, damaged, parsing
from dec_regress.io.errors import FileError, import_extra, quoted

_Parts = tuple[csr_array, list[Any], list[Any], dict[str, list[Any]]]


def read_biom(source: Source) -> Grid:
    """Read the matrix, the ids and the metadata of the samples."""
    name, is_json = source.name, source.format == "json"
    with parsing(name):
        values, features, samples, metadata = _json(source) if is_json else _hdf5(source)
        values.sum_duplicates()
        rows, columns = ([clean(_text(label)) for label in axis] for axis in (features, samples))
        text = [Column(name, _text(title), [*map(_text, metadata[title])]) for title in metadata]
    if not np.isfinite(values.data).all():
        entries = values.tocoo()
        at = np.argmin(np.isfinite(entries.data))
        raise FileError(
            f"In {name}, feature {quoted(rows[entries.row[at]])} of sample "
            f"{quoted(columns[entries.col[at]])} is {entries.data[at]}. Put a number there."
        )
    form = "BIOM 1" if is_json else "BIOM 2"
    return Grid(name, form, values, rows, columns, samples_in="columns", column_text=text)


def _text(value: Any) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return StoredNumber(value)
    if not isinstance(value, bytes):
        value = ("" if value is None else str(value)).encode(errors="replace")
    return str(value.decode(errors="replace"))


def _not_biom(name: str, part: str) -> FileError:
    return FileError(f"{name} is not a BIOM table: it has no {part!r}. Export it as BIOM or CSV.")


def _json(source: Source) -> _Parts:
    name, table = source.name, json.load(source.stream)
    for part in ("rows", "columns", "shape", "matrix_type", "data"):
        if part not in table:
            raise _not_biom(name, part)
    features, samples = ([entry["id"] for entry in table[axis]] for axis in ("rows", "columns"))
    shape = len(features), len(samples)
    check_limit(name, shape[0], "rows")
    check_limit(name, shape[1], "columns")
    if tuple(table["shape"]) != shape:
        raise damaged(name, "its shape does not agree with its ids")
    data = np.array(table.pop("data"), dtype=float)
    if table["matrix_type"] == "dense":
        if data.size and data.shape != shape:
            raise damaged(name, "its shape does not agree with its data")
        values = csr_array(data.reshape(shape))
    elif table["matrix_type"] == "sparse":
        data = data.reshape(len(data), 3)
        places = data[:, :2]
        if not ((places >= 0) & (places < shape) & (places == np.floor(places))).all():
            raise damaged(name, "an entry lies outside the table")
        values = coo_array((data[:, 2], tuple(places.T.astype(np.int32))), shape=shape).tocsr()
    else:
        raise damaged(name, "its matrix_type is neither sparse nor dense")
    records = [entry.get("metadata") for entry in table["columns"]]
    records = [record if isinstance(record, dict) else {} for record in records]
    titles = dict.fromkeys(title for record in records for title in record)
    check_limit(name, len(titles) * len(records), "cells of metadata")
    return values, features, samples, {t: [record.get(t) for record in records] for t in titles}


def _hdf5(source: Source) -> _Parts:
    name = source.name
    h5py = import_extra("h5py", "biom", name)

    def find(node: Any, path: str) -> Any:
        # Only what is stored in this file is read: HDF5 can also point to other files.
        for part in path.split("/"):
            if not isinstance(node.get(part, getlink=True), h5py.HardLink):
                return None
            node = node[part]
        is_elsewhere = isinstance(node, h5py.Dataset) and (node.external or node.is_virtual)
        return None if is_elsewhere else node

    def vector(root: Any, path: str, limit: str) -> Any:
        if not isinstance(node := find(root, path), h5py.Dataset) or node.ndim != 1:
            raise _not_biom(name, path)
        check_limit(name, node.size, limit)
        check_limit(name, node.nbytes, "bytes to unpack")
        return node[()]

    with h5py.File(source.stream, "r") as file:
        features = vector(file, "observation/ids", "rows").tolist()
        samples = vector(file, "sample/ids", "columns").tolist()
        data, indices, indptr = (
            vector(file, f"observation/matrix/{part}", "nonzero values")
            for part in ("data", "indices", "indptr")
        )
        group = find(file, "sample/metadata")
        titles = list(group) if isinstance(group, h5py.Group) else []
        check_limit(name, len(titles) * len(samples), "cells of metadata")
        metadata = {
            title: vector(group, title, "columns").tolist()
            for title in titles
            if getattr(find(group, title), "shape", None) == (len(samples),)
        }
    # Checked here because scipy's compiled loops trust these arrays.
    is_sound = (
        indices.dtype.kind in "iu" or not indices.size,
        indptr.dtype.kind in "iu" and len(indptr) == len(features) + 1,
        indptr[0] == 0 and indptr[-1] == len(data) == len(indices),
        (indptr[:-1] <= indptr[1:]).all() and ((indices >= 0) & (indices < len(samples))).all(),
    )
    if not all(is_sound):
        raise damaged(name, "its matrix does not agree with its ids")
    parts = data.astype(float, copy=False), indices.astype(np.int32), indptr.astype(np.int32)
    return csr_array(parts, shape=(len(features), len(samples))), features, samples, metadata
